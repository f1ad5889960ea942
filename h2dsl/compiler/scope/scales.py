"""Gauge readings, differences of pressure and speeds of rotation: values whose SI number does not say all."""

import math
from collections.abc import Sequence
from fractions import Fraction

from h2dsl.compiler.scope.context import Context
from h2dsl.diagnostics import Span, warning
from h2dsl.graph.facts import Bound, Measure
from h2dsl.graph.nodes import AddNode, BoundedNode, LiteralNode, MultiplyNode, Node, StepNode, literal, unwrapped
from h2dsl.syntax import tree
from h2dsl.units import AREA, FREQUENCY, NUMBER, PRESSURE, TEMPERATURE, TIME, Level, Unit, shown

ANY_NUMBER = Bound("not-finite", "must be a number", low=-math.inf)
_COLDER_THAN_ANY_WEATHER = 200  # K
_THIN_AIR = 7e4  # Pa
# Above it, one atmosphere is under 1 % of a pressure.
_HIGH_PRESSURE = 1e7  # Pa
_RADIANS_A_SECOND = Unit("rad/s", FREQUENCY, angles=Fraction(1))


def as_difference(ctx: Context, node: Node, span: Span) -> Node:
    """A pressure as its excess over the air around, so that `1 psig` is 1 psi."""
    if node.measure.level == "difference":
        return node
    if gauge := _gauge_of(node):
        if _is_less_a_plain_pressure(ctx, node, gauge) and _is_the_model_s(ctx, span):
            message = "what is taken off this gauge pressure is read as a drop, and not as an absolute pressure"
            _warn(
                ctx, "absolute-pressure", message, span, "write it in barg or bara, or make it a `PressureDifference`"
            )
        measure = Measure("number", PRESSURE, gauge.of_differences(), "difference")
        text = "1 atm" if gauge.offset == 101325 else shown(gauge.offset, gauge.of_differences(), 9)
        zero = literal(gauge.offset, text, span, measure)
        return AddNode((node, zero), measure, span, ("-",))
    if node.measure.level == "absolute":
        message = "this is an absolute pressure, where a difference of pressures is meant"
        _warn(ctx, "absolute-pressure", message, span, "write the excess over the air around, in bar, kPa or psi")
    return BoundedNode((node,), node.measure._replace(level="difference"), span, ANY_NUMBER)


def _is_less_a_plain_pressure(ctx: Context, node: Node, gauge: Unit) -> bool:
    """As a difference, `10 barg - 8 bar` is 2 bar if that is a drop, and 3 bar if it is another pressure."""
    while isinstance(node, StepNode):
        node = unwrapped(node.args[0])
    taken = zip(node.signs, node.args[1:], strict=True) if isinstance(node, AddNode) else ()
    return any(
        sign == "-" and not part.measure.level and not part.measure.is_gauge and ctx.quote(part) > _THIN_AIR
        for sign, part in taken
    )


def _gauge_of(node: Node) -> Unit | None:
    unit = _scale_of(node)
    return unit if unit and unit.is_gauge else None


def _scale_of(node: Node) -> Unit | None:
    """The unit with its own zero that a value was written in, even if a parameter has since made it absolute."""
    while not (unit := node.measure.unit) and node.measure.level == "absolute" and isinstance(node, StepNode | AddNode):
        node = unwrapped(next((arg for arg in node.args if arg.measure.level == "absolute"), node.args[0]))
    return unit if unit and unit.offset else None


def sum_of_pressures(ctx: Context, operands: Sequence[tuple[Node, Span]], signs: tuple[str, ...], span: Span) -> Node:
    """Counts the atmospheres in it: with none left it is a difference, and with one a pressure."""
    nodes, steps = [node for node, _ in operands], [1, *(1 if sign == "+" else -1 for sign in signs)]
    gauges = [node.measure.unit for node in nodes if node.measure.is_gauge]
    differences = any(node.measure.level == "difference" for node in nodes)

    def from_vacuum(node: Node) -> bool:
        unit = node.measure.unit
        return (
            node.measure.is_gauge
            or node.measure.level == "absolute"
            or bool((gauges or differences) and unit and unit.symbol == "atm")
        )

    zeros = sum(step for step, node in zip(steps, nodes, strict=True) if from_vacuum(node))
    if not gauges and not differences and _is_less_the_air(nodes, steps):
        unit = _sole_unit(nodes)
        return AddNode(
            tuple(nodes), Measure("number", PRESSURE, unit and unit.of_differences(), "difference"), span, signs
        )
    if zeros < 0 and differences:
        nodes, gauges, zeros = [as_difference(ctx, node, at) for node, at in operands], [], 0
    is_of_gauges = gauges or (sum(bool(_gauge_of(node)) for node in nodes) > 1 and _is_the_model_s(ctx, span))
    if is_of_gauges and (zeros > 1 or zeros < 0) and span not in ctx.averaged:
        message = "each gauge pressure holds one atmosphere, so this sum " + (
            "counts it more than once" if zeros > 1 else "takes one off that it never had"
        )
        _warn(ctx, "gauge-sum", message, span, "write the added part in bar or psi")
    unit = None if gauges and zeros != 1 else gauges[0] if gauges else _sole_unit(nodes)
    level: Level = "absolute" if zeros == 1 and not gauges else None
    if not zeros and any(map(from_vacuum, nodes)):
        unit, level = unit and unit.of_differences(), "difference"
    elif not zeros and all(node.measure.level == "difference" for node in nodes):
        level = "difference"
    elif not zeros and ("-" in signs or any(node.measure.level in ("difference", "mixed") for node in nodes)):
        level = "mixed"
    return AddNode(tuple(nodes), Measure("number", PRESSURE, unit, level), span, signs)


def _is_less_the_air(nodes: Sequence[Node], steps: Sequence[int]) -> bool:
    """Whether it is one plain pressure less another that can only be absolute, such as `ambient_pressure`."""
    last = nodes[-1].measure
    is_absolute = last.level == "absolute" or bool(last.unit and last.unit.symbol == "atm")
    return list(steps) == [1, -1] and is_absolute


def _sole_unit(nodes: Sequence[Node]) -> Unit | None:
    written = {node.measure.unit for node in nodes}
    return written.pop() if len(written) == 1 else None


def warn_of_product(ctx: Context, product: MultiplyNode) -> None:
    """A multiple, a ratio or a force may be meant of the reading. In a gas law, only the absolute pressure can be."""
    current = ctx.current
    is_a_bound = bool(current and (current.word == "life" or isinstance(current.statement, tree.Check)))
    is_a_tally = is_a_bound and product.dimension is NUMBER and any(node.measure.is_rotation for node in product.args)
    if (product.dimension is TIME or is_a_tally) and _counts_turns(product) and _is_the_model_s(ctx, product.span):
        message = "a turn counts as 6.28 radians here, where the other side counts cycles"
        _warn(ctx, "radians", message, product.span, "write both in turns, or both in cycles")
    if product.dimension not in (PRESSURE, NUMBER, PRESSURE * AREA) or not _is_the_model_s(ctx, product.span):
        return
    # Beside a temperature, or a pressure that was never a reading, the absolute one is plainly meant.
    if any(n.dimension is TEMPERATURE or (n.measure.level == "absolute" and not _scale_of(n)) for n in product.args):
        return
    # A parameter of type Pressure is absolute, so only a multiple of one is in doubt, or a ratio outside a function.
    is_multiple = sum(node.dimension is not NUMBER for node in product.args) == 1
    is_a_ratio = product.dimension is NUMBER and bool(ctx.current and not ctx.current.scope.in_function)
    units = [_gauge_of(n) if n.measure.is_gauge or is_multiple or is_a_ratio else None for n in product.args]
    if not (gauge := next(filter(None, units), None)):
        return
    computed = meant = ctx.quote(product)
    for sign, node, unit in zip(("*", *product.signs), product.args, units, strict=True):
        share = 1 - unit.offset / (ctx.quote(node) or math.nan) if unit else 1.0
        meant = meant * share if sign == "*" else meant / (share or math.nan)
    if product.dimension is PRESSURE:
        _warn_of_readings(ctx, gauge, gauge, computed, meant + gauge.offset, product.span)
    else:
        _warn_of_readings(ctx, gauge, ctx.display.unit(product.dimension, computed), computed, meant, product.span)


def _counts_turns(product: MultiplyNode) -> bool:
    units = [node.measure.unit for node in product.args]
    return any(unit and "turn" in unit.symbol for unit in units) and bool(_angles(product.args, product.signs))


def warn_of_two_scales(ctx: Context, nominal: Node, distribution: Node) -> None:
    plain = next((node for node in (nominal, distribution) if not node.measure.is_gauge), None)
    if not plain or plain.measure.level or not (nominal.measure.is_gauge or distribution.measure.is_gauge):
        return
    if ctx.quote(nominal) < _HIGH_PRESSURE and _is_the_model_s(ctx, plain.span):
        message = "this is taken as an absolute pressure, beside a gauge reading of the same value"
        _warn(ctx, "absolute-pressure", message, plain.span, "write the value and its distribution in one unit")


def warn_of_scaling(ctx: Context, node: Node, factor: Node, span: Span) -> None:
    if node.measure.level == "reading" and _is_the_model_s(ctx, span):
        message = "this is a share of the absolute temperature, not of the reading"
        _warn(ctx, "absolute-temperature", message, span, "write a difference in K")
    elif (unit := node.measure.unit) and unit.is_gauge and _is_the_model_s(ctx, span):
        value, times = ctx.quote(node), ctx.quote(factor)
        _warn_of_readings(ctx, unit, unit, times * value, unit.to_si(times * unit.from_si(value)), span)


def _warn_of_readings(ctx: Context, gauge: Unit, unit: Unit, computed: float, meant: float, span: Span) -> None:
    if math.isclose(computed, meant) or not math.isfinite(computed):
        return
    pairs = [[shown(si, unit, digits) for si in (computed, meant)] for digits in range(3, 9)]
    first, second = next((pair for pair in pairs if pair[0] != pair[1]), pairs[0])
    message = f"this scales the absolute pressure, which gives {first}; scaling the gauge reading gives {second}"
    hint = f"for the first, give the pressure in bara; for the second, use `(p - 0 {gauge.symbol})`, the excess"
    _warn(ctx, "gauge-scaled", message, span, hint)


def warn_of_comparison(ctx: Context, operands: Sequence[tuple[Node, Span]]) -> None:
    """A reading in barg or degC holds the zero of its scale, which the other side may not be meant to hold."""
    for node, span in operands:
        # What is left of `t - 10 degC` is a difference, and few of those are as large as a temperature.
        if node.dimension is TEMPERATURE and _is_less_a_reading(node) and _is_the_model_s(ctx, span):
            others = [n for n, _ in operands if n.measure.level in (None, "absolute") and n is not node]
            if any(ctx.quote(other) >= _COLDER_THAN_ANY_WEATHER for other in others):
                message = "this takes off a reading, and so is a difference, but it stands beside a temperature"
                _warn(ctx, "absolute-temperature", message, span, "write a margin in K")
    reading, unit = next(((node, unit) for node, _ in operands if (unit := _scale_of(node))), (None, None))
    for node, span in operands:
        if not (reading and unit) or _scale_of(node) or not _is_the_model_s(ctx, span):
            continue
        if not _may_be_a_difference(ctx, node, reading, unit):
            continue
        if unit.is_gauge:
            message = f"this is taken as an absolute pressure, beside one in {unit.symbol} that holds an atmosphere"
            hint = "if both are excesses over the air around, give them the type `PressureDifference`; else write bara"
            hint = hint if node.dimension is PRESSURE else f"write `0 {unit.symbol}`, or `0 bara` for a vacuum"
            _warn(ctx, "absolute-pressure", message, span, hint)
        else:
            message = f"this is counted from absolute zero, beside a reading in {unit.symbol}"
            _warn(ctx, "absolute-temperature", message, span, "write both in K, whether they are differences or not")


def _may_be_a_difference(ctx: Context, node: Node, reading: Node, unit: Unit) -> bool:
    if isinstance(node, LiteralNode) and node.dimension is NUMBER and unit.is_gauge:
        # A bare 0 is a vacuum, which matters once the reading is not above its own zero.
        return ctx.quote(reading) <= unit.offset
    if node.measure.level or node.dimension is not reading.dimension:
        return node.measure.level in ("difference", "mixed")
    if (value := ctx.quote(node)) == unit.offset:
        return False
    if not unit.is_gauge:
        return value < _COLDER_THAN_ANY_WEATHER <= ctx.quote(reading)
    # Under an atmosphere it is seldom absolute, and within one of the reading a bound turns on which it is.
    is_expected = bool(ctx.current and isinstance(check := ctx.current.statement, tree.Check) and check.expected)
    return value < unit.offset or (0 < ctx.quote(reading) - value < unit.offset and not is_expected)


def _angles(factors: Sequence[Node], signs: Sequence[str]) -> Fraction:
    units = zip(("*", *signs), (node.measure.unit for node in factors), strict=True)
    return sum((unit.angles if sign == "*" else -unit.angles for sign, unit in units if unit), Fraction(0))


def warn_of_temperatures(ctx: Context, total: AddNode) -> None:
    """`10 degC` is 283 K, also where it is meant as a margin."""
    added = [node for sign, node in zip(("+", *total.signs), total.args, strict=True) if sign == "+"]
    is_twice = sum(node.measure.level in ("absolute", "reading") for node in added) > 1 and "-" not in total.signs
    if is_twice and any(map(_scale_of, added)) and total.span not in ctx.averaged and _is_the_model_s(ctx, total.span):
        message = "this adds a reading, which is counted from absolute zero, to another temperature"
        _warn(ctx, "absolute-temperature", message, total.span, "write a margin in K")


def _is_less_a_reading(node: Node) -> bool:
    while isinstance(node, StepNode):
        node = node.args[0]
    return (
        isinstance(node, AddNode)
        and node.signs == ("-",)
        and [part.measure.level == "reading" for part in node.args] == [False, True]
    )


def of_a_rate(measure: Measure, factors: Sequence[Node], signs: Sequence[str]) -> Measure:
    """A rate is a speed of rotation if one angle is left among its factors."""
    angles = _angles(factors, signs)
    if bool(angles) == measure.is_rotation:
        return measure
    return measure._replace(unit=_RADIANS_A_SECOND if angles else None)


def warn_of_radians(ctx: Context, span: Span) -> None:
    message = "this counts radians, 6.28 to the turn, where cycles are meant"
    _warn(ctx, "radians", message, span, "divide it by `1 turn`, or write it in cycles")


def _is_the_model_s(ctx: Context, span: Span) -> bool:
    return not span.source.library and not (ctx.current and ctx.current.scope.trial)


def _warn(ctx: Context, code: str, message: str, span: Span, hint: str) -> None:
    ctx.report(warning(code, message, span, hint).reached_from(ctx.current.scope.site if ctx.current else None))
