"""Compiles one binding: its expression, its type, its role and its provenance."""

from collections import Counter

from h2dsl.compiler import criteria
from h2dsl.compiler.expressions import Expressions
from h2dsl.compiler.formulas import counted_events, gates
from h2dsl.compiler.formulas.bodies import words_read
from h2dsl.compiler.leaks import advice, blocks, leaks
from h2dsl.compiler.scope import names, requirements, scales, steps
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.requirements import conform, describe, frequency_in_gate, kind_of, number
from h2dsl.compiler.scope.values import PLANT, Binding, Instance, Items, Requirement, Task, Value
from h2dsl.compiler.uncertainty import uncertain
from h2dsl.diagnostics import Span, error, warning
from h2dsl.graph.facts import EVENT, Label
from h2dsl.graph.nodes import BoundedNode, Node, StepNode
from h2dsl.syntax import tree
from h2dsl.units import AREA, FREQUENCY, LENGTH, NUMBER, PRESSURE, TIME

_TO_ABSOLUTE = {"pressure": "add `1 atm` to it", "temperature": "write a margin in K"}


def compile_binding(ctx: Context, binding: Binding) -> Task[Value]:
    statement = binding.statement
    if binding.recipe:
        return binding.recipe()
    if isinstance(statement, tree.Check):
        return criteria.check(Expressions(ctx, binding), statement, binding.scope)
    if isinstance(statement, tree.Block):
        return _block(ctx, binding, statement)
    assert statement
    return _definition(ctx, binding, statement)


def _block(ctx: Context, binding: Binding, block: tree.Block) -> Task[Value]:
    if block.kind != "source":
        yield from steps.cite(ctx, binding.cited, binding)
    value: Value = blocks.inline(ctx, block, binding)
    for requirement in binding.requirements:
        value = _conform(ctx, value, requirement, f"`{binding.word}`", block.name.span)
    return value


def _definition(ctx: Context, binding: Binding, definition: tree.Definition) -> Task[Value]:
    scope, role, compiler = binding.scope, binding.role, Expressions(ctx, binding)
    word = binding.word
    written = definition.value or definition.distribution
    assert written
    value = None
    if definition.value:
        value = yield from compiler.compile(definition.value, scope, binding.name if binding.member else None)
    wanted = binding.requirements
    if definition.annotation and role != "parameter":
        wanted += (names.requirement(ctx, scope, definition.annotation),)
    if definition.distribution:
        is_excess = any(each.kind == "difference" and each.dimension is PRESSURE for each in wanted)
        value = yield from uncertain(compiler, value, definition.distribution, scope, is_excess)
    assert value is not None
    if binding.added and word == "isolation" and kind_of(value) == "number":
        role = "event"
    subject = f"the result of `{word}`" if role == "result" else f"`{word}`"
    for requirement in wanted:
        value = _conform(ctx, value, requirement, subject, written.span)
    if role == "result":
        return value
    if binding.member and not isinstance(value, Node):
        _check_counted(ctx, binding, value, written.span)
    citations = (yield from steps.cite(ctx, binding.cited, binding)) if binding.cited else ()
    implied, local = binding.flavour == "computed", not binding.member
    owners = () if local else binding.owners
    label = Label(binding.name, role, local, citations, binding.origin, binding.doc, scope.site, implied, owners=owners)
    if binding.origin == "overridden" and binding.name in ctx.replacements:
        new = ctx.replacements[binding.name]
        label = label._replace(was_uncertain=new.was_uncertain, was_a_mean=new.was_a_mean)
    if role in ("value", "parameter") and not isinstance(value, Node):
        counted_events.note_owner(ctx, binding, value := steps.named(value, label, binding.span))
        return value
    node = _in_role(ctx, value, role, subject, written.span)
    measure = EVENT if role in ("event", "gate") else node.measure
    if role == "parameter" and wanted:
        measure = measure.absolute()
    if binding.name == "default_temperature" and scope.module.library:
        label = label._replace(origin="default")
    if binding.name.endswith("ambient_pressure") and binding is advice.ambient_pressure(ctx):
        measure = measure._replace(level="absolute")
    if word in _TO_ABSOLUTE and measure.level == "difference" and binding.owner and binding.owner.kind in PLANT:
        message = f"this is a difference of {word}s, but leaks take it as the absolute one"
        ctx.warn(warning(f"absolute-{word}", message, written.span, _TO_ABSOLUTE[word]), binding.name)
        measure = measure._replace(level="absolute")
    if role == "event" and ctx.totals_read and scope.within:
        yield from leaks.warn_of_double_count(ctx, binding, node, scope.within)
    conditions = _shaped_by(binding)
    if word == "isolation" and binding.owner and binding.owner.kind in PLANT:
        if measure.sort == "number":
            advice.warn_of_plain_isolation(ctx, binding)
        conditions += yield from advice.on_isolation(ctx, node, binding)
    step = StepNode((node, *conditions), measure, binding.span, label)
    if measure.sort != "number":
        counted_events.note_owner(ctx, binding, step)
    return step


def _shaped_by(binding: Binding) -> list[Node]:
    nodes, owner = list(binding.rests_on), binding.owner
    while owner:
        nodes += owner.made_by.rests_on if owner.made_by else ()
        owner = owner.parent
    return nodes


def _in_role(ctx: Context, value: Value, role: str, subject: str, span: Span) -> Node:
    if role == "gate":
        return gates.gate_input(ctx, value, span)
    if role == "path":
        return _through(ctx, value, subject, span, fraction_allowed=False)
    if role == "event":
        if isinstance(value, Node) and value.measure.sort == "event":
            hint = "write `gate` to mean the same event, or `probability(...)` for a new, independent one"
            raise error("wrong-kind", "an `event` takes a probability, but this is an event or gate", span, hint)
        return _chance(ctx, value, subject, span)
    assert isinstance(value, Node)
    return value


def _conform(ctx: Context, value: Value, requirement: Requirement, subject: str, span: Span) -> Value:
    """Three members of a leak take more than one kind of value."""
    match requirement.kind:
        case "when":
            return _chance(ctx, value, subject, span)
        case "through":
            return _through(ctx, value, subject, span, fraction_allowed=True)
        case "life":
            life = number(ctx, value, subject, span)
            if life.measure.unit and life.measure.unit.angles:
                scales.warn_of_radians(ctx, span)
            if life.dimension not in (NUMBER, TIME):
                message = f"{subject} must be Time or a number of cycles, but this is {describe(ctx, life)}"
                raise requirements.clash(ctx, message, span, life, TIME)
            requirement = Requirement(life.dimension, requirements.LIFE)
    return conform(ctx, value, requirement, subject, span)


def _chance(ctx: Context, value: Value, subject: str, span: Span) -> Node:
    if not isinstance(value, Node) or value.measure.sort != "number":
        return gates.gate_input(ctx, value, span)
    if value.dimension is FREQUENCY:
        raise frequency_in_gate(span)
    chance = conform(ctx, value, requirements.TYPES["Probability"], subject, span)
    assert isinstance(chance, Node)
    return chance


def _through(ctx: Context, value: Value, subject: str, span: Span, fraction_allowed: bool) -> Node:
    size = number(ctx, value, subject, span)
    if size.dimension is AREA or (size.dimension is NUMBER and fraction_allowed):
        bound = requirements.PATH if size.dimension is AREA else requirements.FRACTION
        return BoundedNode((size,), size.measure, span, bound)
    wanted = "Area" + (" or a fraction of the bore's area" if fraction_allowed else "")
    message = f"{subject} must be {wanted}, but this is {describe(ctx, size)}"
    if size.dimension is LENGTH:
        raise error("unit-clash", message, span, "for a round hole, write `orifice(diameter)`, from `physics.paths`")
    raise requirements.clash(ctx, message, span, size, AREA)


def _check_counted(ctx: Context, binding: Binding, value: Value, span: Span) -> None:
    """A named component or occupant that belongs to nothing would drop out of every total."""
    pending, seen, owner = [value], set(), binding.owner
    while pending:
        if isinstance(item := pending.pop(), Items) and item not in seen:
            seen.add(item)
            pending += item.items
            parts = [part for part in item.items if isinstance(part, Instance) and part.kind in PLANT]
            if len(set(parts)) < len(parts) and not item.masks:
                message = f"this lists `{Counter(parts).most_common(1)[0][0].name}` more than once, but it is one part"
                ctx.warn(warning("no-effect", message, span, "for several, write `6 of Part(...)`"), "")
        elif isinstance(item, Instance) and item.sited and item.anonymous:
            hint = "give each a name of its own, as in `attendant = Occupant(...)`, or list them in `[ ]`"
            raise error(
                "misplaced", f"this `{item.sited}` is made inside an expression, so no total counts it", span, hint
            )
        elif isinstance(item, Instance) and item.kind in PLANT:
            if item.anonymous:
                hint = "give each instance a name of its own, as in `part = Template(...)`, and refer to that"
                raise error(
                    "misplaced", f"this {item.kind} is made inside an expression, so no total counts it", span, hint
                )
            elsewhere = owner and owner.kind == "component" and owner.name not in item.owners
            is_read = owner and binding.word in words_read(ctx, owner.block)
            around = set(owner.outwards()) if owner else set()
            if not is_read and any(part.anonymous and part not in around for part in item.outwards()):
                message = f"this {item.kind} belongs to a part that is made inside an expression, so no total counts it"
                hint = "give the whole part a name of its own, or declare a `leak` with the members of this one"
                ctx.warn(warning("no-effect", message, span, hint), "")
            elif owner and elsewhere and not is_read:
                message = f"`{item.name}` is counted where it is made, so it adds nothing to `{owner.name}`"
                ctx.report(warning("no-effect", message, span, "for another one, call its template again"))
