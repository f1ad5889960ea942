"""Finds a name from any unique dotted suffix of it."""

from collections.abc import Iterable
from functools import cached_property

from h2dsl.compiler.scope.batches import Batches
from h2dsl.compiler.scope.values import Binding, Blank, Instance, Value
from h2dsl.diagnostics import Span, closest, error, listing
from h2dsl.graph.nodes import Node, StepNode, unwrapped


class SuffixIndex:
    def __init__(self, bindings: Iterable[Binding], batches: Batches | None = None) -> None:
        self._batches = batches
        self._bindings = list(bindings)

    @cached_property
    def _by_word(self) -> dict[str, list[Binding]]:
        index: dict[str, list[Binding]] = {}
        for binding in self._bindings:
            index.setdefault(binding.word, []).append(binding)
        return index

    def match(self, suffix: str, span: Span) -> str | None:
        """The one full name that ends in `suffix`. The model's own names come before the library's."""
        found = [
            binding
            for binding in self._by_word.get(suffix.rpartition(".")[2], ())
            if f".{binding.home.name}.{binding.name}".endswith(f".{suffix}")
        ]
        found = [binding for binding in found if not binding.home.library] or found
        found = [binding for binding in found if binding.name == suffix] or found
        found = _outermost(found)
        found = [
            binding for binding in found if not isinstance(binding.value, Blank) or binding.flavour != "inherited"
        ] or found
        found = _originals(found)
        names = [binding.name for binding in found]
        for binding in found:
            names += self._batches.namesakes(binding.name, binding.owners) if self._batches else ()
        if len(names) > 1:
            hint = f"say which: {listing(names, 'or')}"
            raise error("ambiguous-name", f"`{suffix}` matches {len(names)} names", span, hint)
        return found[0].name if found else None

    def suggestion(self, suffix: str) -> str | None:
        owner, _, word = suffix.rpartition(".")
        words = closest(word, self._by_word) or [other for other in self._by_word if len(word) > 2 and word in other]
        near = [binding for other in dict.fromkeys([word, *words]) for binding in self._by_word.get(other, ())]
        near = [binding for binding in near if binding.flavour != "inherited"] or near
        near = [binding for binding in near if f".{owner}." in f".{binding.name}"] or near
        near.sort(key=lambda binding: binding.home.library)
        return f"did you mean {listing((binding.name for binding in near[:4]), 'or')}?" if near else None


def _outermost(candidates: list[Binding]) -> list[Binding]:
    """Leaves out those that inherit their value from another of them."""
    owners = {binding.owner for binding in candidates if binding.owner}
    return [b for b in candidates if b.flavour != "inherited" or not (b.owner and b.owner.parent in owners)]


def _originals(candidates: list[Binding]) -> list[Binding]:
    """Leaves out those that only pass another of them on, as `pressure = pressure` does."""
    names = {binding.name for binding in candidates}
    return [binding for binding in candidates if not _passes_on(binding, names)]


def _passes_on(binding: Binding, names: set[str]) -> bool:
    value: Value | object = binding.value
    if isinstance(value, Instance):
        return value.name != binding.name and value.name in names
    while isinstance(value, Node) and isinstance(value, StepNode):
        if value.label.name != binding.name and value.label.name in names:
            return True
        value = unwrapped(value.args[0])
    return False
