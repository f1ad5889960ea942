"""One result over a grid of inputs."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from h2dsl.graph.nodes import Node
from h2dsl.graph.progress import progress
from h2dsl.study.amounts import Amount
from h2dsl.study.sampling import Run, usable
from h2dsl.study.study import Study
from h2dsl.units import Unit

_POINTS_AT_ONCE = 1024
_ROUNDING = 1e-9


@frozen
class Axis:
    name: str
    values: tuple[Amount, ...]


@frozen
class Point:
    """`result` is None where the inputs are impossible; `remarks` then say why, and otherwise hold the warnings."""

    inputs: tuple[Amount, ...]
    result: Amount | None
    remarks: tuple[str, ...]


@frozen
class Sweep:
    """The last axis varies fastest."""

    name: str
    unit: Unit
    axes: tuple[Axis, ...]
    points: tuple[Point, ...]

    def minima(self) -> set[int]:
        """The positions of the points that are lowest along the first axis, with higher results on both sides."""
        lines: dict[tuple[float, ...], list[tuple[float, float, int]]] = {}
        for position, point in enumerate(self.points):
            if point.result and not isinstance(point.result.si, bool):
                across, *others = (each.si for each in point.inputs)
                lines.setdefault(tuple(others), []).append((point.result.si, across, position))
        found = set()
        for line in lines.values():
            least, at, position = min(line)
            higher = [across for result, across, _ in line if result > least + _ROUNDING * abs(least)]
            if higher and min(higher) < at < max(higher):
                found.add(position)
        return found


def evaluate(
    study: Study, node: Node, unit: Unit, inputs: Sequence[Node], grid: Sequence[tuple[Amount, ...]]
) -> list[Point]:
    """`inputs` are the literals that hold the swept values."""
    run, points = Run(study, [node], inputs), []
    steady = run.steady(study.warnings_of(node))
    with progress() as report:
        for start in range(0, len(grid), _POINTS_AT_ONCE):
            report(f"{start} of {len(grid)} points")
            rows = grid[start : start + _POINTS_AT_ONCE]
            given = {each: np.array([row[column].si for row in rows]) for column, each in enumerate(inputs)}
            [outcome] = run.plan.run(given=given)
            marks = [(run.message(finder), np.broadcast_to(mask, len(rows))) for finder, mask in outcome.marks.items()]
            for position, (row, value) in enumerate(zip(rows, usable(outcome, len(rows)).tolist(), strict=True)):
                remarks = tuple(dict.fromkeys([*steady, *(message for message, mask in marks if mask[position])]))
                exact = bool(value) if node.measure.sort == "condition" else float(value)
                points.append(Point(row, None if np.isnan(value) else Amount(exact, unit), remarks))
    return points
