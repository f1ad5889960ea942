"""The mean of each limit's value. A point value is a median, and a limit that it meets may still fail on average."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from attrs import evolve

from h2dsl.checks.bounded import bounded_beneath
from h2dsl.checks.verdicts import Mean, Verdict
from h2dsl.graph.evaluation import Evaluation
from h2dsl.graph.exposures import GATHERING, is_a_worst_place
from h2dsl.graph.nodes import (
    ConditionNode,
    ExposureNode,
    HoldsNode,
    MultiplyNode,
    Node,
    ProbabilityNode,
    StepNode,
    UncertainNode,
)
from h2dsl.graph.operations import COMPARISONS
from h2dsl.graph.walks import beneath, when_drawn
from h2dsl.study import sampling
from h2dsl.study.amounts import Amount
from h2dsl.study.study import Study
from h2dsl.units import FREQUENCY, NUMBER, TIME

# By what a sample costs: arithmetic, a search for a contour, and a search that computes every flame afresh.
_SAMPLES, _WITH_A_CONTOUR, _WITH_NEW_FLAMES = 10_000, 400, 40
_MOST_OPERATIONS = 100_000_000
_ROUNDINGS = ("floor", "ceil", "round", "trunc")
_SMALL = 0.1


class _Sampled(NamedTuple):
    mean: float
    samples: int
    excluded: int


def with_means(study: Study, verdicts: Sequence[Verdict], samples: int | None, seed: int) -> tuple[Verdict, ...]:
    """Without `samples`, each value gets as many as its cost allows."""
    return sampled_means(study, verdicts, samples, seed)[0]


def sampled_means(
    study: Study, verdicts: Sequence[Verdict], samples: int | None, seed: int, effort: float = 1
) -> tuple[tuple[Verdict, ...], tuple[sampling.Sampling, ...]]:
    """The same, with what each run of samples broke. `effort` scales the numbers that the costs allow."""
    limits = (verdict for verdict in verdicts if verdict.kind == "limit")
    readings = {verdict: _readings(study, verdict.criterion.holds) for verdict in limits}
    compared = {verdict: [node for nodes in each for node in nodes] for verdict, each in readings.items()}
    uncertain = [
        node for node in {node: 0 for nodes in compared.values() for node in nodes} if study.unsteady.varies(node)
    ]
    exact = (node for node in uncertain if not bounded_beneath(study.evaluation, node))
    counts = {node: samples or max(2, round(effort * _affordable(study, node))) for node in exact}
    for verdict, nodes in compared.items():
        holds, own = verdict.criterion.holds, [counts[node] for node in nodes if node in counts]
        if own and not bounded_beneath(study.evaluation, holds):
            counts[holds] = min(own)
    means: dict[Node, _Sampled] = {}
    runs = []
    for count in dict.fromkeys(counts.values()):
        nodes = [node for node in counts if counts[node] == count]
        found, run = sampling.intervals(study, nodes, count, seed)
        runs.append(run)
        for node, interval in zip(nodes, found, strict=True):
            if node.measure.sort != "number":
                means[node] = _Sampled(sampling.share_holding(interval, count), count, 0)
            elif interval:
                means[node] = _Sampled(interval.mean, count, interval.excluded)
    return tuple(_judged(study, verdict, readings.get(verdict, []), means) for verdict in verdicts), tuple(runs)


def _readings(study: Study, holds: Node) -> list[list[Node]]:
    """Lists of numbers at whose means a condition is judged, however it joins and names its comparisons.

    The mean of a logarithm or a reciprocal flatters a rate, and the mean rate flatters a square: so both are tried.
    """
    nodes = beneath([holds], lambda node: _logic(node) if node.measure.sort != "number" else ())
    numbers = {node: _rescaled_rates(study, node) for node in nodes if node.measure.sort == "number"}
    by_rates = [each for node, (rates, _) in numbers.items() for each in rates or [node]]
    direct = [each for node, (rates, is_a_class) in numbers.items() for each in (rates if is_a_class else [node])]
    return [by_rates] if by_rates == direct else [by_rates, direct]


def _rescaled_rates(study: Study, number: Node) -> tuple[list[Node], bool]:
    """The rates of which it is a class, a logarithm or a reciprocal, and whether it is a class."""
    if number.dimension not in (NUMBER, TIME) or not study.unsteady.varies(number):
        return [], False
    nodes = beneath([number], lambda node: () if _is_a_rate(study, node) else when_drawn(node))
    rates = [node for node in nodes if _is_a_rate(study, node) and study.unsteady.varies(node)]
    above, gradual = set(rates), set(rates)
    for node in nodes:
        if node in above or isinstance(node, ConditionNode):
            continue
        if isinstance(node, UncertainNode | ExposureNode):
            return [], False
        if not above.isdisjoint(node.args):
            above.add(node)
        if not gradual.isdisjoint(node.args) and node.function not in (*COMPARISONS, *_ROUNDINGS):
            gradual.add(node)
    checks = {node.args[0] for node in nodes if isinstance(node, ConditionNode)}
    if not any(_bends(node, above) for node in above.difference(checks, rates)):
        return [], False
    return rates, number not in gradual


def _is_a_rate(study: Study, node: Node) -> bool:
    """A small plain number is taken for a probability."""
    if isinstance(node, UncertainNode) and node.dimension is NUMBER:
        return bool(0 < study.evaluation[node] <= _SMALL)
    return node.dimension is FREQUENCY or isinstance(node, ProbabilityNode)


def _bends(node: Node, varying: set[Node]) -> bool:
    if isinstance(node, MultiplyNode):
        return any(sign == "/" and arg in varying for sign, arg in zip(node.signs, node.args[1:], strict=True))
    if node.function == "^":
        return node.args[0] in varying
    return node.function in (*COMPARISONS, "ln", "log10")


def _logic(node: Node) -> Sequence[Node]:
    return node.args[:1] if isinstance(node, StepNode | HoldsNode) else node.args


def _affordable(study: Study, node: Node) -> int:
    varying = set(study.unsteady.varying([node]))
    harms = [part for part in varying if isinstance(part, ExposureNode) and part.exposure.name not in GATHERING]
    computed_on = (arg for part in harms for arg in part.args[part.exposure.shown :])
    new_flames = any(
        arg in varying and arg.dimension is not FREQUENCY and not is_a_worst_place(arg) for arg in computed_on
    )
    if any(part.exposure.name != "fatality_at" for part in harms):
        return _WITH_NEW_FLAMES if new_flames else _WITH_A_CONTOUR
    return _WITH_A_CONTOUR if new_flames else max(_WITH_A_CONTOUR, min(_SAMPLES, _MOST_OPERATIONS // len(varying)))


def _judged(study: Study, verdict: Verdict, readings: Sequence[Sequence[Node]], means: dict[Node, _Sampled]) -> Verdict:
    """By the reading that leaves the least room."""
    found = [_at_the_means(study, verdict, numbers, means) for numbers in readings if means.keys() & numbers]
    return evolve(verdict, mean=min(found, key=lambda each: (each[0].holds, each[1]))[0]) if found else verdict


def _at_the_means(
    study: Study, verdict: Verdict, numbers: Sequence[Node], means: dict[Node, _Sampled]
) -> tuple[Mean, float]:
    """With the room between the two sides, which is negative if the limit is broken."""
    own, criterion = {node: means[node] for node in numbers if node in means}, verdict.criterion
    given = {node: np.float64(own[node].mean) if node in own else study.evaluation[node] for node in numbers}
    values = Evaluation(given)
    holds = bool(values[criterion.holds])
    shown = next(side for side in (*criterion.sides, *own) if study.unsteady.varies(side))
    unit = verdict.actual.unit if verdict.actual else study.amount(shown).unit
    share = means[criterion.holds].mean if criterion.holds in means else None
    count = own.get(shown, next(iter(own.values()))).samples
    excluded = max(round(count * each.excluded / each.samples) for each in own.values())
    room = float(np.ptp([values[side] for side in criterion.sides])) if criterion.sides else 0.0
    return Mean(Amount(float(values[shown]), unit), holds, count, share, excluded), room if holds else -room
