"""The means of two models' figures. A wider distribution raises them, and leaves every point value as it was."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from h2dsl.checks import far_tails
from h2dsl.checks.bounded import bounded_beneath
from h2dsl.checks.means import affordable
from h2dsl.diffs.comparison import Figure, LeakFigures, Move, asked_figures, matched
from h2dsl.diffs.edits import Hazards
from h2dsl.graph.nodes import DistributionNode, Node
from h2dsl.graph.walks import when_drawn
from h2dsl.study import sampling
from h2dsl.study.study import Study
from h2dsl.units import FREQUENCY, YEAR

Assessed = tuple[Study, Hazards]

_SEED = 1
_FEW_IMPOSSIBLE = 0.01
# In place of a number of samples, and below any.
_STEPPED = 0


class Means(NamedTuple):
    """`figures` has each side's leaks, unless no uncertain figure changed. `risks` are per year.

    The mean of each figure in `unknown` leaves out more impossible samples than it did.
    """

    figures: Sequence[Sequence[LeakFigures]]
    risks: Mapping[str, Move]
    unknown: Sequence[str] = ()


class _Estimate(NamedTuple):
    mean: float
    impossible: float = 0


def _of_leaks(study: Study, hazards: Hazards) -> Iterator[tuple[Figure, Node]]:
    for leak in study.program.leaks:
        own = {"frequency": leak.frequency, "unisolated": hazards.unisolated.get(leak.name, leak.frequency)}
        nodes = (*own.items(), ("flow", leak.mass_flow), *hazards.releases.get(leak.name, {}).items())
        yield from (((leak.name, word), node) for word, node in nodes if node)


def _of_risk(study: Study, hazards: Hazards) -> Iterator[tuple[Figure, Node]]:
    if risk := hazards.risk:
        yield from (((f"the risk to {name}", "person"), node) for name, node in risk.individual.items())
        yield from [(("the PLL", "total"), risk.pll)] if risk.pll else ()
    yield from ((figure, node) for figure, node in asked_figures(study) if node.dimension is FREQUENCY)


def means(sides: Sequence[Assessed], leaks: Sequence[Sequence[LeakFigures]]) -> Means:
    """Like parts that are rows have not changed, and keep their point values on both sides."""
    studies = [study for study, _ in sides]
    of_risk = [dict(_of_risk(*side)) for side in sides]
    nodes = [dict(_of_leaks(*side)) | risks for side, risks in zip(sides, of_risk, strict=True)]
    shapes = [_shapes(study, own) for study, own in zip(studies, nodes, strict=True)]
    if shapes[0] == shapes[1]:
        return Means((), {})
    counts: dict[Figure, int] = {}
    for study, own, uncertain in zip(studies, nodes, shapes, strict=True):
        for figure in uncertain:
            count = _count(study, own[figure], is_a_risk=any(figure in side for side in of_risk))
            counts[figure] = min(count, counts.get(figure, count))
    # One estimate serves all that have one shape, so that a new name, which draws anew, changes nothing.
    known: dict[Hashable, _Estimate] = {}
    found, lost = [], []
    for study, own, uncertain in zip(studies, nodes, shapes, strict=True):
        fresh = {shape: figure for figure, shape in uncertain.items() if shape not in known}
        known |= _estimates(study, {shape: (own[figure], counts[figure]) for shape, figure in fresh.items()})
        points = {figure: study.number(node) for figure, node in own.items()}
        found.append(points | {figure: known[shape].mean for figure, shape in uncertain.items() if shape in known})
        lost.append({figure: known[shape].impossible for figure, shape in uncertain.items() if shape in known})
    old, new = ({figure: own[figure] * YEAR for figure in risks} for own, risks in zip(found, of_risk, strict=True))
    risks = {figure[0]: move for figure, move in matched(old, new) if figure in counts}
    before, edited = set(shapes[0].values()), shapes[1].items()
    unknown = (
        figure[0]
        for figure, shape in edited
        if shape not in before and lost[1].get(figure, 0) > min(lost[0].get(figure, 0), 0.5) + _FEW_IMPOSSIBLE
    )
    figures = [[_with(leak, own) for leak in side] for side, own in zip(leaks, found, strict=True)]
    return Means(figures, risks, list(dict.fromkeys(unknown)))


def _shapes(study: Study, nodes: Mapping[Figure, Node]) -> dict[Figure, Hashable]:
    """For each uncertain figure, all that its samples rest on but for the names."""
    shapes = {node: _shape(study, node) for node in set(nodes.values()) if study.unsteady.varies(node)}
    return {figure: shapes[node] for figure, node in nodes.items() if node in shapes}


def _shape(study: Study, root: Node) -> Hashable:
    places, walk = {root: 0}, [root]
    rows: list[object] = []
    for node in walk:
        is_open = study.unsteady.varies(node) or isinstance(node, DistributionNode)
        args = when_drawn(node) if is_open else ()
        for arg in (arg for arg in args if arg not in places):
            places[arg] = len(walk)
            walk.append(arg)
        value = study.evaluation[node]
        number = f"{value:.11g}" if isinstance(value, float) else str(value) if isinstance(value, np.bool_) else ""
        details = (getattr(node, word, None) for word in ("function", "signs", "connective", "votes"))
        law = (node.family.name, node.family.parameters) if isinstance(node, DistributionNode) else None
        rows.append((type(node), number, law, *details, *map(places.get, args)))
    return tuple(rows)


def _count(study: Study, node: Node, is_a_risk: bool) -> int:
    """Uncertain flames are stepped and not sampled, since their few samples would move at the least edit."""
    return _STEPPED if is_a_risk and far_tails.has_uncertain_flames(study, node) else affordable(study, node)


def _estimates(study: Study, wanted: Mapping[Hashable, tuple[Node, int]]) -> dict[Hashable, _Estimate]:
    """Each input draws by its name, so what an edit leaves alone has the same samples on both sides."""
    found: dict[Hashable, _Estimate] = {}
    by_count: dict[int, dict[Hashable, Node]] = {}
    for shape, (node, count) in wanted.items():
        if count == _STEPPED:
            found[shape] = _Estimate(far_tails.stepped_mean(study, node, _SEED))
        elif not bounded_beneath(study.evaluation, node):
            by_count.setdefault(count, {})[shape] = node
    for count, nodes in by_count.items():
        intervals, _ = sampling.intervals(study, list(nodes.values()), count, _SEED)
        for (shape, node), each in zip(nodes.items(), intervals, strict=True):
            found[shape] = (
                _Estimate(each.extended_mean, each.excluded / count) if each else _Estimate(study.number(node), 1)
            )
    return found


def _with(leak: LeakFigures, found: Mapping[Figure, float]) -> LeakFigures:
    frequency, unisolated = (
        found[leak.name, word] * YEAR if (leak.name, word) in found else getattr(leak, word)
        for word in ("frequency", "unisolated")
    )
    release = {word: found.get((leak.name, word), value) for word, value in leak.release.items()}
    flow = found.get((leak.name, "flow"), leak.flow)
    return leak._replace(frequency=frequency, unisolated=unisolated, flow=flow, release=release)
