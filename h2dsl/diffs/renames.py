"""Which of the removed and the added leaks may be one leak under two names."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from h2dsl.diffs.comparison import Comparison, LeakFigures

Pair = tuple[LeakFigures, LeakFigures]
Path = tuple[str, ...]


class Replaced(NamedTuple):
    """The removed and the added leaks, but for pairs that differ only in name; and those that may be one leak."""

    gone: Sequence[LeakFigures]
    come: Sequence[LeakFigures]
    renamed: Sequence[Pair]


def replaced(comparison: Comparison) -> Replaced:
    changes = {leak.name: leak.change for leak in comparison.leaks}
    old, new = (
        {tuple(leak.name.split(".")): leak for leak in side if changes.get(leak.name) == change}
        for side, change in zip(comparison.figures, ("removed", "added"), strict=True)
    )
    pairs = list(_renamed(old, new, by_rank=False))
    alike: dict[tuple[str, ...], list[Path]] = {}
    for path, leak in old.items():
        alike.setdefault(_numbers(leak), []).append(path)
    for path, leak in list(new.items()):
        if twins := alike.get(_numbers(leak)):
            del old[twins.pop()], new[path]
    pairs += _renamed(old, new, by_rank=True)
    pairs = [pair for pair in pairs if _numbers(pair[0]) != _numbers(pair[1])]
    return Replaced([*old.values(), *(pair[0] for pair in pairs)], [*new.values(), *(pair[1] for pair in pairs)], pairs)


def _renamed(old: dict[Path, LeakFigures], new: dict[Path, LeakFigures], by_rank: bool) -> Iterator[Pair]:
    """Takes out those that share the end of their names, as under a renamed component."""
    for length in range(max(map(len, old), default=0), -1, -1):
        endings: dict[Path, tuple[list[Path], list[Path]]] = {}
        for position, side in enumerate((old, new)):
            for path in side:
                endings.setdefault(path[max(0, len(path) - length) :], ([], []))[position].append(path)
        for before, after in endings.values():
            if len(before) == len(after) and (by_rank if before[1:] else length):
                yield from zip(
                    sorted(map(old.pop, before), key=_rank), sorted(map(new.pop, after), key=_rank), strict=True
                )


def _rank(leak: LeakFigures) -> tuple[float, float]:
    return leak.frequency, leak.flow or leak.area or leak.fraction


def _numbers(leak: LeakFigures) -> tuple[str, ...]:
    return tuple(f"{number or 0:.11g}" for number in (*leak[1:-1], *leak.release.values()))
