"""Members that are named like one which leaks inherit, and so seem to act on them."""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import takewhile
from math import isclose

from h2dsl.compiler.formulas import bodies
from h2dsl.compiler.leaks import optional
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.requirements import AMBIENT_REQUIREMENTS
from h2dsl.compiler.scope.values import PLANT, Binding, Instance, Items, Value
from h2dsl.diagnostics import closest
from h2dsl.graph.nodes import Node
from h2dsl.graph.walks import beneath
from h2dsl.syntax.members import AMBIENT, OPTIONAL
from h2dsl.units import LENGTH, NUMBER

INHERITED = (*AMBIENT, *OPTIONAL)
HOW_TO_COUNT = "a count is written `20 of Part(...)`"
# What engineers call the inherited members, by any word of the name.
_MEANT = {
    "bore": "diameter dia id dn size inner",
    "pressure": "p press nwp mop maop mawp",
    "temperature": "t temp",
    "position": "location place coordinates xy pos at",
    "direction": "bearing azimuth orientation angle heading",
    "isolation": "isolated isolate shutdown esd detection",
    "fluid": "gas fuel blend hydrogen methane medium substance",
    "isolation_time": "closing response delay",
    "enclosure": "indoor indoors room ventilation container building",
    "release_height": "height elevation altitude",
    "inclination": "tilt slope pitch vertical",
    "restrictor": "restriction limiter rfo flow",
    "supply_volume": "volume inventory capacity",
    "count": "quantity qty number n",
}
# Other names that can hardly mean anything else, so that even one which a limit reads is in doubt.
_IN_SERVICE = "(?:(?:operating|working|gas|process|line|system|service)_)?"
_SYNONYMS = {
    "pressure": _IN_SERVICE + "(?:pressure|press)",
    "temperature": _IN_SERVICE + "(?:temperature|temp)",
    "position": "location|place|coordinates|xy|pos|at",
    "isolation_time": "(?:isolation|closing|closure|shutdown|esd)_(?:time|delay)",
    "count": "count|quantity|qty",
    "enclosure": ".*",
    "fluid": ".*",
}


def words(name: str) -> set[str]:
    return set(re.split(r"[\W_]+", name.casefold()))


def meant(word: str) -> list[str]:
    parts = words(word)
    return closest(word, INHERITED, 1) or [m for m, others in _MEANT.items() if parts & {m, *others.split()}]


class Lookalikes:
    def __init__(self, ctx: Context) -> None:
        self._ctx = ctx

    def hint(self, instances: Sequence[Binding]) -> str | None:
        """For a member of a component that something reads, and no leak does."""
        first = instances[0]
        owner, word, value = first.owner, first.word, first.value
        if not owner or first is owner.copies or word in INHERITED or not isinstance(value, Node | Items | Instance):
            return None
        named = [member for member, names in _SYNONYMS.items() if re.fullmatch(names, word, re.IGNORECASE)]
        named += bodies.misspelt(owner.declared, [word]).values()
        lacking = (member for member in named if member == "count" or not _states(owner, member))
        if not (member := next((member for member in lacking if _fits(member, value)), None)):
            return None
        if member in AMBIENT and (left := self._inheriting_another(instances, member)):
            return f"`{left.name}` inherits another `{member}`: write `{member} = {word}` here"
        if any(not self._reaching.isdisjoint(_items(binding.value)) for binding in instances):
            return None
        return HOW_TO_COUNT if member == "count" else f"did you mean `{member}`?"

    def _inheriting_another(self, instances: Sequence[Binding], member: str) -> Instance | None:
        """A leak in the component that takes this member from further out, where it is not the same."""
        stated = {binding.owner: binding.value for binding in instances}
        for leak in (part for part in self._ctx.instances if part.kind == "leak"):
            heirs = takewhile(lambda part: member in part.members and not _states(part, member), leak.outwards())
            own, theirs = next((stated[part] for part in heirs if part in stated), None), leak.members[member].value
            if not isinstance(own, Node) or not isinstance(theirs, Node) or theirs.span.source.library:
                continue
            if not isclose(self._ctx.quote(own), self._ctx.quote(theirs)):
                return leak
        return None

    @cached_property
    def _reaching(self) -> set[object]:
        """All that the leaks rest on, or inherit."""
        parts = (part for part in self._ctx.instances if part.kind in PLANT)
        members = (m for part in parts for m in part.members.values() if part.kind == "leak" or m.word in OPTIONAL)
        items = {item for member in members for item in _items(member.value)}
        return {*items, *beneath(item for item in items if isinstance(item, Node))}


def _states(part: Instance, word: str) -> bool:
    return word in part.members and part.members[word].flavour != "inherited"


def _items(value: object) -> Iterator[object]:
    yield from value.items if isinstance(value, Items) else (value,)


def _fits(member: str, value: Value) -> bool:
    if member in optional.KINDS:
        return optional.KINDS[member].fits(value)
    if member == "position":
        sizes = [item.dimension if isinstance(item, Node) else None for item in _items(value)]
        return sizes == [LENGTH, LENGTH]
    wanted = AMBIENT_REQUIREMENTS[member].dimension if member in AMBIENT else NUMBER
    return isinstance(value, Node) and value.dimension is wanted
