"""The means of two models' figures. A wider distribution raises them, and leaves every point value as it was."""

from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

from h2dsl.checks import far_tails
from h2dsl.checks.bounded import bounded_beneath
from h2dsl.checks.means import affordable
from h2dsl.diffs.comparison import LeakFigures, Move
from h2dsl.diffs.edits import Hazards
from h2dsl.graph.nodes import DistributionNode, Node
from h2dsl.study import sampling
from h2dsl.study.study import Study
from h2dsl.units import FREQUENCY, YEAR

# A leak's name with the word for one of its figures, or a risk's name with "risk".
Figure = tuple[str, str]
Assessed = tuple[Study, Hazards]

_SEED = 1


class Means(NamedTuple):
    """`figures` has each side's leaks, if a distribution changed. `risks` are per year."""

    figures: Sequence[Sequence[LeakFigures]]
    risks: Mapping[str, Move]


def scatter_differs(before: Assessed, after: Assessed) -> bool:
    """Whether a distribution came, went or changed. A new name is no change."""
    return _laws(*before) != _laws(*after)


def _laws(study: Study, hazards: Hazards) -> Counter[Hashable]:
    def law(node: Node) -> Hashable:
        if isinstance(node, DistributionNode):
            return node.family.name, node.family.parameters, *map(law, node.args)
        return f"{study.number(node):.11g}"

    nodes = [node for _, node in (*_of_leaks(study, hazards), *_of_risk(study, hazards))]
    return Counter(law(node.distribution) for node in study.unsteady.inputs(nodes))


def _of_leaks(study: Study, hazards: Hazards) -> Iterator[tuple[Figure, Node]]:
    for leak in study.program.leaks:
        own = {"frequency": leak.frequency, "unisolated": hazards.unisolated.get(leak.name, leak.frequency)}
        nodes = (*own.items(), ("flow", leak.mass_flow), *hazards.releases.get(leak.name, {}).items())
        yield from (((leak.name, word), node) for word, node in nodes if node)


def _of_risk(study: Study, hazards: Hazards) -> Iterator[tuple[Figure, Node]]:
    if risk := hazards.risk:
        yield from (((f"the risk to {name}", "risk"), node) for name, node in risk.individual.items())
        yield from [(("the PLL", "risk"), risk.pll)] if risk.pll else ()
    for (owner, text), nodes in study.program.figures.items():
        if nodes[0].dimension is FREQUENCY:
            yield (f"`{text}{f' in {owner}' * bool(owner)}`", "risk"), nodes[0]


def means(sides: Sequence[Assessed], leaks: Sequence[Sequence[LeakFigures]]) -> Means:
    """With `leaks`, neither model may have rows. Without, only the risks of uncertain flames are compared.

    Those are stepped and not sampled, since a few samples would move at a mere change of name.
    """
    studies = [study for study, _ in sides]
    nodes = [dict((*(_of_leaks(*side) if leaks else ()), *_of_risk(*side))) for side in sides]
    stepped: set[Figure] = set()
    counts: dict[Figure, int] = {}
    for study, own in zip(studies, nodes, strict=True):
        for figure, node in ((figure, node) for figure, node in own.items() if study.unsteady.varies(node)):
            if figure[1] == "risk" and far_tails.has_uncertain_flames(study, node):
                stepped.add(figure)
            elif leaks:
                counts[figure] = min(count := affordable(study, node), counts.get(figure, count))
    found = [_means(study, own, counts, stepped) for study, own in zip(studies, nodes, strict=True)]
    risks = {
        name: Move(found[0][name, word] * YEAR, found[1][name, word] * YEAR)
        for name, word in found[1]
        if word == "risk" and (name, word) in found[0]
    }
    return Means([[_with(leak, own) for leak in side] for side, own in zip(leaks, found, strict=False)], risks)


def _means(
    study: Study, nodes: Mapping[Figure, Node], counts: Mapping[Figure, int], stepped: set[Figure]
) -> dict[Figure, float]:
    """Each input draws by its name, so what an edit leaves alone has the same samples on both sides."""
    found: dict[Figure, float] = {}
    by_count: dict[int, list[Figure]] = {}
    for figure, node in nodes.items():
        if figure in stepped:
            found[figure] = far_tails.stepped_mean(study, node, _SEED)
        elif figure in counts and not bounded_beneath(study.evaluation, node):
            by_count.setdefault(counts[figure], []).append(figure)
    for count, figures in by_count.items():
        sampled = list(dict.fromkeys(nodes[figure] for figure in figures))
        intervals = dict(zip(sampled, sampling.intervals(study, sampled, count, _SEED)[0], strict=True))
        found |= {figure: each.extended_mean for figure in figures if (each := intervals[nodes[figure]])}
    return found


def _with(leak: LeakFigures, found: Mapping[Figure, float]) -> LeakFigures:
    frequency, unisolated = (
        found[leak.name, word] * YEAR if (leak.name, word) in found else getattr(leak, word)
        for word in ("frequency", "unisolated")
    )
    release = {word: found.get((leak.name, word), value) for word, value in leak.release.items()}
    flow = found.get((leak.name, "flow"), leak.flow)
    return leak._replace(frequency=frequency, unisolated=unisolated, flow=flow, release=release)
