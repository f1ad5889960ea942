"""A model as parts of the generic database, as records that point into the graph."""

from attrs import frozen

from h2dsl.graph.nodes import Node
from h2dsl.graph.structure import Leak


@frozen(eq=False)
class GenericPart:
    """A template of the database. Its `leaks` are those of one item or, if `unit` is not empty, of one such unit."""

    name: str
    unit: str
    leaks: tuple[Leak, ...]


@frozen(eq=False)
class Counterpart:
    """How much of a generic part one component stands for: the product of `factors`."""

    component: str
    part: GenericPart
    factors: tuple[Node, ...]


@frozen(eq=False)
class Unmatched:
    """A component, or a leak that stands apart, with no counterpart."""

    name: str
    leaks: tuple[Leak, ...]


@frozen(eq=False)
class PartsCount:
    """Each leak is in `matched` or in one of `unmatched`. `human_errors` are the probabilities of such errors."""

    counterparts: tuple[Counterpart, ...]
    matched: tuple[Leak, ...]
    unmatched: tuple[Unmatched, ...]
    human_errors: frozenset[Node]
