"""What the compiler found in a model, as records that point into the graph."""

from collections.abc import Mapping, Sequence

from attrs import frozen

from h2dsl.diagnostics import Diagnostic, Span
from h2dsl.graph.facts import Citation
from h2dsl.graph.nodes import ConditionNode, Node
from h2dsl.graph.rows import Row, Rows
from h2dsl.units import Display


@frozen(eq=False)
class Leak:
    """`cause` is the event or probability behind `when`, else the life or the given frequency."""

    name: str
    owners: tuple[str, ...]
    doc: str | None
    span: Span
    cause: Node
    count: Node
    frequency: Node
    through: Node
    area_fraction: Node
    area: Node | None
    diameter: Node | None
    mass_flow: Node | None
    pressure: Node | None
    temperature: Node | None


@frozen(eq=False)
class Assembly:
    """A component or a single leak, with every leak in it."""

    name: str
    kind: str
    doc: str | None
    span: Span
    frequency: Node
    listed: tuple[Leak | Row, ...]

    @property
    def leaks(self) -> tuple[Leak, ...]:
        return tuple(leak for leak in self.listed if isinstance(leak, Leak))


@frozen(eq=False)
class Group:
    """Anything else with a name: a record, a list, a text, a function, a template or a variant."""

    name: str
    kind: str
    doc: str | None
    span: Span
    members: tuple[Node, ...] = ()
    lines: tuple[str, ...] = ()
    citations: tuple[Citation, ...] = ()


Subject = Node | Assembly | Group


def results_of(leak: Leak) -> list[Node]:
    return [node for node in (leak.frequency, leak.area_fraction, leak.diameter, leak.mass_flow) if node]


def roots_of(subject: Subject) -> list[Node]:
    if isinstance(subject, Assembly):
        return [subject.frequency, *(node for leak in subject.leaks for node in results_of(leak))]
    return list(subject.members) if isinstance(subject, Group) else [subject]


@frozen(eq=False)
class Criterion:
    """A `limit` or an `expect`. `sides` are the two values it compares, if it compares two."""

    kind: str
    owner: str
    span: Span
    message: str | None
    citations: tuple[Citation, ...]
    holds: Node
    sides: tuple[Node, ...]


@frozen(eq=False)
class Program:
    """`values` are all the model's declared values. `conditions` are the `require`s and `assume`s of blocks.

    `reach` has, for a warning about what is missing from the graph, the names of the values or blocks that lack it.
    `listed` has the leaks and the rows in the model's order, and `stand_ins` are the values of rows in the graph.
    """

    values: tuple[Node, ...]
    listed: tuple[Leak | Row, ...]
    leaks: tuple[Leak, ...]
    rows: tuple[Rows, ...]
    stand_ins: set[Node]
    criteria: tuple[Criterion, ...]
    conditions: tuple[ConditionNode, ...]
    overridden: tuple[tuple[str, str], ...]
    diagnostics: tuple[Diagnostic, ...]
    reach: Mapping[Diagnostic, tuple[str, ...]]
    display: Display
    figures: Mapping[tuple[str, str], Sequence[Node]]
