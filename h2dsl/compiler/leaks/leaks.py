"""The members that the language adds to leaks and components: frequencies, sizes and flows."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from h2dsl.compiler.formulas import counted_events, counted_terms, functions, gates
from h2dsl.compiler.formulas.arithmetic import product
from h2dsl.compiler.leaks import advice, optional, renewal
from h2dsl.compiler.scope import expansion, names, requirements
from h2dsl.compiler.scope.batches import Batch
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.steps import computed, member_of
from h2dsl.compiler.scope.values import PLANT, Binding, Blank, Failed, Instance, Scope, Task, Value, gather, need
from h2dsl.diagnostics import ModelError, Span, error, warning
from h2dsl.graph.facts import PLAIN_NUMBER, Label, Measure
from h2dsl.graph.nodes import FunctionNode, HoldsNode, MultiplyNode, Node, StepNode, literal
from h2dsl.graph.rows import RowsNeeded
from h2dsl.graph.structure import Leak
from h2dsl.graph.walks import beneath
from h2dsl.syntax import tree
from h2dsl.syntax.members import AMBIENT
from h2dsl.units import AREA, FREQUENCY, LENGTH, NUMBER, TIME, Unit

_ONE_ITEM = "read a leak's `item_frequency`, which is for one item"
_PERCENT = Measure("number", NUMBER, Unit("%", NUMBER, 0.01))


Recipe = Callable[[Context, Instance], Task[Value]]


def add_member(
    ctx: Context, instance: Instance, scope: Scope, word: str, recipe: Recipe, flavour: str = "computed"
) -> None:
    binding = Binding(f"{instance.name}.{word}", instance.span, scope, recipe=partial(recipe, ctx, instance))
    binding.member, binding.owner, binding.flavour = True, instance, flavour
    binding.value = Failed() if scope.incomplete and flavour == "computed" else None
    instance.members[word] = binding


def add_on_demand(ctx: Context, instance: Instance, word: str) -> bool:
    """Few models read a leak's `item_frequency`, so it is made when one does."""
    if wanted := instance.kind == "leak" and word == "item_frequency":
        add_member(ctx, instance, instance.members["frequency"].scope, word, partial(_frequency, word=word))
    return wanted


def add_members(ctx: Context, instance: Instance, scope: Scope) -> None:
    add = partial(add_member, ctx, instance, scope)
    for word in AMBIENT:
        if word not in instance.members:
            add(word, partial(inherited, word=word), "inherited")
            instance.members[word].requirements = (requirements.AMBIENT_REQUIREMENTS[word],)
    if instance.kind == "component":
        add("frequency", _total)
        return
    if given := instance.members.pop("frequency", None):
        given.name = f"{instance.name}.item_frequency"
        instance.members["item_frequency"] = given
    for word, recipe in _LEAK_RESULTS.items():
        add(word, recipe)


def inherited(ctx: Context, instance: Instance, word: str) -> Task[Value]:
    if instance.parent and instance.parent.kind in PLANT:
        value = yield from need(instance.parent.members[word])
        if not isinstance(value, Blank):
            return value
    if word == "temperature":
        return (yield from need(names.file_scope(ctx, ctx.project.flow).names["default_temperature"]))
    return Blank(f"`{instance.name}` has no `{word}`", f"declare `{word}` in it, or in a component around it")


def parts(ctx: Context, members: list[Binding]) -> Task[list[Instance]]:
    return [part for part in (yield from owned(ctx, members)) if part.kind in PLANT]


def owned(ctx: Context, members: Sequence[Binding]) -> Task[list[Instance]]:
    """The instances that these members own. Other members are left alone: they may use the total."""
    owners = [
        binding
        for binding in members
        if isinstance(binding.statement, tree.Block)
        or (
            isinstance(binding.statement, tree.Definition)
            and expansion.makes_instances(ctx, binding.scope, binding.statement.value)
        )
    ]
    yield from gather(map(need, owners))
    return [instance for binding in owners for instance in binding.owned]


def leaks_in(ctx: Context, roots: list[Instance]) -> Task[list[Instance]]:
    found = yield from leaks_and_rows(ctx, roots)
    if len(leaks := [leak for leak in found if isinstance(leak, Instance)]) < len(found):
        raise RowsNeeded
    return leaks


def leaks_and_rows(ctx: Context, roots: Sequence[Instance]) -> Task[list[Instance | tuple[Batch, int]]]:
    found: list[Instance | tuple[Batch, int]] = []
    pending: list[Instance | tuple[Batch, int]] = list(roots[::-1])
    while pending:
        if isinstance(part := pending.pop(), Instance) and part.kind != "leak":
            pending += reversed((yield from _contents(ctx, part)))
        elif isinstance(part, Instance) and part.row:
            raise RowsNeeded
        else:
            found.append(part)
    return found


def _contents(ctx: Context, component: Instance) -> Task[Sequence[Instance | tuple[Batch, int]]]:
    """The parts and the rows directly in it, in the order of its text."""
    compiled = yield from parts(ctx, list(component.declared.values()))
    if not (whole := ctx.batches.whole.get(component.block)):
        return compiled
    found: list[Instance | tuple[Batch, int]] = []
    for statement in whole.body:
        if row := ctx.batches.of_row.get(statement):
            found.append(row)
        elif isinstance(statement, tree.Definition | tree.Block) and statement.name.name in component.declared:
            found += (part for part in component.declared[statement.name.name].owned if part.kind in PLANT)
    return found


def record(leak: Instance) -> Task[Leak]:
    cause = next(word for word in ("when", "life", "item_frequency") if word in leak.members)
    known = yield from gather(member(leak, word) for word in (cause, "count", "frequency", "through", "area_fraction"))
    words = ("area", "diameter", "mass_flow", "pressure", "temperature")
    values = yield from gather(need(leak.members[word]) for word in words)
    flow = (value if isinstance(value, Node) else None for value in values)
    return Leak(leak.name, leak.owners, leak.doc, leak.span, known[0], known[1], known[2], known[3], known[4], *flow)


def member(instance: Instance, word: str) -> Task[Node]:
    value = yield from need(instance.members[word])
    assert isinstance(value, Node)
    return value


def _total(ctx: Context, component: Instance) -> Task[Value]:
    inside = yield from _contents(ctx, component)
    compiled = [part for part in inside if isinstance(part, Instance)]
    own = dict(zip(compiled, (yield from gather(member(part, "frequency") for part in compiled)), strict=True))
    patterns = {part.name: own[part] for part in compiled}

    def of_row(batch: Batch, position: int) -> list[Node]:
        # Like values that turn out to be no parts are compiled in the next round.
        like, name = patterns.get(batch.pattern.name), f"{batch.rows[position].name}.frequency"
        return [stand_in(ctx, batch, position, name, like, component.owners)] if like else []

    terms = [term for part in inside for term in ([own[part]] if isinstance(part, Instance) else of_row(*part))]
    return member_of(component, "frequency", summed(terms, component.span))


def stand_in(ctx: Context, batch: Batch, position: int, name: str, like: Node, owners: tuple[str, ...]) -> Node:
    """In one row, the value that is `like` in the pattern. It rests on that, whose warnings and scatter it shares."""
    span = batch.rows[position].statement.name.span
    number = literal(0.0, "", span, like.measure)
    batch.stand_ins.setdefault(like, []).append((position, number))
    ctx.batches.stand_ins.add(number)
    return StepNode((number, like), like.measure, span, Label(name, "value", owners=owners))


def total(name: str, frequencies: Sequence[Node], span: Span) -> Node:
    return computed(name, summed(frequencies, span), span)


def summed(frequencies: Sequence[Node], span: Span) -> Node:
    measure = Measure("number", FREQUENCY)
    return (
        FunctionNode(tuple(frequencies), measure, span, "sum")
        if frequencies
        else literal(0.0, "0 /year", span, measure)
    )


def _factors(leak: Instance) -> Task[list[Node]]:
    """The counts on the way down to a leak, outermost first."""
    factors = []
    for instance in leak.outwards():
        if instance.copies and instance.copies.statement:
            copies = yield from need(instance.copies)
            assert isinstance(copies, Node)
            factors.append(copies)
    return factors[::-1]


def one(name: str, part: Instance) -> Node:
    label = Label(name, "value", origin="default", owners=part.owners)
    return StepNode((literal(1.0, "1", part.span),), PLAIN_NUMBER, part.span, label)


def _count(ctx: Context, leak: Instance) -> Task[Value]:
    name, span = f"{leak.name}.count", leak.span
    factors = yield from _factors(leak)
    if len(factors) < 2:
        return factors[0] if factors else one(name, leak)
    return member_of(leak, "count", MultiplyNode(tuple(factors), PLAIN_NUMBER, span, ("*",) * (len(factors) - 1)))


def _frequency(ctx: Context, leak: Instance, word: str = "frequency") -> Task[Value]:
    span, members = leak.span, leak.members
    yield from gather(need(members[given]) for given in ("on", "when", "life") if given in members)
    terms: list[str | Node] = []
    factors = (yield from _factors(leak)) if word == "frequency" else []
    if factors:
        terms += ["*", (yield from member(leak, "count"))]
    rate = None
    if "on" in members:
        solicitation = yield from need(members["on"])
        assert isinstance(solicitation, Instance)
        if "rate" not in solicitation.members:
            raise ModelError()
        if not factors and word == "frequency" and (parts := counted_events.counted_apart(solicitation, leak)):
            message = f"`{solicitation.name}` is the demand on one item, but `{parts[0].name}` has a count"
            hint = "for the demand on all of them, declare a solicitation with that rate times the count"
            ctx.warn(warning("one-of-many", message, span, hint).reached_from(members["on"].scope.site), leak.name)
        rate = yield from renewal.demands(ctx, leak, (yield from member(solicitation, "rate")))
        terms += ["*", rate]
    if "when" in members:
        when = yield from member(leak, "when")
        if rate:
            gates.warn_of_two_means(ctx, rate, when, leak.name, span)
            gates.warn_of_shared_events(ctx, (rate, when), leak)
            gates.warn_of_a_lost_course(ctx, when, leak.name)
        terms += ["*", when if when.measure.sort == "number" else gates.probability(when, span)]
    elif "life" in members:
        life = yield from member(leak, "life")
        _check_life(life, leak)
        if renewed := (yield from renewal.failures(ctx, leak, life, rate)):
            terms += ["*", renewed]
        else:
            terms = terms or ["*", literal(1.0, "1", span)]
            terms += ["/", life]
    else:
        terms += ["*", (yield from member(leak, "item_frequency"))]
    if factors and ctx.totals_read:
        _refuse_double_count(ctx, leak, factors, [term for term in terms[2:] if isinstance(term, Node)])
    if not factors and word == "frequency" and ctx.of_one_item:
        counted_terms.warn_of_a_cause(ctx, leak, [term for term in terms if isinstance(term, Node)])
    _, first, *rest = terms
    assert isinstance(first, Node)
    value = product(span, first, *rest) if rest else first
    count = (yield from member(leak, "count")) if factors else None
    plausible = yield from advice.on_frequency(ctx, leak, value, count)
    return member_of(leak, word, value, *plausible, measure=Measure("number", FREQUENCY))


def _refuse_double_count(ctx: Context, leak: Instance, counts: list[Node], causes: list[Node]) -> None:
    for total in ctx.totals_read.intersection(beneath(causes)):
        if not set(counts).isdisjoint(beneath([total])):
            message = f"`{leak.name}` rests on `{total.label.name}`, which already holds their count"
            raise error("double-count", message, leak.span, _ONE_ITEM)


def warn_of_double_count(ctx: Context, event: Binding, chance: Node, part: Instance) -> Task[None]:
    """Each item has this event, so it must not rest on the total of all the items."""
    totals = ctx.totals_read.intersection(beneath([chance]))
    counts = set((yield from _factors(part))) if totals else set()
    for total in (total for total in totals if not counts.isdisjoint(beneath([total]))):
        message = f"each item has its own `{event.name}`, but `{total.label.name}` holds the count of them all"
        ctx.warn(warning("double-count", message, event.span, _ONE_ITEM), event.name)


def _check_life(life: Node, leak: Instance) -> None:
    if "on" in leak.members and life.dimension is TIME:
        hint = "remove `on`, or give the life in cycles of that solicitation"
        raise error("leak-form", "a `life` given as a time takes no `on`", life.span, hint)
    if "on" not in leak.members and life.dimension is NUMBER:
        hint = "add `on = <solicitation>` for a life in cycles, or give it a unit, as in `10 year`"
        raise error("missing-member", "a `life` in cycles needs `on`, which says how often they come", life.span, hint)


def _bore_area(ctx: Context, leak: Instance) -> Task[Node | Blank]:
    bore = yield from need(leak.members["bore"])
    if not isinstance(bore, Node):
        assert isinstance(bore, Blank)
        return bore
    key, span = ("bore area", bore), bore.span
    if key not in ctx.shared:
        squared = FunctionNode((bore, literal(2.0, "2", span)), Measure("number", AREA), span, "^")
        area = product(span, literal(math.pi, "pi", span, defined=True), "/", literal(4.0, "4", span), "*", squared)
        # In a template that nothing calls, the bore is a stand-in without a name.
        name = bore.label.name if isinstance(bore, StepNode) else f"{leak.name}.bore"
        ctx.shared[key] = computed(f"{name}_area", area, span)
    area_step = ctx.shared[key]
    assert isinstance(area_step, Node)
    return area_step


def _area(ctx: Context, leak: Instance) -> Task[Value]:
    through, span = (yield from member(leak, "through")), leak.span
    bore_area = yield from _bore_area(ctx, leak)
    if isinstance(bore_area, Blank):
        if through.dimension is AREA:
            message = f"{bore_area.reason}, which a path needs: its area is capped at the bore's"
            raise error("missing-member", message, through.span, bore_area.hint)
        return bore_area
    if through.dimension is AREA:
        capped = FunctionNode((through, bore_area), bore_area.measure, span, "min")
        fits = advice.on_hole(leak, through, bore_area)
        return member_of(leak, "area", capped, *fits)
    return member_of(leak, "area", product(span, through, "*", bore_area))


def _area_fraction(ctx: Context, leak: Instance) -> Task[Value]:
    fraction = yield from member(leak, "through")
    if fraction.dimension is AREA:
        area, bore_area = (yield from member(leak, "area")), (yield from _bore_area(ctx, leak))
        assert isinstance(bore_area, Node)
        fraction = product(leak.span, area, "/", bore_area)
    return member_of(leak, "area_fraction", fraction, measure=_PERCENT)


def _diameter(ctx: Context, leak: Instance) -> Task[Value]:
    area, span = (yield from need(leak.members["area"])), leak.span
    if not isinstance(area, Node):
        return area
    squared = product(span, literal(4.0, "4", span), "*", area, "/", literal(math.pi, "pi", span, defined=True))
    return member_of(leak, "diameter", FunctionNode((squared,), Measure("number", LENGTH), span, "sqrt"))


def _mass_flow(ctx: Context, leak: Instance) -> Task[Value]:
    words = ("pressure", "temperature", "area")
    pressure, _, area = values = yield from gather(need(leak.members[word]) for word in words)
    if isinstance(pressure, Blank):
        return pressure
    if isinstance(area, Blank):
        ctx.report(warning("blank-flow", f"{area.reason}, so its flow is left blank", leak.span, area.hint))
        return area
    given = dict(zip(words, values, strict=True))
    given["fluid"] = yield from optional.fluid_of(ctx, leak)
    if restrictor := (yield from optional.inherited(leak, "restrictor")):
        size, upstream = yield from gather(map(need, (restrictor, (restrictor.owner or leak).members["pressure"])))
        if isinstance(size, Node) and (doubts := advice.on_upstream(restrictor, pressure, upstream)):
            size = HoldsNode((size, *doubts), size.measure, size.span)
        both = {"area": area, "restrictor": size}
        given["area"] = yield from functions.from_library(
            ctx, "physics.blowdown", "restricted_area", both, leak.members["mass_flow"], leak.name
        )
    return (
        yield from functions.from_library(ctx, "physics.flow", "mass_flow", given, leak.members["mass_flow"], leak.name)
    )


_LEAK_RESULTS = {
    "count": _count,
    "frequency": _frequency,
    "area": _area,
    "area_fraction": _area_fraction,
    "diameter": _diameter,
    "mass_flow": _mass_flow,
}
