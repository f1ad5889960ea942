"""What a comparison needs of a model beyond its leak table: unisolated frequencies, and the risk to its occupants."""

from collections.abc import Iterator

from attrs import evolve

from h2dsl.compiler.leaks import optional
from h2dsl.compiler.scope.values import Instance
from h2dsl.diagnostics import Diagnostic, ModelError, warning
from h2dsl.diffs.comparison import Comparison, Figure, Move, matched
from h2dsl.diffs.edits import Hazards, ReleaseFigure, RiskFigures
from h2dsl.graph.nodes import ExposureNode, Node
from h2dsl.graph.walks import beneath
from h2dsl.study.inquiry import Inquiry
from h2dsl.syntax import printer
from h2dsl.syntax.members import ACTS_WITH
from h2dsl.units import YEAR

_LOSING: tuple[ReleaseFigure, ...] = ("supply_volume", "isolation_time", "isolated_volume")
_HOUSING = ("enclosure", "event_tree")
_DEATHS = (5, 10, 20, 50, 100)


def hazards(inquiry: Inquiry, label: str) -> tuple[Hazards, tuple[Diagnostic, ...]]:
    """With the warnings that they rest on; if the risk cannot be computed, the last says why.

    Event trees are compiled only for a model that has people or a boundary.
    """
    context, study = inquiry.compilation.context, inquiry.study
    unisolated, _, warnings = inquiry.compilation.unisolated()
    warnings += study.admit_nodes(list(unisolated.values()), ())
    leaks = [part for part in context.instances if part.kind == "leak"]
    releases = {leak.name: dict(_release(leak)) for leak in leaks}
    housed = frozenset(leak.name for leak in leaks if any(optional.nearest(leak, word) for word in _HOUSING))
    if not (
        people := [instance for instance in context.instances if instance.sited in ("Occupant", "Crowd", "Boundary")]
    ):
        return Hazards(unisolated, RiskFigures(), releases, housed), warnings
    try:
        site, conditions, remarks = inquiry.compilation.site(None)
        individual = {one.name: risk for one, risk in zip(site.occupants, site.individual, strict=True)}
        individual |= {peak.outline.name: peak.risk for peak in (*site.crowd_peaks, *site.boundaries)}
        warnings += (*remarks, *study.admit_nodes([*individual.values(), *filter(None, [site.pll])], conditions))
    except ModelError as refusal:
        if not any(one.listed for one in people):
            return Hazards(unisolated, RiskFigures(), releases), warnings
        # Its leaks can be compared all the same.
        cause = next((found for found in refusal.diagnostics if found.severity == "error"), None)
        return Hazards(unisolated, None, releases), (*warnings, _not_computed(cause, label))
    attended = any(study.number(one.people) * study.number(one.presence) for one in site.fatalities)
    return Hazards(unisolated, RiskFigures(site.pll, site.far if attended else None, individual), releases), warnings


def further_risks(before: Inquiry, after: Inquiry) -> dict[str, Move]:
    """Per year. More people in one place hardly raise the PLL, and a leak that passes a fence lowers the risk on it."""
    old, new = (dict(_further_risks(inquiry)) for inquiry in (before, after))
    return {figure[0]: move for figure, move in matched(old, new)}


def _further_risks(inquiry: Inquiry) -> Iterator[tuple[Figure, float]]:
    compilation, study = inquiry.compilation, inquiry.study
    sited = [one for one in compilation.context.instances if one.sited]
    for deaths in _DEATHS if any(one.sited in ("Occupant", "Crowd") for one in sited) else ():
        node = compilation.risk_figure("societal_risk", str(deaths))
        yield (f"the frequency of {deaths} deaths or more", str(deaths)), study.number(node) * YEAR
    for line in (one for one in sited if one.sited == "Boundary"):
        nodes = beneath([on_it := compilation.risk_figure("individual_risk", printer.path(line.name))])
        outside = (node for node in nodes if isinstance(node, ExposureNode) and node.exposure.name == "highest_outside")
        yield (f"the risk on or outside {line.name}", "outside"), max(map(study.number, (on_it, *outside))) * YEAR


def unjudged(comparison: Comparison, after: Hazards) -> Iterator[Diagnostic]:
    """A room or an event tree can be made far worse, and no figure shows it unless somebody is there."""
    names = [edit.name for edit in comparison.other_edits if edit.name in comparison.for_risk]
    if any(leak.change == "removed" for leak in comparison.leaks):
        # Under a new name, a leak's new room is no edit of its own.
        names += (leak.name for leak in comparison.leaks if leak.change == "added" and leak.name in after.housed)
    places = {name: change.move for name, change in comparison.risk.occupants.items()} if comparison.risk else {}
    gone = [name for name, move in places.items() if move.after is None]
    if after.risk and not after.risk.nodes and names:
        message = f"the edit of `{names[0]}` bears on the risk, and the model has no people or boundary to judge it by"
        yield warning("not-compared", message, None, "add a `Boundary` or an `Occupant`")
    elif len(gone) > sum(move.before is None for move in places.values()) and (comparison.leaks or {*names} - {*gone}):
        message = f"`{gone[0]}` is removed, so what the other edits do to the risk there is not compared"
        yield warning("not-compared", message, None, "remove it in a change of its own")


def _release(leak: Instance) -> Iterator[tuple[ReleaseFigure, Node | None]]:
    for word in _LOSING:
        values = (member.value for member in optional.around(leak, word))
        node = next((value for value in values if isinstance(value, Node) and optional.KINDS[word].fits(value)), None)
        # A supply that is left out has no end, and the others are 0 where they act.
        if any(optional.nearest(leak, other) for other in ACTS_WITH[word]) if word in ACTS_WITH else node:
            yield word, node
    # A burst, and the gas past a restrictor, do not follow the leak's flow.
    is_past = optional.nearest(leak, "restrictor") and optional.nearest(leak, "isolated_volume")
    pressure, area = (leak.members[word].value for word in ("pressure", "area"))
    if isinstance(pressure, Node) and (is_past or optional.nearest(leak, "event_tree")):
        yield "pressure", pressure
    if isinstance(area, Node) and is_past:
        yield "area", area


def _not_computed(cause: Diagnostic | None, label: str) -> Diagnostic:
    message = f"the risk is not compared, since that of `{label}` cannot be computed"
    if cause is None:
        return Diagnostic("missing-member", message, None, "`h2dsl risk` says why", severity="warning")
    return evolve(cause, message=f"{message}: {cause.message}", severity="warning")
