"""Solutions of dy/dx = f(x, y) by Dormand and Prince's pair of orders 5 and 4, with steps of its own for each case."""

from typing import Any

import numpy as np

from h2dsl.primitives.calculus import Function

_TOLERANCE = 1e-5
# Of the largest value so far, for a curve that passes through 0.
_FLOOR = 1e-9
_MOST_STEPS = 1000
# After a short step, the next ones grow fivefold at most.
_STEPS_TO_A_STOP = 10
_FIRST_STEP = 1 / 8
# A step this short crosses a turn. It may also leave 0, where no error is small beside the value.
_SHORT_STEP = 1e-9

_PLACES = (1 / 5, 3 / 10, 4 / 5, 8 / 9, 1, 1)
_STAGES = (
    (1 / 5,),
    (3 / 40, 9 / 40),
    (44 / 45, -56 / 15, 32 / 9),
    (19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729),
    (9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656),
    (35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84),
)
_ERROR = (71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40)
_BULGE = (
    -12715105075 / 11282082432,
    0,
    87487479700 / 32700410799,
    -10690763975 / 1880347072,
    701980252875 / 199316789632,
    -1453857185 / 822651844,
    69997945 / 29380423,
)


class Curves:
    """One curve for each case, from `start` at `low` to `ends` at `high`. With `kept`, it can be read in between.

    `turns` has a row for each place that no step may pass over, and NaN for the cases that lack it.
    """

    def __init__(self, slope: Function, low: Any, high: Any, start: Any, turns: Any, kept: bool = False) -> None:
        self._low, self._width = low, high - low
        shares = (turns - low) / self._width
        self._stops = np.concatenate([shares - _SHORT_STEP / 4, shares + _SHORT_STEP / 4])
        self._pieces: list[tuple[Any, Any]] = []
        self._start = start
        self.ends = np.where(low == high, start, np.nan)
        self._follow(slope, np.flatnonzero(abs(self._width) > 0), kept)
        # Each piece is filed under its case plus half its place, so that one sorted list serves all cases.
        keys = np.concatenate([[-1.0], *(cases + piece[0] / 2 for cases, piece in self._pieces)])
        order = keys.argsort(kind="stable")
        self._keys = keys[order]
        self._table = np.concatenate([np.zeros((7, 1)), *(piece for _, piece in self._pieces)], axis=1)[:, order]
        self._pieces.clear()

    def _follow(self, slope: Function, cases: Any, kept: bool) -> None:
        """`done` and `step` are shares of the range."""
        y, done, step = self._start[cases], np.zeros(len(cases)), np.full(len(cases), _FIRST_STEP)
        first, largest = slope(cases, self._low[cases], y), abs(y)
        for _ in range(_MOST_STEPS + _STEPS_TO_A_STOP * len(self._stops)):
            going = (done < 1) & np.isfinite(first) & (done + step > done)
            cases, y, done, step, first, largest = (each[going] for each in (cases, y, done, step, first, largest))
            if not len(cases):
                return
            stops = self._stops[:, cases]
            stop = np.where(done < stops, stops, 1).min(axis=0, initial=1) if len(stops) else 1.0
            arrives, step = step >= stop - done, np.minimum(step, stop - done)
            last = arrives & (stop == 1)
            width = self._width[cases]
            x, h, slopes = self._low[cases] + done * width, step * width, np.empty((7, len(cases)))
            slopes[0] = first
            for stage, (place, weights) in enumerate(zip(_PLACES, _STAGES, strict=True), 1):
                after = y + h * np.dot(weights, slopes[:stage])
                slopes[stage] = slope(cases, x + place * h, after)
            allowed = _TOLERANCE * (np.maximum(abs(y), abs(after)) + _FLOOR * largest) + 1e-300
            miss = np.nan_to_num(abs(h * np.dot(_ERROR, slopes)) / allowed, nan=np.inf, posinf=np.inf)
            miss = np.where((largest == 0) & (step <= _SHORT_STEP) & np.isfinite(miss), 0, miss)
            good = miss <= 1
            if kept:
                rise = after - y
                bend = h * first - rise
                piece = (done, step, y, rise, bend, rise - h * slopes[6] - bend, h * np.dot(_BULGE, slopes))
                self._pieces.append((cases[good], np.stack(piece)[:, good]))
            self.ends[cases[good & last]] = after[good & last]
            y, first = np.where(good, after, y), np.where(good, slopes[6], first)
            done, largest = np.where(good, np.where(arrives, stop, done + step), done), np.maximum(largest, abs(y))
            step = step * np.clip(0.85 * miss**-0.2, 0.1, 5)

    def at(self, cases: Any, x: Any) -> Any:
        """NaN off the curve, and on one that could not be followed to its end."""
        low = self._low[cases]
        place = (x - low) / self._width[cases]
        rows = self._keys.searchsorted(cases + np.clip(place, 0, 1) / 2, "right") - 1
        done, step, y, rise, bend, twist, bulge = self._table.take(rows, axis=1)
        on = (place - done) / step
        value = y + on * (rise + (1 - on) * (bend + on * (twist + (1 - on) * bulge)))
        value = np.where((place >= 0) & (place <= 1 + 1e-12) & np.isfinite(self.ends[cases]), value, np.nan)
        return np.where(x == low, self._start[cases], value)
