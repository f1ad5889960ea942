"""A fault tree cut into sheets that each fit a page, joined by transfer symbols."""

from collections import Counter, deque
from typing import Literal

from attrs import Factory, define, frozen

from h2dsl.diagnostics import error
from h2dsl.graph import fault_trees
from h2dsl.graph.nodes import GateNode, Node, StepNode
from h2dsl.graph.walks import beneath
from h2dsl.study.study import Study

COLUMNS = 7
LEVELS = 5
MOST_INPUTS = 50_000


@define(eq=False)
class Symbol:
    """A gate, an event or a transfer to `sheet`. A gate written inside a formula has no name.

    `rest` is a transfer to the inputs of a gate that its sheet has no room for. With `at_most`, `value` is an
    upper bound.
    """

    kind: Literal["gate", "event", "house", "transfer", "rest"]
    name: str
    doc: str | None
    value: float | bool
    node: Node
    connective: str = ""
    votes: tuple[int, int] = (0, 0)
    repeated: bool = False
    at_most: bool = False
    sheet: int = 0
    inputs: list["Symbol"] = Factory(list)


@frozen
class Sheet:
    """Sheets count from 1. One that `continues` another has more inputs of that sheet's top gate."""

    number: int
    top: Symbol
    continues: int | None


def sheets(study: Study, top: Node) -> tuple[Sheet, ...]:
    return _Cutter(study, top).cut()


def formula_of(node: Node) -> Node:
    """The gate or the event beneath any names that only repeat it."""
    while not isinstance(node, GateNode) and not fault_trees.is_basic(node):
        node = node.args[0]
    return node


class _Cutter:
    def __init__(self, study: Study, top: Node) -> None:
        self._study, self._top = study, formula_of(top)
        nodes = beneath([top], fault_trees.inputs)
        gates = [node for node in nodes if isinstance(node, GateNode)]
        if sum(len(gate.args) for gate in gates) > MOST_INPUTS:
            message = f"this fault tree has more than {MOST_INPUTS} inputs to its gates, which is too many to draw"
            raise error("too-large", message, top.span, "draw one of the gates beneath it")
        self._formulas: dict[Node, Node] = {}
        self._steps: dict[Node, Node] = {}
        for node in nodes:
            formula = node if isinstance(node, GateNode) or fault_trees.is_basic(node) else self._formulas[node.args[0]]
            self._formulas[node] = formula
            if isinstance(node, StepNode) and (node.role in ("gate", "event") or node is top or not node.label.local):
                self._steps.setdefault(formula, node)
        self._uses = Counter(self._formulas[arg] for gate in gates for arg in gate.args)
        self._chances = study.evaluation.probabilities(gates)
        self._numbers: dict[tuple[Node, int], int] = {(self._top, 0): 1}
        self._waiting = deque(self._numbers)

    def cut(self) -> tuple[Sheet, ...]:
        found = []
        while self._waiting:
            formula, first = key = self._waiting.popleft()
            continues = self._numbers[formula, 0] if first else None
            found.append(Sheet(self._numbers[key], self._fill(formula, first), continues))
        return tuple(found)

    def _sheet_for(self, gate: Node, first: int = 0) -> int:
        if (gate, first) not in self._numbers:
            self._numbers[gate, first] = len(self._numbers) + 1
            self._waiting.append((gate, first))
        return self._numbers[gate, first]

    def _symbol(self, formula: Node) -> Symbol:
        step = self._steps.get(formula)
        name, doc = (step.label.name, step.label.doc) if step else ("", None)
        repeated = self._uses[formula] > 1
        if isinstance(formula, GateNode):
            connective, votes = formula.connective, (formula.votes, len(formula.args))
            lower, upper = self._chances[formula]
            return Symbol("gate", name, doc, upper, step or formula, connective, votes, repeated, lower < upper)
        value = self._study.evaluation[formula].item()
        name = name or formula.span.one_line
        return Symbol("house" if isinstance(value, bool) else "event", name, doc, value, formula, repeated=repeated)

    def _fill(self, formula: Node, first: int) -> Symbol:
        """Opens gates level by level while the sheet has room. A gate with several users gets a sheet of its own."""
        top = self._symbol(formula)
        room = COLUMNS - 1
        pending: deque[tuple[Symbol, Node, int]] = deque([(top, formula, 1)] if top.kind == "gate" else ())
        while pending:
            symbol, gate, level = pending.popleft()
            if symbol is not top and (symbol.repeated or level == LEVELS or len(gate.args) - 1 > room):
                symbol.kind, symbol.sheet = "transfer", self._sheet_for(gate)
                continue
            start = first if symbol is top else 0
            overflows = len(gate.args) - start > COLUMNS
            for arg in gate.args[start : start + COLUMNS - overflows]:
                symbol.inputs.append(inner := self._symbol(self._formulas[arg]))
                pending += [(inner, self._formulas[arg], level + 1)] if inner.kind == "gate" else []
            if overflows:
                start += COLUMNS - 1
                rest = f"{len(gate.args) - start} more inputs"
                symbol.inputs.append(Symbol("rest", rest, None, 0.0, gate, sheet=self._sheet_for(gate, start)))
            room -= len(symbol.inputs) - 1
        return top
