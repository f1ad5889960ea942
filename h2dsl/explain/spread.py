"""The mean and the percentiles of a declared distribution, from its law and not from samples."""

import numpy as np
from attrs import frozen

from h2dsl.graph.nodes import Node
from h2dsl.graph.walks import drawn_beneath
from h2dsl.study.amounts import Amount
from h2dsl.study.study import Study
from h2dsl.units import Unit


@frozen
class Spread:
    """It is `conditional` if its parameters are uncertain too: they are then held at their point values."""

    mean: Amount
    p05: Amount
    median: Amount
    p95: Amount
    conditional: bool


def spread_of(study: Study, distribution: Node, unit: Unit) -> Spread:
    law = study.evaluation[distribution]
    with np.errstate(all="ignore"):
        low, high = law.p05_and_p95()
        mean, p05, median, p95 = (Amount(float(si), unit) for si in (law.expectation(), low, law.median(), high))
    return Spread(mean, p05, median, p95, bool(drawn_beneath([distribution])))
