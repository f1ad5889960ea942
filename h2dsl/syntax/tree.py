"""The syntax tree. Nodes compare by identity: two equal-looking declarations are still two declarations."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

from attrs import frozen

from h2dsl.diagnostics import Diagnostic, SourceFile, Span

KINDS = ("component", "solicitation", "material", "source", "record", "leak", "common_cause")


@frozen(eq=False, repr=False)
class Number:
    span: Span
    value: float
    unit: str | None = None
    unit_span: Span | None = None
    text: str | None = None  # as the language would write it, if the source is in another format


@frozen(eq=False, repr=False)
class Text:
    span: Span
    value: str


@frozen(eq=False, repr=False)
class Truth:
    span: Span
    value: bool


@frozen(eq=False, repr=False)
class Name:
    span: Span
    name: str


@frozen(eq=False, repr=False)
class Member:
    span: Span
    owner: "Expr"
    member: Name


@frozen(eq=False, repr=False)
class Index:
    span: Span
    owner: "Expr"
    index: "Expr"


@frozen(eq=False, repr=False)
class Argument:
    name: Name | None
    value: "Expr"


@frozen(eq=False, repr=False)
class Call:
    span: Span
    callee: "Expr"
    arguments: tuple[Argument, ...]


@frozen(eq=False, repr=False)
class Unary:
    span: Span
    operator: str
    operand: "Expr"


@frozen(eq=False, repr=False)
class Chain:
    """Operands joined by operators of one precedence. Kept flat, so that a long sum is not a deep tree."""

    span: Span
    operands: tuple["Expr", ...]
    operators: tuple[str, ...]


@frozen(eq=False, repr=False)
class Power:
    span: Span
    base: "Expr"
    exponent: "Expr"


@frozen(eq=False, repr=False)
class Conditional:
    span: Span
    condition: "Expr"
    then: "Expr"
    otherwise: "Expr"


@frozen(eq=False, repr=False)
class Count:
    span: Span
    count: "Expr"
    item: "Expr"


@frozen(eq=False, repr=False)
class Items:
    span: Span
    items: tuple["Expr", ...]


@frozen(eq=False, repr=False)
class Clause:
    variable: Name
    over: "Expr"
    condition: "Expr | None"


@frozen(eq=False, repr=False)
class Comprehension:
    span: Span
    item: "Expr"
    clauses: tuple[Clause, ...]


Expr = (
    Number
    | Text
    | Truth
    | Name
    | Member
    | Index
    | Call
    | Unary
    | Chain
    | Power
    | Conditional
    | Count
    | Items
    | Comprehension
)


@frozen(eq=False, repr=False)
class Citation:
    source: Expr
    where: str | None


@frozen(eq=False, repr=False)
class Definition:
    """A value, event, gate or path; also a parameter, whose value is its default."""

    span: Span
    name: Name
    value: Expr | None
    role: str = "value"
    annotation: Expr | None = None
    distribution: Expr | None = None
    citations: tuple[Citation, ...] = ()
    doc: str | None = None


@frozen(eq=False, repr=False)
class Function:
    """A function; a primitive has no body."""

    span: Span
    name: Name
    parameters: tuple[Definition, ...]
    returns: Expr | None
    body: Sequence["Statement"] | None
    citations: tuple[Citation, ...] = ()
    doc: str | None = None


@frozen(eq=False, repr=False)
class Block:
    """One thing, or with `parameters` a template."""

    span: Span
    kind: str
    name: Name
    parameters: tuple[Definition, ...] | None
    body: Sequence["Statement"]
    citations: tuple[Citation, ...] = ()
    doc: str | None = None


@frozen(eq=False, repr=False)
class Override:
    """A line of a variant, a `set`, or an assignment on the command line."""

    span: Span
    target: Expr
    definition: Definition


@frozen(eq=False, repr=False)
class Broken:
    """A statement with a syntax error. Its name, if it had one, draws no further errors."""

    span: Span
    name: Name | None


@frozen(eq=False, repr=False)
class Variant:
    span: Span
    name: Name
    overrides: tuple[Override | Broken, ...]
    citations: tuple[Citation, ...] = ()
    doc: str | None = None


@frozen(eq=False, repr=False)
class Check:
    """A `limit`, `require`, `assume` or `expect`; only the last has an expected value."""

    span: Span
    kind: str
    subject: Expr
    message: str | None
    citations: tuple[Citation, ...] = ()
    expected: Expr | None = None
    tolerance: Expr | None = None

    @property
    def is_a_criterion(self) -> bool:
        return self.kind in ("limit", "expect")


@frozen(eq=False, repr=False)
class Return:
    span: Span
    value: Expr


@frozen(eq=False, repr=False)
class Use:
    span: Span
    path: tuple[str, ...]
    alias: Name | None


@frozen(eq=False, repr=False)
class UnitDeclaration:
    """A unit; without a value, a new base unit."""

    span: Span
    name: Name
    value: Expr | None
    offset: Expr | None
    citations: tuple[Citation, ...] = ()
    doc: str | None = None


@frozen(eq=False, repr=False)
class DimensionDeclaration:
    span: Span
    name: Name
    usual: tuple[Expr, ...]
    citations: tuple[Citation, ...] = ()
    doc: str | None = None


Named = Definition | Function | Block | Variant | DimensionDeclaration
Statement = Named | Override | Check | Return | Use | UnitDeclaration | Broken


@frozen(eq=False, repr=False)
class File:
    source: SourceFile
    body: tuple[Statement, ...]
    diagnostics: tuple[Diagnostic, ...] = ()


_CHILDREN: dict[type, Callable[[Any], tuple[Expr | Statement | None, ...]]] = {
    Chain: lambda item: item.operands,
    Member: lambda item: (item.owner,),
    Call: lambda item: (item.callee, *[argument.value for argument in item.arguments]),
    Definition: lambda item: (item.value, item.distribution, item.annotation),
    Power: lambda item: (item.base, item.exponent),
    Unary: lambda item: (item.operand,),
    Index: lambda item: (item.owner, item.index),
    Conditional: lambda item: (item.condition, item.then, item.otherwise),
    Count: lambda item: (item.count, item.item),
    Items: lambda item: item.items,
    Comprehension: lambda item: (item.item, *(part for each in item.clauses for part in (each.over, each.condition))),
    Function: lambda item: (*item.parameters, *(item.body or ())),
    Block: lambda item: (*(item.parameters or ()), *item.body),
    Check: lambda item: (item.subject, item.expected, item.tolerance),
    Return: lambda item: (item.value,),
}


def children(item: Expr | Statement) -> tuple[Expr | Statement | None, ...]:
    """The expressions and statements directly inside `item`, with None for the parts it leaves out."""
    return inside(item) if (inside := _CHILDREN.get(type(item))) else ()


def walk(item: Expr | Statement) -> Iterator[Expr | Statement]:
    pending: list[Expr | Statement | None] = [item]
    while pending:
        if (current := pending.pop()) is not None:
            yield current
            pending.extend(children(current))


def dotted(expr: Expr) -> str | None:
    """`a.b[2].c` as text, or None if `expr` is anything but such a path."""
    match expr:
        case Name():
            return expr.name
        case Member() if owner := dotted(expr.owner):
            return f"{owner}.{expr.member.name}"
        case Index(index=Number(value=position, unit=None)) if owner := dotted(expr.owner):
            return f"{owner}[{position:.15g}]"
    return None
