"""What `diff --fail-on-increase` watches, and which of it rose."""

from collections.abc import Iterator, Sequence
from math import fsum, inf
from operator import attrgetter
from typing import Literal, NamedTuple

from h2dsl.diffs.comparison import ROUNDING, Comparison, LeakFigures, Move
from h2dsl.graph.nodes import ExposureNode
from h2dsl.graph.walks import beneath
from h2dsl.leaks.leak_table import SIZE_CLASSES, size_class
from h2dsl.units import FREQUENCY, YEAR

Size = Literal["flow", "area", "fraction"]
Leaks = Sequence[LeakFigures]
# Per year. Far from a jet, a risk of 1e-60 moves by powers of ten at a touch, and means nothing.
_NO_RISK = 1e-12


class Increase(NamedTuple):
    """`least` is set for the total of the leaks of at least that size."""

    name: str
    move: Move
    measure: Size | Literal["frequency", "number"] = "frequency"
    least: tuple[float, Size] | None = None


def increases(comparison: Comparison, fraction: float) -> list[Increase]:
    """All that rose by more than `fraction`. A fall in one leak never makes up for a rise in another."""
    factor = (1 + fraction) * (1 + ROUNDING)
    watched = dict.fromkeys(_frequencies(comparison, "frequency", factor))
    unisolated = _frequencies(comparison, "unisolated", factor) if comparison.isolates else ()
    # Where no isolation is credited, the frequency has said the same already.
    others = [found._replace(name=f"{found.name}, unisolated") for found in unisolated if found not in watched]
    others += [*_outflows(comparison), *_risks(comparison)]
    others += (found for found in _limited_risks(comparison) if all(found.move != other.move for other in others))
    # A flow that went blank may be any flow.
    return [
        found
        for found in (*watched, *others)
        if found.move.after is None or found.move.after > (found.move.before or 0) * factor
    ]


def _frequencies(comparison: Comparison, word: str, factor: float) -> Iterator[Increase]:
    def total(name: str, *sides: Leaks) -> Increase:
        return Increase(name, Move(*(fsum(map(attrgetter(word), side)) for side in sides)))

    both = comparison.figures
    yield total("the total", *both)
    sizes = [size for size, _ in SIZE_CLASSES if size in dict(comparison.by_size)]
    for position, size in list(enumerate(sizes))[1:]:
        larger = sizes[position:]
        sides = ([leak for leak in side if size_class(leak.fraction) in larger] for side in both)
        yield total(f"the total for {size}{' and larger' * (len(larger) > 1)}", *sides)
    yield from (Increase(leak.name, getattr(leak, word)) for leak in comparison.leaks if leak.change == "changed")
    gone, come = _replaced(comparison)
    for old, new in _renamed(gone, come):
        yield total(f"{new.name}, formerly {old.name}", [old], [new])
    if come and any(leak.flow is not None for leak in both[0]):
        yield total("the total with a blank flow", *([leak for leak in side if leak.flow is None] for side in both))
    if come:
        yield from _by_size("the total", *both, word, "flow", factor)
    if gone and come:
        # They may be the same leaks under new names, which must not hide in the totals.
        name = "the added leaks against the removed ones"
        yield total(name, gone, come)
        yield from _by_size(name, gone, come, word, _known_size([*gone, *come], all_have=True), factor)


def _replaced(comparison: Comparison) -> tuple[Leaks, Leaks]:
    """The removed and the added leaks, but for pairs that differ only in name."""
    changes = {leak.name: leak.change for leak in comparison.leaks}
    old, new = comparison.figures
    gone: dict[tuple[str, ...], list[LeakFigures]] = {}
    for leak in old:
        if changes.get(leak.name) == "removed":
            gone.setdefault(_numbers(leak), []).append(leak)
    come = []
    for leak in new:
        if changes.get(leak.name) == "added":
            if alike := gone.get(_numbers(leak)):
                alike.pop()
            else:
                come.append(leak)
    return [leak for alike in gone.values() for leak in alike], come


def _renamed(gone: Leaks, come: Leaks) -> Iterator[tuple[LeakFigures, LeakFigures]]:
    """Those that share the end of their names, as under a renamed component. Several such are paired by rank."""
    sides = [{tuple(leak.name.split(".")): leak for leak in side} for side in (gone, come)]
    for length in range(max(map(len, sides[0]), default=0), -1, -1):
        paths: dict[tuple[str, ...], tuple[list[tuple[str, ...]], ...]] = {}
        for position, side in enumerate(sides):
            for path in side:
                paths.setdefault(path[max(0, len(path) - length) :], ([], []))[position].append(path)
        for old, new in paths.values():
            if len(old) == len(new) and (length or old[1:]):
                ranked = (sorted(map(side.pop, own), key=_rank) for side, own in zip(sides, (old, new), strict=True))
                yield from zip(*ranked, strict=True)


def _rank(leak: LeakFigures) -> tuple[float, float]:
    return leak.frequency, leak.flow or leak.area or leak.fraction


def _numbers(leak: LeakFigures) -> tuple[str, ...]:
    return tuple(f"{number or 0:.11g}" for number in leak[1:])


def _known_size(leaks: Leaks, all_have: bool) -> Size:
    """Where the model leaves the flow open, it still grows with the hole's area."""
    sizes: tuple[Size, ...] = ("flow", "area")
    enough = all if all_have else any
    return next((size for size in sizes if enough(getattr(leak, size) is not None for leak in leaks)), "fraction")


def _by_size(name: str, old: Leaks, new: Leaks, word: str, size: Size, factor: float) -> Iterator[Increase]:
    """The worst step of the curve of frequency against least size. An old leak's size may grow by `factor`."""
    point = attrgetter(size, word)
    before, after = (sorted(point(leak) for leak in side if getattr(leak, size)) for side in (old, new))
    steps, then, now = [], 0.0, 0.0
    for least, frequency in reversed(after):
        now += frequency
        while before and before[-1][0] * factor >= least:
            then += before.pop()[1]
        if now:
            steps.append((now / then if then else inf, now, then, least))
    if steps:
        _, now, then, least = max(steps)
        yield Increase(name, Move(then, now), least=(least, size))


def _outflows(comparison: Comparison) -> Iterator[Increase]:
    old, new = ({leak.name: leak for leak in side} for side in comparison.figures)
    changed = [(old[leak.name], new[leak.name]) for leak in comparison.leaks if leak.change == "changed"]
    for pair in (*changed, *_renamed(*_replaced(comparison))):
        size, name = _known_size(pair, all_have=False), pair[1].name
        yield Increase(
            f"the {'flow' if size == 'flow' else 'hole'} of {name}", Move(*map(attrgetter(size), pair)), size
        )


def _risks(comparison: Comparison) -> Iterator[Increase]:
    if not (risk := comparison.risk):
        return
    moves = {name: change.move for name, change in risk.occupants.items()}
    if (risk.pll.move.after or 0) > _NO_RISK:
        yield from (Increase("the PLL", risk.pll.move), Increase("the FAR", risk.far.move, "number"))
    for name, move in moves.items():
        if move.before is not None and (move.after or 0) > _NO_RISK:
            yield Increase(f"the risk to {name}", move)
    # A new occupant is held to those who left, who may be the same under another name, or else to all.
    if come := [move.after or 0 for move in moves.values() if move.before is None and (move.after or 0) > _NO_RISK]:
        gone = [move.before or 0 for move in moves.values() if move.after is None]
        highest = max(gone or [move.before or 0 for move in moves.values()])
        yield Increase("the highest risk to a new occupant", Move(highest, max(come)))
        ranked = zip(sorted(gone, reverse=True)[1:], sorted(come, reverse=True)[1:], strict=False)
        yield from (
            Increase(f"the risk to the new occupant of rank {n}", Move(*pair)) for n, pair in enumerate(ranked, 2)
        )


def _limited_risks(comparison: Comparison) -> Iterator[Increase]:
    """The risk figures that only a limit asks for, such as that of a place."""
    for old, new in ((limit.before, limit.after) for limit in comparison.limits):
        if not (old and new and old.actual and new.actual and old.reference and new.reference):
            continue
        holds = new.criterion.holds
        is_above = (holds.function or holds.args[0].function) in (">", ">=")
        before, after = (old.reference, new.reference) if is_above else (old.actual, new.actual)
        if any(isinstance(node, ExposureNode) for node in beneath([new.criterion.sides[is_above]])):
            is_a_rate = after.unit.dimension is FREQUENCY
            move = Move(*(float(amount.si) * (YEAR if is_a_rate else 1) for amount in (before, after)))
            if (move.after or 0) > _NO_RISK:
                yield Increase(f"the risk in `{new.text}`", move, "frequency" if is_a_rate else "number")
