"""What `diff --fail-on-increase` watches, and which of it rose."""

from collections.abc import Iterator, Mapping, Sequence
from math import fsum, inf
from operator import attrgetter
from typing import Literal, NamedTuple

from h2dsl.diffs.comparison import ROUNDING, Comparison, LeakFigures, Move
from h2dsl.diffs.edits import ReleaseFigure
from h2dsl.diffs.means import Means
from h2dsl.diffs.renames import Pair, Pairs, paired
from h2dsl.leaks.leak_table import SIZE_CLASSES, size_class
from h2dsl.units import FREQUENCY, LENGTH, Dimension

Size = Literal["flow", "area", "fraction"]
Measure = Literal["frequency", "length", "number"]
Leaks = Sequence[LeakFigures]
# Per year. Far from a jet, a risk of 1e-60 moves by powers of ten at a touch, and means nothing.
_NO_RISK = 1e-12
_MEASURES: Mapping[Dimension, Measure] = {FREQUENCY: "frequency", LENGTH: "length"}


class Increase(NamedTuple):
    """`least` is set for the total of the leaks of at least that size."""

    name: str
    move: Move
    measure: Size | Measure | ReleaseFigure = "frequency"
    least: tuple[float, Size] | None = None


def increases(comparison: Comparison, means: Means, risks: Mapping[str, Move], fraction: float) -> list[Increase]:
    """All that rose by more than `fraction`. A fall in one leak never makes up for a rise in another.

    `risks` are further ones, per year, that the comparison does not show.
    """
    factor = (1 + fraction) * (1 + ROUNDING)
    found = [*_of_leaks(comparison.figures, factor), *_risks(comparison)]
    found += (each for each in _asked(comparison) if all(each.move != other.move for other in found))
    found += _over_the_floor(risks)
    found = [each for each in found if _rose(each.move, factor)]
    said = {each.name for each in found}
    on_average = (*(_of_leaks(means.figures, factor) if means.figures else ()), *_over_the_floor(means.risks))
    rises = (each for each in on_average if each.name not in said and _rose(each.move, factor))
    return [*found, *(each._replace(name=f"the mean of {each.name}") for each in rises)]


def _rose(move: Move, factor: float) -> bool:
    """A flow that went blank may be any flow."""
    return move.after is None or move.after > (move.before or 0) * factor


def _over_the_floor(risks: Mapping[str, Move]) -> Iterator[Increase]:
    return (Increase(name, move) for name, move in risks.items() if (move.after or 0) > _NO_RISK)


def _of_leaks(both: Sequence[Leaks], factor: float) -> list[Increase]:
    pairs = paired(*both)
    watched = dict.fromkeys(_frequencies(both, pairs, "frequency", factor))
    # Where no isolation is credited, the frequency has said the same already.
    unisolated = (found for found in _frequencies(both, pairs, "unisolated", factor) if found not in watched)
    return [*watched, *(found._replace(name=f"{found.name}, unisolated") for found in unisolated), *_outflows(pairs)]


def _frequencies(both: Sequence[Leaks], pairs: Pairs, word: str, factor: float) -> Iterator[Increase]:
    def total(name: str, *sides: Leaks) -> Increase:
        return Increase(name, Move(*(fsum(map(attrgetter(word), side)) for side in sides)))

    yield total("the total", *both)
    present = {size_class(leak.fraction) for side in both for leak in side}
    sizes = [size for size, _ in SIZE_CLASSES if size in present]
    for position, size in list(enumerate(sizes))[1:]:
        larger = sizes[position:]
        sides = ([leak for leak in side if size_class(leak.fraction) in larger] for side in both)
        yield total(f"the total for {size}{' and larger' * (len(larger) > 1)}", *sides)
    yield from (total(new.name, [old], [new]) for old, new in pairs.changed)
    yield from (total(f"{new.name}, formerly {old.name}", [old], [new]) for old, new in pairs.renamed)
    gone, come = pairs.gone, pairs.come
    if come and any(leak.flow is not None for leak in both[0]):
        yield total("the total with a blank flow", *([leak for leak in side if leak.flow is None] for side in both))
    if come:
        yield from _by_size("the total", both[0], both[1], word, "flow", factor)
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


def _outflows(pairs: Pairs) -> Iterator[Increase]:
    for pair in (*pairs.changed, *pairs.renamed):
        size, name = _known_size(pair, all_have=False), pair[1].name
        yield Increase(
            f"the {'flow' if size == 'flow' else 'hole'} of {name}", Move(*map(attrgetter(size), pair)), size
        )
    if pairs.gone and pairs.come and not pairs.renamed:
        yield from _releases([(max(pairs.gone, key=_loss), max(pairs.come, key=_loss))])
    yield from _releases((*pairs.changed, *pairs.renamed))


def _loss(leak: LeakFigures) -> float:
    return leak.flow or leak.fraction


def _releases(pairs: Sequence[Pair]) -> Iterator[Increase]:
    said: set[tuple[ReleaseFigure, Move]] = set()
    for before, after in pairs:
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
            yield Increase(figure.name, figure.move, _MEASURES.get(figure.dimension, "number"))
