"""All that a report says about the point values of a model."""

from collections.abc import Hashable, Iterable, Mapping, Sequence

from attrs import frozen

from h2dsl.checks.means import sampled_means
from h2dsl.checks.verdicts import Verdict, verdict_on
from h2dsl.diagnostics import Diagnostic, in_reading_order
from h2dsl.explain import root_causes, worked
from h2dsl.explain.register import Register, register
from h2dsl.explain.root_causes import Cause
from h2dsl.explain.trail import Trail
from h2dsl.fault_trees import fault_tree, tree_sheets
from h2dsl.fault_trees.fault_tree import TreeAnalysis
from h2dsl.fault_trees.tree_sheets import Sheet
from h2dsl.graph import fault_trees
from h2dsl.graph.facts import Citation, Label
from h2dsl.graph.nodes import GateNode, Node, StepNode, total
from h2dsl.graph.progress import progress
from h2dsl.graph.structure import Leak, results_of
from h2dsl.graph.walks import beneath
from h2dsl.leaks.leak_table import SIZE_CLASSES, LeakRow, Table, size_class, tabulate
from h2dsl.model import SAMPLES
from h2dsl.reports.methods import Methods, methods_of
from h2dsl.reports.site_audit import SiteAudit
from h2dsl.reports.societal_criteria import SocietalCriterion, societal_criteria
from h2dsl.reports.stored_trails import StoredTrails
from h2dsl.study.formulas import resolved
from h2dsl.study.sampling import Sampling
from h2dsl.study.study import Study
from h2dsl.syntax import tree

# Past these, the file is slow to write and to open. The report says what it leaves out.
LEAK_STEPS = 50_000
OTHER_STEPS = 100_000
TREES = 100

_CAUSES = 6
_CUT_SETS = 5
# How many of the leading terms of the risk figures are worked at the person's own place.
_WORKED = 40
_RESULTS = ("frequency", "area_fraction", "diameter", "mass_flow")

# Steps, each under the name that heads its trail.
Results = Sequence[tuple[str, Node]]


@frozen
class LeakEntry:
    """`results` is empty if the report had no room left for their trails."""

    leak: Leak
    row: LeakRow
    results: Results


@frozen
class CheckEntry:
    """`citations` are the check's own, and those of the number that it compares with."""

    verdict: Verdict
    holds: Node
    sides: tuple[Node, ...]
    citations: tuple[Citation, ...]
    results: Results


@frozen
class TreeEntry:
    """`leaks` are all those with this tree, or with the same tree and values from the same template."""

    gate: Node
    leaks: tuple[str, ...]
    analysis: TreeAnalysis
    sheets: tuple[Sheet, ...]
    results: Results


@frozen
class Audit:
    """Leaks are ranked by frequency. `runs` are those that gave the limits their means.

    `totals` has the sum of each size class, and under "total" of all the leaks.
    """

    table: Table
    totals: Mapping[str, Node]
    leaks: tuple[LeakEntry, ...]
    largest_flow: LeakEntry | None
    causes: tuple[Cause, ...]
    checks: tuple[CheckEntry, ...]
    runs: tuple[Sampling, ...]
    societal: tuple[SocietalCriterion, ...]
    trees: tuple[TreeEntry, ...]
    more_trees: int
    others: Mapping[str, Results]
    register: Register
    methods: Methods
    warnings: tuple[Diagnostic, ...]
    trails: StoredTrails


def audit(
    study: Study,
    site: SiteAudit | None,
    generic: Results,
    warnings: Sequence[Diagnostic],
    blocks: Iterable[tree.Block],
    samples: int,
    seed: int,
) -> Audit:
    """`warnings` are those that the risk of the `site` raised.

    `generic` are the sums of the generic database, which are no part of the study. `blocks` are the templates used.
    """
    program, others = study.program, site.results() if site else {}
    judged = [side for criterion in program.criteria if criterion.kind == "limit" for side in criterion.sides]
    trail = Trail(study, worked.of(study, [*judged, *site.figures], _WORKED) if site else None)
    trails = StoredTrails(trail, LEAK_STEPS)
    table = tabulate(study, program.leaks)
    ranked = sorted(zip(program.leaks, table.rows, strict=True), key=lambda pair: -pair[1].frequency_per_year)
    leaks: list[LeakEntry] = []
    with progress() as report:
        for leak, row in ranked:
            report(f"following the trail of leak {len(leaks) + 1} of {len(ranked)}")
            results = [(word, getattr(leak, word)) for word in _RESULTS if getattr(leak, word)]
            leaks.append(LeakEntry(leak, row, () if trails.is_full else _stored(trails, results)))
    trails.room += OTHER_STEPS
    criteria = sorted(program.criteria, key=lambda criterion: criterion.kind != "limit")
    verdicts, runs = sampled_means(study, [verdict_on(study, each) for each in criteria], None, seed, samples / SAMPLES)
    checks = tuple(_check(verdict, trails) for verdict in verdicts)
    gates = _gates(study, [leak for leak, _ in ranked], site)
    trees = tuple(
        TreeEntry(
            gate,
            tuple(names),
            fault_tree.analyse(study, gate, _CUT_SETS, importance=False, optional=True),
            tree_sheets.sheets(study, gate),
            _stored(trails, [(gate.label.name, gate)]),
        )
        for gate, names in gates[:TREES]
    )
    extra = {heading: () if trails.is_full else _stored(trails, results) for heading, results in others.items()}
    extra |= {"Beside the generic database": _stored(trails, generic)} if generic else {}
    totals = _totals(ranked)
    # A total only lists its leaks, so it is of use if they all have their trails.
    if totals and all(entry.results for entry in leaks):
        extra = {"Total frequencies": _stored(trails, list(totals.items())), **extra}
    roots = [node for leak, _ in ranked for node in results_of(leak)]
    roots += [
        *(side for check in checks for side in check.sides if _is_a_result(side, trail)),
        *(node for results in others.values() for _, node in results),
        *(gate for gate, _ in gates),
    ]
    return Audit(
        table,
        totals,
        tuple(leaks),
        max((e for e in leaks if e.row.mass_flow_kg_s), key=lambda e: e.row.mass_flow_kg_s or 0, default=None),
        root_causes.shares(trail, [(leak.cause, row.share) for leak, row in ranked])[:_CAUSES],
        checks,
        runs,
        societal_criteria(study, (v for v in verdicts if v.kind == "limit"), site.risk.f_n) if site else (),
        trees,
        len(gates) - len(trees),
        extra,
        register(trail, [*roots, *(node for _, node in generic)], [c for each in criteria for c in each.citations]),
        methods_of(trail, trail.beneath(roots), blocks),
        in_reading_order([*study.warnings, *warnings, *filter(None, (verdict.doubt for verdict in verdicts))]),
        trails,
    )


def _stored(trails: StoredTrails, results: Results) -> Results:
    trails.add(node for _, node in results)
    return results


def _totals(ranked: Sequence[tuple[Leak, LeakRow]]) -> dict[str, Node]:
    groups: dict[str, list[Node]] = {"total": [], **{size: [] for size, _ in SIZE_CLASSES}}
    for leak, row in ranked:
        for name in ("total", size_class(row.area_fraction)):
            groups[name].append(leak.frequency)
    return {name: total(name, terms) for name, terms in groups.items() if terms}


def _is_a_result(side: Node, trail: Trail) -> bool:
    """As against the bare number that a limit sets, which is no input of anything."""
    return not side.label.local or bool(trail.core(side).inputs)


def _check(verdict: Verdict, trails: StoredTrails) -> CheckEntry:
    """A side that has no name of its own is given one, since only a step has a trail."""
    criterion = verdict.criterion

    def step(word: str, node: Node) -> Node:
        if isinstance(node, StepNode) and node.role != "call":
            return resolved(node)
        label = Label(f"{criterion.owner}.{word}".lstrip("."), "value", True, criterion.citations)
        return StepNode((node,), node.measure, node.span, label)

    words = ("value", "criterion") if criterion.sides else ("condition",)
    sides = tuple(map(step, words, criterion.sides or (criterion.holds,)))
    results = _stored(trails, list(zip(words, sides, strict=True)))
    cited = (c for side in sides[1:] if not trails.trail.core(side).inputs for c in trails.trail.citations(side))
    return CheckEntry(verdict, criterion.holds, sides, tuple(dict.fromkeys([*verdict.citations, *cited])), results)


def _gates(study: Study, leaks: Sequence[Leak], site: SiteAudit | None) -> list[tuple[Node, list[str]]]:
    """The trees of the leaks, then the failures of the barriers, then the model's other top gates."""
    found: dict[Hashable, tuple[Node, list[str]]] = {}
    causes = [leak for leak in leaks if leak.cause.measure.sort == "event"]
    for leak in causes:
        if isinstance((formula := tree_sheets.formula_of(leak.cause)), GateNode):
            numbered = fault_trees.number([leak.cause], study.evaluation.values)
            events = tuple((event.span, study.number(event)) for event in numbered.events)
            found.setdefault((formula.span, numbered.tree, events), (resolved(leak.cause), []))[1].append(leak.name)
    gates = fault_tree.own_gates(study)
    drawn = {tree_sheets.formula_of(leak.cause) for leak in causes}
    inner = beneath([*gates, *drawn], fault_trees.inputs)
    drawn |= {tree_sheets.formula_of(arg) for node in inner if isinstance(node, GateNode) for arg in node.args}
    if site:
        drawn |= set(map(tree_sheets.formula_of, site.safeguards))
        gates = [*(barrier.gate for barrier in site.risk.barriers), *gates]
    for gate in gates:
        if isinstance((formula := tree_sheets.formula_of(gate)), GateNode) and formula not in drawn:
            found.setdefault(formula, (gate, []))
    return list(found.values())
