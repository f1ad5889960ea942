"""A compiled model with its point values: what every analysis starts from."""

from collections.abc import Sequence

from h2dsl.diagnostics import Diagnostic, in_reading_order, raise_errors
from h2dsl.graph.evaluation import Evaluation
from h2dsl.graph.nodes import ConditionNode, Node, worst_place
from h2dsl.graph.structure import Program, Subject, roots_of
from h2dsl.study.amounts import Amount, amount
from h2dsl.study.diagnosis import Diagnosis
from h2dsl.study.reach import Reach
from h2dsl.study.unsteady import Unsteady


class Study:
    """Raises ModelError if a value of the model is impossible."""

    def __init__(self, program: Program) -> None:
        self.program = program
        self.evaluation = Evaluation()
        self.unsteady = Unsteady(self.evaluation)
        self.conditions = list(program.conditions)
        self.reach = Reach(program)
        self._diagnosis = Diagnosis(self.evaluation, program.display, self.reach)
        roots = [*program.values, *(criterion.holds for criterion in program.criteria)]
        found = [*program.diagnostics, *self._diagnosis.examine(roots, program.conditions)]
        raise_errors(found)
        found += (warning for rows in program.rows for warning in self._diagnosis.of_rows(rows))
        self.warnings = in_reading_order(found)

    def admit(self, subject: Subject, conditions: Sequence[ConditionNode] = ()) -> tuple[Diagnostic, ...]:
        """Computes what a question added to the graph, and returns the warnings that it rests on."""
        return self.admit_nodes(roots_of(subject), conditions)

    def admit_nodes(self, roots: Sequence[Node], conditions: Sequence[ConditionNode]) -> tuple[Diagnostic, ...]:
        found = self._diagnosis.examine(roots, conditions)
        raise_errors(found)
        self.conditions += conditions
        return in_reading_order(found)

    def number(self, node: Node) -> float:
        return float(self.evaluation[node])

    def where(self, node: Node) -> tuple[float, float] | None:
        """If the value is the highest risk on a boundary or in a crowd: its place, to a millimetre."""
        place = [round(self.number(length), 3) + 0.0 for length in worst_place(node)]
        return (place[0], place[1]) if place else None

    def amount(self, node: Node) -> Amount:
        """For a gate, its exact probability."""
        value = self.evaluation[node]
        return amount(node, self.evaluation.probability(node) if value is None else value, self.program.display)

    def warnings_of(self, *nodes: Node | None) -> tuple[str, ...]:
        touched = self._diagnosis.warnings
        return tuple({message: 0 for node in nodes if node in touched for message in touched[node]})
