"""Each barrier by its failure, and the part that it and its events have in the risk."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import fsum

import numpy as np
from attrs import field, frozen

from h2dsl.fault_trees import fault_tree
from h2dsl.fault_trees.fault_tree import TreeAnalysis
from h2dsl.graph import fault_trees
from h2dsl.graph.facts import CONDITION, EVENT, PLAIN_NUMBER
from h2dsl.graph.nodes import AddNode, GateNode, Node, StepNode, literal
from h2dsl.graph.plan import Plan
from h2dsl.graph.site import Outcome, Release, Safeguard
from h2dsl.graph.walks import beneath
from h2dsl.study.formulas import resolved
from h2dsl.study.study import Study

# What each outcome adds to a figure, for each time that it happens.
Weights = Mapping[Outcome, float]

_CUT_SETS = 10
_EVENTS_AT_ONCE = 256
_DUALS = {"and": "or", "or": "and"}


@frozen
class Driver:
    """A leak or a failure, with its share of each figure."""

    name: str
    shares: tuple[float, ...]


@frozen
class Barrier:
    """`gate` and `tree` are those of its failure. `shares` are the parts of each figure in which it has failed."""

    name: str
    failure: float
    leaks: int
    shares: tuple[float, ...]
    tree: TreeAnalysis
    gate: Node = field(eq=False, repr=False)


def ranked(drivers: Sequence[Driver]) -> tuple[Driver, ...]:
    """Those that have a share, the largest first."""
    kept = (driver for driver in drivers if max(driver.shares, default=0) > 0)
    return tuple(sorted(kept, key=lambda driver: -float(f"{max(driver.shares):.9g}")))


def analyse(
    study: Study, releases: Sequence[Release], figures: Sequence[Weights]
) -> tuple[tuple[Barrier, ...], tuple[Driver, ...]]:
    """The barriers, and for each of their events the share of each figure that would go if it never failed."""
    served: dict[Safeguard, list[Release]] = defaultdict(list)
    for release in releases:
        for gate, works in release.safeguards:
            served[Safeguard(resolved(gate), works)].append(release)
    outcomes = [outcome for release in releases for outcome in release.outcomes if outcome.fatality]
    weights = np.array([[figure.get(outcome, 0) for outcome in outcomes] for figure in figures])
    weights = weights.reshape(len(figures), len(outcomes))
    frequencies = np.array([study.number(outcome.frequency) for outcome in outcomes])
    totals = weights @ frequencies
    weights /= np.where(totals > 0, totals, 1)[:, None]
    parts = dict(zip(outcomes, (weights * frequencies).T, strict=True))
    barriers, events = [], dict[Node, tuple[str, float]]()
    for safeguard, own in served.items():
        gate, failures = _failure(study, safeguard)
        study.evaluation.compute([gate])
        tree = fault_tree.analyse(study, gate, _CUT_SETS, True, optional=True)
        failure = float(study.evaluation.probability(gate))
        if not tree.events and failure:
            continue
        events |= failures
        failed = [parts[o] * _given(study, gate, safeguard, o) for r in own for o in r.outcomes if np.any(parts.get(o))]
        shares = tuple(map(fsum, zip(np.zeros(len(figures)), *failed, strict=True)))
        barriers.append(Barrier(safeguard.gate.label.name, failure, len(own), shares, tree, gate))
    barriers.sort(key=lambda barrier: -float(f"{max(barrier.shares, default=0):.9g}"))
    return tuple(barriers), ranked(_events(study, events, outcomes, weights)) if totals.any() else ()


def _given(study: Study, failure: Node, safeguard: Safeguard, outcome: Outcome) -> float:
    """The probability that the barrier has failed, given the outcome."""
    failed = GateNode((safeguard.gate,), EVENT, failure.span, "not") if safeguard.works else safeguard.gate
    both = GateNode((outcome.when, failed), EVENT, failure.span, "and")
    return float(study.evaluation.probability(both) / (study.evaluation.probability(outcome.when) or 1))


def _events(
    study: Study, events: Mapping[Node, tuple[str, float]], outcomes: Sequence[Outcome], weights: np.ndarray
) -> list[Driver]:
    drivers, every = list[Driver](), list(events)
    now = np.array([[study.number(outcome.frequency)] for outcome in outcomes])
    for start in range(0, len(every), _EVENTS_AT_ONCE):
        batch = every[start : start + _EVENTS_AT_ONCE]
        given = {
            event: np.where(np.arange(len(batch)) == column, events[event][1], study.number(event))
            for column, event in enumerate(batch)
        }
        runs = Plan(study.evaluation, [outcome.frequency for outcome in outcomes], varied=given).run(given=given)
        gone = weights @ (now - np.array([np.broadcast_to(run.value, len(batch)) for run in runs]))
        # What is left of two equal sums is rounding.
        shares = np.where(abs(gone) < 1e-9, 0, gone).T.tolist()
        drivers += (Driver(events[event][0], tuple(own)) for event, own in zip(batch, shares, strict=True))
    return drivers


def _failure(study: Study, safeguard: Safeguard) -> tuple[Node, dict[Node, tuple[str, float]]]:
    """The gate with each `not` taken down to the events, where one that stands for a success becomes its failure.

    With it, for each event: the name of its failure, and the event's probability if that never happened.
    """
    nodes = beneath([safeguard.gate], fault_trees.inputs)
    # For each node, whether it is needed as it is, negated, or both.
    wanted: dict[Node, set[bool]] = defaultdict(set, {safeguard.gate: {safeguard.works}})
    for node in reversed(nodes):
        for arg in fault_trees.inputs(node):
            wanted[arg] |= {_for_inputs(node, negated) for negated in wanted[node]}
    made: dict[tuple[Node, bool], Node] = {}
    events = {}
    for node in nodes:
        for negated in wanted[node]:
            args = tuple(made[arg, _for_inputs(node, negated)] for arg in fault_trees.inputs(node))
            if not fault_trees.is_basic(node):
                made[node, negated] = _gate(node, args, negated)
            elif isinstance(value := study.evaluation[node], np.bool_):
                holds = bool(value) != negated
                made[node, negated] = literal(holds, str(holds).lower(), node.span, CONDITION)
            elif negated and len(wanted[node]) == 1:
                chance = AddNode((literal(1.0, "1", node.span), node.args[0]), PLAIN_NUMBER, node.span, ("-",))
                made[node, True] = _failing(node, chance)
                events[node] = made[node, True].label.name, 1.0
            else:
                made[node, negated] = GateNode((node,), EVENT, node.span, "not") if negated else node
                events[node] = node.label.name, 0.0
    top = made[safeguard.gate, safeguard.works]
    return top if isinstance(top, StepNode) else StepNode((top,), EVENT, top.span, safeguard.gate.label), events


def _for_inputs(node: Node, negated: bool) -> bool:
    connective = node.connective if isinstance(node, GateNode) else None
    return not negated if connective == "not" else negated and connective != "xor"


def _gate(node: Node, args: tuple[Node, ...], negated: bool) -> Node:
    if not isinstance(node, GateNode):
        if node.role != "gate":
            return args[0]
        return _failing(node, args[0]) if negated else node.on(args)
    if node.connective == "not":
        return args[0]
    if not negated:
        return node.on(args)
    if node.connective == "xor":
        return GateNode((node.on(args),), EVENT, node.span, "not")
    votes = len(args) + 1 - node.votes if node.connective == "atleast" else 0
    return GateNode(args, EVENT, node.span, _DUALS.get(node.connective, node.connective), votes)


def _failing(step: Node, value: Node) -> Node:
    return StepNode((value,), EVENT, step.span, step.label._replace(name=f"{step.label.name} fails", doc=None))
