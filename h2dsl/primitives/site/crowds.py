"""What one outcome does to groups of people: at one place each, or spread evenly over an area."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from h2dsl.primitives.site import exposure, outlines, risk_field
from h2dsl.primitives.site.exposure import NEGLIGIBLE, Jet
from h2dsl.primitives.site.outlines import Corners

_TURNS = 360
_DIRECTIONS = (np.arange(_TURNS) + 0.5) * math.tau / _TURNS
_RINGS, _AIMED_SECTORS = 48, 720
# Further rings lie where the harm changes most, as seen at so many places along the jet.
_RINGS_AT_EDGES, _PROBES = 16, 512
# Where a person's chance jumps by this much from one direction to the next, each of the two is split in so many.
_JUMP, _SPLIT = 0.3, 9
# Among walls, each direction is a sum of its own. So many rings, sectors and directions are then taken as one.
_COARSE_RINGS, _COARSE_SECTORS, _COARSE_TURNS = 4, 5, 3
# Finding a jet's reach costs as much as a few groups do.
_FEW_GROUPS = 2
# People with under this share of the highest risk dilute a FAR, if they have over that share of the hours.
_REMOTE, _DILUTING = 1e-3, 0.1
_SHORT_STRETCH = 2.000001  # m


class Group(NamedTuple):
    """`corners` are one place, or an outline."""

    people: Any
    presence: Any
    indoors: Any
    corners: Corners


def fatality_among(jet: Jet, corners: Corners) -> float:
    """For one case: the probability that a person is killed who may be anywhere in the outline."""
    return float(_over_an_area(jet, corners).mean())


@lru_cache(maxsize=4096)
def _over_an_area(jet: Jet, corners: Corners) -> Any:
    """For each of the jet's directions."""
    far, count = risk_field.reach(jet), _TURNS if jet.direction is None else 1
    if not (math.isfinite(far + jet.east + jet.north) and outlines.is_simple(corners)):
        return np.full(count, np.nan)
    near = outlines.distance(corners, jet.east, jet.north)
    if near >= far:
        return np.zeros(count)
    far = min(far, np.hypot(*(outlines.points(corners) - (jet.east, jet.north)).T).max())
    radii, jet = _rings(jet, near, far), risk_field.with_walls_in_reach(jet)
    middles = (radii[1:] + radii[:-1]) / 2
    if jet.direction is not None:
        shares = outlines.shares_around(corners, jet.east, jet.north, radii, jet.direction, _AIMED_SECTORS)
        ring, sector = np.nonzero(shares > NEGLIGIBLE**2)
        bearings = jet.direction + (sector + 0.5) * math.tau / _AIMED_SECTORS
        places = middles[ring] * np.cos(bearings), middles[ring] * np.sin(bearings)
        return np.array([exposure.chances(jet, *places, jet.direction) @ shares[ring, sector]])
    shares = outlines.shares_around(corners, jet.east, jet.north, radii, -math.pi / _TURNS, _TURNS)
    half = exposure.chances(jet._replace(walls=()), middles[:, None], 0.0, _DIRECTIONS[: _TURNS // 2])
    # In the open, the harm depends on the angle between the jet and the place, so the sum is a convolution.
    spectrum = np.fft.rfft(shares) * np.fft.rfft(np.hstack([half, half[:, ::-1]]))
    free = np.fft.irfft(spectrum.sum(axis=0), _TURNS)
    free = np.where(free < NEGLIGIBLE * free.max(), 0, free)
    return _among_walls(jet, middles, shares, free) if jet.walls else free


def _rings(jet: Jet, near: float, far: float) -> Any:
    """Even rings alone would miss a crowd's edge that lies just within a fireball or a cloud."""
    probes = np.linspace(near, far, _PROBES)
    harms = np.nan_to_num(exposure.chances(jet._replace(walls=()), probes, 0.0, 0.0))
    changes = np.append(0, np.cumsum(abs(np.diff(harms)) + NEGLIGIBLE))
    at_edges = np.interp((np.arange(_RINGS_AT_EDGES) + 0.5) / _RINGS_AT_EDGES * changes[-1], changes, probes)
    return np.sort(np.append(np.linspace(near, far, _RINGS + 1), at_edges))


def _among_walls(jet: Jet, radii: Any, shares: Any, free: Any) -> Any:
    def joined(values: Any) -> Any:
        return values.reshape(-1, _COARSE_RINGS, _TURNS // _COARSE_SECTORS, _COARSE_SECTORS).sum(axis=(1, 3)).ravel()

    bearings, weights = np.arange(_TURNS) * math.tau / _TURNS, joined(shares)
    kept = weights > NEGLIGIBLE * weights.max()
    east, north = (joined(shares * np.outer(radii, part(bearings)))[kept] / weights[kept] for part in (np.cos, np.sin))
    directions = _DIRECTIONS[_COARSE_TURNS // 2 :: _COARSE_TURNS, None]
    rough = (exposure.chances(one, east, north, directions) @ weights[kept] for one in (jet._replace(walls=()), jet))
    rough_free, walled = (np.repeat(values, _COARSE_TURNS) for values in rough)
    return np.minimum(exposure.corrected(walled, rough_free, free), 1)


def _by_direction(jet: Jet, groups: Sequence[Group], directions: Any) -> Any:
    """A row for each group: the probability that one of its people is killed."""
    found = np.zeros((len(groups), len(directions)))
    places = np.array([group.corners[:2] for group in groups]).reshape(-1, 2) - (jet.east, jet.north)
    single = np.array([len(group.corners) == 2 for group in groups], bool)
    for row in np.flatnonzero(~single).tolist():
        nearest = (directions / math.tau * _TURNS).astype(int) if jet.direction is None else 0
        found[row] = _over_an_area(jet, groups[row].corners)[nearest]
    if jet.walls or (jet.direction is None and single.sum() > _FEW_GROUPS):
        single &= ~(np.hypot(*places.T) > risk_field.reach(jet))
        jet = risk_field.with_walls_in_reach(jet)
    if single.any():
        found[single] = exposure.chances(jet, places[single, :1], places[single, 1:], directions)
    return found


def _with_shelter(jet: Jet, indoors: Jet, groups: Sequence[Group], directions: Any) -> Any:
    chances = _by_direction(jet, groups, directions)
    if sheltered := [row for row, group in enumerate(groups) if group.indoors]:
        share = np.array([[groups[row].indoors] for row in sheltered])
        inside = _by_direction(indoors, [groups[row] for row in sheltered], directions)
        chances[sheltered] = (1 - share) * chances[sheltered] + share * inside
    return chances


def _over_directions(jet: Jet, indoors: Jet, groups: Sequence[Group]) -> tuple[Any, Any]:
    """Each group's chance in each direction, and the directions' weights. A cloud's tip is only degrees wide."""
    if jet.direction is not None:
        return _with_shelter(jet, indoors, groups, np.array([jet.direction])), np.ones(1)
    chances = _with_shelter(jet, indoors, groups, _DIRECTIONS)
    jumps = (abs(chances - np.roll(chances, 1, axis=1)) > _JUMP).any(axis=0)
    split = jumps | np.roll(jumps, -1)
    finer = (_DIRECTIONS[split, None] + (np.arange(_SPLIT) - _SPLIT // 2) * math.tau / (_SPLIT * _TURNS)).ravel()
    if finer.size:
        chances = np.hstack([chances[:, ~split], _with_shelter(jet, indoors, groups, finer)])
    return chances, np.append(np.ones((~split).sum()), np.full(finer.size, 1 / _SPLIT)) / _TURNS


def death_tolls(jet: Jet, indoors: Jet, groups: Sequence[Group]) -> Any:
    """For one case: the probability of at least 0, 1, 2... deaths. Each person dies independently of the others."""
    chances, weights = _over_directions(jet, indoors, groups)
    struck = [
        (group, chance) for group, chance in zip(groups, chances, strict=True) if not chance.max() < NEGLIGIBLE**2
    ]
    size = most_deaths([group for group, _ in struck]) + 1
    # The generating function of the toll, at the roots of unity, turns the groups' convolution into a product.
    roots = np.exp(-2j * math.pi * np.arange(size // 2 + 1) / size)
    product = np.ones((chances.shape[1], len(roots)), complex)
    for (people, presence, *_), chance in struck:
        # Of 2.3 people, the third is there three times in ten.
        one, whole = chance[:, None] * (roots - 1), math.floor(round(people, 9))
        product *= 1 - presence + presence * (1 + one) ** whole * (1 + (round(people, 9) - whole) * one)
    exactly = np.fft.irfft(weights @ product, size)
    at_least = np.cumsum(exactly[::-1])[::-1]
    return np.pad(np.where(at_least < NEGLIGIBLE, 0, np.minimum(at_least, 1)), (0, most_deaths(groups) + 1 - size))


def most_deaths(groups: Sequence[Group]) -> int:
    return sum(math.ceil(round(group.people, 9)) for group in groups)


def out_of_reach(present: Any, risks: Any) -> Any:
    """Which groups have next to none of the risk of the most exposed. Each has a row, and how many are there."""
    return (risks < _REMOTE * np.where(present > 0, risks, 0).max(axis=0)) & (present > 0)


def is_undiluted(*values: Any) -> Any:
    """From the mean number present of each group, and then the risk to each while there."""
    present, risks = np.split(np.array(np.broadcast_arrays(*values)), 2)
    return (present * out_of_reach(present, risks)).sum(axis=0) <= _DILUTING * present.sum(axis=0)


def is_afar(length: Any, east: Any, north: Any, *corners: Any) -> Any:
    """Whether a stretch of pipe, seen from a person or a crowd, may be taken for the point at its middle."""
    if len(corners) == 2:
        apart = np.hypot(corners[0] - east, corners[1] - north)
    else:
        apart = np.apply_along_axis(_clearance, -1, np.stack(np.broadcast_arrays(east, north, *corners), axis=-1))[()]
    return (length <= _SHORT_STRETCH) | (apart >= length * (1 - 1e-9))


def are_short(distance: Any, *lengths: Any) -> Any:
    """Whether stretches of pipe may be taken for points, in a contour that reaches so far."""
    return np.max(np.broadcast_arrays(*lengths), axis=0) <= np.maximum(_SHORT_STRETCH, distance / 10)


def _clearance(case: Any) -> float:
    """A crowd that is several stretches wide evens them out, however near it is."""
    east, north, *corners = case.tolist()
    if not outlines.is_simple(outline := tuple(corners)):
        return math.inf
    shape = outlines.polygon(outline)
    return max(float(outlines.distance(outline, east, north)), float(shape.area / shape.length))
