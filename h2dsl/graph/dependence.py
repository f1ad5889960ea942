"""Events that rest on one uncertain input, or on one event's probability. The solver takes them as independent."""

from collections.abc import Iterable, Iterator

from h2dsl.diagnostics import Diagnostic, warning
from h2dsl.graph import fault_trees
from h2dsl.graph.nodes import BoundedNode, IntegralNode, Node, ProbabilityNode, StepNode, UncertainNode
from h2dsl.graph.walks import beneath, drawn_beneath

_CHANCES = ("probability", "mean")
ONE_INTEGRAL = "put the whole condition under one integral, as in `probability(load > a and load > b)`"
_PASS_THE_GATE = "pass the event itself, to a `gate` or an `Event` parameter; for independent copies, use a template"


def integrated(events: Iterable[Node]) -> Iterator[UncertainNode]:
    """The uncertain inputs whose scatter is in the probability of these events."""
    for event in events:
        own = set(event.label.item_of if isinstance(event, StepNode) else ())
        integrals = (
            node for node in beneath(event.args[:1]) if isinstance(node, IntegralNode) and node.statistic in _CHANCES
        )
        # A further item of a counted part has its own strength, though the graph holds only the first one's.
        yield from (node for node in drawn_beneath(i.args[0] for i in integrals) if own.isdisjoint(node.owners))


def _events_in(gates: Iterable[Node]) -> list[Node]:
    return [node for node in beneath(gates, fault_trees.inputs) if node.role == "event"]


def _summed_up(event: Node) -> list[Node]:
    """The events whose probability it was given. `event b = probability(a)` plainly asks for a second one like `a`."""
    if event.role != "event":
        return []
    node, is_passed = event.args[0], False
    while isinstance(node, StepNode | BoundedNode):
        node, is_passed = node.args[0], is_passed or node.role == "parameter"
    if not isinstance(node, ProbabilityNode) or node.span.source.library:
        return []
    if node.args[0].role == "event" and not is_passed:
        return []
    own = set(event.label.item_of)
    return [each for each in _events_in(node.args) if own.isdisjoint(each.label.owners)]


class Dependence:
    """Is shown the nodes of fault trees, inputs first."""

    def __init__(self) -> None:
        self._causes: dict[Node, dict[Node, Node]] = {}

    def at(self, node: Node, has_integrals: bool) -> Diagnostic | None:
        """The warning of the gate where two such events first meet."""
        if fault_trees.is_basic(node):
            if causes := [*_summed_up(node), *(integrated([node]) if has_integrals else ())]:
                self._causes[node] = dict.fromkeys(causes, node)
            return None
        inputs = fault_trees.inputs(node)
        if not self._causes or self._causes.keys().isdisjoint(inputs):
            return None
        found, mine = None, self._causes.setdefault(node, {})
        for arg in inputs:
            for cause, event in self._causes.get(arg, {}).items():
                if (other := mine.setdefault(cause, event)) is not event:
                    found = found or _shared(node, cause, other, event)
        if not found and inputs[1:] and any(cause.role == "event" for cause in mine):
            for cause in (cause for cause in _events_in(inputs) if cause in mine):
                found = found or _shared(node, cause, cause, mine[cause])
                del mine[cause]
        return found


def _shared(gate: Node, cause: Node, first: Node, second: Node) -> Diagnostic:
    is_drawn = isinstance(cause, UncertainNode)
    what = f"one uncertain `{cause.name}`" if isinstance(cause, UncertainNode) else f"one event, `{cause.label.name}`"
    message = (
        f"`{first.label.name}` and `{second.label.name}` rest on {what}, "
        "but this gate takes them as independent, so it is not exact"
    )
    return warning("shared-input", message, gate.span, ONE_INTEGRAL if is_drawn else _PASS_THE_GATE)
