"""The audit trail of one name: its steps, what dominates it, what it assumes and whom it cites."""

from collections.abc import Mapping, Sequence
from itertools import filterfalse
from operator import attrgetter
from typing import Literal

from attrs import Factory, evolve, frozen

from h2dsl.diagnostics import Span
from h2dsl.explain import root_causes, worked
from h2dsl.explain.root_causes import Cause
from h2dsl.explain.shown_steps import Placed, ShownSteps, Start
from h2dsl.explain.trail import Regime, Step, Trail
from h2dsl.fault_trees import fault_tree
from h2dsl.fault_trees.fault_tree import TreeAnalysis
from h2dsl.graph.facts import Source
from h2dsl.graph.nodes import Node, StepNode, UncertainNode
from h2dsl.graph.structure import Assembly, Group, Leak, Subject, results_of
from h2dsl.graph.walks import beneath, when_drawn
from h2dsl.leaks.leak_table import LeakRow, tabulate
from h2dsl.output.names import relative
from h2dsl.study import sampling
from h2dsl.study.amounts import Amount
from h2dsl.study.formulas import resolved
from h2dsl.study.sampling import Interval, Sampling
from h2dsl.study.study import Study

Depth = int | Literal["all"] | None

# Without a depth, the whole view should fit two screens.
_LINES = 70
_LEAKS = 30
_ASSUMED = 8
_CAUSES = 3
_REGIMES = 4
_CUT_SETS = 5


@frozen
class Row:
    """`folded` says that some inputs of the step are not shown; `same_source`, that it cites what its parent does.

    An event or gate is `shared` if it enters its fault tree in more than one place.
    """

    level: int
    label: str
    step: Step
    folded: bool
    same_source: bool = False
    shared: bool = False


@frozen
class Section:
    leak: LeakRow | None
    doc: str | None
    rows: tuple[Row, ...]


@frozen
class Choice:
    """A regime, the first declared value that is computed `within` it, and the number of `others`."""

    regime: Regime
    within: str
    others: int


@frozen
class ShownTrail:
    """`causes` is None if there were too many inputs to rank. The `more_` fields count what was left out."""

    name: str
    kind: str
    doc: str | None
    span: Span
    amount: Amount | None
    warnings: tuple[str, ...]
    lines: tuple[str, ...]
    sections: tuple[Section, ...]
    more_leaks: int
    causes: tuple[Cause, ...] | None
    assumed: tuple[Step, ...]
    more_assumed: int
    regimes: tuple[Choice, ...]
    more_regimes: int
    sources: tuple[Source, ...]
    tree: TreeAnalysis | None
    brief: bool
    sampling: Sampling | None = None
    interval: Interval | None = None
    intervals: Mapping[Node, Interval | None] = Factory(dict)


def with_intervals(study: Study, subject: Subject, trail: ShownTrail, samples: int, seed: int) -> ShownTrail:
    """Adds the interval of the subject, and of each step shown that the uncertain inputs move."""
    shown = [row.step.node for section in trail.sections for row in section.rows]
    total = subject.frequency if isinstance(subject, Assembly) else subject if isinstance(subject, Node) else None
    moved = set[Node]()
    for node in beneath(shown, when_drawn):
        moved.update([node] if isinstance(node, UncertainNode) or not moved.isdisjoint(when_drawn(node)) else [])
    nodes = list(dict.fromkeys([*([total] if total else []), *(node for node in shown if node in moved)]))
    found, how = sampling.intervals(study, nodes, samples, seed)
    intervals = dict(zip(nodes, found, strict=True))
    return evolve(trail, sampling=how, interval=intervals[total] if total else None, intervals=intervals)


def shown_trail_of(study: Study, subject: Subject, depth: Depth) -> ShownTrail:
    terms = worked.of(study, [subject] if isinstance(subject, Node) else [])
    trail, brief = Trail(study, terms), depth is None
    levels = depth if isinstance(depth, int) else None
    if isinstance(subject, Assembly):
        ranked = sorted(
            zip(subject.leaks, tabulate(study, subject.leaks).rows, strict=True),
            key=lambda pair: -pair[1].frequency_per_year,
        )
        listed = ranked[:_LEAKS] if brief else ranked
        roots = [node for leak, _ in ranked for node in results_of(leak)]
        starts = [start for rank, (leak, _) in enumerate(listed) for start in _starts(rank, leak, brief)]
        heads: list[tuple[LeakRow | None, str | None]] = [(facts, leak.doc) for leak, facts in listed]
        room = max(_LINES - 2.0 * len(listed), _LINES / 4)
    else:
        ranked, listed = [], []
        roots = list(subject.members) if isinstance(subject, Group) else [subject]
        starts, heads, room = [Start(0, 0, node) for node in roots], [(None, None)], _LINES
        levels = None if levels is None else levels + isinstance(subject, Node)
    outline = ShownSteps(trail, starts, levels, room if brief else None, terms.leading)
    everything = trail.beneath(roots)
    leaves = [node for node in everything if not trail.core(node).inputs]
    unsourced = _distinct(trail, [leaf for leaf in leaves if trail.provenance(leaf) in ("assumed", "default")])
    assumed = unsourced[:_ASSUMED] if brief else unsourced
    placed = [list(outline.section(index)) for index in range(len(heads))]
    trail.solve_gates([item.node for section in placed for item in section])
    choices = _choices(trail, roots, everything)
    # The model's own regimes are never left out.
    regimes = [c for i, c in enumerate(choices) if not brief or i < _REGIMES or not c.regime.span.source.library]
    steps = {item.node: trail.step(item.node) for section in placed for item in section}
    labels = {(node, link.node): link.label for node, step in steps.items() for link in step.inputs}
    name, kind, doc, span, amount, warnings = _identity(study, subject, steps)

    gate = fault_tree.gate_of(subject)
    gates = [gate] if gate else [leak.cause for leak, _ in listed if leak.cause.measure.sort == "event"]
    shared = {resolved(node) for top in gates for node in fault_tree.shared_in(top)}

    def row(item: Placed, leak: LeakRow | None) -> Row:
        step = steps[item.node]
        if item.parent is None:
            label = name if item.node is subject else relative(step.name, f"{leak.name if leak else name}.")
            return Row(item.level, label, step, item.folded)
        repeats = not step.provenance and not step.function and step.citations == steps[item.parent].citations
        return Row(item.level, labels[item.parent, item.node], step, item.folded, repeats, item.node in shared)

    sections = tuple(
        Section(leak, note, tuple(row(item, leak) for item in items))
        for (leak, note), items in zip(heads, placed, strict=True)
    )
    cited = [citation for node in everything for citation in trail.citations(node)]
    cited += subject.citations if isinstance(subject, Group) else ()
    causes = _causes(trail, subject, ranked, leaves)
    return ShownTrail(
        name,
        kind,
        doc,
        span,
        amount,
        warnings,
        subject.lines if isinstance(subject, Group) else (),
        sections,
        len(ranked) - len(listed),
        causes and (causes[:_CAUSES] if brief else causes),
        tuple(steps.get(leaf) or trail.step(leaf) for leaf in assumed),
        len(unsourced) - len(assumed),
        tuple(regimes),
        len(choices) - len(regimes),
        tuple(dict.fromkeys(citation.source for citation in cited)),
        fault_tree.analyse(study, gate, _CUT_SETS if brief else 2 * _CUT_SETS, False, optional=True) if gate else None,
        brief,
    )


def _starts(rank: int, leak: Leak, brief: bool) -> list[Start]:
    if not brief:
        return [Start(rank, urgency, node) for urgency, node in enumerate(results_of(leak))]
    flow = [Start(rank, 2, leak.mass_flow, opens=False)] if leak.mass_flow and not rank else []
    return [Start(rank, 0, leak.frequency), Start(rank, 1, resolved(leak.through)), *flow]


def _distinct(trail: Trail, leaves: Sequence[Node]) -> list[Node]:
    """One for each place in the text: a template repeats its assumptions in every instance. Defaults come last."""
    places = {(trail.core(leaf).body.span, trail.study.number(leaf)): leaf for leaf in reversed(leaves)}
    kept = set(places.values())
    return sorted((leaf for leaf in leaves if leaf in kept), key=lambda leaf: trail.provenance(leaf) == "default")


def _choices(trail: Trail, roots: Sequence[Node], steps: Sequence[Node]) -> list[Choice]:
    """One for each condition in the text and each way that it went: the model's own first, then those with a name."""
    inside: dict[Node, dict[tuple[Span, bool], tuple[Node, Node]]] = {}
    uses: dict[tuple[Span, bool], list[Node]] = {}
    # A function's steps may be shared between calls, so their choices count for each declared value that reads them.
    for step in sorted(steps, key=attrgetter("order")):
        inside[step] = {(c.span, bool(trail.study.evaluation[c])): (step, c) for c in trail.choices(step)}
        for part in filter(_is_local, trail.inputs(step)):
            inside[step] = inside[part] | inside[step]
    for step in dict.fromkeys([*roots, *filterfalse(_is_local, steps)]):
        for key in inside[step]:
            uses.setdefault(key, []).append(step)
    found = [
        Choice(trail.regime(*inside[first][key]), trail.name(first), len(more)) for key, (first, *more) in uses.items()
    ]
    return sorted(found, key=lambda choice: (choice.regime.span.source.library, choice.regime.test is None))


def _is_local(node: Node) -> bool:
    return isinstance(node, StepNode) and node.label.local


def _identity(
    study: Study, subject: Subject, steps: dict[Node, Step]
) -> tuple[str, str, str | None, Span, Amount | None, tuple[str, ...]]:
    if isinstance(subject, Node):
        step = steps[subject]
        return step.name, step.kind, step.doc, subject.span, step.amount, step.warnings
    if isinstance(subject, Group):
        return subject.name, subject.kind, subject.doc, subject.span, None, ()
    total = subject.frequency
    return subject.name, subject.kind, subject.doc, subject.span, study.amount(total), study.warnings_of(total)


def _causes(
    trail: Trail, subject: Subject, ranked: Sequence[tuple[Leak, LeakRow]], leaves: Sequence[Node]
) -> tuple[Cause, ...] | None:
    if not isinstance(subject, Node):
        return root_causes.shares(trail, [(leak.cause, row.share) for leak, row in ranked])
    if trail.study.evaluation[subject] is None:
        return root_causes.shares(trail, [(subject, 1.0)])
    return root_causes.elasticities(trail, subject, leaves)
