"""Follows a result over the whole range of one input, and closes in wherever it may meet its target."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from h2dsl.graph.nodes import BoundedNode, CalculusNode, ExposureNode, IntegralNode, LiteralNode, Node, StepNode
from h2dsl.graph.operations import COMPARISONS, Value
from h2dsl.graph.plan import Outcome, Plan
from h2dsl.graph.progress import progress
from h2dsl.graph.walks import beneath
from h2dsl.study.sampling import Run
from h2dsl.study.study import Study

# Each ring, between these powers of ten on either side of the present value, gets the same number of points.
RINGS = (0.0, 0.25, 1.0, 3.0, 6.0, 12.0)
_MOST_ROUNDS = 120
_AT_ONCE = 2048
_RESOLUTION = 1e-13
# As in the language's own `==`.
_EQUAL = 1e-12
_TOUCHES = 1e-9
_AROUND = 0.01


class _Effort(NamedTuple):
    """The `points` in a ring, the `pieces` that a gap is cut into, and the most of each feature that are followed.

    A crossing is always found in full. Edges and dips are found to the share `resolution` of the input.
    """

    points: int
    pieces: int
    resolution: float
    crossings: int
    landmarks: int
    dips: int
    comparisons: int


_FORMULAS = _Effort(points=1000, pieces=8, resolution=_RESOLUTION, crossings=50, landmarks=200, dips=50, comparisons=60)
# An integral or a harm is worked out afresh for each point.
_COSTLY = _Effort(points=8, pieces=2, resolution=1e-5, crossings=5, landmarks=6, dips=2, comparisons=0)


class Survey:
    """`points` rise. `signs` compare the `results` there with the `targets`, and are NaN where either is impossible."""

    def __init__(self, study: Study, result: Node, target: Node, unknown: Node, scale: float) -> None:
        self.scale, self.cut_short = scale, False
        self._unknown, self._present = unknown, study.number(unknown)
        self._run = Run(study, [result, target], [unknown])
        self._steady = self._run.steady(study.warnings_of(result, target))
        nodes, varies = beneath([result, target]), self._run.plan.varies
        costly = any(isinstance(node, IntegralNode | ExposureNode | CalculusNode) and varies(node) for node in nodes)
        self._effort = effort = _COSTLY if costly else _FORMULAS
        # A narrow feature tends to lie at one of the model's own numbers, or where one of its comparisons turns.
        like = (n for n in nodes if isinstance(n, LiteralNode | StepNode) and n.dimension is unknown.dimension)
        numbers = {study.number(n) for n in like if n.measure.sort == "number" and not varies(n)}
        self._landmarks = sorted(numbers, key=lambda x: (abs(x - self._present), x))[: effort.landmarks]
        tests = [node for node in nodes if node.function in COMPARISONS and varies(node)]
        tests = sorted(tests, key=lambda node: node.span.source.library)[: effort.comparisons]
        self._tests = Plan(study.evaluation, tests, varied=[unknown])
        self.points = self.results = self.targets = self.signs = np.empty(0)
        self._regimes: Value = np.empty(0, np.int64)

    @property
    def gaps(self) -> Value:
        with np.errstate(all="ignore"):
            return np.where(np.isnan(self.signs), np.nan, self.results - self.targets)

    def explore(self) -> None:
        with progress() as report:
            report("looking over the range")
            self._look(self._grid())
            for _ in range(_MOST_ROUNDS):
                self._limit_range()
                if not len(gaps := np.union1d(self._changes(), self._beside_dips())):
                    break
                report(f"closing in on {len(gaps)} places")
                inside = np.linspace(self.points[gaps], self.points[gaps + 1], self._effort.pieces + 1)[1:-1]
                self._look(np.concatenate([inside.ravel(), self._secants(gaps)]))
        misses = abs(self.gaps)
        for dip in self._dips():
            if misses[dip] <= _TOUCHES * self.miss_around(self.points[dip]):
                self.signs[dip] = 0

    def miss_around(self, point: float) -> float:
        """How far off the target the result is a little way from `point`: the yardstick for a target of 0."""
        step, possible = _AROUND * abs(point or self.scale), ~np.isnan(self.signs)
        return float(np.interp([point - step, point + step], self.points[possible], abs(self.gaps[possible])).min())

    def warnings_at(self, point: float) -> tuple[str, ...]:
        marked = (self._run.message(node) for side in self._sides(np.array([point])) for node in side.marks)
        return tuple(dict.fromkeys([*self._steady, *marked]))

    def _grid(self) -> Value:
        powers = np.concatenate([np.linspace(*ring, self._effort.points + 1) for ring in pairwise(RINGS)])
        sizes = abs(self.scale) * 10 ** np.concatenate([powers, -powers])
        marks = np.unique([abs(x) for x in (*self._landmarks, self.scale) if sizes.min() < abs(x) < sizes.max()])
        # Two solutions side by side would look like a plateau without a point between them.
        marks = np.concatenate([marks, (marks[:-1] + marks[1:]) / 2])
        # Two points that differ by rounding alone would hide the slope between them.
        rounded = [float(f"{size:.12g}") for size in (*sizes, *marks)]
        sizes = np.array([size for size in rounded if abs(size - abs(self._present)) > 1e-9 * size])
        return np.concatenate([sizes, -sizes, [0.0, self._present, -self._present]]) + 0.0

    def _sides(self, points: Value) -> list[Outcome]:
        """A count is solved for as if it could be any number from 0."""

        def counts(node: Node) -> bool:
            return isinstance(node, BoundedNode) and node.bound.whole and bool(np.all(points >= 0))

        outcomes = self._run.plan.run(given={self._unknown: points})
        return [Outcome(o.value, {node: mask for node, mask in o.marks.items() if not counts(node)}) for o in outcomes]

    def _look(self, points: Value) -> None:
        points = np.setdiff1d(points, self.points)
        columns = [(self.points, self.results, self.targets, self.signs, self._regimes)]
        for half in (points[points < 0], points[points >= 0]):
            columns += (self._evaluate(half[start : start + _AT_ONCE]) for start in range(0, len(half), _AT_ONCE))
        joined = [np.concatenate(column) for column in zip(*columns, strict=True)]
        self._keep(joined, joined[0].argsort())

    def _keep(self, columns: list[Value], rows: Value) -> None:
        self.points, self.results, self.targets, self.signs, self._regimes = (column[rows] for column in columns)

    def _evaluate(self, points: Value) -> tuple[Value, Value, Value, Value, Value]:
        left, right = self._sides(points)
        results, targets = (np.broadcast_to(side.value, len(points)) for side in (left, right))
        with np.errstate(all="ignore"):
            gaps = np.where(left.impossible() | right.impossible(), np.nan, results - targets)
            signs = np.where(abs(gaps) <= _EQUAL * abs(targets), 0, np.sign(gaps))
        regimes = np.zeros(len(points), np.int64)
        for test in self._tests.run(given={self._unknown: points}):
            regimes = 2 * regimes + test.value
        return points, results, targets, signs, regimes

    def _secants(self, gaps: Value) -> Value:
        """Where a straight line would meet the target, which finds a smooth crossing in a few rounds."""
        gaps = gaps[self.signs[gaps] * self.signs[gaps + 1] < 0]
        (low, high), (before, after) = self.points[[gaps, gaps + 1]], abs(self.gaps[[gaps, gaps + 1]])
        with np.errstate(all="ignore"):
            points = low + (high - low) * (before / (before + after))
        return points[np.isfinite(points)]

    def _limit_range(self) -> None:
        """A result that swings without end is followed only as far as its nearest crossings on each side."""
        crossings = np.flatnonzero((self.signs[:-1] != self.signs[1:]) & (abs(self.signs[:-1]) == 1))
        most, here = self._effort.crossings, self.points.searchsorted(self._present)
        below, above = crossings[crossings < here], crossings[crossings >= here]
        if max(len(below), len(above)) > most:
            rows = slice(
                below[-most - 1] + 1 if len(below) > most else 0, above[most] + 1 if len(above) > most else None
            )
            # A result that only comes and goes, at the edge of what is possible, has no more solutions there.
            possible = [signs[~np.isnan(signs)] for signs in (self.signs, self.signs[rows])]
            self.cut_short |= bool(np.count_nonzero(np.diff(possible[0])) > np.count_nonzero(np.diff(possible[1])))
            self._keep([self.points, self.results, self.targets, self.signs, self._regimes], rows)

    def _changes(self) -> Value:
        """The gaps between points in which the result passes the target, becomes impossible, or changes its regime."""
        states, crosses = np.nan_to_num(self.signs, nan=2), self.signs[:-1] * self.signs[1:] < 0
        # Halving towards 0 would never end, so only a crossing is followed there.
        clear = self.points[:-1] * self.points[1:] != 0
        changes = self._open(np.flatnonzero(crosses | (clear & (states[:-1] != states[1:]))))
        turns = self._open(np.flatnonzero(clear & (np.diff(self._regimes) != 0) & (states[1:] != 2)))
        return np.union1d(changes, turns[abs(self.points[turns] - self._present).argsort()[: self._effort.crossings]])

    def _dips(self) -> Value:
        """The points that come closer to the target than both their neighbours, where a narrow hump may reach it."""
        misses, signs = abs(self.gaps), self.signs
        before, here, after = misses[:-2], misses[1:-1], misses[2:]
        aside = (signs[:-2] * signs[1:-1] > 0) & (signs[1:-1] * signs[2:] > 0)
        noise = _EQUAL * np.maximum(abs(self.results), abs(self.targets))[1:-1]
        dips = 1 + np.flatnonzero(aside & (here < before) & (here < after) & (here < np.maximum(before, after) - noise))
        return dips[misses[dips].argsort(kind="stable")[: self._effort.dips]]

    def _beside_dips(self) -> Value:
        gaps = np.concatenate([(dips := self._dips()) - 1, dips])
        return self._open(gaps[self.points[gaps] * self.points[gaps + 1] != 0])

    def _open(self, gaps: Value) -> Value:
        """Those gaps, each named by the point before it, that are still wide enough to cut."""
        low, high = self.points[gaps], self.points[gaps + 1]
        resolution = np.where(self.signs[gaps] * self.signs[gaps + 1] < 0, _RESOLUTION, self._effort.resolution)
        return gaps[high - low > resolution * np.maximum(abs(low), abs(high))]
