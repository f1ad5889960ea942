"""`probability(a > b)`, `quantile`, `mean` and `sd`: a part of the graph as a function of standard normal scores."""

from collections.abc import Callable, Sequence
from math import isfinite

import numpy as np
from attrs import evolve

from h2dsl import limits
from h2dsl.diagnostics import error
from h2dsl.graph.nodes import HoldsNode, IntegralNode, Node, StepNode, UncertainNode
from h2dsl.graph.operations import Value
from h2dsl.graph.plan import Plan, PointValues
from h2dsl.primitives.probability import moments, tails
from h2dsl.primitives.probability.estimates import Estimate, Response

_ELEMENTS_AT_ONCE = 1 << 14
_DEEPEST_CONDITION = 50

Margin = Callable[[dict[Node, Value]], Value]


def integrate(point: PointValues, node: IntegralNode) -> Estimate:
    kind, subject = node.statistic, node.args[0]
    sides: list[Node] = []
    margin: Margin = _margin(point, subject, sides) if kind == "probability" else lambda values: values[subject]
    plan = Plan(point, [subject, *sides], drawn=True)
    if len(plan.inputs) > limits.INTEGRATED_INPUTS:
        raise error("too-large", f"`{kind}` integrates over at most {limits.INTEGRATED_INPUTS} inputs", node.span)
    share = float(point[node.args[1]]) if kind == "quantile" else 0.5
    if not plan.inputs or not 0 < share < 1 or not isfinite(point[subject]):
        certain = 0.0 if kind == "sd" else float(point[subject])
        return Estimate(certain if 0 < share < 1 else np.nan, "exact, since nothing beneath it is uncertain")
    columns = {input_: position for position, input_ in enumerate(plan.inputs)}
    drawn: dict[Node, Value] = {}

    def run(scores: Value) -> tuple[Value, Value]:
        def draw(input_: UncertainNode, law: Value) -> Value:
            drawn[input_] = law.at_score(scores[:, columns[input_]])
            return drawn[input_]

        outcomes = plan.run(draw)
        with np.errstate(all="ignore"):
            values = margin({side: outcome.value for side, outcome in zip([subject, *sides], outcomes, strict=True)})
        return np.broadcast_to(values, len(scores)), np.broadcast_to(outcomes[0].impossible(), len(scores))

    response = Response(run, len(columns), _ELEMENTS_AT_ONCE)
    if kind in ("mean", "sd"):
        estimate = moments.moment(response, kind)
    else:
        estimate = tails.probability(response) if kind == "probability" else tails.quantile(response, share)
    if estimate.scores:
        run(np.array([estimate.scores]))
    at_design_point = tuple((input_, float(drawn[input_][0])) for input_ in plan.inputs) if estimate.scores else ()
    return evolve(estimate, evaluations=response.evaluations, design_point=at_design_point)


def _margin(point: PointValues, condition: Node, sides: list[Node], depth: int = 0) -> Margin:
    """A number that is negative where the condition holds, and smooth if the condition's sides are."""
    while isinstance(condition, StepNode | HoldsNode):
        condition = condition.args[0]
    op, args = condition.function or "", condition.args
    if op in ("and", "or", "not") and depth < _DEEPEST_CONDITION and len(sides) < limits.INTEGRATED_INPUTS:
        parts = [_margin(point, arg, sides, depth + 1) for arg in args]
        if op == "not":
            return lambda values: -parts[0](values)
        return lambda values: _joined(op, [part(values) for part in parts])
    if op not in ("<", "<=", ">", ">="):
        sides.append(condition)
        return lambda values: np.where(values[condition], -1e6, 1e6)
    small, large = args if op[0] == "<" else args[::-1]
    sides += [small, large]
    ends = float(point[small]), float(point[large])
    # Sides that span decades are nearly straight on a logarithmic scale.
    scale = min(map(abs, ends)) if ends[0] * ends[1] > 0 else None
    tie = -1e-300 if op.endswith("=") else 1e-300

    def margin(values: dict[Node, Value]) -> Value:
        if scale is None:
            return (values[small] - values[large]) / (max(map(abs, ends)) or 1.0) + tie
        return np.arcsinh(values[small] / scale) - np.arcsinh(values[large] / scale) + tie

    return margin


def _joined(op: str, margins: Sequence[Value]) -> Value:
    # Where one side has no value, as behind a guard, the others decide.
    return (np.fmax if op == "and" else np.fmin).reduce(np.broadcast_arrays(*margins))
