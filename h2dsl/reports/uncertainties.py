"""How sure the results of a report are: intervals, and what moves them most."""

from collections.abc import Mapping, Sequence

import numpy as np
from attrs import frozen

from h2dsl.graph.facts import PLAIN_NUMBER
from h2dsl.graph.nodes import FunctionNode, Node, UncertainNode
from h2dsl.graph.operations import Value
from h2dsl.graph.structure import results_of
from h2dsl.leaks.leak_table import with_spreads
from h2dsl.primitives.probability.laws import Law
from h2dsl.reports.audit import Audit
from h2dsl.study import sampling
from h2dsl.study.amounts import Amount
from h2dsl.study.sampling import Breach, Interval, Run, Sampling, usable
from h2dsl.study.study import Study
from h2dsl.uncertainty.distribution import UncertainInput, uncertain_inputs
from h2dsl.units import FREQUENCY, YEAR, Unit

MOST_SWUNG = 2000

_BARS = 10
# The shortest bar, as a share of the longest and as a share of the result.
_NARROWEST, _FAINTEST = 0.005, 1e-5
_TORNADOES = 4
PER_YEAR = Unit("/year", FREQUENCY, 1 / YEAR)


@frozen
class Swing:
    """A result with one input at its 5th and its 95th percentile, and the others at their point values.

    A result is None where the model is impossible.
    """

    name: str
    inputs: tuple[Amount, Amount]
    results: tuple[float | None, float | None]


@frozen
class Tornado:
    """The widest swings first, in the unit of `point`. They are None if there are too many inputs to try."""

    name: str
    point: Amount
    swings: tuple[Swing, ...] | None


@frozen
class Uncertainties:
    """`totals` are by size, then the whole. `breaches` are those of the limits' samples too."""

    intervals: Mapping[Node, Interval | None]
    totals: tuple[Interval | None, ...]
    tornadoes: tuple[Tornado, ...]
    inputs: tuple[UncertainInput, ...]
    sampling: Sampling
    breaches: tuple[tuple[Breach, Sampling], ...]


def uncertainties_of(study: Study, audit: Audit, samples: int, seed: int) -> Uncertainties | None:
    """None if nothing that the report shows is uncertain, or if a tree has only bounds, which cannot be sampled."""
    leaks, gates = study.program.leaks, [tree.gate for tree in audit.trees]
    limits = [check for check in audit.checks if check.verdict.kind == "limit"]
    roots = [*(node for leak in leaks for node in results_of(leak)), *(check.holds for check in limits), *gates]
    if not any(map(study.unsteady.varies, roots)) or any(tree.analysis.bounds for tree in audit.trees):
        return None
    found, how = sampling.intervals(study, gates, samples, seed)
    intervals = dict(zip(gates, found, strict=True))
    subjects = [(check.verdict.text, check.sides[0], check.verdict.actual) for check in limits]
    subjects += [(tree.analysis.name, tree.gate, study.amount(tree.gate)) for tree in audit.trees if not tree.leaks]
    totals: tuple[Interval | None, ...] = ()
    runs = [*audit.runs, how]
    if leaks and (spreads := with_spreads(study, leaks, audit.table, samples, seed).spreads):
        intervals |= zip((leak.frequency for leak in leaks), spreads.frequencies, strict=True)
        intervals |= ((leak.mass_flow, flow) for leak, flow in zip(leaks, spreads.flows, strict=True) if leak.mass_flow)
        totals, runs = spreads.totals, [*runs, spreads.sampling]
        total = FunctionNode(tuple(leak.frequency for leak in leaks), leaks[0].frequency.measure, leaks[0].span, "sum")
        subjects.insert(0, ("the total frequency", total, Amount(study.number(total), PER_YEAR)))
    inputs = uncertain_inputs(study, FunctionNode(tuple(roots), PLAIN_NUMBER, roots[0].span, "sum"))
    breaches = {(breach.message, breach.place): (breach, run) for run in runs for breach in run.breaches}
    return Uncertainties(intervals, totals, _tornadoes(study, subjects), inputs, how, tuple(breaches.values()))


def _tornadoes(study: Study, subjects: Sequence[tuple[str, Node, Amount | None]]) -> tuple[Tornado, ...]:
    found: dict[object, Tornado] = {}
    for name, node, point in subjects:
        if point and len(found) < _TORNADOES and (inputs := study.unsteady.inputs([node])):
            swings = _swings(study, node, point) if len(inputs) <= MOST_SWUNG else None
            # A limit on the total would only repeat its chart.
            if swings != ():
                found.setdefault((point.text(10), tuple(inputs)), Tornado(name, point, swings))
    return tuple(found.values())


def _swings(study: Study, node: Node, point: Amount) -> tuple[Swing, ...]:
    plan = Run(study, [node]).plan
    places = {each: 2 * position for position, each in enumerate(plan.inputs)}
    ends = {each: study.evaluation[each.args[1]].quantile(np.array([0.05, 0.95])) for each in plan.inputs}

    def draw(each: UncertainNode, law: Law) -> Value:
        values = np.full(2 * len(places), study.number(each))
        values[places[each] : places[each] + 2] = ends[each]
        return values

    [outcome] = plan.run(draw)
    results = [None if np.isnan(si) else point.unit.from_si(si) for si in usable(outcome, 2 * len(places)).tolist()]
    swings = []
    for each, place in places.items():
        low, high = (Amount(si, study.amount(each).unit) for si in ends[each].tolist())
        swings.append(Swing(each.name, (low, high), (results[place], results[place + 1])))

    def width(swing: Swing) -> float:
        values = [point.value, *(result for result in swing.results if result is not None)]
        return float(f"{max(values) - min(values):.9g}")

    least = max([_FAINTEST * abs(point.value), *(_NARROWEST * width(swing) for swing in swings)])
    moved = (swing for swing in swings if width(swing) > least or None in swing.results)
    return tuple(sorted(moved, key=lambda swing: (-width(swing), swing.name))[:_BARS])
