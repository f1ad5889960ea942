"""Which values a warning about the text touches: those that it names, or else those written on its line."""

from h2dsl.diagnostics import Diagnostic, SourceFile, Span
from h2dsl.graph.nodes import LiteralNode, Node, StepNode
from h2dsl.graph.structure import Criterion, Program

# These say that parts of the plant may be missing, misplaced or misread, wherever they stand.
_OF_THE_MODEL = ("no-position", "incomplete-checkout", "hidden-unit")


class Reach:
    def __init__(self, program: Program) -> None:
        self._everywhere: list[Diagnostic] = []
        self._by_name: dict[str, list[Diagnostic]] = {}
        self._by_line: dict[SourceFile, dict[int | None, list[Diagnostic]]] = {}
        spans = [node.span for node in program.values] if program.diagnostics else []
        rows = {(span.source, span.line) for span in spans if span.source.is_table}
        for found in program.diagnostics:
            if found in program.reach:
                for name in program.reach[found]:
                    (self._by_name.setdefault(name, []) if name else self._everywhere).append(found)
            elif (span := found.span) is None or found.code in _OF_THE_MODEL:
                self._everywhere.append(found)
            else:
                # What is wrong with the header of a parts list, or with a row that is left out, touches every row.
                line = None if span.source.is_table and (span.source, span.line) not in rows else span.line
                self._by_line.setdefault(span.source, {}).setdefault(line, []).append(found)

    def __bool__(self) -> bool:
        return bool(self._by_name or self._by_line)

    def at(self, node: Node) -> list[Diagnostic]:
        found = [] if isinstance(node, LiteralNode) else self._on(node.span)
        if isinstance(node, StepNode):
            label = node.label
            found += self._on(label.site) if label.site and label.site.source.is_table else ()
            for name in () if label.local else (*label.owners, label.name):
                found += self._by_name.get(name, ())
        return found

    def of_a_check(self, criterion: Criterion) -> list[Diagnostic]:
        """Beside those that reach it through its values."""
        return [*self._everywhere, *self._on(criterion.span)]

    def _on(self, span: Span) -> list[Diagnostic]:
        lines = self._by_line.get(span.source)
        return [*lines.get(None, ()), *lines.get(span.line, ())] if lines else []
