"""The means of two models' figures. A wider distribution raises them, and leaves every point value as it was."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping
from math import fsum
from typing import Literal, NamedTuple

from h2dsl.checks.bounded import bounded_beneath
from h2dsl.checks.means import affordable
from h2dsl.diffs.comparison import Move
from h2dsl.diffs.edits import Hazards
from h2dsl.graph.nodes import DistributionNode, Node
from h2dsl.study import sampling
from h2dsl.study.study import Study
from h2dsl.units import YEAR

Kind = Literal["frequency", "flow", "risk"]
Figure = tuple[str, Kind]
Assessed = tuple[Study, Hazards]

_SEED = 1


class MeanMove(NamedTuple):
    """Frequencies and risks are per year."""

    name: str
    kind: Kind
    point: Move
    mean: Move


def scatter_differs(before: Assessed, after: Assessed) -> bool:
    """Whether a distribution came, went or changed. A new name is no change."""
    return _laws(*before) != _laws(*after)


def _laws(study: Study, hazards: Hazards) -> Counter[Hashable]:
    def law(node: Node) -> Hashable:
        if isinstance(node, DistributionNode):
            return node.family.name, node.family.parameters, *map(law, node.args)
        return f"{study.number(node):.11g}"

    return Counter(law(node.distribution) for node in study.unsteady.inputs([*_figures(study, hazards).values()]))


def _figures(study: Study, hazards: Hazards) -> dict[Figure, Node]:
    found: dict[Figure, Node] = {}
    for leak in study.program.leaks:
        found[leak.name, "frequency"] = leak.frequency
        if leak.mass_flow:
            found[f"the flow of {leak.name}", "flow"] = leak.mass_flow
    found |= {(f"{name}, unisolated", "frequency"): node for name, node in hazards.unisolated.items()}
    if risk := hazards.risk:
        found |= {(f"the risk to {name}", "risk"): node for name, node in risk.individual.items()}
        found |= {("the PLL", "risk"): risk.pll} if risk.pll else {}
    return found


def moves(before: Assessed, after: Assessed) -> Iterator[MeanMove]:
    """For the total, and for each figure that both have. Neither model may have rows."""
    studies, figures = (before[0], after[0]), (_figures(*before), _figures(*after))
    counts: dict[Figure, int] = {}
    for study, nodes in zip(studies, figures, strict=True):
        for figure, node in nodes.items():
            if study.unsteady.varies(node):
                counts[figure] = min(count := affordable(study, node), counts.get(figure, count))
    points = [
        {figure: study.number(node) for figure, node in own.items()}
        for study, own in zip(studies, figures, strict=True)
    ]
    means = [point | _means(study, own, counts) for point, study, own in zip(points, studies, figures, strict=True)]

    def total(sides: list[dict[Figure, float]]) -> Move:
        leaks = (study.program.leaks for study in studies)
        return Move(
            *(YEAR * fsum(side[leak.name, "frequency"] for leak in own) for side, own in zip(sides, leaks, strict=True))
        )

    yield MeanMove("the total", "frequency", total(points), total(means))
    for figure in (figure for figure in counts if figure in figures[0] and figure in figures[1]):
        factor = 1 if figure[1] == "flow" else YEAR
        yield MeanMove(*figure, *(Move(old[figure] * factor, new[figure] * factor) for old, new in (points, means)))


def _means(study: Study, nodes: Mapping[Figure, Node], counts: Mapping[Figure, int]) -> dict[Figure, float]:
    """Each input draws by its name, so what an edit leaves alone has the same samples on both sides."""
    by_count: dict[int, list[Figure]] = {}
    for figure, node in nodes.items():
        if figure in counts and not bounded_beneath(study.evaluation, node):
            by_count.setdefault(counts[figure], []).append(figure)
    found: dict[Figure, float] = {}
    for count, figures in by_count.items():
        intervals, _ = sampling.intervals(study, [nodes[figure] for figure in figures], count, _SEED)
        found |= {figure: each.extended_mean for figure, each in zip(figures, intervals, strict=True) if each}
    return found
