"""The functions that belong to the language itself."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from h2dsl import limits
from h2dsl.compiler.formulas import arithmetic, counted_events, gates
from h2dsl.compiler.scope import scales
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.requirements import conform, mismatch, number
from h2dsl.compiler.scope.values import Items, Requirement, Value
from h2dsl.diagnostics import Span, error
from h2dsl.graph.facts import PLAIN_NUMBER, Bound, Measure
from h2dsl.graph.nodes import FunctionNode, IntegralNode, KeptNode, Node, literal
from h2dsl.graph.operations import OF_A_PLAIN_NUMBER
from h2dsl.units import NUMBER, PRESSURE, TEMPERATURE

Arguments = Sequence[tuple[Value, Span]]
BuiltIn = Callable[[Context, str, Arguments, Span], Value]

_SHARE = Bound(
    "probability-range", "takes a quantile, whose share lies between 0 and 1", high=1 - 1e-11, above_low=True
)


def only(name: str, arguments: Arguments, span: Span) -> tuple[Value, Span]:
    if len(arguments) != 1:
        raise error("arguments", f"`{name}` takes one argument, not {len(arguments)}", span)
    return arguments[0]


def _spread(name: str, arguments: Arguments, span: Span) -> list[tuple[Value, Node | None, Span]]:
    """Each argument, or each item of one that is a list, with its mask."""
    if not arguments:
        raise error("arguments", f"`{name}` needs values, or a list of them", span)
    return [
        (item, mask, at)
        for value, at in arguments
        for item, mask in (value.masked() if isinstance(value, Items) else [(value, None)])
    ]


def _kept(node: Node, mask: Node | None, neutral: float, span: Span) -> Node:
    return node if mask is None else KeptNode((mask, node, literal(neutral, "", span)), node.measure, span)


def _of_a_plain_number(ctx: Context, name: str, arguments: Arguments, span: Span) -> Value:
    value, at = only(name, arguments, span)
    node = conform(ctx, value, Requirement(NUMBER), f"the argument of `{name}`", at)
    assert isinstance(node, Node)
    return FunctionNode((node,), PLAIN_NUMBER, span, name)


def _of_a_quantity(ctx: Context, name: str, arguments: Arguments, span: Span) -> Value:
    value, at = only(name, arguments, span)
    node = number(ctx, value, f"the argument of `{name}`", at)
    if name == "abs":
        return arithmetic.signless("abs", (node, at), span)
    dimension = arithmetic.not_a_reading(node, at).dimension ** Fraction(1, 2)
    return FunctionNode((node,), Measure("number", dimension), span, "sqrt")


def _kelvin(ctx: Context, name: str, arguments: Arguments, span: Span) -> Value:
    value, at = only(name, arguments, span)
    node = conform(ctx, value, Requirement(TEMPERATURE), "the argument of `kelvin`", at)
    assert isinstance(node, Node)
    return FunctionNode((node,), Measure("number", TEMPERATURE, None, "absolute"), span, "kelvin")


def _fold(ctx: Context, name: str, arguments: Arguments, span: Span) -> Value:
    spread = _spread(name, arguments, span)
    items = [(number(ctx, item, f"each item of `{name}`", at), at) for item, _, at in spread]
    if not items:
        if name in ("min", "max"):
            raise error("not-finite", f"an empty list has no `{name}`", span)
        return literal(float(name == "product"), f"{name}()", span)
    nodes = [node for node, _ in items]
    if name == "sum":
        measure = arithmetic.add(ctx, items, ("+",) * (len(items) - 1), span).measure
    elif name == "product":
        scales.warn_of_product(ctx, product := arithmetic.multiply(items, ("*",) * (len(items) - 1), span))
        measure = product.measure
        if any(mask and node.dimension is not NUMBER for (node, _), (_, mask, _) in zip(items, spread, strict=True)):
            raise error("unit-clash", "the unit of this product would depend on which items the `if` keeps", span)
    else:
        nodes, measure = arithmetic.agree(ctx, items, "compare")
    neutral = {"sum": 0.0, "product": 1.0, "min": math.inf, "max": -math.inf}[name]
    args = tuple(_kept(node, mask, neutral, span) for node, (_, mask, _) in zip(nodes, spread, strict=True))
    return FunctionNode(args, measure, span, name)


def _len(ctx: Context, name: str, arguments: Arguments, span: Span) -> Value:
    value, at = only(name, arguments, span)
    if not isinstance(value, Items):
        raise mismatch(ctx, value, "the argument of `len`", "a list", at)
    if not value.masks:
        return literal(len(value.items), str(len(value.items)), span)
    each = literal(1.0, "1", span)
    return FunctionNode(tuple(_kept(each, mask, 0.0, span) for mask in value.masks), PLAIN_NUMBER, span, "sum")


def _range(ctx: Context, name: str, arguments: Arguments, span: Span) -> Value:
    if len(arguments) not in (1, 2):
        raise error("arguments", "`range` takes an end, or a start and an end", span)
    ends = [_whole(ctx, value, "an end of a range", at) for value, at in arguments]
    numbers = range(*ends)
    if len(numbers) > limits.LIST_ITEMS or (numbers and ctx.terms + len(numbers) > limits.TERMS):
        raise error("too-large", f"a list holds at most {limits.LIST_ITEMS} items", span)
    key = ("range", numbers)
    if key not in ctx.shared:
        ctx.terms += len(numbers)
        ctx.shared[key] = Items(tuple(literal(float(n), str(n), span) for n in numbers))
    return ctx.shared[key]


def _whole(ctx: Context, value: Value, purpose: str, span: Span) -> int:
    node = conform(ctx, value, Requirement(NUMBER), purpose, span)
    assert isinstance(node, Node)
    return ctx.whole_number(node, purpose, span)


def item_at(ctx: Context, items: Value, index: Value, span: Span, at: Span) -> Value:
    if not isinstance(items, Items):
        raise mismatch(ctx, items, "what is indexed", "a list", span)
    position = _whole(ctx, index, "an index", at)
    if not items.masks:
        chosen = items.items
    else:
        purpose = "the `if` of a list that is indexed"
        chosen = tuple(item for item, mask in items.masked() if not mask or ctx.constant(mask, purpose, span))
    if not 0 <= position < len(chosen):
        raise error("out-of-range", f"this list has {len(chosen)} items, numbered from 0, so no item {position}", at)
    return chosen[position]


def _connective(ctx: Context, name: str, arguments: Arguments, span: Span) -> Value:
    votes = 0
    if name == "atleast":
        if len(arguments) < 2:
            raise error("arguments", "`atleast` takes a number and its inputs", span, "write `atleast(2, a, b, c)`")
        (value, at), *arguments = arguments
        votes = _whole(ctx, value, "the first argument of `atleast`", at)
    inputs, counted = [], set()
    for item, mask, item_span in _spread(name, arguments, span):
        given = gates.logical(ctx, item, item_span)
        nodes, parts = counted_events.of_each_item(ctx, name, given, item_span)
        counted.update(parts)
        counted_events.warn_of_one_draw(ctx, given, item_span)
        for node in nodes:
            if mask and name == "all":
                node = gates.join("or", [gates.join("not", [mask], span), node], span)
            elif mask:
                node = gates.join("and", [mask, node], span)
            inputs.append(node)
    if name == "atleast" and not 1 <= votes <= len(inputs):
        raise error("out-of-range", f"`atleast` needs a number from 1 to its {len(inputs)} inputs, not {votes}", at)
    if len(inputs) == 1:
        return inputs[0]
    gate = gates.join({"any": "or", "all": "and"}.get(name, name), inputs, span, votes)
    if counted:
        ctx.over_all[gate] = counted
    return gate


def _probability(ctx: Context, name: str, arguments: Arguments, span: Span) -> Value:
    value, at = only(name, arguments, span)
    gate = gates.gate_input(ctx, value, at)
    if gate.measure.sort == "condition":
        return IntegralNode((gate,), PLAIN_NUMBER, span, name)
    return gates.probability(gate, span)


def _statistic(ctx: Context, name: str, arguments: Arguments, span: Span) -> Value:
    if len(arguments) != 1 + (name == "quantile"):
        hint = "`quantile(x, 0.05)`, `mean(x)` and `sd(x)` sum up an uncertain value"
        raise error(
            "arguments", f"`{name}` takes {'two arguments' if name == 'quantile' else 'one argument'}", span, hint
        )
    (value, at), *rest = arguments
    if isinstance(value, Items):
        hint = "for the average of a list, write `sum(xs) / len(xs)`"
        raise error("wrong-kind", f"`{name}` takes one uncertain value, not a list", at, hint)
    is_event = isinstance(value, Node) and value.measure.sort == "event"
    subject = (
        gates.probability(value, at)
        if isinstance(value, Node) and is_event
        else number(ctx, value, f"the argument of `{name}`", at)
    )
    shares = [conform(ctx, share, Requirement(NUMBER, _SHARE), "the share", where) for share, where in rest]
    measure = subject.measure
    if name == "sd" and (measure.level or measure.dimension is PRESSURE or (measure.unit and measure.unit.offset)):
        unit = measure.absolute().unit
        measure = Measure("number", measure.dimension, unit and unit.of_differences(), "difference")
    return IntegralNode((subject, *(share for share in shares if isinstance(share, Node))), measure, span, name)


FUNCTIONS: dict[str, BuiltIn] = {
    **dict.fromkeys(OF_A_PLAIN_NUMBER, _of_a_plain_number),
    **dict.fromkeys(("sqrt", "abs"), _of_a_quantity),
    **dict.fromkeys(("sum", "product", "min", "max"), _fold),
    **dict.fromkeys(("any", "all", "atleast"), _connective),
    **dict.fromkeys(("quantile", "mean", "sd"), _statistic),
    "kelvin": _kelvin,
    "len": _len,
    "range": _range,
    "probability": _probability,
}
OF_RISK = ("pll", "far", "individual_risk", "societal_risk", "societal_line", "risk_distance")
OVER_A_VARIABLE = ("integral", "root", "series")
NAMES = (*FUNCTIONS, *OF_RISK, *OVER_A_VARIABLE, "leaks", "pi")
