"""What `diff --fail-on-increase` watches, and which of it rose."""

from collections.abc import Iterable, Iterator, Sequence
from math import fsum, inf
from operator import attrgetter
from typing import Literal, NamedTuple

from h2dsl.diffs.comparison import ROUNDING, Comparison, LeakFigures, Move
from h2dsl.diffs.edits import ReleaseFigure
from h2dsl.diffs.means import MeanMove
from h2dsl.diffs.renames import Replaced, replaced
from h2dsl.leaks.leak_table import SIZE_CLASSES, size_class

Size = Literal["flow", "area", "fraction"]
Leaks = Sequence[LeakFigures]
# Per year. Far from a jet, a risk of 1e-60 moves by powers of ten at a touch, and means nothing.
_NO_RISK = 1e-12


class Increase(NamedTuple):
    """`least` is set for the total of the leaks of at least that size."""

    name: str
    move: Move
    measure: Size | Literal["frequency", "number"] | ReleaseFigure = "frequency"
    least: tuple[float, Size] | None = None


def increases(comparison: Comparison, means: Iterable[MeanMove], fraction: float) -> list[Increase]:
    """All that rose by more than `fraction`. A fall in one leak never makes up for a rise in another."""
    factor, exchanged = (1 + fraction) * (1 + ROUNDING), replaced(comparison)
    watched = dict.fromkeys(_frequencies(comparison, exchanged, "frequency", factor))
    unisolated = _frequencies(comparison, exchanged, "unisolated", factor) if comparison.isolates else ()
    # Where no isolation is credited, the frequency has said the same already.
    others = [found._replace(name=f"{found.name}, unisolated") for found in unisolated if found not in watched]
    others += [*_outflows(comparison, exchanged), *_risks(comparison)]
    others += (found for found in _asked(comparison) if all(found.move != other.move for other in others))
    others += _means(found for found in means if not _rose(found.point, factor))
    return [found for found in (*watched, *others) if _rose(found.move, factor)]


def _rose(move: Move, factor: float) -> bool:
    """A flow that went blank may be any flow."""
    return move.after is None or move.after > (move.before or 0) * factor


def _means(moves: Iterable[MeanMove]) -> Iterator[Increase]:
    for name, kind, _, mean in moves:
        if kind != "risk" or (mean.after or 0) > _NO_RISK:
            yield Increase(f"the mean of {name}", mean, "frequency" if kind == "risk" else kind)


def _frequencies(comparison: Comparison, exchanged: Replaced, word: str, factor: float) -> Iterator[Increase]:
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
    gone, come, renamed = exchanged
    for old, new in renamed:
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


def _outflows(comparison: Comparison, exchanged: Replaced) -> Iterator[Increase]:
    old, new = ({leak.name: leak for leak in side} for side in comparison.figures)
    changed = [(old[leak.name], new[leak.name]) for leak in comparison.leaks if leak.change == "changed"]
    for pair in (*changed, *exchanged.renamed):
        size, name = _known_size(pair, all_have=False), pair[1].name
        yield Increase(
            f"the {'flow' if size == 'flow' else 'hole'} of {name}", Move(*map(attrgetter(size), pair)), size
        )
    said: set[tuple[ReleaseFigure, Move]] = set()
    for before, after in (*((old[name], leak) for name, leak in new.items() if name in old), *exchanged.renamed):
        for word in (word for word in before.release if word in after.release or word == "supply_volume"):
            # One line serves all the leaks that inherit it.
            if (word, move := Move(before.release[word], after.release.get(word))) not in said:
                said.add((word, move))
                yield Increase(f"the `{word}` of {after.name}", move, word)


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


def _asked(comparison: Comparison) -> Iterator[Increase]:
    for figure in comparison.asked:
        if (figure.move.after or 0) > _NO_RISK:
            yield Increase(f"`{figure.name}`", figure.move, "frequency" if figure.is_a_rate else "number")
