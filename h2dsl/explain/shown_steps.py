"""Chooses which steps of a trail to show. A shared step stands once, under the first step that opens it."""

import heapq
from collections.abc import Iterator, Sequence, Set
from itertools import count
from typing import NamedTuple

from h2dsl.explain.trail import Trail
from h2dsl.graph.nodes import Node
from h2dsl.study.formulas import LARGEST, is_ranked

# A derived step takes about this many lines more than a leaf.
_FORMULA_LINES = 1.0


class Start(NamedTuple):
    """A step at the top of a section. Lower `urgency` opens first when there is not room for all."""

    section: int
    urgency: int
    node: Node
    opens: bool = True


class Placed(NamedTuple):
    node: Node
    parent: Node | None
    level: int
    folded: bool


class ShownSteps:
    """With `lines`, as much as fits in them; else down to `depth` levels; else everything.

    With `lines`, the `leading` steps come first, however deep they lie.
    """

    def __init__(
        self,
        trail: Trail,
        starts: Sequence[Start],
        depth: int | None,
        lines: float | None,
        leading: Set[Node] = frozenset(),
    ) -> None:
        self._trail = trail
        self._tops: dict[int, list[Node]] = {}
        self._children: dict[Node, list[Node]] = {}
        self._placed: set[Node] = set()
        self._room = float("inf") if lines is None else lines
        order = count()

        def rank(start: Start, level: int) -> tuple[int, ...]:
            if lines is not None:
                return (start.urgency, start.section, level)
            return (start.section, start.urgency, level) if depth is None else (level, start.section, start.urgency)

        queue: list[tuple[tuple[int, ...], int, Start, int, Node | None]] = []
        queue += [(rank(start, 0), next(order), start, 0, None) for start in starts]
        heapq.heapify(queue)
        if lines is not None and leading:
            queue = [
                (rank(starts[0], at), next(order), starts[0], at, node) for at, node in self._lead(starts[0], leading)
            ]
        while queue:
            _, _, start, level, parent = heapq.heappop(queue)
            if depth is not None and level >= depth:
                continue
            inputs = trail.inputs(parent) if parent else [start.node]
            if parent and lines is not None and is_ranked(trail.core(parent).body):
                inputs = inputs[:LARGEST]
            placed = self._place(inputs, partly=level < 2)
            (self._children.setdefault(parent, []) if parent else self._tops.setdefault(start.section, [])).extend(
                placed
            )
            for node in placed if start.opens else ():
                heapq.heappush(queue, (rank(start, level + 1), next(order), start, level + 1, node))

    def _lead(self, start: Start, leading: Set[Node]) -> list[tuple[int, Node]]:
        """Places them, and gives each with the level of its inputs."""
        self._tops[start.section] = self._place([start.node], partly=True)
        found = [(1, start.node)]
        for level, node in found:
            self._children[node] = self._place([one for one in self._trail.inputs(node) if one in leading], True)
            found += ((level + 1, child) for child in self._children[node])
        return found

    def _cost(self, node: Node) -> float:
        return 1 + _FORMULA_LINES * bool(self._trail.core(node).inputs)

    def _place(self, nodes: list[Node], partly: bool) -> list[Node]:
        new = [node for node in nodes if node not in self._placed]
        if not partly and sum(map(self._cost, new)) > self._room:
            return []
        placed = []
        for node in new:
            if self._cost(node) > self._room:
                break
            self._room -= self._cost(node)
            placed.append(node)
        self._placed.update(placed)
        return placed

    def section(self, index: int) -> Iterator[Placed]:
        pending: list[tuple[Node, Node | None, int]] = [(node, None, 0) for node in self._tops.get(index, ())[::-1]]
        while pending:
            node, parent, level = pending.pop()
            yield Placed(node, parent, level, not self._placed.issuperset(self._trail.inputs(node)))
            pending += [(child, node, level + 1) for child in reversed(self._children.get(node, ()))]
