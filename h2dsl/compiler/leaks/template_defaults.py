"""Warns where a template's own value rules over what the model says of the component around it, or of its material."""

from functools import partial

from h2dsl.compiler.formulas import gates
from h2dsl.compiler.leaks import optional
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.values import PLANT, Binding, Blank, Instance, Items, Scope, Task, Value, gather, need
from h2dsl.diagnostics import SourceFile, Span, listing
from h2dsl.graph.facts import CONDITION, Condition
from h2dsl.graph.nodes import AssumeNode, FunctionNode, Node, literal, passed_value
from h2dsl.syntax import tree
from h2dsl.syntax.members import AMBIENT, OPTIONAL


def guard(ctx: Context, instance: Instance, scope: Scope) -> None:
    """Adds an `assume` that each such default agrees with what the instance would have inherited."""
    around, rate = instance.parent, instance.declared.get("corrosion_rate")
    if rate and rate.is_a_default and rate.span.source.library and "material" in instance.declared:
        recipe = partial(_stainless, ctx, instance, scope.site)
        ctx.pending.append(Binding(instance.name, instance.span, scope, recipe=recipe))
    if "service_life" in instance.declared and instance.block.span.source.library and instance.kind in PLANT:
        recipe = partial(_in_service, ctx, instance, scope.site)
        ctx.pending.append(Binding(instance.name, instance.span, scope, recipe=recipe))
    if instance.kind not in PLANT or not instance.listed or not around or not instance.block.parameters:
        return
    for word in AMBIENT if instance.block.span.source.library else (*AMBIENT, *OPTIONAL):
        own = instance.declared.get(word)
        if own and (outer := optional.nearest(around, word)) and (defaults := _defaults_behind(own, instance)):
            agreement = partial(_agreement, ctx, instance, own, outer, defaults, scope.site)
            ctx.pending.append(Binding(instance.name, instance.span, scope, recipe=agreement))


def _stainless(ctx: Context, instance: Instance, site: Span | None) -> Task[Value]:
    """The library cannot ask this itself, since a material need not give a rate, or say whether it is ferritic."""
    material = yield from need(instance.declared["material"])
    if not isinstance(material, Instance) or material.home.library:
        return material
    if stated := material.members.get("corrosion_rate"):
        message = f"a part does not take its `corrosion_rate` from its material: pass `{stated.name}`"
        default, rate = yield from gather(map(need, (instance.declared["corrosion_rate"], stated)))
        is_alike = isinstance(default, Node) and isinstance(rate, Node) and default.dimension is rate.dimension
        holds = _same(default, rate if is_alike else material, span := instance.declared["corrosion_rate"].span)
        ctx.conditions.append(AssumeNode((holds,), CONDITION, span, Condition(message, instance.name, site)))
    elif "ferritic" in material.members:
        is_ferritic = yield from need(material.members["ferritic"])
        if isinstance(is_ferritic, Node) and is_ferritic.measure.sort == "condition":
            message = "the default rate of corrosion is that of stainless steel: give a `corrosion_rate`"
            holds = gates.join("not", [is_ferritic], span := instance.declared["corrosion_rate"].span)
            ctx.conditions.append(AssumeNode((holds,), CONDITION, span, Condition(message, instance.name, site)))
    return material


def _in_service(ctx: Context, instance: Instance, site: Span | None) -> Task[Value]:
    """Cracks grow for the `service_life`, and take no notice of a longer one that the plant is given."""
    life, renewal = (yield from need(instance.declared["service_life"])), optional.nearest(instance, "replace_after")
    age = (yield from need(renewal)) if renewal else None
    if renewal and isinstance(life, Node) and isinstance(age, Node) and age.dimension is life.dimension:
        message = f"the cracks grow for a `service_life` that is shorter than `{renewal.name}`: make the two agree"
        holds = FunctionNode((life, age), CONDITION, span := instance.declared["service_life"].span, ">=")
        ctx.conditions.append(AssumeNode((holds,), CONDITION, span, Condition(message, instance.name, site)))
    return life


def _defaults_behind(member: Binding, instance: Instance) -> list[str]:
    """The parameters that give a member its value, if the caller chose none of them."""
    if member.origin == "overridden" or member.statement is None:
        return []
    words = (part.name for part in tree.walk(member.statement) if isinstance(part, tree.Name))
    read = [member] if member.parameter else [instance.declared[word] for word in words if word in instance.declared]
    parameters = [binding for binding in dict.fromkeys(read) if binding.parameter]
    return [p.word for p in parameters] if all(p.is_a_default for p in parameters) else []


def _agreement(
    ctx: Context, instance: Instance, own: Binding, outer: Binding, defaults: list[str], site: Span | None
) -> Task[Value]:
    value, around = yield from gather(map(need, (own, outer)))
    if not isinstance(around, Blank) and not (isinstance(around, Node) and around.label.name == "default_temperature"):
        outer.read = True
        text = f"{own.name} == {outer.name}"
        span = Span(SourceFile("<inherited>", text, library=True), 0, len(text))
        message = (
            f"`{instance.block.name.name}` takes its `{own.word}` from its own default, not from the component "
            f"around it: pass {listing(defaults)}"
        )
        same = _same(value, around, span)
        ctx.conditions.append(AssumeNode((same,), CONDITION, span, Condition(message, instance.name, site)))
    return value


def _same(first: Value, second: Value, span: Span) -> Node:
    if isinstance(first, Items) and isinstance(second, Items) and len(first.items) == len(second.items):
        return gates.join("and", [_same(*pair, span) for pair in zip(first.items, second.items, strict=True)], span)
    if isinstance(first, Node) and isinstance(second, Node):
        if "event" not in (first.measure.sort, second.measure.sort):
            return FunctionNode((first, second), CONDITION, span, "==")
        first, second = passed_value(first), passed_value(second)
    return literal(first is second, span.text, span, CONDITION)
