"""What an `ExposureNode` computes: an outcome's harm, taken to where people are."""

from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from attrs import field, frozen

from h2dsl import limits
from h2dsl.graph.harm import Harm
from h2dsl.graph.nodes import ExposureNode, Node, StepNode
from h2dsl.graph.operations import Value
from h2dsl.primitives.site import crowds, exposure, walls
from h2dsl.primitives.site.exposure import Jet, varies
from h2dsl.primitives.site.risk_field import Hazard

# These only gather values for a trail, and cost nothing.
GATHERING = ("harmful_outcomes", "highest_at", "number_of_walls", "around_the_leak")
PLACES = ("worst_east", "worst_north")
_FEW_PLACES = 4


class JetForm(NamedTuple):
    """What makes a `Jet` of a run of values. Its `walls` start with the heights of the hole and of a person."""

    harm: Harm
    aimed: bool
    inputs: int
    walls: int = 0

    @property
    def size(self) -> int:
        return 2 + self.aimed + self.inputs + self.walls

    def read(self, values: Iterator[Value]) -> Jet:
        east, north, direction = next(values), next(values), next(values) if self.aimed else None
        inputs, around = tuple(islice(values, self.inputs)), list(islice(values, self.walls))
        if around:
            hole, *around = around
            origin = (hole, *(east, north, east, north, hole) * (len(around) // 5))
            around = [value - start for value, start in zip(around, origin, strict=True)]
        return Jet(self.harm, east, north, direction, inputs, tuple(around))


@frozen(cache_hash=True)
class Exposure:
    """The detail of an `ExposureNode`. Its first `shown` args are for the reader; the others are computed on.

    `corners` says how many numbers each outline or place among them has. `term` is what a trail needs to work it out.
    """

    name: str
    shown: int
    jets: tuple[JetForm, ...] = ()
    corners: tuple[int, ...] = ()
    filled: bool = False
    primitive: Callable[..., Any] | None = None
    term: Any = field(default=None, eq=False)

    def __call__(self, *args: Value) -> Value:
        return _COMPUTE[self.name](self, iter(args[self.shown :]))

    @property
    def is_slow(self) -> bool:
        """Whether each new flame costs it a sum over many places and, for each, over directions among walls."""
        summed = self.name not in ("fatality_at", "highest_outside", *PLACES)
        return summed and any(form.walls and not form.aimed for form in self.jets)


def is_a_worst_place(node: Node) -> bool:
    """If only frequencies vary, it takes few values, and so costs a sample little."""
    body = node.args[0] if isinstance(node, StepNode) else None
    return isinstance(body, ExposureNode) and body.exposure.name in PLACES


def _distinct(numbers: Sequence[Value]) -> tuple[list[Value], Value]:
    """The numbers without the cases that repeat, and for each case which one it is."""
    if not (varying := [value for value in numbers if varies(value)]):
        return list(numbers), 0
    shape = np.broadcast_shapes(*set(map(np.shape, varying)))
    table = np.column_stack([np.broadcast_to(value, shape).ravel() for value in varying])
    _, firsts, which = np.unique(table, axis=0, return_index=True, return_inverse=True)
    kept = [np.broadcast_to(value, shape).ravel()[firsts] if varies(value) else value for value in numbers]
    return kept, which.reshape(shape)


def _each(numbers: Sequence[Value]) -> tuple[Iterator[Iterator[Value]], Value]:
    """The same, one case at a time."""
    kept, which = _distinct(numbers)
    return (iter([value[row] if varies(value) else value for value in kept]) for row in range(np.max(which) + 1)), which


def _fatality(detail: Exposure, values: Iterator[Value]) -> Value:
    rest = iter(numbers := list(values))
    jet, east, north = detail.jets[0].read(rest), *rest
    # Drawn flames do not repeat, and looking for repeats would cost more than they do.
    if not jet.walls and any(map(varies, jet.inputs)):
        return exposure.fatality(jet, east, north)
    kept, which = _distinct(numbers)
    rest = iter(kept)
    jet, east, north = detail.jets[0].read(rest), *rest
    if np.max(which) >= _FEW_PLACES or any(map(varies, jet.numbers)):
        return np.ravel(exposure.fatality(jet, east, north))[which]
    return np.array([_at_one_place(jet, *place) for place in np.broadcast(east, north)])[which]


@lru_cache(maxsize=16384)
def _at_one_place(jet: Jet, east: float, north: float) -> float:
    """In most samples, the worst place on a boundary is where it was before."""
    return float(exposure.fatality(jet, east, north))


def _fatality_among(detail: Exposure, values: Iterator[Value]) -> Value:
    cases, which = _each(list(values))
    return np.array([crowds.fatality_among(detail.jets[0].read(case), tuple(case)) for case in cases])[which]


def _tolls(forms: Sequence[JetForm], corners: Sequence[int], numbers: Sequence[Value]) -> tuple[Value, Value]:
    """A row for each distinct case, with the probability of at least 0, 1, 2... deaths. The last is 0."""
    cases, which = _each(numbers)
    rows = []
    for case in cases:
        outdoors, indoors = (form.read(case) for form in forms)
        groups = [crowds.Group(next(case), next(case), next(case), tuple(islice(case, size))) for size in corners]
        sound = all(
            0 <= group.people <= limits.PEOPLE and np.isfinite([*group[:3], *group[3]]).all() for group in groups
        )
        rows.append(np.append(crowds.death_tolls(outdoors, indoors, groups), 0) if sound else np.full(1, np.nan))
    most = max(map(len, rows))
    return np.array([np.pad(row, (0, most - len(row)), "edge") for row in rows]), which


def _toll(detail: Exposure, values: Iterator[Value]) -> Value:
    least = next(values)
    table, which = _tolls(detail.jets, detail.corners, list(values))
    return table[which, np.clip(np.rint(np.nan_to_num(least)), 0, table.shape[1] - 1).astype(int)] + 0 * least


def _line(detail: Exposure, values: Iterator[Value]) -> Value:
    least, slope = (np.asarray(next(values))[..., None] for _ in range(2))
    groups, total = list(islice(values, sum(3 + size for size in detail.corners))), np.zeros(1)
    for forms in zip(detail.jets[::2], detail.jets[1::2], strict=True):
        frequency, numbers = next(values), list(islice(values, sum(form.size for form in forms)))
        table, which = _tolls(forms, detail.corners, [*numbers, *groups])
        total = total + np.asarray(frequency)[..., None] * table[which]
    deaths = np.arange(total.shape[-1])
    return (total * (deaths >= np.rint(least)) * (np.maximum(deaths, 1) / least) ** slope).max(axis=-1)


def _hazards(detail: Exposure, values: Iterator[Value]) -> list[Hazard]:
    return [Hazard(next(values), form.read(values)) for form in detail.jets]


def _distance(detail: Exposure, values: Iterator[Value]) -> Value:
    from h2dsl.primitives.site import risk_contour

    level = next(values)
    return risk_contour.risk_distance(_hazards(detail, values), level)


_LATEST_SEARCH: dict[object, Value] = {}


def _worst(detail: Exposure, values: Iterator[Value]) -> Value:
    """The east and the north are two nodes, and one search serves both."""
    from h2dsl.primitives.site import highest

    numbers = list(values)
    key = (detail.jets, detail.filled, *(np.asarray(value).tobytes() for value in numbers))
    if (place := _LATEST_SEARCH.get(key)) is None:
        rest = iter(numbers)
        corners = list(islice(rest, detail.corners[0]))
        place = highest.highest_place(_hazards(detail, rest), corners, "inside" if detail.filled else "line")
        _LATEST_SEARCH.clear()
        _LATEST_SEARCH[key] = place
    return place[..., PLACES.index(detail.name)][()]


def _outside(detail: Exposure, values: Iterator[Value]) -> Value:
    from h2dsl.primitives.site import highest

    corners = list(islice(values, detail.corners[0]))
    return highest.highest_outside(_hazards(detail, values), corners)


def _among_walls(detail: Exposure, values: Iterator[Value]) -> Value:
    """One primitive of a harm, for one place and one direction."""
    assert detail.primitive
    numbers = list(values)
    shape = np.broadcast_shapes(*set(map(np.shape, numbers)))
    rest = (np.broadcast_to(value, shape).ravel() for value in numbers)
    jet, east, north, direction = detail.jets[0].read(rest), next(rest), next(rest), next(rest)
    side = exposure.in_jet_axes(east - jet.east, north - jet.north, direction)[2]
    return walls.Screen(jet.walls, direction, side)(detail.primitive, *rest).reshape(shape)[()]


_COMPUTE: dict[str, Callable[[Exposure, Iterator[Value]], Value]] = {
    "harmful_outcomes": lambda _, frequencies: sum(frequencies),
    "highest_at": lambda _, values: next(values),
    "number_of_walls": lambda detail, _: np.float64(detail.shown // 5),
    "around_the_leak": lambda _, values: next(values) / next(values),
    "among_walls": _among_walls,
    "fatality_at": _fatality,
    "fatality_among": _fatality_among,
    "chance_of_at_least": _toll,
    "societal_line": _line,
    "risk_distance": _distance,
    "highest_outside": _outside,
    **dict.fromkeys(PLACES, _worst),
}
