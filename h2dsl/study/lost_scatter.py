"""Finds where a point value stands in for an uncertain one, in a result that looks as if it counted the scatter."""

from collections.abc import Iterator

from h2dsl.diagnostics import Diagnostic, warning
from h2dsl.graph.evaluation import Evaluation
from h2dsl.graph.nodes import IntegralNode, Node, StepNode
from h2dsl.graph.walks import beneath, drawn_beneath, when_drawn


def found_at(node: Node, evaluation: Evaluation) -> Iterator[Diagnostic]:
    """`node` is an integral, or reads its conditions as events."""
    if isinstance(node, IntegralNode):
        for step in beneath(node.args[:1], when_drawn):
            if isinstance(step, StepNode) and step.label.was_uncertain and not drawn_beneath([step]):
                message = (
                    f"`{step.label.name}` is given one value here, so `{node.statistic}` no longer counts its scatter"
                )
                hint = "to move it and keep its scatter, name the parameters of its distribution and change those"
                yield warning("scatter-ignored", message, node.span, hint)
    else:
        for part in node.args[:1] if isinstance(node, StepNode) else node.args:
            if part.measure.sort == "condition" and drawn_beneath([part]):
                written = part.span.one_line[:60]
                message = (
                    f"`{written}` is uncertain, but the point value takes it as plainly "
                    f"{'true' if evaluation[part] else 'false'}: its chance is `probability(...)` of it"
                )
                hint = "declare that as an event; to decide it afresh in each sample, write `if ... then 1 else 0`"
                yield warning("scatter-ignored", message, part.span, hint)
