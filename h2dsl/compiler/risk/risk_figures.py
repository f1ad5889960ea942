"""The language's functions of risk, such as `pll`, `individual_risk` and `risk_distance`."""

from collections.abc import Callable, Sequence
from functools import partial

from h2dsl import limits
from h2dsl.compiler.formulas import slips
from h2dsl.compiler.formulas.arithmetic import product
from h2dsl.compiler.formulas.built_ins import Arguments
from h2dsl.compiler.leaks import leaks
from h2dsl.compiler.risk import site_plan, sites
from h2dsl.compiler.scope import expansion, names
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.requirements import conform, mismatch
from h2dsl.compiler.scope.steps import computed
from h2dsl.compiler.scope.values import PLANT, Instance, Items, Requirement, Task, Value, gather
from h2dsl.diagnostics import Diagnostic, Span, error, warning
from h2dsl.graph.exposures import PLACES, Exposure, JetForm
from h2dsl.graph.facts import CONDITION, PLAIN_NUMBER, Bound, Condition, Label, Measure
from h2dsl.graph.nodes import (
    AddNode,
    AssumeNode,
    ExposureNode,
    FunctionNode,
    HoldsNode,
    MultiplyNode,
    Node,
    PrimitiveNode,
    RequireNode,
    StepNode,
    literal,
)
from h2dsl.graph.site import Effect, Group, Outcome, Outline, Peak, Place, Release, Site
from h2dsl.primitives.site import crowds
from h2dsl.syntax import tree
from h2dsl.units import FREQUENCY, LENGTH, NUMBER, TIME, YEAR

_LEVEL = Requirement(FREQUENCY, Bound("out-of-range", "must be above 0", above_low=True))
_DEATHS = Requirement(NUMBER, Bound("not-whole", "must be a whole number, 1 or more", low=1, whole=True))
_SLOPE = Requirement(NUMBER, Bound("out-of-range", "must lie from 0 to 10", "a line of 1/N^2 has the slope 2", high=10))
# What each function takes before the optional part of the plant.
_FIRST = {
    "individual_risk": ["[10 m, 0 m]"],
    "societal_risk": ["2"],
    "societal_line": ["10", "2"],
    "risk_distance": ["1e-6 /year"],
}
_COUNTS = ("at most one argument", "one or two arguments", "two or three arguments")
_FREQUENCY, _LENGTH = Measure("number", FREQUENCY), Measure("number", LENGTH)
_UNDILUTED = "`h2dsl risk` names them, and gives the FAR of the others; or bound each `individual_risk`"
_DILUTED = warning("diluted-far", "people who are out of the reach of harm dilute this FAR", None, _UNDILUTED)
_TABLED = warning(
    "outside-range",
    "this distance takes credit for walls from a coarse table, and can be too short",
    None,
    "put the limit on the `individual_risk` of a place, a boundary or a crowd",
)
_LOOK_OUTSIDE = (
    "`h2dsl risk` gives the contours' reach; to bound the risk there, put a limit on a `Crowd` over that land"
)
_COARSE = warning(
    "outside-range",
    "a person is nearer to this line than its leaks are to each other, so the risk there can be too low",
    None,
    "give it a `spacing` under the distance to the nearest person, or of 2 m",
)
_SPARSE = warning(
    "outside-range",
    "the leaks of a line are too far apart for this distance, which can be too short",
    None,
    "give the line a `spacing` under a tenth of it; the distance counts from the middle of the line",
)
# The risk outside a boundary is remarked on if it is this many times that on the line, and over this much a year.
_HIGHER, _SLIGHT = 1.1, 1e-9
# Walls count as shortening a distance if it is this many times longer without them.
_LONGER = 1.01


def call(ctx: Context, name: str, arguments: Arguments, span: Span) -> Task[Value]:
    figure, asker = (yield from _figure(ctx, name, arguments, span)), ctx.current
    if asker and not asker.scope.trial and not span.source.question and isinstance(figure, Node):
        ctx.figures.setdefault((asker.owners[-1], span.one_line), []).append(figure)
    return figure


def _figure(ctx: Context, name: str, arguments: Arguments, span: Span) -> Task[Value]:
    own = len(first := _FIRST.get(name, []))
    if not own <= len(arguments) <= own + 1:
        whole, part = ", ".join(first), ", ".join([*first, "station"])
        hint = f"write `{name}({whole})` for the whole model, or `{name}({part})` for a component"
        raise error("arguments", f"`{name}` takes {_COUNTS[own]}", span, hint)
    found = yield from _leaks(ctx, name, arguments[own:], span)
    figures = Figures(ctx, (yield from sites.releases(ctx, found)), span)
    if name == "risk_distance":
        if isinstance(level := arguments[0][0], Node):
            slips.of_a_risk_level(ctx, level, arguments[0][1])
        return figures.distance(_number(ctx, arguments[0], _LEVEL, "the level of risk"))
    if name == "individual_risk":
        return (yield from _individual(ctx, figures, *arguments[0]))
    if not (groups := (yield from _groups(ctx, found))):
        hint = "add `use risk`, and a line such as `attendant = Occupant([5 m, 2 m])`"
        raise error("missing-member", f"`{name}` needs occupants, and the model has none", span, hint)
    if own:
        deaths = _number(ctx, arguments[0], _DEATHS, "the number of deaths")
        if name == "societal_risk":
            return figures.at_least(deaths, groups)
        return figures.line(deaths, _number(ctx, arguments[1], _SLOPE, "the slope"), groups)
    loss = leaks.summed(figures.losses(groups), span)
    if name == "pll":
        return loss
    return HoldsNode((figures.far(computed("pll", loss, span), groups), figures.undiluted(groups)), PLAIN_NUMBER, span)


def _individual(ctx: Context, figures: "Figures", value: Value, at: Span) -> Task[Node]:
    if not isinstance(value, Instance):
        return figures.at(_noted(ctx, at.one_line, site_plan.place(ctx, value, "a place", at)), "there")
    if value.sited == "Boundary":
        return figures.on_boundary((yield from site_plan.outline(ctx, value)))
    if value.sited not in ("Occupant", "Crowd"):
        raise mismatch(ctx, value, "a place", "`[east, north]`, an occupant, a crowd or a boundary", at)
    group = yield from site_plan.group(ctx, value)
    if group.is_crowd:
        return figures.highest(group.outline, group.presence).risk
    _noted(ctx, group.name, group.position)
    return figures.of_occupant(group)


def _noted(ctx: Context, name: str, place: Sequence[Node]) -> Sequence[Node]:
    """If a limit on this place fails, `risk` says what drives the risk there."""
    if ctx.current and isinstance(check := ctx.current.statement, tree.Check) and not ctx.current.scope.instance:
        ctx.limited_places.setdefault(check.span, {})[name] = tuple(place)
    return place


def _groups(ctx: Context, found: Sequence[Instance]) -> Task[list[Group]]:
    groups = yield from site_plan.groups(ctx)
    for leak in found if any(group.sheltered for group in groups) else ():
        yield from sites.add_shelter(ctx, leak)
    return groups


def site(ctx: Context, roots: list[Instance], span: Span) -> Task[Site]:
    found = list(dict.fromkeys((yield from leaks.leaks_in(ctx, roots))))
    figures = Figures(ctx, (yield from sites.releases(ctx, found)), span)
    distances, effects = [], []
    for leak in found:
        distances.append((yield from sites.distances(ctx, leak)))
        effects.append((yield from sites.effects(ctx, leak)))
    groups = yield from _groups(ctx, found)
    occupants, spread = (tuple(group for group in groups if group.is_crowd == kind) for kind in (False, True))
    lines = yield from gather(site_plan.outline(ctx, one) for one in (yield from site_plan.declared(ctx, "Boundary")))
    losses = figures.losses(groups) if groups else []
    pll = leaks.total("pll", losses, span) if groups else None
    return Site(
        tuple(figures.releases),
        tuple(distances),
        tuple(effects),
        occupants,
        spread,
        tuple(losses),
        tuple(computed(f"{one.name}.risk", figures.of_occupant(one), span) for one in occupants),
        tuple(figures.highest(crowd.outline, crowd.presence) for crowd in spread),
        tuple(map(figures.highest, lines)),
        {group: figures.fatalities(group) for group in groups},
        pll,
        computed("far", figures.far(pll, groups), span) if pll else None,
        (yield from site_plan.plan(ctx)),
        {
            limit: {name: figures.fatalities_at(place, "there") for name, place in places.items()}
            for limit, places in ctx.limited_places.items()
        },
    )


def _leaks(ctx: Context, name: str, given: Arguments, span: Span) -> Task[list[Instance]]:
    if not given:
        found = yield from leaks.leaks_in(ctx, (yield from leaks.parts(ctx, names.top_level(ctx))))
        if not found:
            hint = "give `-m` the folder that has the plant too"
            ctx.report(warning("no-leak", f"the model has no leak, so `{name}` is 0", span, hint))
        return found
    [(value, at)] = given
    roots = plant(ctx, value, f"the last argument of `{name}`", at)
    found = list(dict.fromkeys((yield from leaks.leaks_in(ctx, roots))))
    # A filter may well leave none.
    if not found and not (isinstance(value, Items) and value.masks):
        hint = "this argument chooses the leaks that count, not the people: leave it out, or name a part of the plant"
        ctx.report(warning("no-leak", f"`{at.one_line[:60]}` has no leak, so `{name}` is 0", at, hint))
    return found


def plant(ctx: Context, value: Value, subject: str, at: Span) -> list[Instance]:
    roots = []
    for part, mask in value.masked() if isinstance(value, Items) else [(value, None)]:
        if not isinstance(part, Instance) or part.kind not in PLANT:
            raise mismatch(ctx, part, subject, "a component, a leak or a list of them", at)
        if not mask or ctx.constant(mask, "which leaks a risk figure counts", at):
            roots.append(part)
    return roots


def _number(ctx: Context, argument: tuple[Value, Span], wanted: Requirement, subject: str) -> Node:
    value, at = argument
    node = conform(ctx, value, wanted, subject, at)
    assert isinstance(node, Node)
    return node


class Figures:
    """Each is a sum over leaks of a sum over outcomes, so that a trail ranks the leaks first."""

    def __init__(self, ctx: Context, releases: list[Release], span: Span) -> None:
        self._ctx, self.releases, self._span = ctx, releases, span
        self._harmful = [(release, *pair) for release in releases for pair in release.harmful]

    def at(self, place: Sequence[Node], who: str) -> Node:
        return self._summed(f"risk_{who}", self.fatalities_at(place, who))

    def of_occupant(self, occupant: Group) -> Node:
        there = self.at(occupant.position, _to(occupant.name))
        return product(
            self._span, occupant.presence, "*", computed(f"{occupant.name}.risk_if_present", there, self._span)
        )

    def highest(self, outline: Outline, presence: Node | None = None) -> Peak:
        """On a boundary or, with their `presence`, among a crowd. The risk is that of a place, and has its trail."""
        span, name, who = self._span, outline.name, _to(outline.name) if presence is None else "there"
        place = self._worst(outline, 0, presence is not None), self._worst(outline, 1, presence is not None)
        fatalities = self.fatalities_at(place, who)
        risk = computed(f"{name}.risk_there", self._summed(f"risk_{who}", fatalities), span)
        risk = product(span, presence, "*", risk) if presence else risk
        highest = ExposureNode((risk, *place, risk), _FREQUENCY, span, Exposure("highest_at", 3))
        return Peak(outline, place, computed(f"{name}.risk", highest, span), fatalities)

    def on_boundary(self, outline: Outline) -> Node:
        """A limit on the line is meant for those beyond it, where a wall's shadow ends or a raised jet comes near."""
        span, risk, (forms, numbers) = self._span, self.highest(outline).risk, self._hazards()
        detail = Exposure("highest_outside", 0, forms, (len(outline.corners),))
        outside = ExposureNode((*outline.corners, *numbers), _FREQUENCY, span, detail)
        slight = literal(_SLIGHT / YEAR, f"{_SLIGHT} /year", span, _FREQUENCY, defined=True)
        allowed = FunctionNode((self._times(_HIGHER, risk), slight), _FREQUENCY, span, "max")
        higher = warning(
            "higher-outside", f"the risk is higher outside `{outline.name}` than on it", None, _LOOK_OUTSIDE
        )
        remark = _remark(FunctionNode((outside, allowed), CONDITION, span, "<="), higher)
        return StepNode((*risk.args, remark), _FREQUENCY, span, risk.label)

    def _times(self, factor: float, node: Node) -> Node:
        return product(self._span, literal(factor, str(factor), self._span, defined=True), "*", node)

    def _worst(self, outline: Outline, axis: int, filled: bool) -> Node:
        def make() -> Node:
            forms, numbers = self._hazards()
            corners, word = outline.corners, PLACES[axis]
            detail = Exposure(word, len(corners), forms, (len(corners),), filled)
            node = ExposureNode((*corners, *corners, *numbers), _LENGTH, self._span, detail)
            label = Label(f"{outline.name}.{word}", "value", doc="Where the risk is highest.")
            return StepNode((node, *filter(None, [outline.is_simple])), _LENGTH, self._span, label)

        return self._shared((outline, axis, *self.releases), make)

    def fatalities(self, group: Group) -> dict[Outcome, Node]:
        """The probability that each outcome kills one of the group's people, if they are there."""
        expansion.go_through(self._ctx, len(self._harmful), self._span)
        return {outcome: self._among(release, outcome, effect, group) for release, outcome, effect in self._harmful}

    def _among(self, release: Release, outcome: Outcome, effect: Effect, group: Group) -> Node:
        who = ("among_" if group.is_crowd else "to_") + group.name.replace(".", "_")
        outdoors, span = self._fatality(release, effect, group.outline, who), outcome.frequency.span
        if not group.sheltered or (inside := release.sheltered[outcome]) is effect:
            return outdoors

        def make() -> Node:
            indoors = self._fatality(release, inside, group.outline, who)
            rest = AddNode((literal(1.0, "1", span), group.indoors), PLAIN_NUMBER, span, ("-",))
            parts = (product(span, rest, "*", outdoors), product(span, group.indoors, "*", indoors))
            return computed(f"{outcome.name}.death_{who}", AddNode(parts, PLAIN_NUMBER, span, ("+",)), span)

        return self._shared((outcome, group.indoors, outdoors), make)

    def losses(self, groups: Sequence[Group]) -> list[Node]:
        """The potential loss of life from each leak."""
        chances = [(self._present(group), self.fatalities(group)) for group in groups]

        def deaths(outcome: Outcome) -> Node:
            span = outcome.frequency.span
            terms = tuple(MultiplyNode((people, own[outcome]), PLAIN_NUMBER, span, ("*",)) for people, own in chances)
            return computed(f"{outcome.name}.deaths", FunctionNode(terms, PLAIN_NUMBER, span, "sum"), span)

        return self._by_leak("pll", {outcome: deaths(outcome) for _, outcome, _ in self._harmful})

    def far(self, pll: Node, groups: Sequence[Group]) -> Node:
        span = self._span
        present = computed(
            "people_present", FunctionNode(tuple(map(self._present, groups)), PLAIN_NUMBER, span, "sum"), span
        )
        hours = literal(1e8 * 3600, "1e8 hour", span, Measure("number", TIME), defined=True)
        return MultiplyNode((pll, hours, present), PLAIN_NUMBER, span, ("*", "/"))

    def undiluted(self, groups: Sequence[Group]) -> Node:
        risks = (self._summed("risk", self.fatalities(group)) for group in groups)
        holds = PrimitiveNode((*map(self._present, groups), *risks), CONDITION, self._span, crowds.is_undiluted)
        return _remark(holds, _DILUTED)

    def at_least(self, deaths: Node, groups: Sequence[Group]) -> Node:
        numbers, corners, check = self._everyone(groups)

        def chance(release: Release, outcome: Outcome, effect: Effect) -> Node:
            forms, jets = _both(release, outcome, effect, groups)
            indoors = [release.sheltered[outcome].shown] if any(group.sheltered for group in groups) else []
            shown, span = (deaths, *release.shown(effect), *indoors, *numbers), outcome.frequency.span
            detail = Exposure("chance_of_at_least", len(shown), forms, corners)
            node = ExposureNode((*shown, deaths, *jets, *numbers), PLAIN_NUMBER, span, detail)
            return StepNode(
                (node, check, *self._resolved(release, groups)),
                PLAIN_NUMBER,
                span,
                Label(f"{outcome.name}.toll_reached", "value"),
            )

        return self._summed("societal_risk", {row[1]: chance(*row) for row in self._harmful})

    def line(self, deaths: Node, slope: Node, groups: Sequence[Group]) -> Node:
        """The highest point of the F-N curve from `deaths` on, each point taken back to `deaths` along the slope."""
        numbers, corners, check = self._everyone(groups)
        pairs = [(outcome, *_both(release, outcome, effect, groups)) for release, outcome, effect in self._harmful]
        shown = (deaths, slope, *self._hazards_shown(), *numbers)
        jets = (node for outcome, _, own in pairs for node in (outcome.frequency, *own))
        detail = Exposure("societal_line", len(shown), tuple(form for _, forms, _ in pairs for form in forms), corners)
        node = ExposureNode((*shown, deaths, slope, *numbers, *jets), _FREQUENCY, self._span, detail)
        resolved = dict.fromkeys(each for release in self.releases for each in self._resolved(release, groups))
        return HoldsNode((node, check, *resolved), _FREQUENCY, self._span)

    def _resolved(self, release: Release, groups: Sequence[Group]) -> list[Node]:
        stretch = release.stretch
        return [
            self._shared((stretch.length, *release.position, group.outline), partial(_resolved, release, group.outline))
            for group in groups
            if stretch
        ]

    def _everyone(self, groups: Sequence[Group]) -> tuple[tuple[Node, ...], tuple[int, ...], Node]:
        """Their numbers, how many of those place each group, and the condition that they are few enough."""
        numbers, span = tuple(number for group in groups for number in group.numbers), self._span
        expansion.go_through(self._ctx, len(self.releases) * len(numbers), span)
        people = FunctionNode(tuple(group.people for group in groups), PLAIN_NUMBER, span, "sum")
        few = FunctionNode((people, literal(limits.PEOPLE, str(limits.PEOPLE), span)), CONDITION, span, "<=")
        condition = Condition(f"societal risk counts at most {limits.PEOPLE} people", "", None)
        return numbers, tuple(len(g.outline.corners) for g in groups), RequireNode((few,), CONDITION, span, condition)

    def distance(self, level: Node) -> Node:
        span, shown, (forms, numbers) = self._span, (level, *self._hazards_shown()), self._hazards()
        found = ExposureNode((*shown, level, *numbers), _LENGTH, span, Exposure("risk_distance", len(shown), forms))
        remarks = []
        if lengths := tuple({release.stretch.length: 0 for release in self.releases if release.stretch}):
            remarks.append(_remark(PrimitiveNode((found, *lengths), CONDITION, span, crowds.are_short), _SPARSE))
        exact, numbers = self._hazards(tabled_walls=False)
        if exact != forms:
            bare = ExposureNode((level, *numbers), _LENGTH, span, Exposure("risk_distance", 0, exact))
            remarks.append(_remark(FunctionNode((bare, self._times(_LONGER, found)), CONDITION, span, "<="), _TABLED))
        return HoldsNode((found, *remarks), _LENGTH, span) if remarks else found

    def _hazards(self, tabled_walls: bool = True) -> tuple[tuple[JetForm, ...], list[Node]]:
        """Without `tabled_walls`, only the jets that have a direction see the walls."""
        jets = [
            (outcome, *release.jet(effect, walled=tabled_walls or bool(release.direction)))
            for release, outcome, effect in self._harmful
        ]
        return tuple(form for _, form, _ in jets), [node for o, _, own in jets for node in (o.frequency, *own)]

    def _hazards_shown(self) -> list[Node]:
        """Gathers what each leak brings to a figure, so that a trail can take the leaks one by one."""
        found = []
        for release in (release for release in self.releases if release.harmful):
            steps = (
                node for outcome, effect in release.harmful for node in (outcome.frequency, *release.shown(effect))
            )
            shown, span = tuple(dict.fromkeys(steps)), release.frequency.span
            args = (*shown, *(outcome.frequency for outcome, _ in release.harmful))
            node = ExposureNode(args, release.frequency.measure, span, Exposure("harmful_outcomes", len(shown)))
            found.append(computed(f"{release.name}.hazard", node, span))
        return found

    def _summed(self, word: str, weights: dict[Outcome, Node]) -> Node:
        return leaks.summed(self._by_leak(word, weights), self._span)

    def _by_leak(self, word: str, weights: dict[Outcome, Node]) -> list[Node]:
        totals = []
        for release in self.releases:
            span, measure = release.frequency.span, release.frequency.measure
            terms = tuple(MultiplyNode((o.frequency, weights[o]), measure, span, ("*",)) for o, _ in release.harmful)
            totals.append(leaks.total(f"{release.name}.{word}", terms, span))
        return totals

    def _present(self, group: Group) -> Node:
        span = group.people.span
        mean = product(span, group.people, "*", group.presence)
        return self._shared(("present", group.people), lambda: computed(f"{group.name}.present", mean, span))

    def fatalities_at(self, place: Sequence[Node], who: str) -> dict[Outcome, Node]:
        expansion.go_through(self._ctx, 4 * len(self.releases), self._span)
        there = Outline(who, tuple(place))
        return {outcome: self._fatality(release, effect, there, who) for release, outcome, effect in self._harmful}

    def _fatality(self, release: Release, effect: Effect, where: Outline, who: str) -> Node:
        return self._shared((effect, *where.corners), lambda: _fatality(release, effect, where, who))

    def _shared(self, key: tuple[object, ...], make: Callable[[], Node]) -> Node:
        if key not in self._ctx.shared:
            self._ctx.shared[key] = make()
        found = self._ctx.shared[key]
        assert isinstance(found, Node)
        return found


def _fatality(release: Release, effect: Effect, where: Outline, who: str) -> Node:
    (form, jet), corners = release.jet(effect), where.corners
    shown, span = (*release.shown(effect), *corners), effect.shown.span
    averaged = "" if release.direction else ", averaged over the jet's directions"
    if where.is_simple:
        detail, doc = Exposure("fatality_among", len(shown), (form,)), f"The mean fatality over the area{averaged}."
    else:
        place: Place = corners[0], corners[1]
        detail = Exposure("fatality_at", len(shown), (form,), term=(release, effect, place))
        doc = f"The fatality, from the leak's position to the person's{averaged}."
    node = ExposureNode((*shown, *jet, *corners), PLAIN_NUMBER, span, detail)
    label = Label(f"{effect.name}_{who}", "value", doc=doc)
    return StepNode(
        (node, *filter(None, [where.is_simple, release.stretch and _resolved(release, where)])),
        PLAIN_NUMBER,
        span,
        label,
    )


def _resolved(release: Release, where: Outline) -> Node:
    """That the place is far enough from a stretch of pipe for its leaks to be taken at one point."""
    stretch = release.stretch
    assert stretch
    holds = PrimitiveNode((stretch.length, *release.position, *where.corners), CONDITION, stretch.span, crowds.is_afar)
    return _remark(holds, _COARSE)


def _remark(holds: Node, unless: Diagnostic) -> Node:
    condition = Condition(unless.message, "", None, (unless.code, unless.hint or ""))
    return AssumeNode((holds,), CONDITION, holds.span, condition)


def _both(
    release: Release, outcome: Outcome, effect: Effect, groups: Sequence[Group]
) -> tuple[tuple[JetForm, ...], tuple[Node, ...]]:
    """The jet as it harms people outdoors, and indoors."""
    inside = release.sheltered[outcome] if any(group.sheltered for group in groups) else effect
    (first, outdoors), (second, indoors) = release.jet(effect), release.jet(inside)
    return (first, second), (*outdoors, *indoors)


def _to(name: str) -> str:
    return "to_" + name.replace(".", "_")
