"""The members that a part has only if it is given them, and that its leaks then inherit."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from h2dsl.compiler.scope import names
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.values import PLANT, Binding, Instance, Scope, Task, Value, need
from h2dsl.diagnostics import error, warning
from h2dsl.graph.nodes import BoundedNode, LiteralNode, Node, StepNode, UncertainNode
from h2dsl.syntax import tree
from h2dsl.syntax.members import OPTIONAL
from h2dsl.units import AREA, LENGTH, NUMBER, TIME, Dimension


class Kind(NamedTuple):
    description: str
    fits: Callable[[Value], bool]


def _quantity(dimension: Dimension) -> Callable[[Value], bool]:
    return lambda value: isinstance(value, Node) and value.measure.sort == "number" and value.dimension is dimension


def _made_by(template: str) -> Callable[[Value], bool]:
    return lambda value: (
        isinstance(value, Instance) and value.block.span.source.library and value.block.name.name == template
    )


def lacks_its_unit(angle: Node) -> bool:
    """Whether it is written as a bare number, which would count radians."""
    while isinstance(angle, StepNode | BoundedNode | UncertainNode) or angle.function == "negative":
        angle = angle.args[0]
    return isinstance(angle, LiteralNode) and not angle.measure.unit and bool(angle.value)


def _is_angle(value: Value) -> bool:
    return isinstance(value, Node) and _quantity(NUMBER)(value) and not lacks_its_unit(value)


# A stored model may use the name of a newer member for something of another kind, and then keeps it.
KINDS: Mapping[str, Kind] = {
    "fluid": Kind("`hydrogen`, `methane` or a `Blend(...)` from `fluids`", _made_by("Blend")),
    "release_height": Kind("a length", _quantity(LENGTH)),
    "inclination": Kind("an angle such as `30 deg`", _is_angle),
    "restrictor": Kind("an area such as `orifice(1 mm)`", _quantity(AREA)),
    "supply_volume": Kind("a volume", _quantity(LENGTH**3)),
    "isolation_time": Kind("a time", _quantity(TIME)),
    "isolated_volume": Kind("a volume", _quantity(LENGTH**3)),
    "enclosure": Kind("an `Enclosure(...)` from `physics.enclosure`", _made_by("Enclosure")),
    "replace_after": Kind("a time or a number of cycles", lambda v: _quantity(TIME)(v) or _quantity(NUMBER)(v)),
    "weibull_shape": Kind("a plain number", _quantity(NUMBER)),
}


def open_to(block: tree.Block) -> list[str]:
    """Those that a call of this template may give by name, beside its parameters."""
    items = (*(block.parameters or ()), *block.body)
    own = {item.name.name for item in items if isinstance(item, tree.Definition | tree.Block)}
    return [word for word in OPTIONAL if word not in own] if block.kind in PLANT else []


def refuse_its_own(block: tree.Block, call: tree.Call) -> None:
    for name in (argument.name for argument in call.arguments if argument.name and argument.name.name in OPTIONAL):
        if any(isinstance(item, tree.Definition) and item.name.name == name.name for item in block.body):
            message = f"`{block.name.name}` has no parameter `{name.name}`, since it declares its own"
            raise error("arguments", message, name.span, "delete this argument")


def add_overridden(ctx: Context, part: Instance, scope: Scope) -> None:
    """Makes the members that only an override gives."""
    for word in OPTIONAL if ctx.replacements else ():
        if word not in part.members and (name := f"{part.name}.{word}") in ctx.replacements:
            part.members[word] = Binding(name, part.span, scope, member=True, owner=part, added=True)
            # A part in a variant that is only tried is never registered.
            if not part.listed:
                ctx.replace(part.members[word], ctx.replacements[name])


def around(leak: Instance, word: str) -> Iterator[Binding]:
    parts = takewhile(lambda instance: instance.kind in PLANT, leak.outwards())
    return (part.members[word] for part in parts if word in part.members)


def nearest(leak: Instance, word: str) -> Binding | None:
    """The leak's own member, else that of the nearest component around it."""
    return next(around(leak, word), None)


def inherited(leak: Instance, word: str) -> Task[Binding | None]:
    """The same, past any member of that name that is of another kind."""
    for binding in around(leak, word):
        value = yield from need(binding)
        if word not in KINDS or KINDS[word].fits(value):
            return binding
    return None


def fluid_of(ctx: Context, part: Instance) -> Task[Value]:
    return (yield from need((yield from inherited(part, "fluid")) or names.library_value(ctx, "fluids", "hydrogen")))


def show_fluid(ctx: Context, part: Instance, scope: Scope) -> None:
    """Lets a template name the `fluid` that its leaks inherit, unless that word means something else there."""
    if "fluid" in scope.names or names.in_file(ctx, scope, tree.Name(part.span, "fluid")):
        return
    binding = Binding(f"{part.name}.fluid", part.span, scope, recipe=partial(fluid_of, ctx, part))
    scope.parent = Scope(scope.module, {"fluid": binding}, scope.parent, part)


def warn_of_other_kinds(ctx: Context) -> None:
    for word, kind in KINDS.items():
        for binding in ctx.namesakes.get(word, ()):
            owner, value = binding.owner, binding.value
            if owner and owner.kind in PLANT and isinstance(value, Value) and not kind.fits(value):
                message = f"leaks inherit `{word}` as {kind.description}, and this one is not, so they pass it over"
                ctx.warn(
                    warning("no-effect", message, binding.span, "if it means something else, rename it"), owner.name
                )
