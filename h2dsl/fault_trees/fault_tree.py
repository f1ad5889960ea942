"""The exact probability of a gate, its minimal cut sets, and the importance of its events."""

import re
from collections import Counter
from collections.abc import Container, Mapping

from attrs import field, frozen

from h2dsl.diagnostics import ModelError, error, listing
from h2dsl.fault_trees.instants import instants, mission_time
from h2dsl.fault_trees.mission import Average, Mission
from h2dsl.graph import fault_trees
from h2dsl.graph.courses import Timeline
from h2dsl.graph.nodes import Node, StepNode, unwrapped
from h2dsl.graph.structure import Assembly, Group, Subject
from h2dsl.graph.tops import Bounds, Top
from h2dsl.graph.walks import beneath
from h2dsl.logic.averages import mean_cut_sets, mean_importance
from h2dsl.study.amounts import Amount
from h2dsl.study.formulas import resolved
from h2dsl.study.inquiry import Inquiry
from h2dsl.study.study import Study

_LONGEST_LABEL = 60


@frozen
class CutSet:
    events: tuple[str, ...]
    probability: float


@frozen
class EventImportance:
    """A ratio is None where it is infinite, or where the top cannot happen."""

    event: str
    probability: float
    birnbaum: float
    criticality: float | None
    diagnostic: float | None
    fussell_vesely: float | None
    raw: float | None
    rrw: float | None


@frozen
class TreeAnalysis:
    """What was not asked for is None. `omission` says why cut sets that were optional are missing.

    A tree past the solver's budget has `bounds` and no probability. `instants` are those at which events are taken,
    and `is_a_mean` says that others follow their tests. With an `average`, cut sets and importance are means over it.
    """

    name: str
    doc: str | None
    probability: float | None
    events: int
    coherent: bool
    warnings: tuple[str, ...]
    cut_set_count: int | None
    cut_sets: tuple[CutSet, ...] | None
    importance: tuple[EventImportance, ...] | None
    omission: str | None
    instants: tuple[Amount, ...]
    is_a_mean: bool
    bounds: Bounds | None
    average: Average | None
    fixed_instants: tuple[Amount, ...]
    labels: Mapping[str, str] = field(hash=False)

    @property
    def at_most(self) -> float:
        return self.bounds[1] if self.bounds else self.probability or 0.0


def own_gates(study: Study) -> list[Node]:
    """Those that the model's author wrote."""
    gates = (node for node in dict.fromkeys(study.program.values) if node.role == "gate")
    return [gate for gate in gates if not gate.span.source.library and not gate.label.implied]


def top_gate(study: Study) -> Node:
    gates = own_gates(study)
    used = {arg for node in beneath(gates, fault_trees.inputs) for arg in fault_trees.inputs(node)}
    tops = [gate for gate in gates if gate not in used]
    # A gate that only renames another, as the member of a common-cause group does, is rarely the one meant.
    tops = [gate for gate in tops if not isinstance(unwrapped(gate.args[0]), StepNode)] or tops
    if len(tops) == 1:
        return tops[0]
    library = [node.label.name for node in study.program.values if node.role == "gate"]
    choices = [gate.label.name for gate in tops] or library
    message = f"the model has {len(tops) or 'no'} top gates of its own"
    hint = f"name one: {listing(choices, 'or')}" if choices else "declare a `gate`"
    has_sequences = any(node.role == "parameter" and node.label.name.endswith(".when") for node in study.program.values)
    raise error("ambiguous-name", message, hint=hint + "; for event trees, add --sequences" * has_sequences)


def gate_named(inquiry: Inquiry, name: str | None) -> Node:
    if name is None:
        return top_gate(inquiry.study)
    subject = inquiry.subject(name)[0]
    if isinstance(subject, Group):
        subject = next((node for node in subject.members if node.label.name == f"{subject.name}.when"), subject)
    if gate := gate_of(subject):
        return resolved(gate)
    raise error("wrong-kind", f"`{name}` is not a gate, an event, or a leak or a sequence with one as its `when`")


def gate_of(subject: Subject) -> Node | None:
    """A gate or an event itself, or the one behind a leak's `when`."""
    node = subject.leaks[0].cause if isinstance(subject, Assembly) and subject.kind == "leak" else subject
    return node if isinstance(node, Node) and node.measure.sort == "event" else None


def shared_in(gate: Node) -> set[Node]:
    """The events and gates that enter this tree in more than one place."""
    uses = Counter(arg for node in beneath([gate], fault_trees.inputs) for arg in fault_trees.inputs(node))
    return {node for node, count in uses.items() if count > 1 and isinstance(node, StepNode)}


def analyse(
    study: Study,
    gate: Node,
    cut_sets: int | None,
    importance: bool,
    optional: bool = False,
    mission: Mission | None = None,
) -> TreeAnalysis:
    point = study.evaluation
    timeline = point.timeline(top := point.top(gate))
    probability = bounds = average = count = leading = omission = rows = None
    if not mission and top.is_past_the_budget:
        bounds = point.bounds_of(top, timeline)
    elif importance and not mission:
        probability, rows = _ranked(top, timeline)
    else:
        probability = timeline.mean(top.solution.probability(timeline.chances))
    if mission:
        top, average = mission.top, mission.average()
        timeline = mission.timeline() if importance or cut_sets is not None else timeline
        rows = _ranked(top, timeline)[1] if importance else None
    if cut_sets is not None and not bounds:
        try:
            count, leading = cut_sets_of(top, timeline, gate, cut_sets)
        except ModelError as refusal:
            if not optional:
                raise
            omission = refusal.diagnostics[0].message
    listed = {event for each in leading or () for event in each.events} | {row.event for row in rows or ()}
    events = top.numbered.events
    return TreeAnalysis(
        name=gate.label.name,
        doc=gate.label.doc,
        probability=probability,
        events=len(events),
        coherent=top.numbered.tree.coherent,
        warnings=tuple(dict.fromkeys([*study.warnings_of(gate), *(mission.warnings if mission else ())])),
        cut_set_count=count,
        cut_sets=leading,
        importance=rows,
        omission=omission,
        labels=labels_of(top, listed),
        instants=instants(study, [gate]),
        is_a_mean=bool(top.course.means),
        bounds=bounds,
        average=average,
        fixed_instants=instants(study, [gate], [mission_time(study)]) if mission else (),
    )


def _name(event: Node) -> str:
    return event.label.name if isinstance(event, StepNode) else event.span.one_line


def labels_of(top: Top, names: Container[str]) -> dict[str, str]:
    """The first sentence of what the model itself says of each of these events."""
    labels = {}
    for event in top.numbered.events:
        if isinstance(event, StepNode) and event.label.doc and not event.span.source.library and _name(event) in names:
            text = re.split(r"(?<=[a-z]{4})\.(?: |$)| ?\[[^\]]*: .*\]$", " ".join(event.label.doc.split()))[0]
            labels[_name(event)] = text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 3].rstrip()}..."
    return {name: text for name, text in labels.items() if text not in ("", name)}


def cut_sets_of(top: Top, timeline: Timeline, gate: Node, most: int) -> tuple[int, tuple[CutSet, ...]]:
    """Their number, and the most probable."""
    solution, events = top.solution, top.numbered.events
    with fault_trees.refusing(gate) as report:
        count = solution.cut_set_count(report)
        found = mean_cut_sets(solution, *timeline, most, report)
    return count, tuple(CutSet(tuple(sorted(_name(events[event]) for event in each)), p) for each, p in found)


def _ranked(top: Top, timeline: Timeline) -> tuple[float, tuple[EventImportance, ...]]:
    """The top's probability comes out of the same pass."""
    found = mean_importance(top.solution, *timeline)
    measures = (found.birnbaum, found.when_true, found.when_false, found.contribution, found.joint)
    columns = (map(_name, top.numbered.events), map(timeline.mean, timeline.chances), *(m.tolist() for m in measures))
    rows = (_importance(found.probability, *row) for row in zip(*columns, strict=True))
    return found.probability, tuple(
        sorted(rows, key=lambda row: (-float(f"{row.fussell_vesely or 0:.10g}"), row.event))
    )


def _importance(
    top: float,
    event: str,
    chance: float,
    birnbaum: float,
    when_true: float,
    when_false: float,
    contribution: float,
    joint: float,
) -> EventImportance:
    def ratio(above: float, below: float) -> float | None:
        return above / below if below and abs(above) < abs(below) * 1e308 else None

    # 1 - P(top | not e) / P(top) is the same number, but would cancel for an unimportant event.
    share = ratio(contribution, top)
    diagnostic, raw, rrw = ratio(joint, top), ratio(when_true, top), ratio(top, when_false)
    return EventImportance(event, chance, birnbaum, share, diagnostic, share, raw, rrw)
