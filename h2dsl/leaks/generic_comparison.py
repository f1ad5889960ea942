"""A model's frequencies by size beside the generic database's, for the same parts."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from math import fsum, isfinite, prod, sqrt

import numpy as np
from attrs import field, frozen

from h2dsl.diagnostics import error
from h2dsl.graph.evaluation import Evaluation
from h2dsl.graph.nodes import IntegralNode, MultiplyNode, Node, total
from h2dsl.graph.parts_count import Counterpart, GenericPart, PartsCount
from h2dsl.graph.structure import Leak
from h2dsl.graph.walks import beneath
from h2dsl.leaks.generic_rows import resting_on_generic
from h2dsl.study.study import Study
from h2dsl.units import YEAR


@frozen
class Totals:
    """`model_` is for the parts that have a counterpart, `unmatched_` for the others. A ratio is to the generic."""

    generic_per_year: float
    model_per_year: float
    ratio: float | None
    model_without_human_error_per_year: float
    ratio_without_human_error: float | None
    unmatched_per_year: float
    unmatched_without_human_error_per_year: float
    warnings: tuple[str, ...]


@frozen
class SizeClass(Totals):
    """The database's class `area_fraction`, with the model's leaks from `above` to `up_to` of the bore's area."""

    area_fraction: float
    above: float
    up_to: float


@frozen
class CountedPart:
    """`unit` is empty for a number of items."""

    name: str
    quantity: float
    unit: str
    generic_per_year: float
    components: tuple[str, ...]


@frozen
class UnmatchedPart:
    name: str
    unmatched_per_year: float
    unmatched_without_human_error_per_year: float
    warnings: tuple[str, ...]


@frozen
class Comparison:
    """The `_leaks` are those that human error moves, the other failures on demand, and the generic ones.

    `sums` has the steps behind the figures, by the position of the class, with the total last, and by column.
    """

    by_size: tuple[SizeClass, ...]
    total: Totals
    parts: tuple[CountedPart, ...]
    unmatched: tuple[UnmatchedPart, ...]
    human_error_leaks: tuple[str, ...]
    other_demand_leaks: tuple[str, ...]
    generic_leaks: tuple[str, ...]
    sums: Mapping[tuple[int, str], Node] = field(eq=False, repr=False)


def compare(study: Study, count: PartsCount) -> Comparison:
    others = [leak for part in count.unmatched for leak in part.leaks]
    leaks = [*count.matched, *others]
    ours = {leak: study.number(leak.frequency) * YEAR for leak in leaks}
    flawless = ours | _without_human_error(leaks, count.human_errors)

    users: dict[GenericPart, list[Counterpart]] = {}
    for counterpart in count.counterparts:
        users.setdefault(counterpart.part, []).append(counterpart)
    quantities = {part: fsum(prod(map(study.number, c.factors)) for c in found) for part, found in users.items()}
    theirs = {leak: quantities[part] * study.number(leak.frequency) * YEAR for part in users for leak in part.leaks}

    def warnings(of: Iterable[Leak]) -> tuple[str, ...]:
        return study.warnings_of(*(node for leak in of for node in (leak.frequency, leak.area_fraction)))

    def totals(
        generic: Sequence[Leak], matched: Sequence[Leak], unmatched: Sequence[Leak]
    ) -> tuple[float, float, float | None, float, float | None, float, float, tuple[str, ...]]:
        base, whole, reduced = _sum(theirs, generic), _sum(ours, matched), _sum(flawless, matched)
        return (
            base,
            whole,
            whole / base if base else None,
            reduced,
            reduced / base if base else None,
            _sum(ours, unmatched),
            _sum(flawless, unmatched),
            warnings([*matched, *unmatched]),
        )

    sizes = sorted({study.number(leak.area_fraction) for leak in theirs})
    # The classes are a factor of ten apart, so the nearest is sought on a logarithmic scale.
    edges = [sqrt(small * large) for small, large in pairwise(sizes)]

    def of_class(position: int, among: Iterable[Leak]) -> list[Leak]:
        return [leak for leak in among if bisect_left(edges, study.number(leak.area_fraction)) == position]

    by_size = tuple(
        SizeClass(*totals(of_class(at, theirs), of_class(at, count.matched), of_class(at, others)), size, *bounds)
        for at, (size, bounds) in enumerate(zip(sizes, pairwise([0.0, *edges, 1.0]), strict=True))
    )
    terms = {leak: leak.frequency for leak in leaks} | _generic_terms(users)
    sums = {
        (at, column): total(f"{column}, {title}", [terms[leak] for leak in chosen])
        for at, title in enumerate([*(f"class {100 * size:g} percent" for size in sizes), "all classes"])
        for column, among in (("generic", list(theirs)), ("model", count.matched), ("other parts", others))
        if (chosen := of_class(at, among) if at < len(sizes) else among)
    }
    generic = resting_on_generic(study, [leak.frequency for leak in count.matched])
    moved = {leak for leak in leaks if abs(flawless[leak] - ours[leak]) > 1e-12 * ours[leak]}
    return Comparison(
        by_size,
        Totals(*totals(list(theirs), count.matched, others)),
        tuple(
            CountedPart(
                part.name,
                quantities[part],
                part.unit,
                _sum(theirs, part.leaks),
                tuple(dict.fromkeys(counterpart.component for counterpart in found)),
            )
            for part, found in users.items()
        ),
        tuple(
            UnmatchedPart(part.name, _sum(ours, part.leaks), _sum(flawless, part.leaks), warnings(part.leaks))
            for part in count.unmatched
        ),
        tuple(leak.name for leak in leaks if leak in moved),
        tuple(leak.name for leak in leaks if leak not in moved and ours[leak] and _is_on_demand(leak)),
        tuple(leak.name for leak in count.matched if leak.frequency in generic),
        sums,
    )


def _generic_terms(users: Mapping[GenericPart, Sequence[Counterpart]]) -> dict[Leak, Node]:
    def product(factors: Sequence[Node]) -> Node:
        return MultiplyNode(tuple(factors), factors[-1].measure, factors[-1].span, ("*",) * (len(factors) - 1))

    counts = {part: total(f"{part.name} count", [product(c.factors) for c in found]) for part, found in users.items()}
    return {leak: product([counts[part], leak.frequency]) for part in users for leak in part.leaks}


def _sum(frequencies: dict[Leak, float], leaks: Iterable[Leak]) -> float:
    return float(f"{fsum(frequencies[leak] for leak in leaks):.15g}")


def _is_on_demand(leak: Leak) -> bool:
    return bool(leak.cause.label.name == f"{leak.name}.when")


def _without_human_error(leaks: Sequence[Leak], errors: frozenset[Node]) -> dict[Leak, float]:
    """The leaks that rest on a human error, computed again with each at 0: so a mixed gate keeps its hardware."""
    resting = set(errors)
    for node in beneath((leak.frequency for leak in leaks), lambda node: () if node in errors else node.args):
        if node not in errors and not resting.isdisjoint(node.args):
            resting.add(node)
            # An integral draws from the distributions, whatever the point values are.
            if isinstance(node, IntegralNode):
                message = "a human error lies under this integral, so the comparison cannot leave it out"
                raise error("not-constant", message, node.span, "wrap the whole probability in `human_error(...)`")
    evaluation = Evaluation(dict.fromkeys(errors, np.float64(0)))
    found = {leak: float(evaluation[leak.frequency]) * YEAR for leak in leaks if leak.frequency in resting}
    for leak, frequency in found.items():
        if not isfinite(frequency) or frequency < 0:
            message = f"`{leak.name}` has no frequency once every human error is 0"
            raise error("not-finite", message, leak.span, "let human errors enter it as events, through `when`")
    return found
