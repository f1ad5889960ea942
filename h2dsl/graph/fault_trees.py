"""Turns gates of the graph into the integers that the solver reads."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import numpy as np
from attrs import frozen

from h2dsl import logic
from h2dsl.diagnostics import error
from h2dsl.graph.nodes import GateNode, Node
from h2dsl.graph.progress import PROGRESS, progress
from h2dsl.graph.walks import beneath
from h2dsl.logic import budget


@frozen(eq=False)
class Numbered:
    """`events` are the nodes behind the tree's basic events; `numbers` places every gate and event in it."""

    tree: logic.FaultTree
    events: tuple[Node, ...]
    numbers: dict[Node, int]


def is_basic(node: Node) -> bool:
    """A declared event, or a condition that stands in a gate."""
    return node.role == "event" or node.measure.sort == "condition"


def inputs(node: Node) -> tuple[Node, ...]:
    return node.args if isinstance(node, GateNode) else () if is_basic(node) else node.args[:1]


def require_support(node: Node) -> None:
    """Refuses a call of the library's `unsupported`."""
    if node.role == "call" and node.span.source.library and node.label.name.rpartition(".")[2] == "unsupported":
        site = node.label.site or node.span
        what = f"{tag[0]}>" if (tag := re.match(r"<[\w:-]+", site.text)) else "what is marked here"
        message = f"{what} could change this result, and is not supported"
        raise error("unsupported", message, site, "remove it to analyse the model without it")


def number(tops: Sequence[Node], values: Mapping[Node, Any]) -> Numbered:
    """The tree under all of `tops`, with the first as its top. What is plainly true or false is no event in it."""
    events: list[Node] = []
    inner: list[Node] = []
    seen: set[Node] = set()
    pending = list(reversed(tops))
    while pending:
        if (node := pending.pop()) not in seen:
            seen.add(node)
            for part in beneath([node]) if node.measure.sort == "condition" else (node,):
                require_support(part)
            if is_basic(node):
                (inner if isinstance(values[node], np.bool_) else events).append(node)
            else:
                inner.append(node)
                pending.extend(reversed(inputs(node)))
    numbers = {event: position for position, event in enumerate(events)}
    gates: list[logic.Gate] = []
    for node in sorted(inner, key=lambda node: node.order):
        if isinstance(node, GateNode):
            numbers[node] = len(events) + len(gates)
            connective = logic.Connective[node.connective.upper()]
            gates.append(logic.Gate(connective, tuple(numbers[arg] for arg in node.args), node.votes))
        elif is_basic(node):
            numbers[node] = len(events) + len(gates)
            gates.append(logic.Gate(logic.Connective.AND if values[node] else logic.Connective.OR, ()))
        else:
            numbers[node] = numbers[node.args[0]]
    return Numbered(logic.FaultTree(len(events), tuple(gates), numbers[tops[0]]), tuple(events), numbers)


# Every instance of a template has the same tree, so one diagram serves them all.
# A refusal is kept too, since it takes most of a minute; the limits are only part of the key.
@lru_cache(maxsize=64)
def _solved(tree: logic.FaultTree, _: budget.Limits) -> logic.Solution | str:
    try:
        return logic.solve(tree, PROGRESS.get())
    except logic.TooLarge as refusal:
        return str(refusal)


def solution(tree: logic.FaultTree, gate: Node) -> logic.Solution:
    with refusing(gate):
        if isinstance(found := _solved(tree, budget.LIMITS), str):
            raise logic.TooLarge(found)
        return found


def is_past_the_budget(tree: logic.FaultTree, gate: Node) -> bool:
    with refusing(gate):
        return isinstance(_solved(tree, budget.LIMITS), str)


@lru_cache(maxsize=8)
def _bounded(
    tree: logic.FaultTree, ids: tuple[int, ...], near: tuple[float, ...], _: budget.Limits
) -> logic.Probabilities:
    return logic.bounds(tree, near, PROGRESS.get(), ids)


def bounds(tree: logic.FaultTree, ids: tuple[int, ...], near: tuple[float, ...], gate: Node) -> logic.Probabilities:
    with refusing(gate):
        return _bounded(tree, ids, near, budget.LIMITS)


@contextmanager
def refusing(gate: Node) -> Iterator[Callable[[str], None]]:
    """Turns the solver's refusal of a tree, or the loss of its process or files, into an error at that tree's gate."""
    try:
        with progress() as report:
            yield report
    except logic.TooLarge as refusal:
        hint = "split the tree into parts that share no events; `tree`, `explain` and a `limit` make do with bounds"
        raise error("too-large", f"this fault tree is too large: {refusal}", gate.span, hint) from None
    except logic.DiskFull as failure:
        hint = "free some disk space; TMPDIR names the folder for temporary files"
        raise error("unwritable-file", f"this fault tree was not solved: {failure}", gate.span, hint) from None
    except logic.WorkerLost as loss:
        hint = "the usual cause is a lack of memory: free some, or split the tree into parts that share no events"
        raise error("solver-stopped", f"this fault tree was not solved: {loss}", gate.span, hint) from None
