"""Which inputs matter: elasticities at the point values, and Sobol indices over the distributions."""

from collections import Counter

import numpy as np
from attrs import frozen

from h2dsl.diagnostics import error
from h2dsl.explain import root_causes
from h2dsl.explain.trail import Trail
from h2dsl.graph.nodes import Node, UncertainNode
from h2dsl.graph.operations import Value
from h2dsl.graph.progress import progress
from h2dsl.primitives.probability.estimates import REPLICATES, half_width, sobol_shares
from h2dsl.primitives.probability.laws import Law
from h2dsl.study.amounts import Amount
from h2dsl.study.sampling import Run, Sampling, as_number, bar, count_marks, usable
from h2dsl.study.study import Study
from h2dsl.uncertainty.distribution import declarations

_MOST_INPUTS = 2000
_ROWS_AT_ONCE = 1 << 14
_MOST_SHARES = 100_000_000


@frozen
class Influence:
    """The indices are None for an input that is not uncertain; their intervals are at 95 %."""

    name: str
    amount: Amount
    provenance: str | None
    elasticity: float | None
    first_order: float | None = None
    total: float | None = None
    first_order_interval: tuple[float, float] | None = None
    total_interval: tuple[float, float] | None = None


@frozen
class Sensitivity:
    """`sampling` is None if nothing is uncertain, or if the uncertain inputs leave the result unmoved."""

    name: str
    amount: Amount
    logarithmic: bool
    inputs: tuple[Influence, ...]
    warnings: tuple[str, ...]
    sampling: Sampling | None


def analyse(study: Study, node: Node, name: str, samples: int, seed: int, logarithmic: bool) -> Sensitivity:
    trail, result, declared = Trail(study), as_number(node), declarations(node)
    cores = {step: trail.core(step) for step in trail.beneath([node])}
    leaves = [step for step, core in cores.items() if not core.inputs or isinstance(core.body, UncertainNode)]
    leaves = [leaf for leaf in leaves if leaf.role != "variable"]
    # A leaf may stand for the uncertain value that a call passes on.
    by_draw = {trail.core(leaf).body: leaf for leaf in leaves}
    steps = {draw: by_draw.get(draw, step) for draw, step in declared.items()}
    inputs = [leaf for leaf in dict.fromkeys([*leaves, *steps.values()]) if study.evaluation[leaf].dtype != bool]
    slopes = root_causes.slopes(trail, result, inputs)
    indices, sampling = _sobol(study, node, samples, seed, logarithmic) if declared else ({}, None)
    by_step = {step: indices[draw] for draw, step in steps.items() if draw in indices}
    found = []
    for leaf, slope in zip(inputs, slopes, strict=True):
        body = trail.core(leaf).body
        title = body.name if isinstance(body, UncertainNode) and body in declared else trail.name(leaf)
        facts = (title, study.amount(leaf), trail.provenance(leaf), slope)
        if leaf in by_step:
            first, total, first_error, total_error = by_step[leaf]
            bounds = (first - first_error, first + first_error), (total - total_error, total + total_error)
            found.append(Influence(*facts, first, total, *bounds))
        else:
            found.append(Influence(*facts))
    found.sort(key=lambda each: (-abs(each.elasticity or 0), each.name))
    return Sensitivity(name, study.amount(node), logarithmic, tuple(found), study.warnings_of(node), sampling)


def _sobol(
    study: Study, node: Node, samples: int, seed: int, logarithmic: bool
) -> tuple[dict[Node, list[float]], Sampling | None]:
    """Saltelli's estimator for the first order and Jansen's for the total, on independent Sobol scrambles."""
    run = Run(study, [node])
    inputs, counts = run.plan.inputs, Counter[Node]()
    rows = 1 << max(2, (-(-samples // REPLICATES) - 1).bit_length())
    if len(inputs) > _MOST_INPUTS or 2 * rows * len(inputs) > _MOST_SHARES:
        message = (
            f"Sobol indices take at most {_MOST_INPUTS} uncertain inputs, and {_MOST_SHARES * 4} samples times inputs"
        )
        raise error("too-large", message, hint="ask about a part of the model, or for fewer samples")
    columns = {each: position for position, each in enumerate(inputs)}

    def response(shares: Value, swapped: int | None, offset: int = 0) -> Value:
        """On the first half of the columns, with one of them from the second half."""
        parts = []
        for start in range(0, rows, _ROWS_AT_ONCE):
            block = shares[:, start : start + _ROWS_AT_ONCE]

            def draw(each: UncertainNode, law: Law, block: Value = block) -> Value:
                return law.quantile(block[columns[each] + (len(inputs) if columns[each] == swapped else offset)])

            [outcome] = run.plan.run(draw)
            parts.append(usable(outcome, block.shape[1]) * 1.0)
            if swapped is None and not offset:
                count_marks(counts, outcome.marks, block.shape[1])
        values = np.concatenate(parts)
        if logarithmic and np.any(values <= 0):
            raise error("not-finite", "the result is not above 0 in every sample, so it has no logarithm", node.span)
        return np.log(values) if logarithmic else values

    sums = []
    with progress() as report:
        for replicate in range(REPLICATES):
            shares = np.ascontiguousarray(sobol_shares(2 * len(inputs), rows, seed * REPLICATES + replicate).T)
            a, b = response(shares, None), response(shares, None, len(inputs))
            if not (both := ~np.isnan(a + b)).any():
                raise error(
                    "impossible-input", f"the samples are impossible: {run.breaches(counts)[0].message}", node.span
                )
            centre, terms = np.mean([a[both], b[both]]), []
            for position in range(len(inputs)):
                change = response(shares, position) - a
                kept = both & ~np.isnan(change)
                share = 1 / max(kept.sum(), 1)
                terms.append([((b - centre) * change)[kept].sum() * share, (change[kept] ** 2).sum() / 2 * share])
                report(f"Sobol indices {bar((replicate + (position + 1) / len(inputs)) / REPLICATES)}")
            sums.append((np.array(terms), np.var([a[both], b[both]]), centre))
    parts, variances = np.array([each[0] for each in sums]), np.array([each[1] for each in sums])
    if not variances.mean() > (1e-14 * sums[0][2]) ** 2:
        return {}, None
    indices = parts.mean(axis=0) / variances.mean()
    errors = half_width((parts - indices * variances[:, None, None]) / variances.mean())
    table = np.concatenate([indices, errors], axis=1).tolist()
    return dict(zip(inputs, table, strict=True)), Sampling(rows * REPLICATES, seed, run.breaches(counts))
