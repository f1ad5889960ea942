"""Which named values of a model are defined otherwise in another, and which edits of the text did that.

Formulas are compared in the graph, by the names that they read. So layout, order, comments, files and the units
that numbers are written in make no difference.
"""

from collections import Counter
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from itertools import takewhile
from typing import Literal

from attrs import Factory, frozen

from h2dsl.diagnostics import Span
from h2dsl.graph.nodes import (
    AddNode,
    BoundedNode,
    GateNode,
    HoldsNode,
    IntegralNode,
    LiteralNode,
    MultiplyNode,
    Node,
    StepNode,
    UncertainNode,
    passed_value,
)
from h2dsl.graph.structure import results_of
from h2dsl.graph.walks import beneath
from h2dsl.study.formulas import word
from h2dsl.study.study import Study

_ANY_ORDER = frozenset(["sum", "product", "min", "max", "and", "or", "xor"])
_LONGEST_TEXT = 60

ReleaseFigure = Literal["pressure", "area", "supply_volume", "isolation_time", "isolated_volume"]


@frozen
class Declaration:
    """A name as the text declares it. `shape` is its syntax without layout, or None if the language supplies it.

    `target` is the full name of what it stands for: its own, unless it only passes a value or a block on.
    `siting` is None unless risk reads it; then it has the coordinates of a position, or the name of an event tree,
    or the text of a library setting. It is `for_risk` if risk may read it in any way, even through other values.
    """

    shape: Hashable | None
    target: str | None
    text: str | None
    span: Span
    is_function: bool = False
    siting: tuple[Node, ...] | str | None = None
    for_risk: bool = False


@frozen
class RiskFigures:
    """A model without occupants has none of them."""

    pll: Node | None = None
    far: Node | None = None
    individual: Mapping[str, Node] = Factory(dict)

    @property
    def nodes(self) -> list[Node]:
        return [node for node in (self.pll, self.far, *self.individual.values()) if node]


@frozen
class Hazards:
    """`unisolated` has the frequency for each leak with an `isolation`. `risk` is None if it cannot be computed.

    `releases` has each leak's members that set how much gas it loses; None stands for 0.
    The leaks in `housed` have a room, or an event tree other than the usual one.
    """

    unisolated: Mapping[str, Node]
    risk: RiskFigures | None
    releases: Mapping[str, Mapping[ReleaseFigure, Node | None]] = Factory(dict)
    housed: frozenset[str] = frozenset()


@frozen
class Edit:
    """`kind` is input, formula, function, added or removed. `before` and `after` are values, or else text."""

    name: str
    kind: str
    before: str | None
    after: str | None
    span: Span


class Side:
    """One of the two models. `forms` numbers the formulas of both, so that equal formulas get equal numbers."""

    def __init__(
        self, study: Study, declarations: Mapping[str, Declaration], hazards: Hazards, forms: dict[Hashable, int]
    ) -> None:
        self.study = study
        self.hazards = hazards
        self.declarations = declarations
        program = study.program
        roots = [*program.values, *(criterion.holds for criterion in program.criteria)]
        nodes = beneath([*roots, *(node for leak in program.leaks for node in results_of(leak))])
        # Everything else, such as the locals of a function, is part of the formula of a named value.
        self.names = _named(nodes)
        if more := [*hazards.unisolated.values(), *(hazards.risk.nodes if hazards.risk else ())]:
            known, taken = set(nodes), set(self.names.values())
            nodes = beneath([*nodes, *more])
            # A limit on risk has steps of its own by the same names.
            fresh = _named([node for node in nodes if node not in known])
            self.names |= {node: f"{name}'" if name in taken else name for node, name in fresh.items()}
        self.names |= {leak.mass_flow: f"{leak.name}.mass_flow" for leak in program.leaks if leak.mass_flow}
        self.names = {node: self.names[node] for node in nodes if node in self.names}  # inputs first
        self.named = {name: node for node, name in self.names.items()}
        self.integrates = any(isinstance(node, IntegralNode) for node in nodes)
        self._forms = forms
        self._numbers: dict[Node, int] = {}
        for node in nodes:
            self._numbers[node] = self._number(node)

    def parts(self, node: Node) -> Sequence[Node]:
        """A step's conditions do not enter its value. A call may be shared with any that is given the same values."""
        if not isinstance(node, StepNode):
            return node.args
        if node.role == "parameter" and node.label.local and (given := passed_value(node)) is not node:
            return (given,)
        return node.args[:1]

    def formula(self, node: Node) -> list[Node]:
        """The nodes of the formula of `node`, inputs first, down to the named values that it reads."""
        return beneath([node], lambda part: self.parts(part) if part is node or part not in self.names else ())

    def form(self, node: Node) -> int:
        return self._numbers[node]

    def as_input(self, node: Node) -> int:
        name = self.names.get(node)
        return self._numbers[node] if name is None else self._forms.setdefault(name, len(self._forms))

    def _number(self, node: Node) -> int:
        parts = [self.as_input(part) for part in self.parts(node)]
        key: tuple[object, ...]
        if isinstance(node, StepNode | BoundedNode | HoldsNode) and node.role != "event":
            return parts[0]
        if isinstance(node, LiteralNode):
            key = (LiteralNode, float(f"{node.value:.13g}"), node.dimension)
        elif isinstance(node, AddNode | MultiplyNode):
            key = (
                type(node),
                *sorted(zip(("+" if isinstance(node, AddNode) else "*", *node.signs), parts, strict=True)),
            )
        elif isinstance(node, GateNode) or node.function in _ANY_ORDER:
            key = (node.operation, *sorted(parts))
        else:
            key = (UncertainNode if isinstance(node, UncertainNode) else node.operation, *parts)
        return self._forms.setdefault(key, len(self._forms))


class Edits:
    """`redefined` has each named value whose formula differs, with the names of the edits behind that."""

    def __init__(self, before: Side, after: Side) -> None:
        self._sides = (before, after)
        old, new = before.declarations, after.declarations
        common = [name for name in new if name in old]
        self.rewritten = {name for name in common if old[name].shape != new[name].shape}
        # `size = tube_3_8` has no node of its own: it shows in the formulas that now read other names.
        self._redirected: dict[str, list[str]] = {}
        self._origins: dict[tuple[str | None, str | None], str] = {}
        for name in sorted(name for name in common if old[name].target != new[name].target):
            self._redirected.setdefault(name.rpartition(".")[0], []).append(name)
            if name in self.rewritten:
                self._origins.setdefault(self._move(name), name)
        self.redefined = {
            name: self._behind(name)
            for name, node in after.named.items()
            if name in before.named and before.form(before.named[name]) != after.form(node)
        }

    def _move(self, name: str) -> tuple[str | None, str | None]:
        before, after = self._sides
        return before.declarations[name].target, after.declarations[name].target

    def _behind(self, name: str) -> frozenset[str]:
        (old, old_calls), (new, new_calls) = (self._reads(side, name) for side in self._sides)
        found = ({name} | (old_calls & new_calls)) & self.rewritten
        if name in found and name in self._redirected.get(name.rpartition(".")[0], ()):
            return frozenset(found)
        gone, come = ({outer for read in reads for outer in outwards(read)} for reads in (old - new, new - old))
        nearby = [other for block in (*outwards(name), "") for other in self._redirected.get(block, ())]
        touching = [other for other in nearby if self._move(other)[0] in gone or self._move(other)[1] in come]
        found |= set(self._edited(touching))
        # A choice such as `size == tube_3_8` is made while compiling, and leaves no trace in the formula.
        return frozenset(found or self._edited(nearby) or [name])

    def _edited(self, redirected: Sequence[str]) -> Iterable[str]:
        """For each redirection the edit that made it, the nearest first."""
        moves = {self._move(name): name for name in reversed(redirected) if name in self.rewritten}
        origins = (moves.get(move) or self._origins.get(move) for move in map(self._move, redirected))
        return {origin for origin in origins if origin}

    def _reads(self, side: Side, name: str) -> tuple[set[str], set[str]]:
        """The names in a formula, through values that only this side has, and the functions that it calls."""
        before, after = self._sides
        reads: set[str] = set()
        calls: set[str] = set()
        pending = [name]
        while pending:
            *parts, whole = side.formula(side.named[pending.pop()])
            calls.update(word(part) for part in (*parts, whole) if part.role == "call")
            fresh = {side.names[part] for part in parts if part in side.names} - reads
            reads |= fresh
            pending += [read for read in fresh if read not in before.named or read not in after.named]
        return reads, calls

    def supplied(self, leak: str) -> list[str]:
        """The edits that gave a leak a bore or a pressure, or took it away."""
        names = (f"{block}.{member}" for block in outwards(leak) for member in ("bore", "pressure"))
        return [name for name in names if name in self.rewritten and None in self._move(name)]

    def describe(self, name: str) -> Edit:
        before, after = self._sides
        old, new = before.declarations.get(name), after.declarations.get(name)
        if old and new and new.is_function:
            shown = old.text and new.text and len(old.text + new.text) < 2 * _LONGEST_TEXT
            return Edit(name, "function", old.text if shown else None, new.text if shown else None, new.span)
        texts = _shortened(*(_written(side, name) for side in self._sides))
        plain = all(_is_plain(side, name) for side in self._sides)
        span = new.span if new else after.named[name].span
        return Edit(name, "input" if plain else "formula", texts[0], texts[1], span)


def _named(nodes: Sequence[Node]) -> dict[Node, str]:
    """The steps that have a name to themselves."""
    steps = [node for node in nodes if isinstance(node, StepNode) and not node.label.local]
    namesakes = Counter(node.label.name for node in steps)
    return {node: node.label.name for node in steps if namesakes[node.label.name] == 1}


def outwards(name: str) -> Iterator[str]:
    while name:
        yield name
        name = name.rpartition(".")[0]


def _is_plain(side: Side, name: str) -> bool:
    """A number, a block or another name, as against a formula."""
    declared, node = side.declarations.get(name), side.named.get(name)
    if node is None or (declared and declared.target != name):
        return True
    return not any(part in side.names or part.role == "call" for part in side.formula(node)[:-1])


def _shortened(old: str | None, new: str | None) -> list[str | None]:
    """Long formulas start at the first argument that differs, so that the edit is not cut off."""
    if old and new and old != new and max(len(old), len(new)) > _LONGEST_TEXT:
        same = "".join(a for a, _ in takewhile(lambda pair: pair[0] == pair[1], zip(old, new, strict=False)))
        start = max(same.rfind(", ") + 2, same.rfind("(") + 1, len(same) - _LONGEST_TEXT // 2)
        if len(same) > _LONGEST_TEXT // 2:
            old, new = f"...{old[start:]}", f"...{new[start:]}"
    return [f"{text[: _LONGEST_TEXT - 3]}..." if text and len(text) > _LONGEST_TEXT else text for text in (old, new)]


def _written(side: Side, name: str) -> str | None:
    declared, node = side.declarations.get(name), side.named.get(name)
    if declared and declared.text and declared.shape is not None:
        return declared.text
    node = node or side.named.get(declared.target or "" if declared else "")
    return side.study.amount(node).text(6) if node else None
