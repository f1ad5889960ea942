"""Finds what is wrong with the computed values, and which results each warning touches."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from math import inf, isfinite

import numpy as np
from attrs import evolve

from h2dsl.diagnostics import Diagnostic, warning
from h2dsl.graph import tops
from h2dsl.graph.dependence import Dependence
from h2dsl.graph.evaluation import Evaluation
from h2dsl.graph.nodes import (
    AssumeNode,
    BoundedNode,
    CalculusNode,
    ConditionNode,
    DistributionNode,
    ExposureNode,
    GateNode,
    HoldsNode,
    IfNode,
    IntegralNode,
    KeptNode,
    LiteralNode,
    MultiplyNode,
    Node,
    PrimitiveNode,
    ProbabilityNode,
    RequireNode,
    StepNode,
    UncertainNode,
)
from h2dsl.graph.operations import COMPARISONS, inside
from h2dsl.graph.rows import Rows
from h2dsl.graph.walks import beneath
from h2dsl.primitives.calculus.sums import MOST_TERMS
from h2dsl.study import lost_scatter
from h2dsl.study.amounts import amount
from h2dsl.study.formulas import Formula, word
from h2dsl.study.reach import Reach
from h2dsl.units import Display

_CANNOT_GO_WRONG = (StepNode, LiteralNode, KeptNode, GateNode, HoldsNode, IfNode)
_FAR_OUT = 3.7  # standard deviations, which leave one in 10 000 beyond
_TAKING_CHANCES = (IntegralNode, ProbabilityNode)
_NO_RESULT = {
    "integral": "has an `integral` that does not settle, or whose formula is impossible somewhere in its range",
    "root": "has no `root`: its formula must be possible throughout, and pass 0 with opposite signs at the two ends",
    "series": f"has a `series` with an impossible term, or with more than {MOST_TERMS} terms",
}


class Diagnosis:
    """Only what a result rests on counts: a division by zero in a branch not taken is no fault."""

    def __init__(self, evaluation: Evaluation, display: Display, reach: Reach | None = None) -> None:
        self._evaluation = evaluation
        self._reach = reach
        self._display = display
        self._dependence = Dependence()
        self._failed: set[Node] = set()
        self._own_warnings: dict[Node, list[Diagnostic]] = {}
        self._block_warnings: dict[str, list[str]] = {}
        self._block_assumptions: list[AssumeNode] = []
        self.warnings: dict[Node, tuple[str, ...]] = {}

    def examine(self, roots: Sequence[Node], conditions: Sequence[ConditionNode]) -> list[Diagnostic]:
        """Computes the roots. `conditions` are the `require`s and `assume`s that stand in blocks."""
        fresh = self._evaluation.compute([*conditions, *roots])
        values = self._evaluation.values
        for condition in conditions:
            if isinstance(condition, AssumeNode) and not values[condition]:
                self._block_assumptions.append(condition)
                self._block_warnings.setdefault(condition.condition.owner, []).append(condition.condition.message)
        reach = self._reach or None
        for node in fresh:
            if not isinstance(node, _CANNOT_GO_WRONG):
                self._inspect(node)
            for found in reach.at(node) if reach is not None else ():
                self._warn(node, found)
            is_event = node.measure.sort == "event"
            if is_event or isinstance(node, _TAKING_CHANCES):
                for found in lost_scatter.found_at(node, self._evaluation):
                    self._warn(node, found)
            if is_event and (shared := self._dependence.at(node, bool(self._evaluation.estimates))):
                self._warn(node, shared)
            if is_event and (doubt := self._evaluation.courses.doubt_about(node)):
                self._warn(node, doubt)
            if node in self._evaluation.bounds:
                self._warn(node, tops.only_bounded(node, self._evaluation.bounds[node]))
            if self._failed and not self._failed.isdisjoint(self._evaluation.taken(node)):
                self._failed.add(node)
            if self.warnings or self._block_warnings:
                self._spread(node)
        touching = {message for root in roots for message in self.warnings.get(root, ())}
        assumed = [node for node in self._block_assumptions if node.condition.message in touching]
        return self._collect([*conditions, *assumed, *roots])

    def of_rows(self, rows: Rows) -> Iterator[Diagnostic]:
        """The warnings of a pattern again for each row, at that row's text and with its values."""
        for node in rows.broken:
            literals = set(rows.literals).intersection(beneath([node]))
            by_values: dict[tuple[float, ...], Diagnostic] = {}
            for position in range(len(rows.names)):
                given = {literal: rows.columns[literal][position] for literal in literals}
                if (key := tuple(given.values())) not in by_values:
                    (evaluation := Evaluation(given)).compute([node])
                    found = Diagnosis(evaluation, self._display)._condition(node, "outside-range")
                    by_values[key] = evolve(found, severity="warning")
                found = by_values[key]
                yield evolve(found, span=found.span and rows.place(found.span, position))

    def _inspect(self, node: Node) -> None:
        values = self._evaluation.values
        value = values[node]
        if isinstance(node, AssumeNode):
            if not value:
                self._warn(node, self._condition(node, "outside-range"))
        elif isinstance(node, RequireNode) and not value and self._evaluation.rests_on_bounds(node):
            message = f"this cannot be tested on a fault tree that has only bounds: {node.condition.message}"
            self._warn(node, warning("only-bounded", message, node.span))
        elif isinstance(node, UncertainNode):
            low, high = values[node.args[1]].support()
            if (low > -inf and not COMPARISONS["<="](low, value)) or (
                high < inf and not COMPARISONS["<="](value, high)
            ):
                message = f"the nominal value {self._value(node)} lies outside its distribution"
                self._warn(node, warning("outside-range", message, node.span, "move it, or widen the distribution"))
            elif node.distribution.family.name == "lognormal" and self._is_far_out(node):
                message = f"point results use the nominal value {self._value(node)}, far out in its distribution"
                self._warn(node, warning("outside-range", message, node.span, "leave it out, to use the median"))
            elif node.distribution.family.name == "updated" and not 0.01 < self._share_below(node) < 0.99:
                message = f"point results use the nominal value {self._value(node)}, which the evidence speaks against"
                self._warn(
                    node, warning("outside-range", message, node.span, "leave it out, to use the posterior's median")
                )
        elif isinstance(node, DistributionNode):
            with np.errstate(all="ignore"):
                self._failed.update([] if value.is_valid() else [node])
        elif (
            not isfinite(value)
            or (isinstance(node, RequireNode) and not value)
            or (isinstance(node, BoundedNode) and not inside(node.bound, value))
        ):
            self._failed.add(node)
        elif isinstance(node, IntegralNode) and (doubts := self._evaluation.estimates[node].doubts):
            self._warn(
                node, warning("not-vouched", "; ".join(doubts), node.span, "`explain` shows the method and its error")
            )

    def _is_far_out(self, uncertain: Node) -> bool:
        """A nominal 0 switches a cause off."""
        value, law = self._evaluation[uncertain], self._evaluation[uncertain.args[1]]
        with np.errstate(all="ignore"):
            return bool(value > 0 and abs(law.score_of(value)) > _FAR_OUT)

    def _share_below(self, uncertain: Node) -> float:
        with np.errstate(all="ignore"):
            return float(self._evaluation[uncertain.args[1]].below(self._evaluation[uncertain]))

    def _warn(self, node: Node, diagnostic: Diagnostic) -> None:
        self._own_warnings.setdefault(node, []).append(evolve(diagnostic, severity="warning"))
        self.warnings[node] = tuple(dict.fromkeys([*self.warnings.get(node, ()), diagnostic.message]))

    def _spread(self, node: Node) -> None:
        touching = [self.warnings[arg] for arg in (node, *self._evaluation.taken(node)) if arg in self.warnings]
        if self._block_warnings and isinstance(node, StepNode):
            owners = node.label.owners
            touching += [tuple(self._block_warnings[owner]) for owner in owners if owner in self._block_warnings]
        if touching:
            self.warnings[node] = touching[0] if len(touching) == 1 else tuple(dict.fromkeys(chain(*touching)))

    def _collect(self, roots: Iterable[Node]) -> list[Diagnostic]:
        found = []
        seen: set[Node] = set()
        pending: list[tuple[Node, Node]] = [(root, root) for root in roots if self._is_marked(root)][::-1]
        while pending:
            node, step = pending.pop()
            if node in seen:
                continue
            seen.add(node)
            step = node if isinstance(node, StepNode) else step
            inputs = self._evaluation.taken(node)
            # When a function refuses its input, what its formula then made of it is beside the point.
            causes = [arg for arg in inputs if arg in self._failed]
            causes = [arg for arg in causes if isinstance(arg, RequireNode)] or causes
            if node in self._failed and not causes:
                found.append(self._error(node, step))
            elif node in self._own_warnings and node not in self._failed:
                found += self._own_warnings[node]
            pending += [(arg, step) for arg in causes or filter(self._is_marked, inputs)]
        return found

    def _is_marked(self, node: Node) -> bool:
        return node in self._failed or node in self.warnings

    def _value(self, node: Node) -> str:
        if self._evaluation[node] is None:
            return word(node)
        return amount(node, self._evaluation[node], self._display).text(6)

    def _condition(self, node: ConditionNode, code: str) -> Diagnostic:
        written = node.span.one_line
        hint = f"`{written}` does not hold: here it reads `{Formula(self._evaluation, self._value).of(node)}`"
        if node.condition.advice:
            code, hint = node.condition.advice
            hint = hint.format(*map(self._value, node.args[1:]))
        found = Diagnostic(code, node.condition.message, node.span, hint)
        if node.condition.site and not node.span.source.library:
            return evolve(found, span=node.condition.site, notes=(("the condition is here", node.span),))
        return found.reached_from(node.condition.site)

    def _error(self, node: Node, step: Node) -> Diagnostic:
        if isinstance(node, RequireNode):
            return self._condition(node, "impossible-input")
        label = step.label if isinstance(step, StepNode) else None
        name = f"`{word(step) if label.local else label.name}`" if label else "this value"
        name = "this expression" if step.span.source.question else name
        reads = f"here it reads `{Formula(self._evaluation, self._value).of(node)}`"
        if isinstance(node, BoundedNode):
            bound = node.bound
            found = Diagnostic(bound.code, f"{name} {bound.rule}, but is {self._value(node)}", node.span, bound.hint)
        elif isinstance(node, DistributionNode):
            hint = f"here it reads `{Formula(self._evaluation, self._value).distribution(node)}`"
            found = Diagnostic("distribution", f"in `{node.family.name}`, {node.family.rule}", node.span, hint)
        elif self._divides_by_zero(node):
            found = Diagnostic("division-by-zero", f"{name} divides by zero", node.span, reads)
        else:
            found = Diagnostic("not-finite", f"{name} {self._why_not_finite(node)}", node.span, reads)
        return found.reached_from(label and label.site)

    def _divides_by_zero(self, node: Node) -> bool:
        values = self._evaluation.values
        if node.function == "^":
            return bool(values[node.args[0]] == 0)
        divisors = zip(node.signs, node.args[1:], strict=True) if isinstance(node, MultiplyNode) else ()
        return any(sign == "/" and values[divisor] == 0 for sign, divisor in divisors)

    def _why_not_finite(self, node: Node) -> str:
        if isinstance(node, IntegralNode) or node.function == "median":
            return "has no finite value"
        if isinstance(node, CalculusNode):
            return _NO_RESULT[node.lifted.name]
        if isinstance(node, ExposureNode):
            return "rests on a `fatality` that is impossible at some place, or that never fades with distance"
        negative = self._evaluation[node.args[0]] < 0
        if node.function in ("sqrt", "^") and negative:
            return "takes a root of a negative number"
        if node.function in ("ln", "log10", "log1p"):
            return "takes the logarithm of a number that is not above 0"
        if node.function in ("min", "max"):
            return f"takes the `{node.function}` of a list that its `if` left empty"
        return (
            "is not a number"
            if (isinstance(node, PrimitiveNode) or node.function in ("asin", "acos"))
            else "is too large to compute with"
        )
