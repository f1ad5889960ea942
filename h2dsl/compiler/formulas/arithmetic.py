"""Operators on numbers, and the rules for their dimensions and units."""

from collections.abc import Sequence
from fractions import Fraction
from math import isfinite

from h2dsl.compiler.scope import scales
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.requirements import clash, is_empty_sum
from h2dsl.diagnostics import Span, error
from h2dsl.graph.facts import CONDITION, PLAIN_NUMBER, Measure
from h2dsl.graph.nodes import AddNode, FunctionNode, LiteralNode, MultiplyNode, Node
from h2dsl.units import FREQUENCY, NUMBER, PRESSURE, TEMPERATURE, Level, Unit

Operand = tuple[Node, Span]

_USE_KELVIN = "write a difference in K; `kelvin(t)` gives a reading as an absolute temperature"


def agree(ctx: Context, operands: Sequence[Operand], verb: str) -> tuple[list[Node], Measure]:
    """Values that are compared or stand in for each other. Beside a difference of pressures, a gauge reading is one."""
    measure = common(ctx, operands, verb)
    if measure.dimension is PRESSURE and any(node.measure.level == "difference" for node, _ in operands):
        nodes = [scales.as_difference(ctx, node, at) if node.dimension is PRESSURE else node for node, at in operands]
        return nodes, next(node.measure for node in nodes if node.dimension is PRESSURE)
    scales.warn_of_comparison(ctx, operands)
    return [node for node, _ in operands], measure


def common(ctx: Context, operands: Sequence[Operand], verb: str, bare_zero: bool = True) -> Measure:
    """The measure that all operands share. A bare 0 fits any dimension but temperature, which has several zeros."""
    sized = [(n, span) for n, span in operands if not is_empty_sum(n) and not (bare_zero and _is_bare_zero(n))]
    if not sized or (sized[0][0].dimension is TEMPERATURE and bare_zero):
        sized = [(n, span) for n, span in operands if not is_empty_sum(n)] or list(operands)
    first, first_span = sized[0]
    for other, span in sized[1:]:
        if other.dimension is not first.dimension:
            message = (
                f"cannot {verb} {ctx.display.describe(first.dimension)} and {ctx.display.describe(other.dimension)}"
            )
            if first.dimension is NUMBER:
                raise clash(ctx, message, first_span, first, other.dimension)
            raise clash(ctx, message, span, other, first.dimension)
        if other.measure.is_rotation != first.measure.is_rotation:
            scales.warn_of_radians(ctx, span if other.measure.is_rotation else first_span)
    return next((n.measure for n, _ in sized if n.measure.level == "reading"), first.measure)


def _is_bare_zero(node: Node) -> bool:
    return isinstance(node, LiteralNode) and node.value == 0 and node.measure.unit is None


def not_a_reading(node: Node, span: Span, action: str = "scaled") -> Node:
    if node.measure.level == "reading":
        symbol = node.measure.unit.symbol if node.measure.unit else "degC"
        raise error("reading", f"a temperature in {symbol} is a reading, and cannot be {action}", span, _USE_KELVIN)
    return node


def add(ctx: Context, operands: Sequence[Operand], signs: tuple[str, ...], span: Span) -> Node:
    dimension = common(ctx, operands, "add" if "+" in signs else "subtract", bare_zero=False).dimension
    if dimension is PRESSURE:
        return scales.sum_of_pressures(ctx, operands, signs, span)
    readings = zeros = 0
    shifted: Unit | None = None
    for sign, (node, at) in zip(("+", *signs), operands, strict=True):
        step = 1 if sign == "+" else -1
        readings += step * (node.measure.level == "reading")
        if abs(readings) > 1:
            not_a_reading(node, at, "added to another")
        if node.measure.unit and node.measure.unit.offset:
            zeros, shifted = zeros + step, shifted or node.measure.unit
    # A sum stays on a scale with its own zero only if exactly one such zero is left in it.
    written = {node.measure.unit for node, _ in operands}
    unit = shifted if zeros == 1 else written.pop() if len(written) == 1 and not shifted else None
    level: Level = None
    if dimension is TEMPERATURE and shifted and zeros < 2:
        level = "difference" if zeros < 1 else "reading" if readings == 1 else None
    elif dimension is TEMPERATURE and signs == ("-",) and all(n.measure.level == "absolute" for n, _ in operands):
        level = "difference"
    total = AddNode(tuple(node for node, _ in operands), Measure("number", dimension, unit, level), span, signs)
    if dimension is TEMPERATURE:
        scales.warn_of_temperatures(ctx, total)
    return total


def multiply(operands: Sequence[Operand], signs: tuple[str, ...], span: Span) -> MultiplyNode:
    dimension = NUMBER
    sized = []
    for sign, (node, at) in zip(("*", *signs), operands, strict=True):
        if node.dimension is not NUMBER:
            dimension = dimension * node.dimension if sign == "*" else dimension / node.dimension
            sized.append(not_a_reading(node, at).measure)
    if len(sized) == 1 and sized[0].dimension is dimension and not (sized[0].unit and sized[0].unit.offset):
        measure = sized[0]
    else:
        measure = PLAIN_NUMBER if dimension is NUMBER else Measure("number", dimension)
    if dimension is PRESSURE:
        levels = [each.level for each in sized if each.dimension is PRESSURE]
        mixed: Level = "mixed" if {"difference", "mixed"}.intersection(levels) else None
        measure = measure._replace(level="difference" if levels == ["difference"] else mixed)
    elif dimension is FREQUENCY:
        measure = scales.of_a_rate(measure, [node for node, _ in operands], signs)
    return MultiplyNode(tuple(node for node, _ in operands), measure, span, signs)


def product(span: Span, first: Node, *rest: str | Node) -> Node:
    """A formula of the compiler's own, such as `product(span, rate, "/", life)`."""
    operands = [(node, span) for node in (first, *rest) if isinstance(node, Node)]
    return multiply(operands, tuple(sign for sign in rest if isinstance(sign, str)), span)


def power(ctx: Context, base: Operand, exponent: Operand, span: Span) -> Node:
    node, (times, at) = not_a_reading(*base), exponent
    if times.dimension is not NUMBER or (isinstance(times, LiteralNode) and times.measure.unit):
        hint = "a unit binds to the number just before it: write 10^6 Pa as `1e6 Pa`"
        raise error("unit-clash", "an exponent must be a plain number, without a unit", at, hint)
    if node.dimension is NUMBER:
        return FunctionNode((node, times), PLAIN_NUMBER, span, "^")
    value = ctx.constant(times, "the exponent of a value with a unit", at)
    fraction = Fraction(value).limit_denominator(1000) if isfinite(value) else Fraction(0)
    if not abs(fraction - value) <= 1e-12 * abs(value) or not isfinite(value):
        hint = "divide by a unit first, as in `(p / 1 MPa)^0.4731`"
        raise error("unit-clash", f"a value with a unit cannot be raised to the power {value:g}", at, hint)
    return FunctionNode((node, times), Measure("number", node.dimension**fraction), span, "^")


def signless(function: str, operand: Operand, span: Span) -> Node:
    """`negative` or `abs`."""
    node = not_a_reading(*operand)
    unit = node.measure.unit
    return FunctionNode(
        (node,), node.measure._replace(unit=None) if unit and unit.offset else node.measure, span, function
    )


def compare(ctx: Context, operands: Sequence[Operand], signs: tuple[str, ...], span: Span) -> Node:
    nodes, _ = agree(ctx, operands, "compare")
    pairs = tuple(FunctionNode((nodes[i], nodes[i + 1]), CONDITION, span, sign) for i, sign in enumerate(signs))
    return pairs[0] if len(pairs) == 1 else FunctionNode(pairs, CONDITION, span, "and")
