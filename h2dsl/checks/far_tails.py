"""A second estimate of the mean of a risk, whose flames cost too much to be sampled far into their tails.

A hole that is large one time in a hundred may bring all the risk, and forty samples miss it. So each input of the
flames is stepped out along both its tails, with the leaks at their mean frequencies.
"""

from collections.abc import Sequence

import numpy as np

from h2dsl.graph.exposures import GATHERING, is_a_worst_place
from h2dsl.graph.nodes import ExposureNode, Node, UncertainNode
from h2dsl.graph.operations import Value
from h2dsl.study import sampling
from h2dsl.study.study import Study
from h2dsl.units import FREQUENCY

# The shares of a distribution that lie beyond the first step and the last. The inputs share the steps to each side.
_NEAREST, _FARTHEST, _STEPS = 0.1, 1e-5, 32
# Past so many, inputs take their steps together. That is right for those of separate leaks, and errs high for others.
_MOST_GROUPS = 4
_SAMPLES_OF_A_FREQUENCY = 10_000


def harms_beneath(study: Study, node: Node) -> list[ExposureNode]:
    varying = study.unsteady.varying([node])
    return [part for part in varying if isinstance(part, ExposureNode) and part.exposure.name not in GATHERING]


def flame_inputs(study: Study, harms: Sequence[ExposureNode]) -> list[UncertainNode]:
    """The uncertain inputs for which each sample computes these harms afresh."""
    computed_on = {arg for part in harms for arg in part.args[part.exposure.shown :]}
    return study.unsteady.inputs([a for a in computed_on if a.dimension is not FREQUENCY and not is_a_worst_place(a)])


def stepped_mean(study: Study, node: Node, seed: int) -> float:
    """Minus infinity, and so below any sampled mean, unless it is a risk with uncertain flames."""
    if not (inputs := flame_inputs(study, harms_beneath(study, node))):
        return -np.inf
    groups = min(len(inputs), _MOST_GROUPS)
    edges = np.geomspace(_NEAREST, _FARTHEST, _STEPS // groups + 1)
    middles = np.sqrt(edges[:-1] * edges[1:])
    steps = np.concatenate([middles, 1 - middles])
    given: dict[Node, Value] = {}
    for position, each in enumerate(inputs):
        shares = np.full((groups, len(steps)), 0.5)
        shares[position % groups] = steps
        given[each] = study.evaluation[each.distribution].quantile(np.append(shares, 0.5))
    size = groups * len(steps) + 1
    given |= {leak: np.full(size, mean) for leak, mean in _mean_frequencies(study, node, inputs, seed).items()}
    [outcome] = sampling.Run(study, [node], list(given)).plan.run(given=given)
    values = np.nan_to_num(sampling.usable(outcome, size))
    rises = np.maximum(values[:-1] - values[-1], 0)
    return float(values[-1] + rises @ np.tile(-np.diff(edges), 2 * groups))


def _mean_frequencies(study: Study, node: Node, inputs: Sequence[UncertainNode], seed: int) -> dict[Node, float]:
    """Of the leaks whose frequencies vary apart from their flames."""
    varying, of_flames = set(study.unsteady.varying([node])), set(inputs)
    frequencies = (leak.frequency for leak in study.program.leaks if leak.frequency in varying)
    apart = [each for each in frequencies if of_flames.isdisjoint(study.unsteady.inputs([each]))]
    found, _ = sampling.intervals(study, apart, _SAMPLES_OF_A_FREQUENCY, seed)
    return {each: interval.extended_mean for each, interval in zip(apart, found, strict=True) if interval}
