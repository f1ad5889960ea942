"""Pairs the leaks of two models: by name, and then those that may be one leak under two names."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from h2dsl.diffs.comparison import LeakFigures

Pair = tuple[LeakFigures, LeakFigures]
Path = tuple[str, ...]


class Pairs(NamedTuple):
    """Those that differ in nothing, or only in name, are left out. `gone` and `come` include the `renamed`."""

    changed: Sequence[Pair]
    gone: Sequence[LeakFigures]
    come: Sequence[LeakFigures]
    renamed: Sequence[Pair]


def paired(before: Sequence[LeakFigures], after: Sequence[LeakFigures]) -> Pairs:
    old, new = ({tuple(leak.name.split(".")): leak for leak in side} for side in (before, after))
    kept = [(old.pop(path), new.pop(path)) for path in sorted(old.keys() & new.keys())]
    changed = sorted((pair for pair in kept if pair[0] != pair[1]), key=lambda p: -abs(p[1].frequency - p[0].frequency))
    pairs = list(_renamed(old, new, by_rank=False))
    alike: dict[tuple[str, ...], list[Path]] = {}
    for path, leak in old.items():
        alike.setdefault(_numbers(leak), []).append(path)
    for path, leak in list(new.items()):
        if twins := alike.get(_numbers(leak)):
            del old[twins.pop()], new[path]
    pairs += _renamed(old, new, by_rank=True)
    pairs = [pair for pair in pairs if _numbers(pair[0]) != _numbers(pair[1])]
    gone, come = [*old.values(), *(pair[0] for pair in pairs)], [*new.values(), *(pair[1] for pair in pairs)]
    return Pairs(changed, gone, come, pairs)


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
