"""What an expression can stand for while compiling, and the names that hold it."""

from collections.abc import Callable, Generator, Iterator
from typing import NamedTuple, Protocol, TypeAlias, TypeVar

from attrs import Factory, define, frozen

from h2dsl.compiler.files.project import Module
from h2dsl.compiler.scope.batches import Batch
from h2dsl.diagnostics import Diagnostic, ModelError, Span
from h2dsl.graph.facts import Bound, Origin, Source
from h2dsl.graph.nodes import Node
from h2dsl.syntax import tree
from h2dsl.units import Dimension

PLANT = ("component", "leak")
SITED = ("Occupant", "Crowd", "Boundary", "Wall", "Origin", "PlanImage")


@frozen(eq=False)
class Items:
    """A list. An item with a mask belongs to it only where that condition holds.

    For each item of a comprehension, `made_from` has the components whose counts may bear on it.
    """

    items: tuple["Value", ...]
    masks: tuple[Node | None, ...] | None = None
    made_from: tuple[tuple["Instance", ...], ...] | None = None

    def masked(self) -> Iterator[tuple["Value", Node | None]]:
        return zip(self.items, self.masks or (None,) * len(self.items), strict=True)


@frozen(eq=False)
class Declared:
    """A function, template or variant, with the file it was written in."""

    declaration: tree.Function | tree.Block | tree.Variant
    module: Module


@frozen
class Blank:
    """A member that has no value, such as the flow of a leak without a pressure."""

    reason: str
    hint: str


@frozen
class Failed:
    """The value of a name that had an error. Using it repeats that error instead of making new ones."""

    diagnostics: tuple[Diagnostic, ...] = ()


@define(eq=False, repr=False)
class Instance:
    """A block, or one use of a template.

    It is `listed` if it has a name in the model, and `anonymous` if it only serves one expression.
    The leak of a `row` has its batch, its position there, and the pattern's leak.
    """

    kind: str
    name: str
    block: tree.Block
    span: Span
    doc: str | None
    parent: "Instance | None"
    home: Module
    listed: bool
    anonymous: bool
    members: dict[str, "Binding"] = Factory(dict)
    declared: dict[str, "Binding"] = Factory(dict)
    copies: "Binding | None" = None
    source: Source | None = None
    incomplete: bool = False
    made_by: "Binding | None" = None
    owners: tuple[str, ...] = ()
    row: "tuple[Batch, int, Instance] | None" = None

    def outwards(self) -> Iterator["Instance"]:
        """Itself, and then each block around it."""
        instance: Instance | None = self
        while instance:
            yield instance
            instance = instance.parent

    @property
    def is_counted(self) -> bool:
        return bool(self.copies and self.copies.statement)

    def takes_as_its_own(self, argument: tree.Expr | None) -> bool:
        """The events that a call in an argument makes are each item's own, unless it looks at the part from outside."""
        items, word = list(tree.walk(argument)) if argument else [], self.name.rpartition(".")[2]
        names = (item.member if isinstance(item, tree.Member) else item for item in items)
        is_named = any(isinstance(name, tree.Name) and name.name == word for name in names)
        return not is_named and any(isinstance(item, tree.Call) for item in items)

    @property
    def sited(self) -> str | None:
        """If it is one of the library's records of the site plan, which."""
        word = self.block.name.name
        return word if word in SITED and self.block.span.source.library else None


Value: TypeAlias = Node | str | Items | Instance | Declared | Blank


@frozen
class Requirement:
    """What a value must be: a dimension, with a range; or a `kind` of thing; or made by one template."""

    dimension: Dimension | None = None
    bound: Bound | None = None
    kind: str | None = None
    template: tree.Block | None = None


class Cited(NamedTuple):
    citations: tuple[tree.Citation, ...]
    scope: "Scope"


class Suffixes(Protocol):
    def match(self, suffix: str, span: Span) -> str | None: ...
    def suggestion(self, suffix: str) -> str | None: ...


@define(eq=False, repr=False)
class Scope:
    """The names visible in a file, a block, a function's body or a comprehension.

    `calls` are the functions and templates being expanded, and `copies` how many times the enclosing
    comprehensions repeat this scope. A `trial` only looks for errors. With `suffixes`, names are those of
    the command line. `within` is the component or leak for whose single item the text is compiled.
    """

    module: Module
    names: dict[str, "Binding"] = Factory(dict)
    parent: "Scope | None" = None
    instance: Instance | None = None
    cited: Cited | None = None
    site: Span | None = None
    calls: tuple[tree.Function | tree.Block, ...] = ()
    copies: int = 1
    trial: bool = False
    incomplete: bool = False
    suffixes: Suffixes | None = None
    within: Instance | None = None

    @property
    def in_function(self) -> bool:
        return bool(self.calls) and isinstance(self.calls[-1], tree.Function)


T = TypeVar("T")
# A task yields each binding that it needs, and is resumed with its value: so nothing recurses on a model's depth.
Task: TypeAlias = Generator["Binding", Value, T]


@define(eq=False, repr=False, weakref_slot=False)
class Binding:
    """A name, and how to compile its value: from `statement`, or by `recipe`.

    A `member` belongs to `owner` or, without one, to a file. `flavour` says whether it was declared, is
    inherited from an enclosing component, or is computed by the language. It `rests_on` the conditions and
    the values that shaped it without entering its formula: their faults and warnings are its own too.
    It is `added` if its block does not declare it, and an argument or an override gives it.
    """

    name: str
    span: Span
    scope: Scope
    statement: tree.Definition | tree.Block | tree.Check | None = None
    recipe: Callable[[], Task[Value]] | None = None
    role: str = "value"
    requirements: tuple[Requirement, ...] = ()
    cited: Cited | None = None
    origin: Origin = None
    doc: str | None = None
    member: bool = False
    owner: Instance | None = None
    flavour: str = "declared"
    argument_of: "Binding | None" = None
    parameter: tree.Definition | None = None
    value: Value | Failed | None = None
    rests_on: tuple[Node, ...] = ()
    owned: tuple[Instance, ...] | list[Instance] = ()
    read: bool = False
    added: bool = False
    replaced: "tree.Definition | tree.Block | tree.Check | None" = None

    @property
    def home(self) -> Module:
        """The file that it belongs to: for a member of a template's instance, the one that made the instance."""
        return self.owner.home if self.owner else self.scope.module

    @property
    def owners(self) -> tuple[str, ...]:
        """The names of the blocks around it, from the file inwards."""
        block = self.owner or self.scope.instance or self.scope.within
        return block.owners if block else ("",)

    @property
    def is_a_default(self) -> bool:
        """Whether it is a parameter that got no argument and no override."""
        return self.parameter is not None and self.statement is self.parameter

    @property
    def settable(self) -> bool:
        return self.flavour != "computed" and not isinstance(self.value, Declared)

    @property
    def word(self) -> str:
        return self.name.rpartition(".")[2]


def need(binding: Binding) -> Task[Value]:
    value = binding.value
    if value is None:
        return (yield binding)
    if isinstance(value, Failed):
        raise ModelError(*value.diagnostics)
    return value


def gather(tasks: Iterator[Task[T]]) -> Task[list[T]]:
    """Runs every task, so that one error does not hide the next."""
    results: list[T] = []
    failures: dict[Diagnostic, None] | None = None
    for task in tasks:
        try:
            results.append((yield from task))
        except ModelError as refusal:
            failures = failures or {}
            failures.update(dict.fromkeys(refusal.diagnostics[:3]))
    if failures is not None:
        raise ModelError(*failures)
    return results
