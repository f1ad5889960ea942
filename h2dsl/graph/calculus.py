"""`integral`, `root` and `series`: a formula lifted out of the graph, to be run at any value of its variables."""

from collections.abc import Hashable, Sequence
from math import prod
from typing import NamedTuple

import numpy as np
from attrs import evolve, field, frozen

from h2dsl.graph.nodes import (
    BoundedNode,
    CalculusNode,
    HoldsNode,
    IfNode,
    KeptNode,
    Node,
    RequireNode,
    StepNode,
    computed_args,
)
from h2dsl.graph.operations import COMPARISONS, Value, apply, inside
from h2dsl.graph.walks import beneath
from h2dsl.primitives.calculus import turns
from h2dsl.primitives.calculus.curves import Curves
from h2dsl.primitives.calculus.quadrature import integral
from h2dsl.primitives.calculus.roots import root
from h2dsl.primitives.calculus.sums import series

_CASES_AT_ONCE = 16_384
# Enough to hide Python's cost for each step, and few enough to stay in the processor's cache.
_VALUES_AT_ONCE = 49_152
_MOST_FACTORS = 7
_MOST_PERIODS = 10_000


class _Step(NamedTuple):
    """`spent` are the slots that nothing reads afterwards."""

    node: Node
    slots: tuple[int, ...]
    spent: tuple[int, ...]


class _Signals(NamedTuple):
    gaps: list[Value]
    phases: list[Value]


@frozen(cache_hash=True)
class Lifted:
    """A function of the two ends, the start of a running total if there is one, and the formula's other inputs.

    Slots hold the variables, then those inputs, then the steps. With `watched`, the position of an `assume` among the
    steps, it tells whether that holds wherever the result rests on it.
    """

    name: str
    variables: int
    _form: tuple[Hashable, ...]
    _result: int
    steps: tuple[_Step, ...] = field(eq=False)
    watched: int | None = None

    def __call__(self, *args: Value) -> Value:
        shape = np.broadcast_shapes(*set(map(np.shape, args)))
        flat = [np.broadcast_to(arg, shape).ravel() if np.ndim(arg) else arg for arg in args]
        found = np.empty(prod(shape))
        with np.errstate(all="ignore"):
            for start in range(0, len(found), _CASES_AT_ONCE):
                block = slice(start, start + _CASES_AT_ONCE)
                found[block] = self._solve(len(found[block]), [arg[block] if np.ndim(arg) else arg for arg in flat])
        return (found if self.watched is None else np.isfinite(found)).reshape(shape)[()]

    def _solve(self, size: int, args: Sequence[Value]) -> Value:
        formula = _Bound(self, size, args)
        ends, most = formula.ends, formula.periods.max()
        if size > 1 and size * most > _VALUES_AT_ONCE:
            halves = (slice(size // 2), slice(size // 2, size))
            parts = ((len(ends[0][half]), [arg[half] if np.ndim(arg) else arg for arg in args]) for half in halves)
            return np.concatenate([self._solve(*part) for part in parts])
        if most > _MOST_PERIODS:
            return np.full(size, np.nan)
        if self.variables > 1:
            return Curves(formula, ends[0], ends[1], ends[2], formula.turns()).ends
        if self.name == "integral":
            return integral(formula, ends[0], ends[1], formula.at_ends, formula.turns())
        if self.name == "series":
            return series(formula, ends[0], ends[1])
        if self.watched is not None:
            return formula(np.arange(size), evolve(self, watched=None)._solve(size, args))
        return root(formula, ends[0], ends[1], formula.at_ends)

    def curves(self, size: int, args: Sequence[Value]) -> Curves:
        """Those of a running total, to be read anywhere between its ends."""
        formula = _Bound(self, size, args)
        low, high, start = formula.ends
        return Curves(formula, low, high, start, formula.turns(), kept=True)

    def result(self, values: Sequence[Value], spoilt: dict[int, Value]) -> Value:
        value = values[self._result]
        return np.where(spoilt[self._result], np.nan, value) if self._result in spoilt else value


class _Bound:
    """The formula on the inputs of some cases. It gives NaN where a `require` fails on the branches taken."""

    def __init__(self, lifted: Lifted, size: int, args: Sequence[Value]) -> None:
        self._lifted, self._size = lifted, size
        self.ends = [np.broadcast_to(end, size) for end in args[: 1 + lifted.variables]]
        # For one case, NumPy's scalars are several times quicker than its arrays.
        self._inputs = [each[0] if each.ndim and size == 1 else each for each in args[1 + lifted.variables :]]
        fixed = range(lifted.variables, lifted.variables + len(self._inputs))
        self._arrays = [slot for slot, each in zip(fixed, self._inputs, strict=True) if each.ndim]
        # A running total of which only the far end moves is followed once, over the whole range, and then read off.
        self._curves: dict[int, Curves | None] = {
            position: None
            for position, (node, slots, _) in enumerate(lifted.steps)
            if lifted.variables == 1 and _is_running(node) and all(slot in fixed for slot in (slots[0], *slots[2:]))
        }
        self.periods = np.zeros(size)
        if self._curves or lifted.name != "series":
            at_ends, self._signals = self._watch(np.arange(size), np.stack(self.ends[:2]))
            self.at_ends = np.broadcast_to(at_ends, (2, size))
            if lifted.name == "integral":
                self.periods = turns.periods(self._signals.phases, size)

    def __call__(self, cases: Value, *variables: Value) -> Value:
        result = np.empty(variables[0].shape)
        if result.size == 1 and not self._curves:
            result[...] = self._run(cases.flat[0], *(each.flat[0] for each in variables))
            return result
        width = max(1, _VALUES_AT_ONCE * len(cases) // max(1, result.size))
        for start in range(0, len(cases), width):
            part = slice(start, start + width)
            result[..., part] = self._run(cases[part], *(each[..., part] for each in variables))
        return result

    def turns(self) -> Value:
        """Where a comparison turns, or what is under `abs` or a power passes 0: a pulse or a peak may lie there."""
        low, high = self.ends[:2]
        if not self.periods.any():
            return turns.crossings(self._gaps, low, high, self._signals.gaps)
        return turns.in_each_period(self._gaps, self._phases, low, high, self._signals.phases)

    def _gaps(self, cases: Value, variable: Value) -> list[Value]:
        return self._watch(cases, variable)[1].gaps

    def _phases(self, cases: Value, variable: Value) -> list[Value]:
        return self._watch(cases, variable)[1].phases

    def _watch(self, cases: Value, variable: Value) -> tuple[Value, _Signals]:
        """A running total is not known beforehand, so the steps that rest on it are left out."""
        signals = _Signals([], [])
        return self._run(cases, variable, *[None] * (self._lifted.variables - 1), signals=signals), signals

    def _run(self, cases: Value, *variables: Value, signals: _Signals | None = None) -> Value:
        values = [*variables, *self._inputs]
        for slot in self._arrays:
            values[slot] = values[slot][cases]
        spoilt: dict[int, Value] = {}
        for position, (node, slots, spent) in enumerate(self._lifted.steps):
            args = [values[slot] for slot in slots]
            if signals:
                if any(arg is None for arg in args):
                    values.append(None)
                    continue
                signals.gaps.extend(_gap(node, args))
                signals.phases.extend(_phase(node, args))
            if position in self._curves:
                value = self._read(position, cases, node, args)
            else:
                value = _power(*args) if node.function == "^" else apply(node, args)
            bad = _fault(node, value, args, position == self._lifted.watched)
            if spoilt:
                bad = _either(bad, *_reached(node, args, [spoilt.get(slot) for slot in slots]))
            if bad is not None and bad.any():
                spoilt[len(values)] = bad
            values.append(value)
            for slot in spent:
                values[slot] = None
        return self._lifted.result(values, spoilt)

    def _read(self, position: int, cases: Value, node: Node, args: Sequence[Value]) -> Value:
        assert isinstance(node, CalculusNode) and isinstance(node.lifted, Lifted)
        low, high, *rest = args
        if (curves := self._curves[position]) is None:
            farthest = np.where(abs(high[0] - low) > abs(high[1] - low), high[0], high[1])
            curves = self._curves[position] = node.lifted.curves(self._size, [low, farthest, *rest])
        value = curves.at(cases, high)
        if (off := np.isnan(value) & np.isfinite(high)).any():
            value[off] = node.lifted(*(np.broadcast_to(arg, off.shape)[off] if arg.ndim else arg for arg in args))
        return value


def _power(base: Value, exponent: Value) -> Value:
    """A small whole or half power is several times quicker by multiplying."""
    if exponent.ndim or not 2 < exponent <= _MOST_FACTORS or exponent % 0.5:
        return base**exponent
    value = base * np.sqrt(base) if exponent % 1 else base
    for _ in range(int(exponent) - 1):
        value = value * base
    return value


def _gap(node: Node, args: Sequence[Value]) -> list[Value]:
    """What passes 0 where this step turns, if it can."""
    if node.function in COMPARISONS:
        return [np.subtract(args[0], args[1], dtype=float)]
    return [args[0]] if node.function in ("abs", "^") else []


def _phase(node: Node, args: Sequence[Value]) -> list[Value]:
    """What passes a whole number each time that this step jumps or turns, if it does so again and again."""
    if node.function in ("sin", "cos", "tan"):
        return [args[0] * (2 / np.pi)]
    return [args[0] + (node.function == "round") / 2] if node.function in ("floor", "ceil", "round", "trunc") else []


def _is_running(node: Node) -> bool:
    return isinstance(node, CalculusNode) and node.lifted.variables > 1 and node.measure.sort == "number"


def _fault(node: Node, value: Value, args: Sequence[Value], watched: bool) -> Value:
    if watched or isinstance(node, RequireNode):
        return ~value
    if isinstance(node, BoundedNode):
        return ~inside(node.bound, value)
    # A comparison would turn a NaN into a plain `false`.
    return _either(*map(np.isnan, args)) if node.measure.sort == "condition" and node.function else None


def _reached(node: Node, args: Sequence[Value], masks: Sequence[Value]) -> Sequence[Value]:
    """The faults of the args, where the node reads them."""
    if isinstance(node, IfNode | KeptNode):
        reads = [np.True_, args[0], ~args[0]]
    elif node.function in ("and", "or"):
        reads = [np.True_]
        for arg in args[:-1]:
            reads.append(reads[-1] & (arg if node.function == "and" else ~arg))
    else:
        return masks
    return [None if mask is None else mask & read for mask, read in zip(masks, reads, strict=True)]


def _either(*masks: Value) -> Value:
    found = None
    for mask in masks:
        if mask is not None:
            found = mask if found is None else found | mask
    return found


def moving(formula: Node, variables: Sequence[Node]) -> list[Node]:
    """The nodes of a formula that change with its variables, inputs first."""
    newest, found = max(variable.order for variable in variables), dict.fromkeys(variables)
    for node in beneath([formula], lambda node: computed_args(node) if node.order > newest else ()):
        if node.order > newest and any(arg in found for arg in computed_args(node)):
            found[node] = None
    return list(found)[len(variables) :]


def lift(name: str, formula: Node, variables: Sequence[Node], inner: Sequence[Node]) -> tuple[Lifted, list[Node]]:
    """The function, and the nodes whose values it takes after the ends. `inner` are the `moving` ones."""
    varying = {*variables, *inner}
    read = (formula, *(arg for node in inner for arg in computed_args(node)))
    inputs = list(dict.fromkeys(node for node in read if node not in varying))
    slots = {node: slot for slot, node in enumerate((*variables, *inputs))}
    first = len(slots)
    steps: list[tuple[Node, tuple[int, ...]]] = []
    for node in inner:
        args = computed_args(node)
        passes = isinstance(node, StepNode | HoldsNode)
        if passes and args[0] in varying and varying.isdisjoint(args[1:]):
            slots[node] = slots[args[0]]
        else:
            slots[node] = first + len(steps)
            steps.append((node, tuple(slots[arg] for arg in args)))
    last_read = {slot: position for position, (_, args) in enumerate(steps) for slot in args}
    last_read.pop(slots[formula], None)
    laid_out = tuple(
        _Step(node, args, tuple(slot for slot in set(args) if last_read.get(slot) == position))
        for position, (node, args) in enumerate(steps)
    )
    form = tuple((node.operation, args) for node, args in steps)
    return Lifted(name, len(variables), form, slots[formula], laid_out), inputs
