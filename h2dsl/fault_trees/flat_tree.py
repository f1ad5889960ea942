"""A gate laid out for another tool: named gates of one connective each, over events with point values."""

from attrs import frozen

from h2dsl.graph import fault_trees
from h2dsl.graph.nodes import GateNode, Node, StepNode
from h2dsl.graph.walks import beneath
from h2dsl.study.study import Study


@frozen(eq=False)
class FlatEvent:
    """A house event has a value that is true or false."""

    name: str
    doc: str | None
    value: float | bool
    is_a_mean: bool


@frozen(eq=False)
class FlatGate:
    """A gate without a connective repeats its one input."""

    name: str
    doc: str | None
    connective: str | None
    votes: int
    inputs: tuple["FlatGate | FlatEvent", ...]


def flatten(study: Study, top: Node) -> tuple[FlatGate | FlatEvent, ...]:
    """The top first, and every gate before its inputs."""
    nodes = beneath([top], fault_trees.inputs)
    # A formula takes the name of the gate that it defines, or else is named after the gate around it.
    titles: dict[Node, tuple[str, str | None]] = {}
    for node in reversed(nodes):
        if isinstance(node, StepNode) and (node not in titles or node.role in ("gate", "event")):
            titles[node] = (node.label.name, node.label.doc)
        name, doc = titles[node]
        for position, arg in enumerate(fault_trees.inputs(node), 1):
            titles.setdefault(arg, (name, doc) if isinstance(node, StepNode) else (f"{name}.{position}", None))
    flat: dict[Node, FlatGate | FlatEvent] = {}
    for node in nodes:
        fault_trees.require_support(node)
        if fault_trees.is_basic(node):
            flat[node] = FlatEvent(*titles[node], study.evaluation[node].item(), node in study.evaluation.courses)
        elif isinstance(node, GateNode):
            flat[node] = FlatGate(*titles[node], node.connective, node.votes, tuple(flat[arg] for arg in node.args))
        elif node.role == "gate" and flat[node.args[0]].name != node.label.name:
            flat[node] = FlatGate(*titles[node], None, 0, (flat[node.args[0]],))
        else:
            flat[node] = flat[node.args[0]]
    parts = list(dict.fromkeys(flat.values()))
    if isinstance(parts[-1], FlatEvent):
        parts.append(FlatGate("top", None, None, 0, (parts[-1],)))
    return tuple(reversed(parts))
