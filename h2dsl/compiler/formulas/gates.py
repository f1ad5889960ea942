"""`and`, `or`, `xor`, `not` and `atleast`: gates among events, plain logic among conditions."""

from collections.abc import Sequence

from h2dsl.compiler.formulas import counted_events
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.requirements import describe, frequency_in_gate, kind_of, mismatch
from h2dsl.compiler.scope.values import Instance, Items, Scope, Value
from h2dsl.diagnostics import Span, error, warning
from h2dsl.graph.courses import Courses, rests_on_a_mean
from h2dsl.graph.facts import CONDITION, EVENT, PLAIN_NUMBER
from h2dsl.graph.nodes import FunctionNode, GateNode, Node, ProbabilityNode, StepNode, literal
from h2dsl.graph.walks import beneath
from h2dsl.units import FREQUENCY, NUMBER


def gate_input(ctx: Context, value: Value, span: Span) -> Node:
    node = logical(ctx, value, span)
    counted_events.warn_of_one_item(ctx, node, span)
    return node


def logical(ctx: Context, value: Value, span: Span) -> Node:
    if isinstance(value, Node) and value.measure.sort != "number":
        return value
    if isinstance(value, Instance) and value.kind in ("solicitation", "leak", "component"):
        raise frequency_in_gate(span)
    if not isinstance(value, Node):
        raise mismatch(ctx, value, "the input of a gate", "an event, a gate or a condition", span)
    if value.dimension is FREQUENCY:
        raise frequency_in_gate(span)
    hint = None
    if value.dimension is NUMBER:
        hint = f"declare `event name = {span.one_line[:40]}`, so that it is clear which gates share it"
    message = f"a gate joins events, gates and conditions, but this is {describe(ctx, value)}"
    raise error("wrong-kind", message, span, hint)


def warn_of_repeats(ctx: Context, connective: str, inputs: Sequence[tuple[Value, Span]], scope: Scope) -> None:
    seen = set()
    listed = (
        (item, span)
        for value, span in inputs
        for item, mask in (value.masked() if isinstance(value, Items) else [(value, None)])
        if not mask and (item is value or kind_of(item) == "event")
    )
    for value, span in listed:
        if value in seen and isinstance(value, Node) and isinstance(value, StepNode) and not scope.module.library:
            effect = "changes nothing" if connective in ("and", "or", "any", "all") else "counts twice"
            message = f"`{value.label.name}` is repeated in this `{connective}`, which {effect}"
            ctx.report(warning("repeated-input", message, span, "was another event meant?"))
        seen.add(value)


def join(connective: str, inputs: Sequence[Node], span: Span, votes: int = 0) -> Node:
    if not inputs and connective != "atleast":
        return literal(connective == "and", "true" if connective == "and" else "false", span, CONDITION)
    if any(node.measure.sort == "event" for node in inputs):
        return GateNode(tuple(inputs), EVENT, span, connective, votes)
    threshold = (literal(votes, str(votes), span),) if connective == "atleast" else ()
    return FunctionNode((*threshold, *inputs), CONDITION, span, connective)


def probability(gate: Node, span: Span) -> Node:
    return ProbabilityNode((gate,), PLAIN_NUMBER, span)


def change_together(first: Node, second: Node) -> bool:
    """Whether both follow tests in time, so that the product of their means is not the mean of both."""
    courses = Courses()
    return first in courses and second in courses


def warn_of_two_means(ctx: Context, frequency: Node, chance: Node, leak: str, span: Span) -> None:
    """The language is about to multiply the two."""
    if rests_on_a_mean(frequency) and chance in Courses():
        message = (
            f"`{leak}` has a mean between tests in a frequency, and is multiplied by another: "
            "for parts that are tested together, that is too low"
        )
        hint = "give the demands as `on`, and every tested part as an event in the leak's `when`"
        ctx.warn(warning("course-lost", message, span, hint), leak)


def warn_of_a_lost_course(ctx: Context, when: Node, leak: str) -> None:
    """A number as a leak's `when` stands for an event."""
    if when.measure.sort == "number" and (doubt := Courses().doubt_about(as_event(when))):
        ctx.warn(doubt, leak)


def warn_of_shared_events(ctx: Context, factors: Sequence[Node], leak: Instance) -> None:
    """The product of two probabilities is that of both only if they have no event in common."""
    seen: set[Node] = set()
    for position, factor in enumerate(factors):
        if not seen and position == len(factors) - 1:
            return
        own = random_events(beneath([factor]))
        if shared := seen & own:
            message = f"`{min(event.label.name for event in shared)}` is in two factors of `{leak.name}`, "
            hint = "join both in one gate, as the leak's `when`"
            ctx.warn(warning("shared-event", message + "which are taken as independent", leak.span, hint), leak.name)
        seen |= own


def random_events(nodes: Sequence[Node]) -> set[Node]:
    """House events are left out: sharing one changes no probability."""
    return {node for node in nodes if node.role == "event" and node.args[0].measure.sort == "number"}


def as_event(chance: Node) -> Node:
    """A gate or an event as it is, and a named probability as an event of its own."""
    if chance.measure.sort != "number":
        return chance
    return StepNode((chance,), EVENT, chance.span, chance.label._replace(role="event"))
