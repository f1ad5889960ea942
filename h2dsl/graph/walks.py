"""What lies beneath a node."""

from collections.abc import Callable, Container, Iterable, Sequence
from operator import attrgetter

from h2dsl.graph.nodes import AssumeNode, CalculusNode, IntegralNode, Node, UncertainNode, computed_args

_READING_LESS_WHEN_DRAWN = frozenset({IntegralNode, AssumeNode, UncertainNode, CalculusNode})


def beneath(
    roots: Iterable[Node], inputs: Callable[[Node], Sequence[Node]] = attrgetter("args"), known: Container[Node] = ()
) -> list[Node]:
    """The roots and all that they rest on, inputs first. The walk leaves out the `known` nodes, and stops at them."""
    seen = {root for root in roots if root not in known}
    pending = list(seen)
    while pending:
        for arg in inputs(pending.pop()):
            if arg not in seen and arg not in known:
                seen.add(arg)
                pending.append(arg)
    return sorted(seen, key=attrgetter("order"))


def when_drawn(node: Node) -> Sequence[Node]:
    """What a node reads in a sample: a draw ignores the nominal value, and an integral has no scatter left."""
    if type(node) not in _READING_LESS_WHEN_DRAWN:
        return node.args
    if isinstance(node, IntegralNode) or (isinstance(node, AssumeNode) and node.condition.advice):
        return ()
    return node.args[1:] if isinstance(node, UncertainNode) else computed_args(node)


def drawn_beneath(roots: Iterable[Node]) -> list[UncertainNode]:
    """The uncertain inputs that make the roots vary, by name."""
    return sorted(
        (node for node in beneath(roots, when_drawn) if isinstance(node, UncertainNode)), key=attrgetter("name")
    )
