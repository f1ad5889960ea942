"""The language's own `assume`s: values that compute, and are yet unlikely to be what their author meant."""

from h2dsl.compiler.formulas import gates
from h2dsl.compiler.formulas.arithmetic import product
from h2dsl.compiler.scope import names
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.values import Binding, Instance, Task, Value, need
from h2dsl.diagnostics import Span, warning
from h2dsl.graph.facts import CONDITION, Condition
from h2dsl.graph.nodes import (
    AssumeNode,
    BoundedNode,
    FunctionNode,
    LiteralNode,
    Node,
    StepNode,
    UncertainNode,
    literal,
    unwrapped,
)
from h2dsl.units import NUMBER


def _advised(holds: Node, code: str, message: str, hint: str, site: Span | None, *quoted: Node) -> Node:
    """Each `{}` of the hint is the value of one of `quoted`."""
    return AssumeNode((holds, *quoted), CONDITION, holds.span, Condition(message, "", site, (code, hint)))


def _test(function: str, span: Span, *args: Node) -> Node:
    return FunctionNode(args, CONDITION, span, function)


def _threshold(ctx: Context, word: str) -> Task[Node]:
    value = yield from need(names.library_value(ctx, "plausibility", word))
    assert isinstance(value, Node)
    return value


def _site(part: Instance) -> Span | None:
    return part.members["frequency"].scope.site if part.span.source.library else None


def on_frequency(ctx: Context, leak: Instance, frequency: Node, count: Node | None) -> Task[list[Node]]:
    span, highest = leak.span, (yield from _threshold(ctx, "highest_plausible_frequency"))
    holds = _test("<=", span, frequency, product(span, count, "*", highest) if count else highest)
    message = "this leak is implausibly frequent"
    hint = "it comes to {}: check the units and the signs of exponents, or `set highest_plausible_frequency`"
    found = [_advised(holds, "implausible", message, hint, _site(leak), frequency)]
    written = leak.declared.get("frequency")
    if written and isinstance(given := written.value, Node) and _is_written_out(given):
        lowest = yield from _threshold(ctx, "lowest_plausible_frequency")
        holds = _test("or", span, _test(">=", span, given, lowest), _test("==", span, given, literal(0.0, "0", span)))
        hint = "it is {}: check the unit and the exponent, or `set lowest_plausible_frequency`"
        found.append(_advised(holds, "implausible", "this leak is implausibly rare", hint, _site(leak), given))
    return found


def _is_written_out(node: Node) -> bool:
    while isinstance(node, StepNode | BoundedNode | UncertainNode) and node.role != "call":
        node = node.args[0]
    return isinstance(node, LiteralNode)


def on_replacement(ctx: Context, cycles: Node, binding: Binding) -> Task[Node]:
    lowest = yield from _threshold(ctx, "lowest_plausible_replacement")
    message = "a `replace_after` without a unit counts cycles, and this is implausibly few"
    hint = "it is {}: give it a unit such as `year`, or `set lowest_plausible_replacement`"
    return _advised(_test(">=", binding.span, cycles, lowest), "implausible", message, hint, None, cycles)


def warn_of_plain_isolation(ctx: Context, binding: Binding) -> None:
    message = f"`{binding.name}` is a number and not an event, so its leaks count as unisolated"
    hint = "write `event isolation = ...`, the chance that it works"
    ctx.warn(warning("no-effect", message, binding.span, hint), binding.owners[-1])


def on_isolation(ctx: Context, success: Node, binding: Binding) -> Task[list[Node]]:
    span, lowest = binding.span, (yield from _threshold(ctx, "lowest_plausible_isolation"))
    if success.measure.sort == "condition":
        return [_never_fails(_test("not", span, success))]
    if success.dimension is not NUMBER:
        return []
    chance = success if success.measure.sort == "number" else gates.probability(success, span)
    holds = _test("or", span, _test(">=", span, chance, lowest), _test("==", span, chance, literal(0.0, "0", span)))
    message = "`isolation` is the success of the barrier, but this looks like its probability of failure"
    hint = "it is {}: write `gate isolation = not barrier_fails`, or `set lowest_plausible_isolation`"
    can_fail = _test("<", span, chance, literal(1.0, "1", span))
    return [_advised(holds, "implausible", message, hint, None, chance), _never_fails(can_fail)]


def _never_fails(can_fail: Node) -> Node:
    message = "this `isolation` never fails, so its leaks bring no lasting release"
    return _advised(can_fail, "implausible", message, "give the chance that it works, as in `99 %`", None)


def on_upstream(member: Binding, pressure: Value, highest: Value) -> list[Node]:
    """A restrictor or a volume is taken at the leak's own pressure, which a regulator may have lowered."""
    if not isinstance(pressure, Node) or not isinstance(highest, Node) or pressure is highest:
        return []
    verb = "passes" if member.word == "restrictor" else "holds"
    message = f"`{member.name}` is taken at the pressure of each leak, so at a lower one it {verb} too little gas"
    hint = f"give the part at {{}} a `{member.word}` of its own: the one at {{}}, times the ratio of the two pressures"
    return [
        _advised(_test(">=", member.span, pressure, highest), "outside-range", message, hint, None, pressure, highest)
    ]


def on_hole(leak: Instance, through: Node, bore_area: Node) -> list[Node]:
    """A leak's own bore is a cap that its author chose; so is a bore that the library puts beside its own path."""
    bore = leak.members["bore"]
    if bore.flavour != "inherited" or not isinstance(bore.value, Node):
        return []
    if _is_the_library_s(through) and _is_the_library_s(bore.value):
        return []
    message = "this hole is larger than the bore that the leak inherits, and is cut down to it"
    hint = "its area is {}, and the bore's {}: give the leak a `bore` of its own"
    holds = _test("<=", leak.span, through, bore_area)
    return [_advised(holds, "hole-capped", message, hint, _site(leak), through, bore_area)]


def _is_the_library_s(node: Node) -> bool:
    while node.span.source.library and isinstance(node, StepNode) and node.role != "call":
        node = unwrapped(node.args[0])
    return node.span.source.library


def ambient_pressure(ctx: Context) -> Binding:
    return names.file_scope(ctx, ctx.project.flow).names["ambient_pressure"]


def other_ambient(ctx: Context) -> Binding | None:
    """The ambient pressure, if the model or the command line gives it a value of its own."""
    binding = ambient_pressure(ctx) if ctx.replacements else None
    return binding if binding and binding.origin == "overridden" else None


def on_gauge(reading: Node, ambient: Binding) -> Task[Node]:
    pressure, span, unit = (yield from need(ambient)), reading.span, reading.measure.unit
    assert isinstance(pressure, Node) and unit
    holds = _test("==", span, pressure, literal(unit.offset, "1 atm", span, pressure.measure))
    message = f"`{unit.symbol}` adds one atmosphere, but `ambient_pressure` is another"
    hint = f"it is {{}}: write `ambient_pressure + ... {unit.of_differences().symbol}`, or an absolute pressure"
    return _advised(holds, "gauge-zero", message, hint, None, pressure)
