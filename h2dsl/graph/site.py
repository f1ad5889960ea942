"""A site as risk sees it: leaks with their outcomes and places, and the walls, boundaries and people around them."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from attrs import Factory, frozen

from h2dsl.diagnostics import Span
from h2dsl.graph.exposures import JetForm
from h2dsl.graph.harm import Harm, lift, moving
from h2dsl.graph.nodes import Node

Place = tuple[Node, Node]


@frozen(eq=False)
class Effect:
    """A value that depends on where a person is. `shown` is that value at the `point` of its event tree.

    `harm` gives it at any other place, from the values of `inputs`.
    """

    name: str
    shown: Node
    point: tuple[Node, ...]

    @cached_property
    def moving(self) -> list[Node]:
        return moving([self.shown], self.point)

    @cached_property
    def _lifted(self) -> tuple[Harm, tuple[Node, ...]]:
        return lift(self.shown, self.point, self.moving)

    @property
    def harm(self) -> Harm:
        return self._lifted[0]

    @property
    def inputs(self) -> tuple[Node, ...]:
        return self._lifted[1]


@frozen(eq=False)
class Outcome:
    word: str
    name: str
    when: Node
    frequency: Node
    fatality: Effect | None


class Safeguard(NamedTuple):
    """The gate of a barrier, which holds if the barrier `works`, or else if it fails."""

    gate: Node
    works: bool


@frozen(eq=False)
class Wall:
    name: str
    corners: tuple[Node, ...]
    height: Node


class Screening(NamedTuple):
    """What walls add to a jet: `numbers` to compute on, and the steps that a trail shows for them."""

    numbers: tuple[Node, ...]
    shown: tuple[Node, ...]


class Stretch(NamedTuple):
    """The pipe whose leaks are taken at one point, and where its line is declared."""

    length: Node
    span: Span


@frozen(eq=False)
class Release:
    """A leak with its event tree. Without a `position` of its own, it is not `placed`, and stands at the origin.

    `room` is the name and the floor area of its enclosure. `sheltered` has each outcome's fatality indoors, once a
    figure has needed it.
    """

    name: str
    frequency: Node
    position: Place
    placed: bool
    direction: Node | None
    outcomes: tuple[Outcome, ...]
    screening: Screening
    safeguards: tuple[Safeguard, ...]
    room: tuple[str, Node] | None
    stretch: Stretch | None
    sheltered: dict[Outcome, Effect] = Factory(dict)

    @property
    def place(self) -> tuple[Node, ...]:
        return (*self.position, self.direction) if self.direction else self.position

    @property
    def harmful(self) -> list[tuple[Outcome, Effect]]:
        return [(outcome, outcome.fatality) for outcome in self.outcomes if outcome.fatality]

    def jet(self, effect: Effect, walled: bool = True) -> tuple[JetForm, tuple[Node, ...]]:
        walls = self.screening.numbers if walled and effect.harm.sees_walls else ()
        form = JetForm(effect.harm, bool(self.direction), len(effect.inputs), len(walls))
        return form, (*self.place, *effect.inputs, *walls)

    def shown(self, effect: Effect) -> tuple[Node, ...]:
        """What a trail shows for `jet`."""
        return (effect.shown, *self.place, *(self.screening.shown if effect.harm.sees_walls else ()))


@frozen(eq=False)
class Outline:
    """`corners` are the east and the north of each in turn: of one place, or of a ring that `is_simple`."""

    name: str
    corners: tuple[Node, ...]
    is_simple: Node | None = None


@frozen(eq=False)
class Group:
    """An occupant or a crowd. It is `sheltered` if the model says how much of it is `indoors`."""

    outline: Outline
    people: Node
    presence: Node
    indoors: Node
    sheltered: bool

    @property
    def name(self) -> str:
        return self.outline.name

    @property
    def position(self) -> Place:
        """Of an occupant."""
        return self.outline.corners[0], self.outline.corners[1]

    @property
    def is_crowd(self) -> bool:
        return self.outline.is_simple is not None

    @property
    def numbers(self) -> tuple[Node, ...]:
        return (self.people, self.presence, self.indoors, *self.outline.corners)


@frozen(eq=False)
class Image:
    path: Path
    corners: tuple[Node, ...]
    span: Span


@frozen(eq=False)
class SitePlan:
    """`origin` is a latitude and a longitude."""

    walls: tuple[Wall, ...]
    origin: tuple[Node, Node] | None
    image: Image | None


@frozen(eq=False)
class Peak:
    """The individual risk at the worst place of an outline, and each outcome's fatality there."""

    outline: Outline
    place: Place
    risk: Node
    fatalities: Mapping[Outcome, Node]


@frozen(eq=False)
class Site:
    """All that `risk` reports on. `distances`, `effects` and `losses` follow `releases`.

    `individual` follows `occupants`, and `crowd_peaks` follows `crowds`. `fatalities` has, for each occupant and each
    crowd, the probability that an outcome kills one of its people. `limited` has the same for the places that each
    limit reads.
    """

    releases: tuple[Release, ...]
    distances: tuple[dict[str, Node], ...]
    effects: tuple[dict[str, Effect], ...]
    occupants: tuple[Group, ...]
    crowds: tuple[Group, ...]
    losses: tuple[Node, ...]
    individual: tuple[Node, ...]
    crowd_peaks: tuple[Peak, ...]
    boundaries: tuple[Peak, ...]
    fatalities: Mapping[Group, Mapping[Outcome, Node]]
    pll: Node | None
    far: Node | None
    plan: SitePlan
    limited: Mapping[Span, Mapping[str, Mapping[Outcome, Node]]]
