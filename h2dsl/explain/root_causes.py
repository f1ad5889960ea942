"""What a result mostly comes from."""

from collections.abc import Sequence

import numpy as np
from attrs import frozen

from h2dsl.explain.trail import Trail
from h2dsl.graph.nodes import ExposureNode, IntegralNode, Node, UncertainNode
from h2dsl.graph.plan import Plan
from h2dsl.graph.walks import beneath
from h2dsl.logic.averages import mean_importance
from h2dsl.study.amounts import Amount
from h2dsl.study.formulas import resolved

_NUDGE = 1e-5
_LEAVES_AT_ONCE = 1024
_MOST_CELLS = 40_000_000
_CELLS_PER_INTEGRAL = 300_000


@frozen
class Cause:
    """`weight` is a share of the total for an event or a mechanism, and an elasticity for an input."""

    name: str
    kind: str
    amount: Amount
    weight: float
    node: Node


def shares(trail: Trail, parts: Sequence[tuple[Node, float]]) -> tuple[Cause, ...]:
    """How much of the total goes if one cause is removed. Each part is a leak's cause with its share."""
    weights: dict[Node, float] = {}
    for cause, share in parts:
        if cause.measure.sort != "event":
            weights[cause] = weights.get(cause, 0.0) + share
            continue
        top = trail.study.evaluation.top(cause)
        if top.is_past_the_budget:
            return ()
        found = mean_importance(top.solution, *trail.study.evaluation.timeline(top))
        for event, contribution in zip(top.numbered.events, found.contribution.tolist(), strict=True):
            if found.probability:
                weights[event] = weights.get(event, 0.0) + share * contribution / found.probability
    ranked = sorted((item for item in weights.items() if item[1] > 0), key=lambda item: -float(f"{item[1]:.9g}"))
    return tuple(
        Cause(
            trail.name(node),
            "event" if node.role == "event" else "mechanism",
            trail.amount(resolved(node)),
            weight,
            resolved(node),
        )
        for node, weight in ranked
    )


def elasticities(trail: Trail, result: Node, leaves: Sequence[Node]) -> tuple[Cause, ...] | None:
    """The leaves that move the result, the strongest first. None if there are too many to try."""
    if trail.study.evaluation.rests_on_bounds(result):
        return ()
    leaves = [leaf for leaf in leaves if leaf is not result and trail.study.evaluation[leaf].dtype != bool]
    nodes = beneath([result])
    integrals = sum(isinstance(node, IntegralNode) for node in nodes)
    if any(isinstance(node, ExposureNode) and node.exposure.is_slow for node in nodes):
        return None
    if len(leaves) * (len(nodes) + _CELLS_PER_INTEGRAL * integrals) > _MOST_CELLS:
        return None
    pairs = zip(leaves, slopes(trail, result, leaves), strict=True)
    causes = [Cause(trail.name(leaf), "input", trail.amount(leaf), slope, leaf) for leaf, slope in pairs if slope]
    return tuple(sorted(causes, key=lambda cause: -abs(cause.weight)))


def slopes(trail: Trail, result: Node, leaves: Sequence[Node]) -> list[float | None]:
    """d ln(result) / d ln(leaf), by central differences on arrays. An uncertain leaf is scaled as a whole."""
    point, found = trail.study.evaluation, list[float | None]()
    if point[result].dtype == bool or not point[result]:
        return [None] * len(leaves)
    nodes = beneath([result])
    integrated = set(beneath(node for node in nodes if isinstance(node, IntegralNode)))
    # Conditions keep their values, so that an input on the edge of an `if` does not show the jump as a slope.
    held = {node for node in nodes if node.measure.sort == "condition" and node not in integrated}
    bodies = (trail.core(leaf).body for leaf in leaves)
    targets = [body if isinstance(body, UncertainNode) else leaf for leaf, body in zip(leaves, bodies, strict=True)]
    for start in range(0, len(targets), _LEAVES_AT_ONCE):
        batch = list(dict.fromkeys(targets[start : start + _LEAVES_AT_ONCE]))
        factors = np.ones((len(batch), 2 * len(batch)))
        for position, target in enumerate(batch):
            certain = point[target] <= 1 < point[target] * (1 + _NUDGE)
            factors[position, 2 * position : 2 * position + 2] = (
                (1, 1 - 2 * _NUDGE) if certain else (1 + _NUDGE, 1 - _NUDGE)
            )
        plan = Plan(point, [result], varied=set(batch), held=held)
        nudged = np.broadcast_to(plan.run(scaled=dict(zip(batch, factors, strict=True)))[0].value, 2 * len(batch))
        with np.errstate(all="ignore"):
            by_target = dict(
                zip(batch, ((nudged[0::2] - nudged[1::2]) / (2 * _NUDGE * point[result])).tolist(), strict=True)
            )
        found += (_rounded(by_target[target]) for target in targets[start : start + _LEAVES_AT_ONCE])
    return found


def _rounded(slope: float) -> float | None:
    """To the digits that a difference quotient has."""
    return float(f"{round(slope, 9):.5g}") + 0.0 if np.isfinite(slope) else None
