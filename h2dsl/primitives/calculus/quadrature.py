"""Integrals by the 15-point Gauss-Kronrod rule, halving each piece that its 7-point Gauss rule disagrees with."""

from typing import Any

import numpy as np

from h2dsl.primitives.calculus import Function

_TOLERANCE = 1e-4
_MOST_HALVINGS = 60
_MOST_PIECES = 500
# A piece may err by its share of the range, but by no less than this: else a jump would be halved without end.
_LEAST_SHARE = 1 / 4
# Past this many halvings, a value that is found only at the very end of a piece is that of one point.
_ENDS_COUNT_FOR = 36

# The abscissa, Kronrod's weight and Gauss's, from one end to the middle.
_HALF = np.array(
    [
        (0.991455371120812639, 0.022935322010529225, 0.0),
        (0.949107912342758525, 0.063092092629978553, 0.129484966168869693),
        (0.864864423359769073, 0.104790010322250184, 0.0),
        (0.741531185599394440, 0.140653259715525919, 0.279705391489276668),
        (0.586087235467691130, 0.169004726639267903, 0.0),
        (0.405845151377397167, 0.190350578064785410, 0.381830050505118945),
        (0.207784955007898468, 0.204432940075298892, 0.0),
        (0.0, 0.209482141084727828, 0.417959183673469388),
    ]
)
_NODES, _KRONROD, _GAUSS = np.concatenate([_HALF * (-1, 1, 1), _HALF[-2::-1]]).T.copy()
# Both rules are blind from their last point to the end. So the ends are tried too, and set against the polynomial
# through the 15 points.
_BLIND = 1 - _NODES[0]
_MIDDLE = len(_NODES) // 2
_TO_ENDS = np.array(
    [
        [np.prod([(end - other) / (node - other) for other in _NODES if other != node]) for node in _NODES]
        for end in (-1, 1)
    ]
)


def integral(function: Function, low: Any, high: Any, at_ends: Any, turns: Any) -> Any:
    """`at_ends` are its values at `low` and `high`. Each row of `turns` splits the range, unless it is NaN."""
    size = len(low)
    total, magnitude = np.zeros(size), np.zeros(size)
    turns = np.where(np.isnan(turns), high, turns)
    edges = np.stack([low, high, *turns])
    heights = np.concatenate([at_ends, function(np.arange(size), turns)]) if len(turns) else at_ends
    order = edges.argsort(axis=0)
    edges, heights = np.take_along_axis(edges, order, 0), np.take_along_axis(heights, order, 0)
    rows, cases = np.nonzero(edges[:-1] != edges[1:])
    ends, at_ends = edges[[rows, rows + 1], cases], heights[[rows, rows + 1], cases]
    middle, half = ends.mean(axis=0), (ends[1] - ends[0]) / 2
    for halvings in range(_MOST_HALVINGS):
        if not len(cases):
            break
        values = function(cases, middle + half * _NODES[:, None])
        piece, size_of_piece = half * (_KRONROD @ values), half * (_KRONROD @ abs(values))
        allowed = _TOLERANCE * max(0.5**halvings, _LEAST_SHARE) * (magnitude + np.bincount(cases, size_of_piece, size))
        miss = abs(piece - half * (_GAUSS @ values))
        if halvings < _ENDS_COUNT_FOR:
            # A formula may well be impossible at an end, as 1 / sqrt(x) is at 0.
            surprise = np.where(np.isfinite(at_ends), abs(at_ends - _TO_ENDS @ values), 0)
            miss = np.maximum(miss, _BLIND * half * surprise.max(axis=0))
        rough = miss > allowed[cases]
        total += np.bincount(cases[~rough], piece[~rough], size)
        magnitude += np.bincount(cases[~rough], size_of_piece[~rough], size)
        total[np.bincount(cases[rough], minlength=size) > _MOST_PIECES + 2 * len(turns)] = np.nan
        rough &= np.isfinite(total[cases])
        known = np.stack([at_ends[0, rough], values[_MIDDLE, rough], at_ends[1, rough]])
        at_ends = np.concatenate([known[:2], known[1:]], axis=1)
        cases, middle, half = cases[rough], middle[rough], half[rough] / 2
        cases, middle, half = np.tile(cases, 2), np.concatenate([middle - half, middle + half]), np.tile(half, 2)
    total[cases] = np.nan
    return np.where(low > high, 0 - total, total)
