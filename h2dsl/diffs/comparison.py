"""What differs between two models: leaks, totals, risk and limits, each with the edits that caused it."""

from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from functools import cache, cached_property
from math import fsum, isclose, pi
from typing import NamedTuple

from attrs import frozen

from h2dsl.checks.verdicts import Verdict, verdict_on
from h2dsl.diffs.attribution import Attribution, Effects, combined
from h2dsl.diffs.edits import Declaration, Edit, Edits, Hazards, ReleaseFigure, Side, outwards
from h2dsl.graph.nodes import Node
from h2dsl.graph.progress import progress
from h2dsl.graph.structure import Criterion, Leak
from h2dsl.leaks.leak_table import SIZE_CLASSES, LeakRow, Table, tabulate
from h2dsl.study.amounts import Amount
from h2dsl.study.study import Study
from h2dsl.units import FREQUENCY, YEAR, Dimension

# Adding the same terms in another order, or converting a unit, moves only the last digits.
ROUNDING = 1e-10

Shares = Mapping[str, float | None]
# A name, and what kind of figure it is.
Figure = tuple[str, str]


@frozen
class Move:
    """A value in both models; None where it is missing or blank."""

    before: float | None
    after: float | None

    @property
    def moved(self) -> bool:
        if self.before is None or self.after is None:
            return self.before is not self.after
        return not isclose(self.before, self.after, rel_tol=ROUNDING)

    @property
    def ratio(self) -> float | None:
        if self.before is None or self.after is None or not self.before:
            return None
        return self.after / self.before if abs(self.after) < abs(self.before) * 1e308 else None


@frozen
class Cause:
    """`shares` has the edit's share in the change of each quantity that it moved; None if that is not known."""

    edit: Edit
    shares: Shares


@frozen
class LeakChange:
    """`change` is added, removed or changed. Frequencies are per year, and the rest is SI."""

    name: str
    change: str
    frequency: Move
    unisolated: Move
    area_fraction: Move
    diameter: Move
    flow: Move
    causes: tuple[Cause, ...]
    warnings: tuple[str, ...]


@frozen
class LimitChange:
    before: Verdict | None
    after: Verdict | None
    causes: tuple[Cause, ...]


@frozen
class Change:
    move: Move
    causes: tuple[Cause, ...]


@frozen
class RiskChange:
    """The PLL and the individual risks are per year."""

    pll: Change
    far: Change
    occupants: Mapping[str, Change]

    @property
    def changes(self) -> list[Change]:
        return [self.pll, self.far, *self.occupants.values()]


class Asked(NamedTuple):
    """A risk figure that both models ask for. A rate is per year, and anything else is SI."""

    name: str
    move: Move
    dimension: Dimension


class LeakFigures(NamedTuple):
    """`release` has what makes a release worse, and shows in none of the other figures."""

    name: str
    frequency: float
    unisolated: float
    fraction: float
    area: float | None
    flow: float | None
    release: Mapping[ReleaseFigure, float]


@frozen
class Comparison:
    """`by_size` runs from small holes to large. `figures` has every leak of each side, changed or not.

    `other_edits` moved no leak and no limit; risk may read those named in `for_risk`. It `isolates` if either side
    credits an isolation. `risk` is None without occupants, or if that of a side cannot be computed.
    """

    leaks: tuple[LeakChange, ...]
    unchanged: int
    total: Move
    causes: tuple[Cause, ...]
    by_size: tuple[tuple[str, Move], ...]
    limits: tuple[LimitChange, ...]
    other_edits: tuple[Edit, ...]
    for_risk: frozenset[str]
    isolates: bool
    unisolated: Change
    risk: RiskChange | None
    figures: tuple[Sequence[LeakFigures], Sequence[LeakFigures]]
    asked: tuple[Asked, ...]

    @property
    def risk_moved(self) -> bool:
        return self.risk is not None and any(change.move.moved for change in self.risk.changes)


Compared = tuple[Study, Mapping[str, Declaration], Hazards]


def compare(old: Compared, new: Compared) -> Comparison:
    forms: dict[Hashable, int] = {}
    return _Comparer(Side(*old, forms), Side(*new, forms)).comparison()


class _Comparer:
    def __init__(self, before: Side, after: Side) -> None:
        self._before, self._after = before, after
        self._edits = Edits(before, after)
        self._attribution = Attribution(before, after, self._edits)
        self._edit = cache(self._describe)
        self._leaks = [{leak.name: leak for leak in side.study.program.leaks} for side in (before, after)]
        self._frequency_effects: list[Effects] = []
        self._unisolated_effects: list[Effects] = []
        self._isolates = bool(before.hazards.unisolated or after.hazards.unisolated)

    def comparison(self) -> Comparison:
        tables = [tabulate(side.study, side.study.program.listed) for side in (self._before, self._after)]
        old, new = ({row.name: row for row in table.rows} for table in tables)
        names, found = sorted(old | new), []
        with progress() as report:
            for position, name in enumerate(names):
                report(f"comparing leak {position + 1} of {len(names)}")
                found.append(self._leak(name, old.get(name), new.get(name)))
        leaks = sorted(filter(None, found), key=lambda c: -abs((c.frequency.after or 0) - (c.frequency.before or 0)))
        total = Move(tables[0].total_per_year, tables[1].total_per_year)
        causes = self._causes({"frequency": combined(self._frequency_effects)} if total.moved else {})
        limits = tuple(filter(None, (self._limit(*pair) for pair in self._paired_limits())))
        blamed = {cause.edit.name for leak in leaks for cause in leak.causes}
        blamed |= {cause.edit.name for limit in limits for cause in limit.causes}
        figures = _figures(self._before, tables[0]), _figures(self._after, tables[1])
        move = Move(*(fsum(leak.unisolated for leak in side) for side in figures))
        effects = {"unisolated": combined(self._unisolated_effects)} if move.moved else {}
        unisolated, risk = Change(move, self._causes(effects)), self._risk()
        others, for_risk = self._other_edits(blamed, risk)
        by_size, unchanged = _by_size(*tables), len(names) - len(leaks)
        return Comparison(
            tuple(leaks),
            unchanged,
            total,
            causes,
            by_size,
            limits,
            others,
            for_risk,
            self._isolates,
            unisolated,
            risk,
            figures,
            tuple(self._asked()),
        )

    def _asked(self) -> Iterator[Asked]:
        sides = [dict(asked_figures(side.study)) for side in (self._before, self._after)]
        old, new = (
            {key: side.study.number(node) * (YEAR if node.dimension is FREQUENCY else 1) for key, node in own.items()}
            for side, own in zip((self._before, self._after), sides, strict=True)
        )
        return (Asked(key[0], move, sides[1][key].dimension) for key, move in matched(old, new))

    def _other_edits(self, blamed: set[str], risk: RiskChange | None) -> tuple[tuple[Edit, ...], frozenset[str]]:
        old, new = self._before.declarations, self._after.declarations
        read = {name for name in self._edits.rewritten if old[name].for_risk or new[name].for_risk}
        read |= {cause.edit.name for change in (risk.changes if risk else ()) for cause in change.causes}
        edited = {edit for edits in self._edits.redefined.values() for edit in edits}
        # An event tree, and what only it calls, may never have been compiled.
        edited |= {name for name in read if name in new and new[name].is_function}
        others = [self._edit(name) for name in sorted(edited - blamed) if name in self._edits.rewritten]
        known = {*(name.removesuffix("[0]").removesuffix("[1]") for name in blamed), *(edit.name for edit in others)}
        of_site = dict.fromkeys(self._site_edits())
        others += (edit for edit in of_site if edit.name not in known)
        return tuple(others), frozenset(read | {edit.name for edit in of_site})

    def _risk(self) -> RiskChange | None:
        old, new = self._before.hazards.risk, self._after.hazards.risk
        if not old or not new or not (old.nodes or new.nodes):
            return None

        def change(first: Node | None, second: Node | None, factor: float, name: str | None = None) -> Change:
            sides = ((self._before, first), (self._after, second))
            move = Move(*(side.study.number(node) * factor if node else None for side, node in sides))
            if first and second:
                effects = {"risk": self._of_risk(first, second)} if move.moved else {}
                return Change(move, self._causes(effects))
            return Change(move, (Cause(self._edit(self._outermost(name)), {}),) if name else ())

        occupants = {
            name: change(old.individual.get(name), new.individual.get(name), YEAR, name)
            for name in sorted({*old.individual, *new.individual})
        }
        return RiskChange(change(old.pll, new.pll, YEAR), change(old.far, new.far, 1), occupants)

    def _of_risk(self, first: Node, second: Node) -> Effects:
        """Steps that only the language names differ because a leak, a person or a member came or went, or a tree."""
        old, new = self._before.declarations, self._after.declarations
        parts: list[Effects] = []
        for name, effect in self._attribution.effects(first, second).items():
            if any(name.partition("[")[0] in side or name in side for side in (old, new)):
                edits = [name]
            elif (outer := self._outermost(name)) != name:
                edits = [outer]
            else:
                edits = self._new_shapes or [name]
            parts.append(dict.fromkeys(edits, None if edits[1:] else effect))
        return combined(parts)

    @cached_property
    def _new_shapes(self) -> list[str]:
        """The edits that give the risk other formulas, as against other inputs."""
        new = self._after.declarations
        trees = sorted(name for name in self._edits.rewritten if new[name].is_function and new[name].for_risk)
        of_site = (e for e in self._site_edits() if e.kind in ("added", "removed") or e.name.endswith(".event_tree"))
        return list(dict.fromkeys([*trees, *(edit.name for edit in of_site)]))

    def _site_edits(self) -> Iterator[Edit]:
        """A place, a person or a barrier enters no leak's formula, and yet moves the risk."""
        sides = (self._before, self._after)
        old, new = ({name: d.siting for name, d in side.declarations.items() if d.siting is not None} for side in sides)
        for name in sorted(old | new):
            if name not in old or name not in new:
                yield self._edit(self._outermost(name))
            elif (before := _siting(self._before, old[name])) != (after := _siting(self._after, new[name])):
                yield Edit(name, "input", before, after, self._after.declarations[name].span)

    def _describe(self, name: str) -> Edit:
        old, new = (side.declarations.get(name) or side.named.get(name) for side in (self._before, self._after))
        if new and not old:
            return Edit(name, "added", None, None, new.span)
        if old and not new:
            return Edit(name, "removed", None, None, old.span)
        return self._edits.describe(name)

    def _leak(self, name: str, old: LeakRow | None, new: LeakRow | None) -> LeakChange | None:
        frequency, fraction, diameter, flow = (
            Move(getattr(old, field, None), getattr(new, field, None))
            for field in ("frequency_per_year", "area_fraction", "diameter_m", "mass_flow_kg_s")
        )
        unisolated = frequency
        if self._isolates:
            unisolated = Move(_unisolated(self._before, old), _unisolated(self._after, new))
        if not any(move.moved for move in (frequency, unisolated, fraction, diameter, flow)):
            return None
        first, second = (leaks.get(name) for leaks in self._leaks)
        if first and second:
            size = "diameter" if diameter.moved else "area_fraction"
            moves = {"frequency": (frequency, "frequency"), "size": (diameter if diameter.moved else fraction, size)}
            moves["flow"] = (flow, "mass_flow")
            effects = {key: self._effects(first, second, word) for key, (move, word) in moves.items() if move.moved}
        else:
            change = self._after.study.number(second.frequency) if second else 0.0
            change -= self._before.study.number(first.frequency) if first else 0.0
            effects = {"frequency": {self._outermost(name): change}}
        self._frequency_effects.append(effects.get("frequency", {}))
        if self._isolates and unisolated.moved:
            self._unisolated_effects.append(self._of_unisolated(name, unisolated, effects.get("frequency", {})))
            if first and second and unisolated != frequency:
                effects["unisolated"] = self._unisolated_effects[-1]
        kind = "changed" if first and second else "added" if second else "removed"
        causes = self._causes(effects) or (Cause(self._edit(self._outermost(name)), {}),) * (kind != "changed")
        warnings = new.warnings if new else ()
        return LeakChange(name, kind, frequency, unisolated, fraction, diameter, flow, causes, warnings)

    def _of_unisolated(self, name: str, move: Move, of_frequency: Effects) -> Effects:
        change = ((move.after or 0) - (move.before or 0)) / YEAR
        if move.before is None or move.after is None:
            return {self._outermost(name): change}
        old, new = (side.hazards.unisolated.get(name) for side in (self._before, self._after))
        if not old and not new:
            return of_frequency
        isolations = {_isolation(side, name) for side in (self._before, self._after)}
        # Of two isolations the inner one came or went.
        edits = [max(isolations, key=len)]
        if old and new and len(isolations) == 1:
            effects, own = self._attribution.effects(old, new), f"{name}.unisolated_frequency"
            if own not in effects:
                return effects
            # The language wrote another formula, since the leak and its isolation now share an event, or no longer.
            edits = [edit for edit in effects if edit != own] or edits
        edits = list(dict.fromkeys([*of_frequency, *edits]))
        return dict.fromkeys(edits, None if edits[1:] else change)

    def _outermost(self, name: str) -> str:
        """The part that came or went with this leak in it."""
        old, new = self._before.declarations, self._after.declarations
        parts = name.split(".")
        around = (".".join(parts[:length]) for length in range(1, len(parts) + 1))
        return next((outer for outer in around if (outer in old) != (outer in new)), name)

    def _effects(self, first: Leak, second: Leak, word: str) -> Effects:
        old, new = getattr(first, word), getattr(second, word)
        if old and new:
            return self._attribution.effects(old, new)
        # A size or a flow is blank on one side, for want of a bore or a pressure.
        return dict.fromkeys(self._edits.supplied(first.name), None)

    def _causes(self, effects: Mapping[str, Effects]) -> tuple[Cause, ...]:
        """Ranked by their share in the first quantity, then in the next."""
        shares: dict[str, dict[str, float | None]] = {}
        for quantity, parts in effects.items():
            known = [part for part in parts.values() if part is not None]
            whole, largest = fsum(known) if len(known) == len(parts) else None, max(map(abs, known), default=0.0)
            for name, part in sorted(parts.items(), key=lambda item: (-float(f"{abs(item[1] or 0):.9g}"), item[0])):
                if part is None or abs(part) > largest * ROUNDING:
                    shares.setdefault(name, {})[quantity] = part / whole if part and whole else None
        return tuple(Cause(self._edit(name), by_quantity) for name, by_quantity in shares.items())

    def _paired_limits(self) -> Iterator[tuple[Criterion | None, Criterion | None]]:
        """A limit has no name: it is known by its condition, else by what it bounds, else by its message."""
        before, after = self._before, self._after
        old, new = ([c for c in side.study.program.criteria if c.kind == "limit"] for side in (before, after))
        keys: Sequence[Callable[[Side, Criterion], Hashable]] = (
            lambda side, limit: side.as_input(limit.holds),
            lambda side, limit: limit.span.one_line,
            lambda side, limit: side.as_input(limit.sides[0]) if limit.sides else limit,
            lambda side, limit: limit.message or limit,
        )
        for key in keys:
            waiting: dict[Hashable, list[Criterion]] = {}
            for limit in reversed(old):
                waiting.setdefault((limit.owner, key(before, limit)), []).append(limit)
            unpaired = []
            for limit in new:
                if alike := waiting.get((limit.owner, key(after, limit))):
                    yield alike.pop(), limit
                else:
                    unpaired.append(limit)
            old, new = [limit for alike in waiting.values() for limit in alike], unpaired
        yield from ((limit, None) for limit in old)
        yield from ((None, limit) for limit in new)

    def _limit(self, first: Criterion | None, second: Criterion | None) -> LimitChange | None:
        old = verdict_on(self._before.study, first) if first else None
        new = verdict_on(self._after.study, second) if second else None
        if not (first and second and old and new):
            return LimitChange(old, new, ())
        moves = [Move(_si(old.actual), _si(new.actual)), Move(_si(old.reference), _si(new.reference))]
        rewritten = old.text != new.text and self._before.as_input(first.holds) != self._after.as_input(second.holds)
        if old.passed == new.passed and not any(move.moved for move in moves) and not rewritten:
            return None
        pairs: dict[str, tuple[Node, Node]] = {"value": (first.holds, second.holds)}
        if first.sides and second.sides:
            sides = zip(("value", "bound"), moves, first.sides, second.sides, strict=True)
            pairs = {word: (a, b) for word, move, a, b in sides if move.moved}
        effects = {word: self._attribution.effects(*pair) for word, pair in pairs.items()}
        return LimitChange(old, new, self._causes(effects))


def asked_figures(study: Study) -> Iterator[tuple[Figure, Node]]:
    """Each risk figure that the model asks for, by its words and its function."""
    for (owner, text), nodes in study.program.figures.items():
        for position, node in enumerate(nodes):
            name = f"`{text}{f' in {owner}' * bool(owner)}`{f' ({position + 1})' * bool(position)}"
            yield (name, text.partition("(")[0].strip()), node


def matched(old: Mapping[Figure, float], new: Mapping[Figure, float]) -> Iterator[tuple[Figure, Move]]:
    """By name. The rest of one kind may be the same in other words, and are paired from the highest down."""
    yield from ((figure, Move(old[figure], value)) for figure, value in new.items() if figure in old)
    for kind in dict.fromkeys(figure[1] for figure in new if figure not in old):
        gone = sorted((value for figure, value in old.items() if figure[1] == kind and figure not in new), reverse=True)
        come = sorted(
            ((new[figure], figure) for figure in new if figure[1] == kind and figure not in old), reverse=True
        )
        yield from ((figure, Move(before, after)) for before, (after, figure) in zip(gone, come, strict=False))


def _isolation(side: Side, leak: str) -> str:
    """The name of the `isolation` that a leak inherits, if any."""
    return next((name for outer in outwards(leak) if (name := f"{outer}.isolation") in side.declarations), "")


def _unisolated(side: Side, row: LeakRow | None) -> float | None:
    if row and (node := side.hazards.unisolated.get(row.name)):
        return float(f"{side.study.number(node) * YEAR:.15g}")
    return row.frequency_per_year if row else None


def _figures(side: Side, table: Table) -> list[LeakFigures]:
    def of(row: LeakRow) -> LeakFigures:
        unisolated, area = _unisolated(side, row) or 0.0, row.diameter_m and pi / 4 * row.diameter_m**2
        nodes = side.hazards.releases.get(row.name, {})
        release = {word: side.study.number(node) if node else 0.0 for word, node in nodes.items()}
        if row.mass_flow_kg_s is None and row.pressure_pa is not None:
            release["pressure"] = row.pressure_pa
        sizes = row.area_fraction, area, row.mass_flow_kg_s
        return LeakFigures(row.name, row.frequency_per_year, unisolated, *sizes, release)

    return list(map(of, table.rows))


def _siting(side: Side, siting: tuple[Node, ...] | str) -> str:
    if isinstance(siting, str):
        return siting
    return f"[{', '.join(f'{side.study.number(node) + 0.0:.9g} m' for node in siting)}]"


def _si(amount: Amount | None) -> float | None:
    return None if amount is None else float(amount.si)


def _by_size(old: Table, new: Table) -> tuple[tuple[str, Move], ...]:
    before, after = ({total.size: total.frequency_per_year for total in table.by_size} for table in (old, new))
    sizes = [size for size, _ in SIZE_CLASSES if size in before or size in after]
    return tuple((size, Move(before.get(size, 0.0), after.get(size, 0.0))) for size in sizes)
