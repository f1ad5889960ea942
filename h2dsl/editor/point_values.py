"""The values of a model that may have errors. One that rests on an error is withheld."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.values import PLANT, Binding, Instance, Items
from h2dsl.diagnostics import Diagnostic, ModelError
from h2dsl.graph.evaluation import Evaluation
from h2dsl.graph.nodes import ConditionNode, Node
from h2dsl.graph.progress import PROGRESS
from h2dsl.study.amounts import Amount, amount
from h2dsl.study.diagnosis import Diagnosis

PATIENCE_SECONDS = 3.0
_ITEMS_SHOWN = 6


class TooSlow(Exception):
    """The solver was stopped: while it runs, the server answers nothing else."""


@contextmanager
def patience() -> Iterator[None]:
    deadline = time.monotonic() + PATIENCE_SECONDS

    def listen(phrase: str | None) -> None:
        if phrase and time.monotonic() > deadline:
            raise TooSlow

    token = PROGRESS.set(listen)
    try:
        yield
    finally:
        PROGRESS.reset(token)


class PointValues:
    def __init__(self, ctx: Context) -> None:
        self._display = ctx.display
        self._evaluation = Evaluation()
        self._diagnosis = Diagnosis(self._evaluation, ctx.display)
        self._amounts: dict[Node, Amount | None] = {}
        roots = [binding.value for binding in ctx.named.values() if isinstance(binding.value, Node)]
        self._usable = True
        self.faults = self._examine(roots, ctx.conditions)
        # No value rests on a block's `require` in the graph, yet a failed one makes nonsense of them.
        self._usable &= not any(found.severity == "error" for found in self._examine([], ctx.conditions))

    def _examine(self, roots: list[Node], conditions: list[ConditionNode]) -> list[Diagnostic]:
        if self._usable:
            try:
                with patience():
                    return self._diagnosis.examine(roots, conditions)
            except (ModelError, TooSlow):
                # What was computed so far has not been examined.
                self._usable = False
        return []

    def amount(self, node: Node) -> Amount | None:
        if node not in self._amounts:
            self._amounts[node] = self._computed(node)
        return self._amounts[node]

    def _computed(self, node: Node) -> Amount | None:
        if any(found.severity == "error" for found in self._examine([node], [])) or not self._usable:
            return None
        try:
            with patience():
                value = self._evaluation[node]
                return amount(node, self._evaluation.probability(node) if value is None else value, self._display)
        except (ModelError, TooSlow):
            return None

    def warnings(self, binding: Binding) -> tuple[str, ...]:
        node = number_of(binding)
        return self._diagnosis.warnings.get(node, ()) if node else ()

    def text(self, binding: Binding) -> str | None:
        """A number, a short list of numbers, or the frequency of a component or a leak."""
        value = binding.value
        if node := number_of(binding):
            found = self.amount(node)
            return found.text() if found else None
        if not isinstance(value, Items) or value.masks or binding.scope.trial:
            return None
        amounts = [self.amount(item) if isinstance(item, Node) else None for item in value.items[:_ITEMS_SHOWN]]
        if None in amounts:
            return None
        more = [f"{len(value.items) - _ITEMS_SHOWN} more"] * (len(value.items) > _ITEMS_SHOWN)
        return f"[{', '.join([*(found.text() for found in amounts if found), *more])}]"


def number_of(binding: Binding) -> Node | None:
    """Nothing for the trial of an unused template, whose numbers are stand-ins."""
    value = binding.value
    if isinstance(value, Instance) and value.kind in PLANT and "frequency" in value.members:
        value = value.members["frequency"].value
    return value if isinstance(value, Node) and not binding.scope.trial else None
