"""Sweeps and goal seeking. The input is overridden once, as by `--set`, and that one number is then varied."""

import itertools
import re
from collections.abc import Mapping, Sequence
from math import prod

import numpy as np

from h2dsl import limits
from h2dsl.diagnostics import ModelError, error
from h2dsl.graph.nodes import Node, unwrapped
from h2dsl.graph.structure import Assembly, Group
from h2dsl.study.amounts import Amount
from h2dsl.study.inquiry import Inquiry
from h2dsl.syntax import printer
from h2dsl.syntax.members import OPTIONAL
from h2dsl.units import NUMBER, PLAIN, Unit
from h2dsl.what_if import solving, sweep
from h2dsl.what_if.sweep import Axis, Point, Sweep

_ORIGIN = "<varied>"
_POINTS_IN_A_RANGE = 11
_RANGE = re.compile(r"(?P<low>.+?)\.\.(?P<high>[^:]+)(?::\s*(?P<points>[0-9]{1,9})\s*)?")

Values = str | Sequence[str | float]


def sides_of(equation: str) -> list[str]:
    return _split(equation.replace("==", "="), r"(?<![<>!])=")


def solve(inquiry: Inquiry, equation: str, name: str, unit: str | None) -> solving.Solution:
    sides = sides_of(equation)
    if len(sides) != 2:
        raise error("syntax", "an equation has one `=`", hint="write 'hose.frequency = 1e-3 /year'")
    present = inquiry.study.amount(_present(inquiry, name))
    varied, [(full, unknown)] = _with_inputs(inquiry, {name: present})
    if full.endswith(".item_frequency") and not name.endswith("item_frequency"):
        return solve(inquiry, equation, printer.path(full), unit)
    if varied.compilation.context.shapes_the_model(unknown) or isinstance(present.si, bool):
        raise error("not-constant", f"`{full}` shapes the model, so it cannot be solved for", hint="try `eval --over`")
    result, target = (varied.number(side)[0] for side in sides)
    if "difference" in (result.measure.level, target.measure.level) and result.dimension is target.dimension:
        if "reading" in (result.measure.level, target.measure.level):
            message = "one side is a difference of temperatures, and the other a reading"
            raise error("reading", message, hint="write a difference in K")
        # Beside a difference of pressures, a gauge reading is one too.
        gauges = (node.measure.unit if node.measure.is_gauge else None for node in (result, target))
        sides = [f"({side}) - 0 {gauge.symbol}" if gauge else side for side, gauge in zip(sides, gauges, strict=True)]
        result, target = (varied.number(side)[0] for side in sides)
    if result.dimension is not target.dimension or "condition" in (result.measure.sort, target.measure.sort):
        left, right = (varied.study.program.display.describe(side.dimension) for side in (result, target))
        raise error("unit-clash", f"the two sides must be like numbers, but one is {left} and the other {right}")
    shown = present.unit if unit is None else varied.unit_for(varied.number(name)[0], unit)
    return solving.solve(varied.study, result, target, full, unknown, shown)


def _present(inquiry: Inquiry, name: str) -> Node:
    """Its value now; for a member that a part inherits, that of the component around it."""
    part, _, word = name.rpartition(".")
    if part and word in OPTIONAL:
        subject = inquiry.subject(part)[0]
        around = subject.name if isinstance(subject, Assembly) else ""
        while around and f"{around}.{word}" not in inquiry.compilation.context.named:
            around = around.rpartition(".")[0]
        name = printer.path(f"{around}.{word}") if around else name
    return inquiry.number(name)[0]


def over(inquiry: Inquiry, expression: str, ranges: Mapping[str, Values], unit: str | None) -> Sweep:
    if not ranges:
        raise ValueError("a sweep needs at least one name with its values")
    values = {name: _values(inquiry, name, given) for name, given in ranges.items()}
    if prod(map(len, values.values())) > limits.SWEPT_POINTS:
        raise error("too-large", f"a sweep has at most {limits.SWEPT_POINTS} points")
    grid = list(itertools.product(*values.values()))
    varied, inputs = _first_possible(inquiry, list(values), grid)
    node = varied.number(expression)[0]
    shown = varied.study.amount(node).unit if unit is None else varied.unit_for(node, unit)
    shown = PLAIN if unit is None and shown.dimension is NUMBER else shown
    literals = [literal for _, literal in inputs]
    if any(map(varied.compilation.context.shapes_the_model, literals)):
        points = [_compiled_point(inquiry, expression, shown, dict(zip(values, row, strict=True))) for row in grid]
    else:
        points = sweep.evaluate(varied.study, node, shown, literals, grid)
    axes = tuple(Axis(full, tuple(column)) for (full, _), column in zip(inputs, values.values(), strict=True))
    return Sweep(" ".join(expression.split()), shown, axes, tuple(points))


def _with_inputs(inquiry: Inquiry, values: Mapping[str, Amount]) -> tuple[Inquiry, list[tuple[str, Node]]]:
    """The model with these values, and for each its full name and the literal that now holds it."""
    assignments = [f"{printer.path(name)} = {_written(value)}" for name, value in values.items()]
    compilation = inquiry.compilation.with_values(assignments, _ORIGIN)
    varied, context = Inquiry(compilation), compilation.context
    by_text = {new.definition.span.source.text: full for full, new in context.replacements.items()}
    if any(text not in by_text for text in assignments):
        raise error("duplicate", "two of the varied names are the same value")
    steps = (context.named[by_text[text]].value for text in assignments)
    return varied, [(step.label.name, unwrapped(step.args[0])) for step in steps if isinstance(step, Node)]


def _first_possible(
    inquiry: Inquiry, names: list[str], grid: Sequence[tuple[Amount, ...]]
) -> tuple[Inquiry, list[tuple[str, Node]]]:
    """A sweep may start where the model is impossible; any point that is not will do to compile it."""
    refusals = []
    for position in dict.fromkeys([0, len(grid) // 2, len(grid) - 1, len(grid) // 4, 3 * len(grid) // 4]):
        try:
            return _with_inputs(inquiry, dict(zip(names, grid[position], strict=True)))
        except ModelError as refusal:
            refusals.append(refusal)
    raise refusals[0]


def _compiled_point(inquiry: Inquiry, expression: str, unit: Unit, values: Mapping[str, Amount]) -> Point:
    try:
        varied, _ = _with_inputs(inquiry, values)
        node, warnings = varied.number(expression)
    except ModelError as refusal:
        return Point(tuple(values.values()), None, (refusal.diagnostics[0].message,))
    if node.dimension is not unit.dimension:
        return Point(tuple(values.values()), None, ("the result has another dimension here",))
    remarks = tuple(dict.fromkeys(found.message for found in warnings))
    return Point(tuple(values.values()), Amount(varied.study.amount(node).si, unit), remarks)


def _written(amount: Amount) -> str:
    return str(amount.si).lower() if isinstance(amount.si, bool) else f"{amount.value!r} {amount.unit.symbol}"


def _values(inquiry: Inquiry, name: str, given: Values) -> list[Amount]:
    span = _RANGE.fullmatch(given) if isinstance(given, str) else None
    texts = [span["low"], span["high"]] if span else _split(given, ",") if isinstance(given, str) else given
    amounts = [_amount(inquiry, name, str(text).lower() if isinstance(text, bool) else str(text)) for text in texts]
    if len({(amount.unit.dimension, type(amount.si)) for amount in amounts}) != 1:
        hint = "give each its unit, as in '35 MPa, 70 MPa' or '35 MPa..90 MPa:12'; a decimal has a point"
        raise error("unit-clash", f"the values of `{name}` must all be of one kind", hint=hint)
    # The model may lack an inherited member, which the sweep then gives it.
    if name.rpartition(".")[2] not in OPTIONAL and inquiry.number(name)[0].measure.level == "difference":
        amounts = [Amount(a.si - a.unit.offset, a.unit.of_differences()) if a.unit.is_gauge else a for a in amounts]
    unit = amounts[0].unit
    if not span:
        return [Amount(amount.si, unit) for amount in amounts]
    points = int(span["points"] or _POINTS_IN_A_RANGE)
    if not 2 <= points <= limits.SWEPT_POINTS:
        raise error("too-large", f"a range has from 2 to {limits.SWEPT_POINTS} points")
    return [Amount(si, unit) for si in np.linspace(amounts[0].si, amounts[1].si, points).tolist()]


def _amount(inquiry: Inquiry, name: str, text: str) -> Amount:
    if isinstance(subject := inquiry.subject(text)[0], Group):
        message = f"a sweep takes numbers, and `{text.strip()}` is a {subject.kind}"
        raise error("wrong-kind", message, hint=f"run it once for each, with `--set '{name}={text.strip()}'`")
    return inquiry.study.amount(inquiry.number(text)[0])


def _split(text: str, separator: str) -> list[str]:
    """At each match of `separator` that is outside brackets, texts and quoted names."""
    depth, cuts = 0, [0]
    for match in re.finditer(rf'"[^"]*"|`[^`]*`|[(\[)\]]|(?P<cut>{separator})', text):
        depth += (match[0] in "([") - (match[0] in ")]")
        cuts += match.span() if match["cut"] and not depth else ()
    return [text[start:end] for start, end in zip(cuts[::2], [*cuts[1::2], len(text)], strict=True)]
