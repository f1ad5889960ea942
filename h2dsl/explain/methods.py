"""What a formula cannot show about a step: how an integral was found, or what evidence did to a prior."""

import numpy as np
from attrs import frozen

from h2dsl.graph.nodes import DistributionNode, IntegralNode, Node
from h2dsl.study.amounts import Amount, amount
from h2dsl.study.study import Study


@frozen
class Coordinate:
    """One input at the design point."""

    name: str
    amount: Amount
    share: float


@frozen
class Integration:
    """`error` is half the width of a 95 % interval, as a share of the value; None if the value is 0."""

    operator: str
    method: str
    error: float | None
    evaluations: int
    design_point: tuple[Coordinate, ...]


@frozen
class Update:
    """The prior and the posterior, each by its 5 % point, median and 95 % point."""

    prior: tuple[Amount, ...]
    failures: float
    exposure: Amount
    binomial: bool
    posterior: tuple[Amount, ...]


def integration(study: Study, node: IntegralNode) -> Integration:
    estimate, display = study.evaluation.estimates[node], study.program.display
    coordinates = (
        Coordinate(each.name, amount(each, np.float64(value), display), share)
        for (each, value), share in zip(estimate.design_point, estimate.shares, strict=True)
    )
    error = estimate.error / abs(estimate.value) if estimate.value else None
    ranked = tuple(sorted(coordinates, key=lambda each: -round(each.share, 6)))
    return Integration(node.statistic, estimate.method, error, estimate.evaluations, ranked)


def update(study: Study, distribution: DistributionNode) -> Update | None:
    if distribution.family.name != "updated":
        return None
    prior, failures, exposure = distribution.args

    def spread(law: Node) -> tuple[Amount, ...]:
        with np.errstate(all="ignore"):
            values = study.evaluation[law].quantile(np.array([0.05, 0.5, 0.95]))
        unit = amount(distribution, values[1], study.program.display).unit
        return tuple(Amount(value, unit) for value in values.tolist())

    binomial = "demands" in distribution.family.parameters
    return Update(spread(prior), study.number(failures), study.amount(exposure), binomial, spread(distribution))
