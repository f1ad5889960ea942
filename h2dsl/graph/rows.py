"""Like parts that share one graph. One of them, the pattern, is compiled; the others are rows of its numbers."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from attrs import frozen

from h2dsl.diagnostics import Span
from h2dsl.graph.nodes import AssumeNode, DistributionNode, ExposureNode, IntegralNode, Node, UncertainNode
from h2dsl.graph.walks import beneath


class RowsNeeded(Exception):
    """What is asked for needs the graph of every part."""


@frozen(eq=False)
class Rows:
    """`columns` has, for each row, the value of each literal that differs and of each result of the pattern's leaks.

    Every row breaks the `assume`s that the pattern breaks, which are `broken`. `place` moves a span of the pattern's
    text to the text of a row.
    """

    pattern: str
    names: Sequence[str]
    literals: Sequence[Node]
    columns: Mapping[Node, Any]
    broken: Sequence[AssumeNode]
    place: Callable[[Span, int], Span]


class Row(NamedTuple):
    rows: Rows
    position: int


def resting_on(stand_ins: set[Node], roots: Sequence[Node]) -> list[Node]:
    """The nodes under `roots` that read a value of a row, which stands in the graph as a bare number."""
    found: dict[Node, None] = {}
    for node in beneath(roots) if stand_ins else ():
        if node in stand_ins or any(arg in found for arg in node.args):
            found[node] = None
    return list(found)


def needs_formulas(node: Node) -> bool:
    """Whether it looks beneath the point values of its args."""
    return node.measure.sort == "event" or isinstance(
        node, IntegralNode | DistributionNode | UncertainNode | ExposureNode
    )
