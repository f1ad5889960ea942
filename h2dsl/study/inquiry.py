"""Turns the text of a question into the part of a computed model that it asks about."""

import math

from attrs import evolve

from h2dsl.compiler.compilation import Compilation
from h2dsl.diagnostics import Diagnostic, error
from h2dsl.graph.nodes import Node
from h2dsl.graph.parts_count import PartsCount
from h2dsl.graph.rows import Row
from h2dsl.graph.structure import Assembly, Leak, Subject
from h2dsl.study.study import Study
from h2dsl.units import PRESSURE, Unit


class Inquiry:
    """Raises ModelError if the model is wrong."""

    def __init__(self, compilation: Compilation) -> None:
        self.compilation = compilation
        self.study = Study(compilation.program)

    def subject(self, text: str) -> tuple[Subject, tuple[Diagnostic, ...]]:
        """What `text` stands for, computed, with the warnings that it rests on."""
        subject, conditions, remarks = self.compilation.subject(text)
        return subject, (*remarks, *self.study.admit(subject, conditions))

    def number(self, expression: str) -> tuple[Node, tuple[Diagnostic, ...]]:
        subject, warnings = self.subject(expression)
        if isinstance(subject, Assembly):
            return subject.frequency, warnings
        if not isinstance(subject, Node):
            message = f"`{subject.name}` is a {subject.kind}, which has no single value"
            raise error("wrong-kind", message, hint=f"`h2dsl explain '{subject.name}'` shows it")
        return subject, warnings

    def leaks(self, name: str | None) -> tuple[Leak, ...]:
        return self.study.program.leaks if name is None else self._assembly(name).leaks

    def listed(self, name: str | None) -> tuple[Leak | Row, ...]:
        return self.study.program.listed if name is None else self._assembly(name).listed

    def parts_count(self, name: str | None) -> PartsCount:
        return self.compilation.parts_count(None if name is None else self._assembly(name))

    def _assembly(self, name: str) -> Assembly:
        subject, _ = self.subject(name)
        if not isinstance(subject, Assembly):
            raise error("wrong-kind", f"`{name}` is not a component or a leak", hint="try `explain` or `eval`")
        return subject

    def unit_for(self, node: Node, text: str) -> Unit:
        unit, describe = self.compilation.unit(text), self.study.program.display.describe
        if unit.dimension is not node.dimension:
            message = f"the value is {describe(node.dimension)}, but `{text}` measures {describe(unit.dimension)}"
            raise error("unit-clash", message)
        measure = node.measure
        if unit.is_gauge and measure.level != "difference" and (ambient := self.compilation.other_ambient()):
            return evolve(unit, offset=self.study.number(ambient))
        if unit.dimension is PRESSURE and measure.level == "difference":
            return unit.of_differences()
        if unit.offset and measure.level == "difference":
            raise error("reading", f"the value is a difference, but `{text}` is for readings", hint="ask for K")
        if unit.is_rotation != measure.is_rotation:
            return _counting_turns(unit)
        return unit


def _counting_turns(unit: Unit) -> Unit:
    """Between a speed of rotation and a frequency, one turn is one cycle."""
    return evolve(unit, scale=unit.scale / math.tau if unit.is_rotation else unit.scale * math.tau)
