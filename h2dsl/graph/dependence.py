"""Events that integrate over one uncertain input. The solver takes them as independent, and they are not."""

from collections.abc import Iterable, Iterator

from h2dsl.diagnostics import Diagnostic, warning
from h2dsl.graph import fault_trees
from h2dsl.graph.nodes import IntegralNode, Node, StepNode, UncertainNode
from h2dsl.graph.walks import beneath, drawn_beneath

_CHANCES = ("probability", "mean")
ONE_INTEGRAL = "put the whole condition under one integral, as in `probability(load > a and load > b)`"


def integrated(events: Iterable[Node]) -> Iterator[UncertainNode]:
    """The uncertain inputs whose scatter is in the probability of these events."""
    for event in events:
        own = set(event.label.item_of if isinstance(event, StepNode) else ())
        integrals = (
            node for node in beneath(event.args[:1]) if isinstance(node, IntegralNode) and node.statistic in _CHANCES
        )
        # A further item of a counted part has its own strength, though the graph holds only the first one's.
        yield from (node for node in drawn_beneath(i.args[0] for i in integrals) if own.isdisjoint(node.owners))


class Dependence:
    """Is shown the nodes of fault trees, inputs first."""

    def __init__(self) -> None:
        self._events: dict[Node, dict[UncertainNode, Node]] = {}

    def at(self, node: Node) -> Diagnostic | None:
        """The warning of the gate where two such events first meet."""
        if fault_trees.is_basic(node):
            self._events[node] = dict.fromkeys(integrated([node]), node)
            return None
        found, mine = None, self._events.setdefault(node, {})
        for arg in fault_trees.inputs(node):
            for load, event in self._events.get(arg, {}).items():
                if (other := mine.setdefault(load, event)) is not event:
                    message = (
                        f"`{other.label.name}` and `{event.label.name}` rest on one uncertain `{load.name}`, "
                        "but this gate takes them as independent, so it is not exact"
                    )
                    found = found or warning("shared-input", message, node.span, ONE_INTEGRAL)
        return found
