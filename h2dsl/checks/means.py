"""The mean of each limit's value. A point value is a median, and a limit that it meets may still fail on average."""

from collections.abc import Callable, Container, Sequence
from typing import NamedTuple

import numpy as np
from attrs import evolve

from h2dsl.checks import far_tails
from h2dsl.checks.bounded import bounded_beneath
from h2dsl.checks.verdicts import Mean, Verdict
from h2dsl.graph.evaluation import Evaluation
from h2dsl.graph.facts import PLAIN_NUMBER
from h2dsl.graph.nodes import (
    BoundedNode,
    ConditionNode,
    ExposureNode,
    HoldsNode,
    LiteralNode,
    MultiplyNode,
    Node,
    ProbabilityNode,
    StepNode,
    UncertainNode,
    literal,
)
from h2dsl.graph.operations import COMPARISONS
from h2dsl.graph.walks import beneath, when_drawn
from h2dsl.study import sampling
from h2dsl.study.amounts import Amount
from h2dsl.study.study import Study
from h2dsl.units import FREQUENCY, LENGTH, NUMBER

# By what a sample costs: arithmetic, a search for a contour, and a search that computes every flame afresh.
_SAMPLES, _WITH_A_CONTOUR, _WITH_NEW_FLAMES = 10_000, 400, 40
_MOST_OPERATIONS = 100_000_000
_ROUNDINGS = ("floor", "ceil", "round", "trunc")
_SMALL = 0.5
# Samples that fall short of the stepped mean by this factor have missed what matters.
_MISSED = 2


class _Sampled(NamedTuple):
    mean: float
    samples: int
    excluded: int
    extended_mean: float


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
    counts = {node: samples or max(2, round(effort * affordable(study, node))) for node in exact}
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
                means[node] = _Sampled(share := sampling.share_holding(interval, count), count, 0, share)
            elif interval:
                stepped = (
                    far_tails.stepped_mean(study, node, seed)
                    if far_tails.has_uncertain_flames(study, node)
                    else -np.inf
                )
                is_missed = stepped > interval.mean * (1 if node.dimension is LENGTH else _MISSED)
                mean = stepped if is_missed else interval.mean
                means[node] = _Sampled(mean, count, interval.excluded, max(interval.extended_mean, stepped))
            else:
                means[node] = _Sampled(np.nan, count, count, np.nan)
    return tuple(_judged(study, verdict, readings.get(verdict, []), means) for verdict in verdicts), tuple(runs)


def _readings(study: Study, holds: Node) -> list[list[Node]]:
    """Lists of numbers at whose means a condition is judged, however it joins and names its comparisons.

    The first has the compared numbers, or for a class its rates. The mean of a logarithm or a reciprocal flatters a
    rate too, and so does that of a `risk_distance`, so others have the rates beneath those.
    """
    nodes = beneath([holds], lambda node: _logic(node) if node.measure.sort != "number" else ())
    numbers = {node: _rescaled_rates(study, node) for node in nodes if node.measure.sort == "number"}
    direct = [each for node, (rates, is_a_class) in numbers.items() for each in (rates if is_a_class else [node])]
    by_rates = [each for node, (rates, _) in numbers.items() for each in rates or [node]]
    deeper = [each for node in numbers for each in _rescaled_rates(study, node, _bent(study, node))[0] or [node]]
    per_life = [each for node in direct for each in _per_life(study, node)]
    return list(map(list, dict.fromkeys(map(tuple, (direct, by_rates, deeper, per_life)))))


def _bent(study: Study, number: Node) -> set[Node]:
    """The plain numbers in it that rest on the reciprocal of a frequency, as a required PFD does."""
    varies, found = study.unsteady.varies, set[Node]()
    for node in beneath([number], lambda node: [arg for arg in when_drawn(node) if _is_plain(node) and varies(arg)]):
        is_bent = isinstance(node, MultiplyNode) and _bends(
            study, node, lambda a: a.dimension is FREQUENCY and varies(a)
        )
        if _is_plain(node) and (is_bent or not found.isdisjoint(node.args)):
            found.add(node)
    return found


def _is_plain(node: Node) -> bool:
    return node.dimension is NUMBER and not isinstance(node, ProbabilityNode | UncertainNode | ExposureNode)


def _per_life(study: Study, number: Node) -> list[Node]:
    """If it is a multiple of a `life`: one over that life, and its other uncertain factors."""

    def factors(node: Node) -> list[Node]:
        if _is_a_life(node) or node.dimension is FREQUENCY:
            return []
        args = node.args if isinstance(node, MultiplyNode) else node.args[:1] * isinstance(node, StepNode | BoundedNode)
        return [arg for arg in args if study.unsteady.varies(arg)]

    leaves = [node for node in beneath([number], factors) if not factors(node) and study.unsteady.varies(node)]
    return (
        [_one_over(node) if _is_a_life(node) else node for node in leaves] if any(map(_is_a_life, leaves)) else [number]
    )


def _is_a_life(node: Node) -> bool:
    return isinstance(node, StepNode) and node.label.name.endswith(".life")


def _one_over(life: Node) -> Node:
    return MultiplyNode((literal(1.0, "1", life.span), life), PLAIN_NUMBER, life.span, ("/",))


def _life_of(node: Node) -> Node | None:
    """If it is one over a life, that life."""
    if not isinstance(node, MultiplyNode) or node.signs != ("/",) or not _is_a_life(node.args[1]):
        return None
    return node.args[1] if isinstance(one := node.args[0], LiteralNode) and one.value == 1 else None


def _rescaled_rates(study: Study, number: Node, no_rates: Container[Node] = ()) -> tuple[list[Node], bool]:
    """If it is a class, a logarithm or a reciprocal of rates: those and its other inputs, and whether it is a class."""
    if not (varies := study.unsteady.varies)(number):
        return [], False

    def inputs(node: Node) -> list[Node]:
        if node not in no_rates and _is_a_rate(study, node):
            return []
        if isinstance(node, UncertainNode | ExposureNode) and not far_tails.is_a_contour(node):
            return []
        return [arg for arg in when_drawn(node) if varies(arg) and not isinstance(arg, ConditionNode)]

    nodes = beneath([number], inputs)
    leaves = [node for node in nodes if not inputs(node)]
    above, gradual, bends = {node for node in leaves if _is_a_rate(study, node)}, set(leaves), False
    for node in (node for node in nodes if node not in gradual):
        if not above.isdisjoint(node.args):
            above.add(node)
            bends |= _bends(study, node, above.__contains__)
        if not gradual.isdisjoint(node.args) and node.function not in (*COMPARISONS, *_ROUNDINGS):
            gradual.add(node)
    return (leaves, number not in gradual and number.dimension is NUMBER) if bends else ([], False)


def _is_a_rate(study: Study, node: Node) -> bool:
    """A small plain number is taken for a probability."""
    if node.dimension is FREQUENCY or isinstance(node, ProbabilityNode):
        return True
    if node.dimension is not NUMBER or node.measure.sort != "number" or isinstance(node, StepNode | BoundedNode):
        return False
    return bool(0 < study.evaluation[node] <= _SMALL) and not _bends(study, node, study.unsteady.varies)


def _bends(study: Study, node: Node, varies: Callable[[Node], bool]) -> bool:
    if isinstance(node, MultiplyNode):
        return any(sign == "/" and varies(arg) for sign, arg in zip(node.signs, node.args[1:], strict=True))
    if node.function == "^":
        return varies(node.args[0]) and bool(study.evaluation[node.args[1]] < 0)
    return node.function in (*COMPARISONS, "ln", "log10") or far_tails.is_a_contour(node)


def _logic(node: Node) -> Sequence[Node]:
    return node.args[:1] if isinstance(node, StepNode | HoldsNode) else node.args


def affordable(study: Study, node: Node) -> int:
    """How many samples of an uncertain value its cost allows."""
    varying, harms = study.unsteady.varying([node]), far_tails.harms_beneath(study, node)
    new_flames = bool(far_tails.flame_inputs(study, harms))
    if far_tails.has_a_search(harms):
        return _WITH_NEW_FLAMES if new_flames else _WITH_A_CONTOUR
    return _WITH_A_CONTOUR if new_flames else max(_WITH_A_CONTOUR, min(_SAMPLES, _MOST_OPERATIONS // len(varying)))


def _judged(study: Study, verdict: Verdict, readings: Sequence[Sequence[Node]], means: dict[Node, _Sampled]) -> Verdict:
    """By the first reading that breaks the limit, or else by the first."""
    if any(node in means and np.isnan(means[node].mean) for numbers in readings for node in numbers):
        return evolve(verdict, has_no_sample=True)
    found = [_at_the_means(study, verdict, numbers, means) for numbers in readings if means.keys() & numbers]
    return evolve(verdict, mean=min(found, key=lambda mean: (mean.holds, not mean.tail_breaks))) if found else verdict


def _at_the_means(study: Study, verdict: Verdict, numbers: Sequence[Node], means: dict[Node, _Sampled]) -> Mean:
    own, criterion = {node: means[node] for node in numbers if node in means}, verdict.criterion
    given = {node: np.float64(own[node].mean) if node in own else study.evaluation[node] for node in numbers}
    given |= {life: 1 / given[node] for node in own if (life := _life_of(node))}
    values = Evaluation(dict(given))
    holds = bool(values[criterion.holds])
    longer = {node: np.float64(each.extended_mean) for node, each in own.items() if each.extended_mean > each.mean}
    tail_breaks = bool(longer) and not Evaluation(given | longer)[criterion.holds]
    shown = next(side for side in (*criterion.sides, *own) if study.unsteady.varies(side))
    unit = verdict.actual.unit if verdict.actual else study.amount(shown).unit
    share = means[criterion.holds].mean if criterion.holds in means else None
    count = own.get(shown, next(iter(own.values()))).samples
    excluded = max(round(count * each.excluded / each.samples) for each in own.values())
    is_the_bound = shown in criterion.sides[1:]
    return Mean(Amount(float(values[shown]), unit), holds, count, share, excluded, tail_breaks, is_the_bound)
