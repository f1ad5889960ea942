"""Types: what a value must be, and the error when it is not."""

from h2dsl.compiler.scope import scales
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.values import Blank, Declared, Instance, Items, Requirement, Value
from h2dsl.diagnostics import ModelError, Span, error, listing
from h2dsl.graph.facts import Bound
from h2dsl.graph.nodes import BoundedNode, HoldsNode, LiteralNode, Node, StepNode, UncertainNode
from h2dsl.syntax import tree
from h2dsl.syntax.tree import KINDS
from h2dsl.units import AREA, FREQUENCY, LENGTH, NUMBER, PRESSURE, TEMPERATURE, Dimension

PROBABILITY = Bound(
    "probability-range", "must lie from 0 to 1", "a probability is a chance per demand, such as 1e-3 or 5 %", high=1
)
RATE = Bound("negative-rate", "cannot be negative")
LIFE = Bound("negative-life", "must be above 0", above_low=True)
COUNT = Bound("not-whole", "must be a whole number, 0 or more", whole=True)
PATH = Bound("geometry", "cannot be negative")
FRACTION = Bound("geometry", "must lie from 0 to 100 % of the bore's area", "for nine percent, write `9 %`", high=1)

AMBIENT_REQUIREMENTS = {
    "bore": Requirement(LENGTH, Bound("geometry", "must be above 0", above_low=True)),
    "pressure": Requirement(
        PRESSURE, Bound("out-of-range", "must be above 0", "pressures are absolute", above_low=True)
    ),
    "temperature": Requirement(TEMPERATURE, Bound("out-of-range", "must be above absolute zero", above_low=True)),
}
TYPES = {
    "Number": Requirement(NUMBER),
    "Angle": Requirement(NUMBER),
    "Probability": Requirement(NUMBER, PROBABILITY),
    "TemperatureDifference": Requirement(TEMPERATURE, kind="difference"),
    "PressureDifference": Requirement(PRESSURE, kind="difference"),
    "Path": Requirement(AREA, PATH),
    "Boolean": Requirement(kind="condition"),
    "Event": Requirement(kind="event"),
    "Text": Requirement(kind="text"),
    "List": Requirement(kind="list"),
    **{kind.title().replace("_", ""): Requirement(kind=kind) for kind in KINDS},
}
_KIND_WORDS = {"condition": "true or false", "event": "an event or gate", "text": "text"}


def kind_of(value: Value) -> str:
    match value:
        case Node():
            return value.measure.sort
        case Instance():
            return value.kind
        case Items():
            return "list"
        case Declared(declaration=tree.Function()):
            return "function"
        case Declared():
            return "template" if isinstance(value.declaration, tree.Block) else "variant"
    return "text"


def describe(ctx: Context, value: Value) -> str:
    kind = kind_of(value)
    if isinstance(value, Node) and kind == "number":
        return ctx.display.describe(value.dimension)
    return _KIND_WORDS.get(kind, f"a {kind}")


def present(value: Value, span: Span) -> Value:
    if isinstance(value, Blank):
        raise error("missing-member", value.reason, span, value.hint)
    return value


def mismatch(ctx: Context, value: Value, subject: str, wanted: str, span: Span) -> ModelError:
    hint = None
    match value:
        case Node(measure=("event", *_)):
            hint = "`probability(...)` gives its probability"
        case Instance(kind="solicitation"):
            hint = "`.rate` gives its rate"
        case Instance(kind="component" | "leak"):
            hint = "`.frequency` gives its frequency"
        case Declared(declaration=tree.Function() | tree.Block()):
            hint = f"call it: `{value.declaration.name.name}(...)`"
    return error("wrong-kind", f"{subject} must be {wanted}, but this is {describe(ctx, value)}", span, hint)


def number(ctx: Context, value: Value, subject: str, span: Span) -> Node:
    if isinstance(value, Node) and value.measure.sort == "number":
        return value
    raise mismatch(ctx, value, subject, "a number", span)


def condition(ctx: Context, value: Value, subject: str, span: Span) -> Node:
    if isinstance(value, Node):
        if value.measure.sort == "condition":
            return value
        if value.role == "event" and value.args[0].measure.sort == "condition":
            return HoldsNode((value,), value.args[0].measure, span)
    raise mismatch(ctx, value, subject, "true or false", span)


def clash(ctx: Context, message: str, span: Span, found: Node, wanted: Dimension) -> ModelError:
    """A clash of dimensions; when a bare number is the cause, a missing unit."""
    written = found
    while isinstance(written, StepNode | BoundedNode | UncertainNode):
        written = written.args[0]
    if isinstance(written, LiteralNode) and written.measure.unit is None and wanted is not NUMBER:
        usual = ctx.display.usual.get(wanted) or (ctx.display.unit(wanted),)
        hint = f"give `{written.text}` its unit, such as {listing((unit.symbol for unit in usual), 'or')}"
        return error("missing-unit", message, span, hint)
    if found.dimension * wanted is NUMBER:
        return error("unit-clash", message, span, "one is the inverse of the other: check what divides what")
    ratio = found.dimension / wanted
    if NUMBER not in (wanted, found.dimension):
        for factor, way in ((ratio, "too many"), (NUMBER / ratio, "too few")):
            if factor in ctx.display.names:
                return error("unit-clash", message, span, f"it has one factor of {ctx.display.names[factor]} {way}")
    return error("unit-clash", message, span, "check the units on both sides")


def frequency_in_gate(span: Span) -> ModelError:
    hint = "events are probabilities per demand; put the rate in a solicitation, and name it with `on` in the leak"
    return error("frequency-in-gate", "a frequency cannot enter a fault tree", span, hint)


def conform(ctx: Context, value: Value, requirement: Requirement, subject: str, span: Span) -> Value:
    """`value`, with its range check if the requirement has one."""
    if requirement.dimension is None:
        kind, template = requirement.kind, requirement.template
        if template:
            if not isinstance(value, Instance) or value.block is not template:
                raise mismatch(ctx, value, subject, f"made by `{template.name.name}(...)`", span)
        elif kind == "event" and isinstance(value, Node) and value.dimension is FREQUENCY:
            raise frequency_in_gate(span)
        elif kind == "solicitation" and isinstance(value, Node):
            hint = "declare `solicitation name { rate = 10000 /year }`, and give its name here"
            raise error("wrong-kind", f"{subject} must be a solicitation, not {describe(ctx, value)}", span, hint)
        elif kind_of(value) != kind and (kind, kind_of(value)) != ("event", "condition"):
            raise mismatch(ctx, value, subject, _KIND_WORDS.get(str(kind), f"a {kind}"), span)
        return value
    wanted = ctx.display.describe(requirement.dimension)
    if not isinstance(value, Node) or value.measure.sort != "number":
        raise mismatch(ctx, value, subject, wanted, span)
    if value.dimension is not requirement.dimension and not is_empty_sum(value):
        message = f"{subject} must be {wanted}, but this is {describe(ctx, value)}"
        raise clash(ctx, message, span, value, requirement.dimension)
    if requirement.dimension is FREQUENCY and value.measure.is_rotation:
        scales.warn_of_radians(ctx, span)
    if requirement.kind == "difference" and value.dimension is PRESSURE:
        return scales.as_difference(ctx, value, span)
    if requirement.kind == "difference" and value.measure.level in ("reading", "absolute"):
        message = f"{subject} is a difference of temperatures, but this is a reading"
        raise error("reading", message, span, "write the difference in K")
    if requirement.kind == "difference" and not value.measure.level:
        measure = value.measure._replace(dimension=requirement.dimension, level="difference")
        return BoundedNode((value,), measure, span, scales.ANY_NUMBER)
    if requirement.bound or value.dimension is not requirement.dimension:
        measure = value.measure._replace(dimension=requirement.dimension)
        return BoundedNode((value,), measure, span, requirement.bound or RATE)
    return value


def is_empty_sum(node: Node) -> bool:
    """The sum of no items is a zero of any dimension."""
    while isinstance(node, StepNode):
        node = node.args[0]
    return isinstance(node, LiteralNode) and node.text == "sum()"
