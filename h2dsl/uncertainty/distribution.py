"""The distribution of one result, and the uncertain inputs behind it."""

import numpy as np
from attrs import frozen

from h2dsl.diagnostics import error
from h2dsl.explain.trail import Trail
from h2dsl.graph.nodes import IntegralNode, LiteralNode, Node, StepNode, UncertainNode, unwrapped
from h2dsl.graph.operations import Value
from h2dsl.graph.walks import beneath, when_drawn
from h2dsl.study import sampling
from h2dsl.study.formulas import Formula
from h2dsl.study.sampling import REPLICATES, Sampling
from h2dsl.study.study import Study
from h2dsl.units import Unit

_BINS = 16
_AT_ONCE = 1 << 16
_SPAN_FOR_A_LOG_SCALE = 20


@frozen
class UncertainInput:
    """Its spread is `assumed` unless citations cover every number in its distribution."""

    name: str
    distribution: str
    assumed: bool
    place: str


@frozen
class Histogram:
    """The first and last bins also hold the 0.1 % beyond them."""

    edges: tuple[float, ...]
    counts: tuple[int, ...]
    logarithmic: bool


@frozen(eq=False)
class Distribution:
    """Every figure is in `unit`. `errors` are the standard errors of the mean and the three percentiles.

    `integrated` says that it rests on an integral, which is the same in every sample.
    """

    name: str
    unit: Unit
    point: float
    mean: float
    sd: float
    median: float
    p05: float
    p95: float
    errors: dict[str, float]
    excluded: int
    histogram: Histogram | None
    inputs: tuple[UncertainInput, ...]
    warnings: tuple[str, ...]
    sampling: Sampling
    values: Value
    integrated: bool


def describe(study: Study, node: Node, name: str, unit: Unit, samples: int, seed: int) -> Distribution:
    [draws] = sampling.draw(study, [node], samples, seed)
    values = draws.values
    values -= unit.offset
    values /= unit.scale
    ordered = sampling.in_order(values)
    whole = sampling.interval(ordered, samples)
    if whole.excluded == samples:
        raise error("impossible-input", f"every sample is impossible: {draws.breaches[0].message}", node.span)
    replicates = np.array_split(values, min(REPLICATES, samples))
    parts = [sampling.interval(sampling.in_order(part), len(part)) for part in replicates]
    table = np.array([[part.mean, part.p05, part.median, part.p95] for part in parts])
    table = table[~np.isnan(table[:, 0])]
    errors = table.std(axis=0, ddof=min(1, len(table) - 1)) / np.sqrt(len(table))
    varies = ordered[0] < ordered[-1]
    squares = sum(((part - whole.mean) ** 2).sum() for part in np.array_split(ordered, 1 + len(ordered) // _AT_ONCE))
    values.flags.writeable = False
    return Distribution(
        name,
        unit,
        unit.from_si(float(study.amount(node).si)),
        whole.mean,
        float(np.sqrt(squares / (len(ordered) - 1))) if varies else 0.0,
        whole.median,
        whole.p05,
        whole.p95,
        dict(zip(("mean", "p05", "median", "p95"), (errors * varies).tolist(), strict=True)),
        whole.excluded,
        _histogram(ordered, whole.p05, whole.p95) if varies else None,
        uncertain_inputs(study, node),
        study.warnings_of(node),
        Sampling(samples, seed, draws.breaches),
        values,
        any(isinstance(part, IntegralNode) for part in beneath([node], when_drawn)),
    )


def _histogram(ordered: Value, p05: float, p95: float) -> Histogram:
    low, high = sampling.percentile(ordered, 0.001), sampling.percentile(ordered, 0.999)
    low, high = (low, high) if low < high else (ordered[0], ordered[-1])
    logarithmic = bool(low > 0 and (p95 > 5 * p05 or high > _SPAN_FOR_A_LOG_SCALE * low))
    edges = np.geomspace(low, high, _BINS + 1) if logarithmic else np.linspace(low, high, _BINS + 1)
    counts = np.diff([0, *np.searchsorted(ordered, edges[1:-1]), len(ordered)])
    return Histogram(tuple(edges.tolist()), tuple(counts.tolist()), logarithmic)


def declarations(root: Node) -> dict[UncertainNode, Node]:
    """The step that declares each uncertain input of `root`."""
    steps = (node for node in beneath([root], when_drawn) if isinstance(node, StepNode))
    return {draw: step for step in steps if isinstance(draw := unwrapped(step.args[0]), UncertainNode)}


def uncertain_inputs(study: Study, root: Node) -> tuple[UncertainInput, ...]:
    trail, found = Trail(study), []
    for node, step in declarations(root).items():
        parts = beneath([node.distribution], lambda part: () if isinstance(part, StepNode) else part.args)
        leaves = [
            leaf for leaf in trail.beneath(p for p in parts if isinstance(p, StepNode)) if not trail.core(leaf).inputs
        ]
        unsourced = any(isinstance(part, LiteralNode) for part in parts) and not step.label.citations
        assumed = unsourced or any(trail.provenance(leaf) != "cited" for leaf in leaves)
        text = Formula(study.evaluation, lambda part: study.amount(part).text()).distribution(node.distribution)
        found.append(UncertainInput(node.name, text, assumed, step.span.place))
    return tuple(sorted(found, key=lambda each: each.name))
