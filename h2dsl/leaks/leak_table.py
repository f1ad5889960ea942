"""The leak table, and its totals by size."""

from collections.abc import Sequence
from math import fsum
from typing import Any

from attrs import evolve, frozen

from h2dsl.graph.nodes import FunctionNode, Node
from h2dsl.graph.rows import Row, Rows
from h2dsl.graph.structure import Leak, results_of
from h2dsl.leaks.generic_rows import resting_on_generic
from h2dsl.study import sampling
from h2dsl.study.sampling import Interval, Sampling
from h2dsl.study.study import Study
from h2dsl.units import YEAR

_ROUNDING = 1e-9
# Each class runs from above the one before it up to its own limit, as a fraction of the bore's area.
SIZE_CLASSES = (
    ("up to 0.1 %", 0.001 * (1 + _ROUNDING)),
    ("over 0.1 to 1 %", 0.01 * (1 + _ROUNDING)),
    ("over 1 to 10 %", 0.1 * (1 + _ROUNDING)),
    ("over 10 to under 100 %", 1 - _ROUNDING),
    ("full bore", float("inf")),
)


@frozen
class LeakRow:
    """One leak, for all its counted items. A size or flow that the model leaves open is None.

    It is `generic` if its frequency rests on a figure of the generic database.
    """

    name: str
    count: int
    frequency_per_year: float
    share: float
    area_fraction: float
    diameter_m: float | None
    mass_flow_kg_s: float | None
    pressure_pa: float | None
    temperature_k: float | None
    warnings: tuple[str, ...]
    generic: bool


@frozen
class SizeTotal:
    size: str
    leaks: int
    frequency_per_year: float


@frozen
class Spreads:
    """Intervals in SI, in the order of the table. `totals` are those by size, then the whole."""

    frequencies: tuple[Interval | None, ...]
    flows: tuple[Interval | None, ...]
    totals: tuple[Interval | None, ...]
    sampling: Sampling


@frozen
class Table:
    rows: tuple[LeakRow, ...]
    by_size: tuple[SizeTotal, ...]
    total_per_year: float
    spreads: Spreads | None = None


def with_spreads(study: Study, leaks: Sequence[Leak], table: Table, samples: int, seed: int) -> Table:
    """A leak stays in the size class of its point value."""
    sizes = [size_class(row.area_fraction) for row in table.rows]
    groups = [[leak for leak, size in zip(leaks, sizes, strict=True) if size == total.size] for total in table.by_size]
    sums = [
        FunctionNode(tuple(leak.frequency for leak in group), group[0].frequency.measure, group[0].span, "sum")
        for group in (*groups, leaks)
        if group
    ]
    flows = [leak.mass_flow for leak in leaks if leak.mass_flow]
    nodes = [*(leak.frequency for leak in leaks), *sums, *flows]
    found, how = sampling.intervals(study, nodes, samples, seed)
    by_node = dict(zip(nodes, found, strict=True))
    by_flow = tuple(by_node[leak.mass_flow] if leak.mass_flow else None for leak in leaks)
    return evolve(
        table, spreads=Spreads(tuple(found[: len(leaks)]), by_flow, tuple(by_node[node] for node in sums), how)
    )


def size_class(area_fraction: float) -> str:
    return next(size for size, top in SIZE_CLASSES if area_fraction <= top)


def _figures(leak: Leak) -> tuple[Node | None, ...]:
    return (
        leak.count,
        leak.frequency,
        leak.area_fraction,
        leak.diameter,
        leak.mass_flow,
        leak.pressure,
        leak.temperature,
    )


def tabulate(study: Study, listed: Sequence[Leak | Row]) -> Table:
    leaks = [leak for leak in listed if isinstance(leak, Leak)]
    generic = resting_on_generic(study, [leak.frequency for leak in leaks])
    remarks = {leak: (study.warnings_of(*results_of(leak)), leak.frequency in generic) for leak in leaks}
    patterns = {rows.pattern: rows for rows in study.program.rows}
    of_rows: dict[Rows, list[tuple[Leak, list[tuple[Any, ...]]]]] = {rows: [] for rows in patterns.values()}
    for leak in leaks if patterns else ():
        for rows in filter(None, map(patterns.get, leak.owners)):
            columns = (rows.columns[node].tolist() if node else [None] * len(rows.names) for node in _figures(leak))
            of_rows[rows].append((leak, list(zip(*columns, strict=True))))
    found: list[tuple[str, Leak, Sequence[Any]]] = []
    for item in listed:
        if isinstance(item, Leak):
            found.append((item.name, item, [study.number(node) if node else None for node in _figures(item)]))
        else:
            name, start = item.rows.names[item.position], len(item.rows.pattern)
            found += ((name + leak.name[start:], leak, each[item.position]) for leak, each in of_rows[item.rows])
    frequencies = [float(f"{figures[1] * YEAR:.15g}") for _, _, figures in found]
    total = fsum(frequencies)
    table = tuple(
        LeakRow(name, round(count), frequency, frequency / total if total else 0.0, a, d, m, p, t, *remarks[leak])
        for (name, leak, (count, _, a, d, m, p, t)), frequency in zip(found, frequencies, strict=True)
    )
    classes: dict[str, list[float]] = {size: [] for size, _ in SIZE_CLASSES}
    for row in table:
        classes[size_class(row.area_fraction)].append(row.frequency_per_year)
    return Table(table, tuple(SizeTotal(size, len(f), fsum(f)) for size, f in classes.items() if f), total)
