"""The risk of a site: outcomes, hazard distances, the risk at its boundary and to its people, and what drives it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from math import fsum
from typing import Any, NamedTuple

import attrs
import numpy as np
from attrs import frozen

from h2dsl import limits
from h2dsl.diagnostics import error
from h2dsl.graph.nodes import Node
from h2dsl.graph.site import Effect, Group, Outcome, Outline, Peak, Release, Site
from h2dsl.leaks.generic_rows import resting_on_generic
from h2dsl.output.names import owner
from h2dsl.primitives.site import crowds, exposure, risk_contour, risk_field
from h2dsl.primitives.site.exposure import Jet
from h2dsl.primitives.site.risk_field import Hazard
from h2dsl.risk import barriers, regions
from h2dsl.risk.barriers import Barrier, Driver, Weights
from h2dsl.risk.layout import Layout, layout_of
from h2dsl.risk.regions import Field, Place, Region, Ring
from h2dsl.study.study import Study
from h2dsl.units import YEAR, figure

LEVELS = (1e-5, 1e-6)
BEYOND = (1e-4, 1e-5, 1e-6, 1e-7)
# Per year. Probits give any tiny number far from a flame, and none of them means anything.
NIL = 1e-15
# The table of risk against distance ends at the first round distance with less than this, per year.
_FAINT = 1e-9
_MOST_ROWS = 12
_FAILED_PLACES = 2
# Up to so many places among walls are summed exactly, and more are read from the map's tables.
_FEW_PLACES = 100


@frozen
class LeakRisk:
    """`contour_share` is the leak's part of the risk at the far end of the outermost contour."""

    name: str
    frequency_per_year: float
    position_m: tuple[float, float]
    direction_deg: float | None
    outcomes_per_year: dict[str, float]
    distances_m: dict[str, float]
    pll_per_year: float | None
    contour_share: float | None
    warnings: tuple[str, ...]
    generic: bool


@frozen
class OccupantRisk:
    """The risk is that of each of its people if unprotected, with their presence. The PLL counts their shelter."""

    name: str
    position_m: tuple[float, float]
    people: int
    presence: float
    risk_per_year: float
    indoors: float
    pll_per_year: float


@frozen
class CrowdRisk:
    """As for an occupant who stands at `at_m`, the worst place in its outline. The PLL is that of the whole crowd."""

    name: str
    outline_m: Ring
    people: float
    presence: float
    risk_per_year: float
    at_m: Place
    indoors: float
    pll_per_year: float


@frozen
class BoundaryRisk:
    """The risk is the highest on the line. `beyond_m` has how far each level, per year, reaches past it."""

    name: str
    outline_m: Ring
    risk_per_year: float
    at_m: Place
    beyond_m: dict[float, float]


@frozen
class Drivers:
    """Each has a share of each of the `figures`. That of an event is what would go if it never happened."""

    figures: tuple[str, ...]
    leaks: tuple[Driver, ...]
    events: tuple[Driver, ...]


@frozen
class Dilution:
    """People out of the reach of harm, their `share` of the hours present, and the `far` of the others."""

    names: tuple[str, ...]
    share: float
    far: float


class Source(NamedTuple):
    """The leaks at one place."""

    name: str
    position_m: Place
    leaks: Sequence[LeakRisk]


@frozen
class Risk:
    """Distances are from `centre_m`. `contour_share` is taken at `contour_per_year`, the lowest level reached."""

    leaks: tuple[LeakRisk, ...]
    distance_notes: dict[str, str]
    centre_m: tuple[float, float]
    placed: bool
    curve: tuple[tuple[float, float], ...]
    distances_m: dict[float, float]
    contour_per_year: float | None
    occupants: tuple[OccupantRisk, ...]
    crowds: tuple[CrowdRisk, ...]
    boundaries: tuple[BoundaryRisk, ...]
    pll_per_year: float | None
    far: float | None
    dilution: Dilution | None
    f_n: tuple[tuple[int, float], ...]
    drivers: Drivers
    barriers: tuple[Barrier, ...]
    layout: Layout
    hazards: tuple[Hazard, ...] = attrs.field(eq=False, repr=False)
    field: Field = attrs.field(eq=False, repr=False)
    _effects: "_Effects" = attrs.field(eq=False, repr=False)
    _zones: dict[str, tuple[Region, ...]] = attrs.field(factory=dict, init=False, eq=False, repr=False)

    @cached_property
    def owner(self) -> str:
        return owner(leak.name for leak in self.leaks)

    @cached_property
    def sources(self) -> list[Source]:
        by_place = defaultdict(list)
        for leak in self.leaks:
            by_place[leak.position_m].append(leak)
        return [Source(self._name_of(leaks), place, leaks) for place, leaks in by_place.items()]

    def _name_of(self, leaks: Sequence[LeakRisk]) -> str:
        """The outermost parts that have all their leaks here."""
        here = {leak.name for leak in leaks}
        elsewhere = {outer for leak in self.leaks if leak.name not in here for outer in _outwards(leak.name)}
        parts = dict.fromkeys(next(outer for outer in _outwards(leak.name) if outer not in elsewhere) for leak in leaks)
        names = [part.removeprefix(f"{self.owner}.") for part in parts]
        return ", ".join(names[:2]) + (f" and {len(names) - 2} more" if names[2:] else "")

    def at(self, east: Any, north: Any) -> Any:
        if not self.layout.walls or np.broadcast(east, north).size > _FEW_PLACES:
            return risk_field.risk_at(self.hazards, east, north) * YEAR
        east, north = np.broadcast_arrays(np.asarray(east, float), np.asarray(north, float))
        return YEAR * sum(
            (f * exposure.fatality(jet, east, north) for f, jet in risk_field.merged(self.hazards)), 0 * east
        )

    def reach(self, level_per_year: float) -> float:
        return float(risk_contour.risk_distance(self.hazards, level_per_year / YEAR))

    def zones(self, kind: str) -> tuple[Region, ...]:
        if kind not in self._zones:
            self._zones[kind] = regions.effect_zones(kind, self._effects.jets(kind))
        return self._zones[kind]

    def without_zones(self, kind: str) -> int:
        """How many leaks have an event tree that does not give this effect."""
        return sum(kind not in own for _, own in self._effects.happening)


def _outwards(name: str) -> Iterator[str]:
    words = name.split(".")
    return (".".join(words[:length]) for length in range(1, len(words) + 1))


def nodes_of(site: Site) -> Iterator[Node]:
    """All that `assess` reads, but the FAR, which has no value if nobody is ever there."""
    for release, distances in zip(site.releases, site.distances, strict=True):
        yield from _results(release, distances)
    yield from (*site.losses, *site.individual, *([site.pll] if site.pll else []))
    yield from (peak.risk for peak in (*site.boundaries, *site.crowd_peaks))


def _results(release: Release, distances: dict[str, Node]) -> list[Node]:
    of_outcomes = [*(outcome.frequency for outcome in release.outcomes), *(own.shown for _, own in release.harmful)]
    return [release.frequency, *release.place, *of_outcomes, *distances.values()]


def assess(study: Study, site: Site) -> Risk:
    by_outcome = _hazards(study, site)
    hazards = tuple(by_outcome.values())
    *reached, faint = risk_contour.risk_distance(hazards, np.array([*LEVELS, _FAINT]) / YEAR).tolist()
    distances, field = dict(zip(LEVELS, reached, strict=True)), Field(hazards, faint)
    contour = min((level for level, distance in distances.items() if distance), default=None)
    on_contour = _on_the_contour(by_outcome, distances[contour]) if contour else {}
    chances = {group: _numbers(study, own) for group, own in site.fatalities.items()}
    present = {group: study.number(group.people) * study.number(group.presence) for group in chances}
    exposed = {group: YEAR * _total(study, own) for group, own in chances.items()}
    deaths = {outcome: fsum(present[group] * own[outcome] for group, own in chances.items()) for outcome in by_outcome}

    figures: dict[str, Weights] = {f"at {p.outline.name}": _numbers(study, p.fatalities) for p in site.boundaries}
    figures |= _at_failed_limits(study, site)
    figures["of the PLL"] = deaths
    if contour and not site.boundaries:
        figures[f"of the risk at {figure(distances[contour], 3)} m"] = on_contour
    figures = {title: weights for title, weights in figures.items() if YEAR * _total(study, weights) >= NIL}
    columns = [_shares(study, site, weights) for weights in figures.values()]
    leading = [Driver(release.name, tuple(own[row] for own in columns)) for row, release in enumerate(site.releases)]
    failures, events = barriers.analyse(study, site.releases, list(figures.values()))

    losses = (study.number(site.losses[row]) * YEAR if site.losses else None for row in range(len(site.releases)))
    shares = _shares(study, site, on_contour) if contour else [None] * len(site.releases)
    rows = zip(site.releases, site.distances, losses, shares, strict=True)
    generic = resting_on_generic(study, [release.frequency for release in site.releases])
    lost = {group: present[group] * exposed[group] for group in chances}
    return Risk(
        tuple(_leak(study, generic, *row) for row in rows),
        {word: node.label.doc for own in site.distances for word, node in own.items() if node.role and node.label.doc},
        risk_field.centre(hazards),
        any(release.placed for release in site.releases),
        _curve(hazards, faint),
        distances,
        contour,
        tuple(
            _occupant(study, one, risk, lost[one]) for one, risk in zip(site.occupants, site.individual, strict=True)
        ),
        tuple(_crowd(study, one, peak, lost[one]) for one, peak in zip(site.crowds, site.crowd_peaks, strict=True)),
        tuple(_boundary(study, peak, field) for peak in site.boundaries),
        study.number(site.pll) * YEAR if site.pll else None,
        study.number(site.far) if site.far and any(present.values()) else None,
        _dilution(present, exposed),
        _f_n(study, site),
        Drivers(tuple(figures), barriers.ranked(leading), events),
        failures,
        layout_of(study, site),
        hazards,
        field,
        _Effects(
            study, [row for row in zip(site.releases, site.effects, strict=True) if study.number(row[0].frequency)]
        ),
    )


def _at_failed_limits(study: Study, site: Site) -> dict[str, Weights]:
    failed = (one.span for one in study.program.criteria if not study.evaluation[one.holds])
    places = [pair for limit in failed for pair in site.limited.get(limit, {}).items()][:_FAILED_PLACES]
    study.evaluation.compute([node for _, fatalities in places for node in fatalities.values()])
    return {f"at {name}": _numbers(study, fatalities) for name, fatalities in places}


def _jet(study: Study, release: Release, effect: Effect) -> Jet:
    form, nodes = release.jet(effect)
    return form.read(study.evaluation[node] for node in nodes)


def _hazards(study: Study, site: Site) -> dict[Outcome, Hazard]:
    found = {}
    for release in site.releases:
        for outcome, effect in release.harmful:
            found[outcome] = Hazard(study.number(outcome.frequency), jet := _jet(study, release, effect))
            if not math.isfinite(risk_field.reach(jet)):
                message = f"a `fatality` of `{release.name}` is impossible at some place, or never fades with distance"
                hint = "it must be a probability at every `x` and `z`, and fall to 0 within 10 km"
                raise error("not-finite", message, release.frequency.span, hint)
    return found


class _Effects(NamedTuple):
    """Few questions need the zones, so their formulas are lifted out of the graph only then."""

    study: Study
    happening: list[tuple[Release, dict[str, Effect]]]

    def jets(self, kind: str) -> list[Jet]:
        return [_jet(self.study, release, own[kind]) for release, own in self.happening if kind in own]


def _numbers(study: Study, nodes: Mapping[Outcome, Node]) -> Weights:
    return {outcome: study.number(node) for outcome, node in nodes.items()}


def _total(study: Study, weights: Weights) -> float:
    return fsum(study.number(outcome.frequency) * weight for outcome, weight in weights.items())


def _shares(study: Study, site: Site, weights: Weights) -> list[float]:
    parts = [_total(study, {outcome: weights[outcome] for outcome, _ in one.harmful}) for one in site.releases]
    total = fsum(parts) or 1
    return [part / total for part in parts]


def _leak(
    study: Study,
    generic: set[Node],
    release: Release,
    distances: dict[str, Node],
    loss: float | None,
    share: float | None,
) -> LeakRisk:
    return LeakRisk(
        release.name,
        study.number(release.frequency) * YEAR,
        _place(study, release.position),
        math.degrees(study.number(release.direction)) if release.direction else None,
        {outcome.word: study.number(outcome.frequency) * YEAR for outcome in release.outcomes},
        {word: study.number(node) for word, node in distances.items()},
        loss,
        share,
        study.warnings_of(*_results(release, distances)),
        release.frequency in generic,
    )


def _place(study: Study, nodes: Sequence[Node]) -> Place:
    return study.number(nodes[0]), study.number(nodes[1])


def _worst(study: Study, peak: Peak) -> Place:
    place = study.where(peak.risk)
    assert place
    return place


def _ring(study: Study, outline: Outline) -> Ring:
    return tuple(dict.fromkeys(_place(study, outline.corners[at:]) for at in range(0, len(outline.corners), 2)))


def _occupant(study: Study, one: Group, risk: Node, loss: float) -> OccupantRisk:
    people, presence, indoors, east, north = map(study.number, one.numbers)
    return OccupantRisk(one.name, (east, north), round(people), presence, study.number(risk) * YEAR, indoors, loss)


def _crowd(study: Study, crowd: Group, peak: Peak, loss: float) -> CrowdRisk:
    people, presence, indoors, *_ = map(study.number, crowd.numbers)
    risk, outline = study.number(peak.risk) * YEAR, _ring(study, crowd.outline)
    return CrowdRisk(crowd.name, outline, people, presence, risk, _worst(study, peak), indoors, loss)


def _boundary(study: Study, peak: Peak, field: Field) -> BoundaryRisk:
    corners, risk = tuple(map(study.number, peak.outline.corners)), study.number(peak.risk) * YEAR
    place = _worst(study, peak)
    beyond = {level: field.beyond(corners, level, place if risk >= level else None) for level in BEYOND}
    return BoundaryRisk(peak.outline.name, _ring(study, peak.outline), risk, place, beyond)


def _dilution(present: Mapping[Group, float], exposed: Mapping[Group, float]) -> Dilution | None:
    hours, risks = np.array(list(present.values())), np.array(list(exposed.values()))
    if not present or crowds.is_undiluted(*hours, *risks):
        return None
    remote = crowds.out_of_reach(hours, risks)
    names = tuple(group.name for group, is_remote in zip(present, remote, strict=True) if is_remote)
    far = hours[~remote] @ risks[~remote] / hours[~remote].sum() * 1e8 * 3600 / YEAR
    return Dilution(names, float(hours[remote].sum() / hours.sum()), float(far))


def _on_the_contour(hazards: Mapping[Outcome, Hazard], distance: float) -> Weights:
    # On the contour, or just inside it where a harm with a sharp edge has ended.
    every = list(hazards.values())
    inside = (risk_field.highest_risk(every, distance * share) for share in (1, 0.98))
    place = next((place for risk, place in inside if risk), risk_field.centre(every))
    return {outcome: float(risk_field.risk_at([Hazard(1.0, jet)], *place)) for outcome, (_, jet) in hazards.items()}


def round_numbers(least: float) -> Iterator[float]:
    """1, 2, 5, 10, 20... times a power of ten, from `least` up."""
    for power in range(math.floor(math.log10(least)), 12):
        yield from (step for digit in (1, 2, 5) if (step := float(f"{digit}e{power}")) >= least)


def _curve(hazards: Sequence[Hazard], faint: float) -> tuple[tuple[float, float], ...]:
    step = next(round_numbers(max(faint, 0.1) / _MOST_ROWS))
    radii = np.round(step * np.arange(1, math.floor(faint / step) + 2), 6)
    # Small leaks are the frequent ones, so the risk is often highest within the first step.
    near = [radius for radius in (1.0, 2.0) if radius < step]
    return tuple((radius, risk_field.highest_risk(hazards, radius)[0] * YEAR) for radius in (*near, *radii.tolist()))


def _f_n(study: Study, site: Site) -> tuple[tuple[int, float], ...]:
    """For each toll that can be reached, the frequency of at least that many deaths."""
    numbers = (list(map(study.number, group.numbers)) for group in site.fatalities)
    groups = [crowds.Group(people, presence, indoors, tuple(rest)) for people, presence, indoors, *rest in numbers]
    if (people := sum(group.people for group in groups)) > limits.PEOPLE:
        raise error("too-large", f"societal risk counts at most {limits.PEOPLE} people, and the model has {people:.0f}")
    frequencies: dict[tuple[Jet, Jet], float] = defaultdict(float)
    for release in site.releases if groups else ():
        for outcome, effect in release.harmful:
            jets = _jet(study, release, effect), _jet(study, release, release.sheltered.get(outcome, effect))
            frequencies[jets] += study.number(outcome.frequency) * YEAR
    total = np.zeros(crowds.most_deaths(groups) + 1)
    for jets, frequency in frequencies.items():
        total += frequency * crowds.death_tolls(*jets, groups)
    return tuple((deaths, float(frequency)) for deaths, frequency in enumerate(total) if deaths and frequency)
