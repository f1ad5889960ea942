"""Shares the change of a result among the edits beneath it, by computing it with only some of them applied."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations
from math import factorial, fsum, isfinite

from h2dsl.diffs.edits import Edits, Side
from h2dsl.graph.evaluation import Evaluation
from h2dsl.graph.nodes import KeptNode, Node, StepNode, unwrapped

# Up to this many edits are applied in every order, which gives Shapley values; more, in one order and its reverse.
EVERY_ORDER = 6
MOST_SHARED = 40

Applied = frozenset[str]
# What each edit adds to a result, in SI. None where that is not known.
Effects = dict[str, float | None]
_Key = tuple[Node | None, Node | None, Applied]
_NONE: Applied = frozenset()


class Attribution:
    def __init__(self, before: Side, after: Side, edits: Edits) -> None:
        self._before, self._after = before, after
        self._integrates = before.integrates or after.integrates
        self._redefined = edits.redefined
        self._inputs: dict[Node, tuple[Node, ...]] = {}
        self._beneath: dict[Node, Applied | None] = {}
        for side in (before, after):
            for node in side.names:
                self._survey(side, node)
        self._evaluation = Evaluation(before.study.evaluation.values | after.study.evaluation.values)
        self._mixed: dict[_Key, Node] = {}
        self._effects: dict[tuple[Node, Node], Effects] = {}

    def _survey(self, side: Side, node: Node) -> None:
        """Notes the edits beneath a node, or None for more than can be shared out."""
        if node in self._inputs:
            return
        inputs = self._inputs[node] = tuple(part for part in side.formula(node)[:-1] if part in side.names)
        own = self._redefined.get(side.names.get(node, ""), _NONE)
        below = {own, *(self._beneath[part] for part in inputs)} - {_NONE}
        joined = None if None in below else _NONE.union(*filter(None, below)) if len(below) != 1 else below.pop()
        self._beneath[node] = joined if joined is not None and len(joined) <= MOST_SHARED else None

    def effects(self, old: Node, new: Node) -> Effects:
        """For one result in both models. A sum of named values is shared out term by term, however long it is."""
        pending = [(old, new)]
        while pending:
            pair = pending[-1]
            terms = None if pair in self._effects else self._terms(*pair)
            if unknown := [(a, b) for _, a, b in terms or () if a and b and (a, b) not in self._effects]:
                pending += unknown
                continue
            if pending.pop() not in self._effects:
                self._effects[pair] = self._shared_out(*pair) if terms is None else self._summed(terms)
        return self._effects[old, new]

    def _terms(self, old: Node, new: Node) -> list[tuple[str, Node | None, Node | None]] | None:
        before, after = self._before, self._after
        if before.form(old) == after.form(new) and isinstance(old, StepNode) and isinstance(new, StepNode):
            only = unwrapped(old.args[0]), unwrapped(new.args[0])
            if only[0] in before.names and only[1] in after.names and only[1].measure.sort == "number":
                return [("", *only)]
        first, second = _named_terms(before, old), _named_terms(after, new)
        if first is None or second is None:
            return None
        common = [name for name in second if name in first]
        # Unless a part came or went, a term that only one sum has is an edit of the sum.
        if any(name in after.named for name in first.keys() - common) or any(
            name in before.named for name in second.keys() - common
        ):
            return None
        if any(before.as_input(first[name]) != after.as_input(second[name]) for name in common):
            return None
        return [(name, first.get(name), second.get(name)) for name in first | second]

    def _summed(self, terms: Sequence[tuple[str, Node | None, Node | None]]) -> Effects:
        def of(name: str, old: Node | None, new: Node | None) -> Effects:
            if old and new:
                return self._effects[old, new]
            return {name.removesuffix(".frequency"): self._value(new) - self._value(old)}

        return combined(of(*term) for term in terms)

    def _value(self, node: Node | None) -> float:
        return float(self._evaluation[node]) if node else 0.0

    def _shared_out(self, old: Node, new: Node) -> Effects:
        self._survey(self._before, old)
        self._survey(self._after, new)
        old_edits, new_edits = self._beneath[old], self._beneath[new]
        # Roots that differ themselves, as an edited limit does, are not explained by the edits beneath them alone.
        if old_edits is None or new_edits is None or self._before.as_input(old) != self._after.as_input(new):
            return dict.fromkeys(sorted(self._all_beneath(old, new)))
        edits = sorted(old_edits | new_edits)
        start, end = self._value(old), self._value(new)
        if len(edits) < 2:
            return dict.fromkeys(edits, end - start)
        values = {_NONE: start, frozenset(edits): end}
        effects: dict[str, list[float]] = {edit: [] for edit in edits}
        for edit, applied, weight in _turns(edits):
            for some in (applied, applied | {edit}):
                if some not in values:
                    values[some] = self._value(self._mix(old, new, some))
            effects[edit].append(weight * (values[applied | {edit}] - values[applied]))
        # Half of a change may be impossible, as when a tube's outer diameter shrinks before its inner one.
        if not all(map(isfinite, values.values())):
            return dict.fromkeys(edits)
        return {edit: fsum(parts) for edit, parts in effects.items()}

    def _all_beneath(self, *roots: Node) -> set[str]:
        seen, pending = set(roots), list(roots)
        while pending:
            fresh = [part for part in self._inputs[pending.pop()] if part not in seen and self._beneath[part] != _NONE]
            seen.update(fresh)
            pending += fresh
        names = (self._before.names.get(node) or self._after.names.get(node, "") for node in seen)
        return {edit for name in names for edit in self._redefined.get(name, ())}

    def _key(self, old: Node | None, new: Node | None, applied: Applied) -> _Key:
        beneath = [self._beneath[node] for node in (old, new) if node]
        return old, new, applied if None in beneath else applied & _NONE.union(*filter(None, beneath))

    def _mix(self, old: Node, new: Node, applied: Applied) -> Node:
        """The result with new formulas where all their edits are applied, and old ones elsewhere."""
        goal = self._key(old, new, applied)
        pending, opened = [goal], set()
        while pending:
            if (key := pending[-1]) in self._mixed:
                pending.pop()
                continue
            side, node, is_whole = self._choose(*key)
            inputs = {} if is_whole else {part: self._input(side, part, key[2]) for part in self._inputs[node]}
            if key not in opened:
                opened.add(key)
                pending += [other for other in inputs.values() if other not in opened]
                continue
            # An input that is still open closes a cycle of old and new formulas, and keeps its own value.
            mixed = {part: _in_place_of(part, self._mixed.get(other, part)) for part, other in inputs.items()}
            self._mixed[pending.pop()] = node if is_whole else _rebuilt(side, node, mixed)
        return self._mixed[goal]

    def _input(self, side: Side, part: Node, applied: Applied) -> _Key:
        name = side.names[part]
        return self._key(self._before.named.get(name), self._after.named.get(name), applied)

    def _choose(self, old: Node | None, new: Node | None, applied: Applied) -> tuple[Side, Node, bool]:
        """Whose formula holds, and whether that model's own node will do."""
        if new and (beneath := self._beneath[new]) is not None and beneath <= applied:
            return self._after, new, True
        # An event, or a draw under an integral, must be one node for all that read it: the new model's if it can be.
        if old and not applied and old.measure.sort != "event" and not self._integrates:
            return self._before, old, True
        if new and (not old or self._redefined.get(self._after.names.get(new, ""), _NONE) <= applied):
            return self._after, new, False
        assert old
        return self._before, old, False


def combined(parts: Iterable[Effects]) -> Effects:
    total: Effects = {}
    for effects in parts:
        for edit, effect in effects.items():
            so_far = total.get(edit, 0.0)
            total[edit] = None if effect is None or so_far is None else so_far + effect
    return total


def _named_terms(side: Side, node: Node) -> dict[str, Node] | None:
    """The terms of a sum by the values that they name; a term may stand behind a comprehension's `if`."""
    body = unwrapped(node.args[0]) if isinstance(node, StepNode) else node
    names = [side.names.get(term.args[1] if isinstance(term, KeptNode) else term) for term in body.args]
    terms = {name: term for name, term in zip(names, body.args, strict=True) if name}
    return terms if body.function == "sum" and len(terms) == len(names) else None


def _turns(edits: Sequence[str]) -> Iterator[tuple[str, Applied, float]]:
    """Each edit, with a set of others that come before it, and the share of the orders in which they do."""
    count = len(edits)
    for position, edit in enumerate(edits):
        if count > EVERY_ORDER:
            yield edit, frozenset(edits[:position]), 0.5
            yield edit, frozenset(edits[position + 1 :]), 0.5
            continue
        for size in range(count):
            weight = factorial(size) * factorial(count - size - 1) / factorial(count)
            for earlier in combinations([other for other in edits if other != edit], size):
                yield edit, frozenset(earlier), weight


def _in_place_of(part: Node, other: Node) -> Node:
    """A formula that was written for a number cannot take a gate, nor the other way round."""
    sorts = part.measure.sort, other.measure.sort
    return other if sorts[0] == sorts[1] or sorts == ("event", "condition") else part


def _rebuilt(side: Side, node: Node, inputs: dict[Node, Node]) -> Node:
    copies = dict(inputs)
    for part in side.formula(node):
        if part not in copies:
            args = tuple(copies[arg] for arg in side.parts(part))
            same = all(new is old for new, old in zip(args, side.parts(part), strict=True))
            copies[part] = part if same else part.on(args)
    return copies[node]
