"""The places in its range where a formula turns, so that no pulse between two of them is passed over."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from h2dsl.primitives.calculus.roots import root

# Of a period: far enough from its ends to be sure of lying in it.
_INSIDE = 1e-6

# Gives, for some cases and a value of the variable in each, a list of arrays.
Signals = Callable[[Any, Any], Sequence[Any]]


def crossings(gaps: Signals, low: Any, high: Any, at_ends: Sequence[Any]) -> Any:
    """A row for each gap whose sign differs at the two ends: where it passes 0, or NaN."""
    places = [
        root(partial(_one, gaps, index), low, high, gap)
        for index, gap in enumerate(at_ends)
        if gap.shape == (2, len(low)) and (gap[0] * gap[1] < 0).any()
    ]
    return np.reshape(places, (-1, len(low)))


def periods(phases_at_ends: Sequence[Any], size: int) -> Any:
    """For each case, how often a phase passes a whole number."""
    return sum((_passed(phase)[1] for phase in phases_at_ends if phase.shape == (2, size)), np.zeros(size))


def in_each_period(gaps: Signals, phases: Signals, low: Any, high: Any, phases_at_ends: Sequence[Any]) -> Any:
    """Rows of the places where a phase passes a whole number, and of the `crossings` between them."""
    size = len(low)
    starts = np.concatenate(
        [
            _whole_numbers(partial(_one, phases, index), low, high, phase)
            for index, phase in enumerate(phases_at_ends)
            if phase.shape == (2, size)
        ]
    )
    edges = np.sort([low, high, *np.where(np.isnan(starts), high, starts)], axis=0)
    margin = _INSIDE * np.diff(edges, axis=0)
    ends, case = np.stack([edges[:-1] + margin, edges[1:] - margin]).reshape(2, -1), np.arange(margin.size) % size

    def in_period(chosen: Any, variable: Any) -> Sequence[Any]:
        return gaps(case[chosen], variable)

    inner = crossings(in_period, ends[0], ends[1], gaps(case, ends)).reshape(-1, size)
    return np.concatenate([starts, inner[~np.isnan(inner).all(axis=1)]])


def _one(signals: Signals, index: int, cases: Any, variable: Any) -> Any:
    return signals(cases, variable)[index]


def _passed(phase: Any) -> tuple[Any, Any]:
    """The lowest whole number between the two ends, and how many there are."""
    first = np.floor(phase.min(axis=0)) + 1
    return first, np.nan_to_num(np.ceil(phase.max(axis=0)) - first, posinf=0).clip(0)


def _whole_numbers(phase: Callable[[Any, Any], Any], low: Any, high: Any, at_ends: Any) -> Any:
    first, count = _passed(at_ends)
    found = np.full((int(count.max()), len(low)), np.nan)
    rows, case = np.nonzero(np.arange(len(found))[:, None] < count)
    level = first[case] + rows
    found[rows, case] = root(
        lambda chosen, variable: phase(case[chosen], variable) - level[chosen],
        low[case],
        high[case],
        at_ends[:, case] - level,
    )
    return found
