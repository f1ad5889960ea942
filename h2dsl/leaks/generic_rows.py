"""Which frequencies rest on the generic database's statistics."""

from collections.abc import Sequence
from pathlib import PurePath

from h2dsl.graph.nodes import Node, UncertainNode
from h2dsl.graph.walks import beneath
from h2dsl.study.study import Study


def resting_on_generic(study: Study, frequencies: Sequence[Node]) -> set[Node]:
    """They must be computed already. A figure that was overridden, or lies in a branch not taken, does not count."""
    taken = study.evaluation.taken
    found: set[Node] = set()
    for node in beneath(frequencies, taken):
        if (isinstance(node, UncertainNode) and _is_in_the_database(node)) or (
            found and not found.isdisjoint(taken(node))
        ):
            found.add(node)
    return found


def _is_in_the_database(node: Node) -> bool:
    source = node.span.source
    return source.library and PurePath(source.name).name == "generic.hleak"
