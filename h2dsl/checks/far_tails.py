"""A second estimate of the mean of a risk, whose flames cost too much to be sampled far into their tails.

A hole that is large one time in a hundred may bring all the risk, and forty samples miss it. So each input of the
flames is stepped from its median far along both tails, with the leaks at their mean frequencies.
"""

from collections.abc import Sequence

import numpy as np

from h2dsl.graph.exposures import GATHERING, is_a_worst_place
from h2dsl.graph.nodes import ExposureNode, Node, UncertainNode
from h2dsl.graph.operations import Value
from h2dsl.study import sampling
from h2dsl.study.study import Study
from h2dsl.units import FREQUENCY

# The share of a distribution that lies beyond the last step, and the steps to each side that the inputs share.
_FARTHEST, _STEPS = 1e-5, 48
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


def is_a_contour(node: Node) -> bool:
    return isinstance(node, ExposureNode) and node.exposure.name == "risk_distance"


def has_a_search(harms: Sequence[ExposureNode]) -> bool:
    """Whether each sample costs a contour or a death toll, and not only the harm at one place."""
    return any(part.exposure.name != "fatality_at" for part in harms)


def has_uncertain_flames(study: Study, node: Node) -> bool:
    return bool(flame_inputs(study, harms_beneath(study, node)))


def stepped_mean(study: Study, node: Node, seed: int) -> float:
    inputs = flame_inputs(study, harms := harms_beneath(study, node))
    thrift = 2 if has_a_search(harms) else 1
    groups = min(len(inputs), _MOST_GROUPS // thrift)
    edges = np.geomspace(0.5, _FARTHEST, _STEPS // thrift // max(groups, 1) + 1)
    middles = np.sqrt(edges[:-1] * edges[1:])
    steps = np.concatenate([middles, 1 - middles])
    given: dict[Node, Value] = {}
    for position, each in enumerate(inputs):
        shares = np.full((groups, len(steps)), 0.5)
        shares[position % groups] = steps
        given[each] = study.evaluation[each.distribution].quantile(np.append(shares, 0.5))
    size = groups * len(steps) + 1
    given |= {leak: np.full(size, mean) for leak, mean in _mean_frequencies(study, node, inputs, seed).items()}
    if not given:
        return study.number(node)
    levels = [part.args[part.exposure.shown] for part in harms if is_a_contour(part)]
    given |= {each: study.number(each) / np.append(np.tile(middles, 2 * groups), 1) for each in levels}
    [outcome] = sampling.Run(study, [node], list(given)).plan.run(given=given)
    values = np.nan_to_num(sampling.usable(outcome, size))
    if levels:
        # Flames of one step and beyond bring the level by themselves, so the mean risk's contour reaches that far.
        return float(values.max())
    rises = (values[:-1] - values[-1]).reshape(groups, len(steps)) @ np.tile(-np.diff(edges), 2)
    return float(values[-1] + (rises if groups == 1 else np.maximum(rises, 0)).sum())


def _mean_frequencies(study: Study, node: Node, inputs: Sequence[UncertainNode], seed: int) -> dict[Node, float]:
    """Of the leaks whose frequencies vary apart from their flames."""
    varying, of_flames = set(study.unsteady.varying([node])), set(inputs)
    frequencies = (leak.frequency for leak in study.program.leaks if leak.frequency in varying)
    apart = [each for each in frequencies if of_flames.isdisjoint(study.unsteady.inputs([each]))]
    found, _ = sampling.intervals(study, apart, _SAMPLES_OF_A_FREQUENCY, seed)
    return {each: interval.extended_mean for each, interval in zip(apart, found, strict=True) if interval}
