"""Latin hypercube sampling through the whole graph."""

import hashlib
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
from attrs import frozen

from h2dsl.graph.nodes import (
    AssumeNode,
    BoundedNode,
    ConditionNode,
    DistributionNode,
    HoldsNode,
    Node,
    ProbabilityNode,
    RequireNode,
    UncertainNode,
)
from h2dsl.graph.operations import Value
from h2dsl.graph.plan import Marks, Outcome, Plan
from h2dsl.graph.progress import progress
from h2dsl.primitives.probability.laws import Law
from h2dsl.primitives.probability.long_tails import extended_mean
from h2dsl.study.study import Study

# Each block is a hypercube of its own. Their scatter gives the sampling error, and their size bounds the memory.
REPLICATES = 10
_BLOCK = 16384
_KEPT_VALUES = 30_000_000


@frozen
class Breach:
    """A condition that some samples break. They are `excluded` from the statistics unless it only warns."""

    message: str
    place: str
    samples: int
    excluded: bool


@frozen(eq=False)
class Draws:
    """One value for each sample, NaN where that sample is impossible."""

    values: Value
    breaches: tuple[Breach, ...]


@frozen
class Interval:
    """In SI. `excluded` counts the impossible samples. `extended_mean` allows for a tail that they do not reach."""

    mean: float
    p05: float
    median: float
    p95: float
    excluded: int
    extended_mean: float


@frozen
class Sampling:
    """How a result was sampled, and what the samples broke."""

    samples: int
    seed: int
    breaches: tuple[Breach, ...] = ()


def as_number(node: Node) -> Node:
    return (
        ProbabilityNode((node,), node.measure._replace(sort="number"), node.span)
        if node.measure.sort == "event"
        else node
    )


class Run:
    """A plan whose results also answer for the `require`s and `assume`s of the blocks that they rest on."""

    def __init__(self, study: Study, roots: Sequence[Node], varied: Sequence[Node] = ()) -> None:
        roots, conditions = [as_number(root) for root in roots], study.conditions
        varies = Plan(study.evaluation, conditions, varied=varied).varies if varied else study.unsteady.varies
        if conditions := [each for each in conditions if varies(each) or not study.evaluation[each]]:
            roots = [_with_conditions(root, study.unsteady.owners(root), conditions) for root in roots]
        unsteady = None if varied else study.unsteady.beneath(roots)
        self.plan = Plan(study.evaluation, roots, drawn=not varied, varied=varied, unsteady=unsteady)

    def steady(self, warnings: Sequence[str]) -> list[str]:
        """Those of the point values' warnings that a run does not decide afresh."""
        decided = self.plan.assumptions()
        return [message for message in warnings if message not in decided]

    def breaches(self, counts: Counter[Node]) -> tuple[Breach, ...]:
        merged: Counter[tuple[str, str, bool]] = Counter()
        for node, count in counts.items():
            key = (self.message(node), self._place(node), not isinstance(node, AssumeNode))
            merged[key] = max(merged[key], count)
        return tuple(Breach(text, place, count, excluded) for (text, place, excluded), count in merged.most_common())

    def message(self, node: Node) -> str:
        if isinstance(node, RequireNode | AssumeNode):
            return str(node.condition.message)
        if isinstance(node, BoundedNode):
            step = self.plan.steps.get(node)
            return f"`{step.label.name if step else node.span.text}` {node.bound.rule}"
        if isinstance(node, DistributionNode):
            return f"in `{node.family.name}`, {node.family.rule}"
        return f"`{node.span.one_line[:80]}` has no finite value"

    def _place(self, node: Node) -> str:
        site = node.condition.site if isinstance(node, RequireNode | AssumeNode) else None
        return str((site or node.span).place)


def _with_conditions(root: Node, owners: set[str], conditions: Sequence[ConditionNode]) -> Node:
    own = (condition for condition in conditions if condition.condition.owner in owners)
    return HoldsNode((root, *own), root.measure, root.span)


def count_marks(counts: Counter[Node], marks: Marks, size: int) -> None:
    counts.update({node: int(np.broadcast_to(mask, size).sum()) for node, mask in marks.items()})


def usable(outcome: Outcome, size: int) -> Value:
    values = np.broadcast_to(outcome.value, size)
    return np.where(outcome.impossible(), np.nan, values) if outcome.marks else values


def draw(study: Study, roots: Sequence[Node], samples: int, seed: int) -> Iterator[Draws]:
    """The samples of each root. Every root sees the same draws, however they are grouped to save memory."""
    group = max(1, _KEPT_VALUES // samples)
    blocks = min(samples, REPLICATES * -(-samples // (REPLICATES * _BLOCK)))
    ends = [samples * block // blocks for block in range(blocks + 1)]
    with progress() as report:
        for first in range(0, len(roots), group):
            run = Run(study, roots[first : first + group])
            streams = _Streams(run.plan.inputs, seed)
            kept = np.empty((len(roots[first : first + group]), samples))
            counts: list[Counter[Node]] = [Counter() for _ in kept]
            for start, end in pairwise(ends):
                streams.size = end - start
                for values, tally, outcome in zip(kept, counts, run.plan.run(streams), strict=True):
                    values[start:end] = usable(outcome, end - start)
                    count_marks(tally, outcome.marks, end - start)
                report(f"sampling {bar((first + len(kept) * end / samples) / len(roots))}")
            yield from (Draws(values, run.breaches(tally)) for values, tally in zip(kept, counts, strict=True))


def bar(done: float) -> str:
    return f"[{'#' * int(30 * done):30}] {done:.0%}"


class _Streams:
    """Each input's random numbers follow from the seed and its name, so no other input disturbs them."""

    def __init__(self, inputs: Sequence[UncertainNode], seed: int) -> None:
        self.size = 0
        self._strata = np.empty(0)
        self._generators = {}
        seen: Counter[str] = Counter()
        for node in inputs:
            # Instances made inside one expression share a name, and must not share their draws.
            digest = hashlib.sha256(f"{node.name}#{seen[node.name]}".encode()).digest()
            seen[node.name] += 1
            self._generators[node] = np.random.default_rng([seed, int.from_bytes(digest[:16])])

    def __call__(self, node: UncertainNode, law: Law) -> Value:
        if len(self._strata) != self.size:
            self._strata = np.arange(self.size, dtype=float)
        generator = self._generators[node]
        shares = generator.random(self.size)
        shares += self._strata
        generator.shuffle(shares)
        shares *= (1 - 2.0**-52) / self.size
        return law.quantile(shares)


def in_order(values: Value) -> Value:
    """The possible samples, sorted. One sort serves every percentile, and is quicker than selecting them."""
    ordered = np.sort(values)
    return ordered[: np.searchsorted(ordered, np.nan)]


def percentile(ordered: Value, share: float) -> float:
    """Each sample stands for the middle of its stratum, as in a Latin hypercube."""
    position = min(max(share * len(ordered) - 0.5, 0), len(ordered) - 1)
    low, high = ordered[int(position)], ordered[min(int(position) + 1, len(ordered) - 1)]
    return float(low + (high - low) * (position % 1))


def interval(ordered: Value, samples: int) -> Interval:
    if not len(ordered):
        return Interval(np.nan, np.nan, np.nan, np.nan, samples, np.nan)
    low, median, high = (percentile(ordered, share) for share in (0.05, 0.5, 0.95))
    mean = float(ordered.mean()) if ordered[0] < ordered[-1] else median
    return Interval(mean, low, median, high, samples - len(ordered), extended_mean(ordered, mean))


def share_holding(condition: Interval | None, samples: int) -> float:
    """An impossible sample counts against the condition."""
    return condition.mean * (1 - condition.excluded / samples) if condition else 0.0


def intervals(study: Study, nodes: Sequence[Node], samples: int, seed: int) -> tuple[list[Interval | None], Sampling]:
    """None for a node whose samples are all impossible."""
    found: list[Interval | None] = []
    breaches: dict[tuple[str, str], Breach] = {}
    for draws in draw(study, nodes, samples, seed):
        summary = interval(in_order(draws.values), samples)
        found.append(summary if summary.excluded < samples else None)
        for breach in draws.breaches:
            key = (breach.message, breach.place)
            breaches[key] = max(breach, breaches.get(key, breach), key=lambda each: each.samples)
    return found, Sampling(samples, seed, tuple(breaches.values()))
