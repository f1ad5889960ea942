"""Finds every value of one input at which a result meets its target."""

from itertools import pairwise
from typing import Literal

import numpy as np
from attrs import frozen

from h2dsl.diagnostics import ModelError, error
from h2dsl.graph.nodes import Node
from h2dsl.study.amounts import Amount
from h2dsl.study.study import Study
from h2dsl.units import Unit
from h2dsl.what_if.survey import RINGS, Survey

Level = Literal["lower", "higher"] | None

_LEVELS: dict[float, Level] = {-1: "lower", 1: "higher"}
_MET = 1e-6
# Rounding alone keeps a result on a target that it only touches, over about this share of the input.
_ONE_POINT = 1e-5
_JUMPS_NAMED = 5


@frozen
class Passage:
    """The result meets its target from `low` to `high`, or `jumps` over it. `at` is the point nearest the present one.

    `below` and `above` compare the result with the target on either side; None where the search ends.
    """

    at: Amount
    low: Amount
    high: Amount
    below: Level
    above: Level
    jumps: bool
    warnings: tuple[str, ...]

    @property
    def lower_side(self) -> str:
        if self.below == "lower":
            return "both" if self.above == "lower" else "below"
        return "above" if self.above == "lower" else "neither"


@frozen
class Solution:
    """The `crossings` rise. If there were too many, the search was `cut_short` to the range `searched`."""

    name: str
    present: Amount
    nearest: Passage
    reached: Amount
    crossings: tuple[Passage, ...]
    searched: tuple[Amount, Amount]
    cut_short: bool

    @property
    def amount(self) -> Amount:
        return self.nearest.at

    @property
    def warnings(self) -> tuple[str, ...]:
        return self.nearest.warnings

    @property
    def others(self) -> bool:
        """Whether any other value meets the target too."""
        return any(end != self.amount for each in self.crossings if not each.jumps for end in (each.low, each.high))


def solve(study: Study, result: Node, target: Node, name: str, unknown: Node, unit: Unit) -> Solution:
    """`unknown` is the literal that holds the input's present value."""
    present, shown = study.number(unknown), study.amount(target).unit
    survey = Survey(study, result, target, unknown, present or unit.scale)
    survey.explore()
    crossings = _crossings(survey, present, unit)
    possible = survey.points[~np.isnan(survey.signs)]
    searched = Amount(float(possible[0]), unit), Amount(float(possible[-1]), unit)
    if not (solutions := [passage for passage in crossings if not passage.jumps]):
        raise _no_solution(survey, name, searched, crossings, shown)
    nearest = min(solutions, key=lambda passage: _remoteness(passage.at.si, present, survey.scale))
    reached = Amount(float(survey.results[survey.points.searchsorted(nearest.at.si)]), shown)
    return Solution(name, Amount(present, unit), nearest, reached, tuple(crossings), searched, survey.cut_short)


def _remoteness(value: float, present: float, scale: float) -> tuple[bool, int, float]:
    """Nearness goes by the sign, then by the order of magnitude, and only then by the difference."""
    if value == present:
        return False, 0, 0.0
    ring = np.searchsorted(RINGS, abs(np.log10(abs(value / scale)))) if value else len(RINGS)
    return value * scale < 0, int(ring), abs(value - present)


def _crossings(survey: Survey, present: float, unit: Unit) -> list[Passage]:
    points, signs, misses = survey.points, survey.signs, abs(survey.gaps)
    found = []

    def add(at: int, low: int, high: int, before: int, after: int, jumps: bool = False) -> None:
        below, above = (_LEVELS.get(signs[i]) if 0 <= i < len(points) else None for i in (before, after))
        here, start, end = (Amount(float(points[i]), unit) for i in (at, low, high))
        found.append(Passage(here, start, end, below, above, jumps, survey.warnings_at(points[at])))

    for i in np.flatnonzero(signs[:-1] * signs[1:] < 0).tolist():
        best = i + int(misses[i + 1] < misses[i])
        allowed = _MET * (abs(survey.targets[best]) or survey.miss_around(points[best]))
        add(best, best, best, i, i + 1, jumps=bool(misses[best] > allowed))
    possible = np.flatnonzero(~np.isnan(signs))
    across = (np.diff(possible) > 1) & (signs[possible[:-1]] * signs[possible[1:]] < 0)
    for i, j in zip(possible[:-1][across].tolist(), possible[1:][across].tolist(), strict=True):
        # The result changes sides where it has no value, as at a pole.
        add(i + 1, i + 1, j - 1, i, j, jumps=True)
    edges = np.flatnonzero(np.diff(signs == 0, prepend=False, append=False)).tolist()
    for first, after in list(pairwise(edges))[::2]:
        low, high, run = points[first], points[after - 1], range(first, after)
        if high - low > _ONE_POINT * (abs(survey.scale) if low <= 0 <= high else max(abs(low), abs(high))):
            add(first + int(abs(points[run] - present).argmin()), first, after - 1, first - 1, after)
        else:
            best = min(run, key=lambda i: (points[i] not in (0, present), misses[i], abs(2 * points[i] - low - high)))
            add(best, best, best, first - 1, after)
    return sorted(found, key=lambda passage: passage.low.si)


def _no_solution(
    survey: Survey, name: str, searched: tuple[Amount, Amount], jumps: list[Passage], shown: Unit
) -> ModelError:
    results = survey.results[~np.isnan(survey.signs)]
    least, most = (Amount(float(end), shown).text() for end in (results.min(), results.max()))
    hint = f"there the result runs from {least} to {most}" if least != most else f"the result stays at {least}"
    places = [f"at {jump.at.text()} (it is lower {jump.lower_side} that)" for jump in jumps[:_JUMPS_NAMED]]
    places += [f"at {len(jumps) - _JUMPS_NAMED} more"] * (len(jumps) > _JUMPS_NAMED)
    hint += f", and jumps over the target {', '.join(places)}" if jumps else ""
    first, last = (end.text() for end in searched)
    return error(
        "no-solution", f"no value of `{name}` was found, from {first} to {last}, that meets the target", hint=hint
    )
