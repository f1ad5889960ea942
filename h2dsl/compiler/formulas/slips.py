"""Formulas that compile, and whose text is yet easy to mean otherwise than it is read."""

import re
from collections.abc import Sequence

from h2dsl.compiler.scope import expansion, names
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.values import Binding, Items, Scope
from h2dsl.diagnostics import Span, warning
from h2dsl.graph.nodes import LiteralNode, Node, ProbabilityNode, StepNode
from h2dsl.syntax import tree
from h2dsl.syntax.members import AMBIENT, OPTIONAL
from h2dsl.units import FREQUENCY, NUMBER, YEAR

_NO_RISK_LEVEL = 100  # a year
_USUAL_INCHES = re.compile(r"[0-9]?[13579] ?/ ?(?:2|4|8|16|32|64) ?(?:in|inch)")


def of_a_percentage(ctx: Context, above: tree.Expr, below: tree.Number) -> None:
    if isinstance(above, tree.Number) and not above.unit and above.span.end + 1 == below.span.start:
        span = above.span.through(below.span)
        message = f"`{span.text}` divides by a percentage: it is not a fraction of one percent"
        ctx.report(warning("percent-fraction", message, span, "write the percentage as a decimal, as in `0.5 %`"))


def of_a_divisor(ctx: Context, above: tree.Expr, below: tree.Expr) -> None:
    span = above.span.through(below.span)
    if _USUAL_INCHES.fullmatch(span.text):
        message = f"after `/`, `{span.text}` is not a fraction of an inch: it divides twice"
        ctx.report(warning("inch-fraction", message, span, f"write `({span.text})`"))


def of_a_unit(ctx: Context, number: tree.Number, scope: Scope, defining: Binding) -> None:
    """A unit that is a plain number leaves no trace in the dimension, so it can swallow a name."""
    for word in re.findall(r"[*/]([^\W\d]\w*)", number.unit or ""):
        found = names.in_blocks(scope, word, defining) or names.file_scope(ctx, scope.module).names.get(word)
        if found and found is not defining and ctx.units.parse(word, None).dimension is NUMBER:
            message = f"`{word}` is a unit here, and not the value `{found.name}`"
            ctx.report(warning("hidden-name", message, number.span, "put spaces around the sign before it"))


def of_a_comparison(ctx: Context, operands: Sequence[tuple[Node, Span]], sign: str, scope: Scope) -> None:
    """Bounds that give the same answer for any plant."""
    for node, span in operands if not scope.module.library else ():
        if not isinstance(node, LiteralNode):
            continue
        others = [other for other, _ in operands if other is not node]
        is_over_one = ctx.quote(node) > 1 or (ctx.quote(node) == 1 and sign == ">" and node is operands[1][0])
        if is_over_one and not node.measure.unit and any(map(_is_a_share, others)):
            message = f"a probability or a fraction is at most 1, and this bound is {span.one_line}"
            ctx.report(warning("implausible", message, span, f"did you mean `{span.one_line} %`?"))
        elif ctx.figures and any(other in asked for asked in ctx.figures.values() for other in others):
            of_a_risk_level(ctx, node, span)


def of_a_risk_level(ctx: Context, level: Node, span: Span) -> None:
    if isinstance(level, LiteralNode) and level.dimension is FREQUENCY and ctx.quote(level) * YEAR >= _NO_RISK_LEVEL:
        ctx.report(warning("implausible", "no risk is as high as this", span, "check the sign of the exponent"))


def _is_a_share(node: Node) -> bool:
    while isinstance(node, StepNode) and not node.label.name.endswith(".area_fraction"):
        node = node.args[0]
    return isinstance(node, StepNode | ProbabilityNode)


def of_a_variable(ctx: Context, whole: tree.Comprehension, position: int, over: Items, scope: Scope) -> None:
    """Parts do not inherit a comprehension's variable. One that only counts, over a range or texts, needs no reader."""
    clause = whole.clauses[position]
    word, span = clause.variable.name, clause.variable.span
    later = (part for other in whole.clauses[position:] for part in (other.over, other.condition) if part)
    pieces = [piece for part in (whole.item, *later) if part is not clause.over for piece in tree.walk(part)]
    if word in (*AMBIENT, *OPTIONAL) and expansion.makes_instances(ctx, scope, whole.item):
        arguments = (argument for call in pieces if isinstance(call, tree.Call) for argument in call.arguments)
        if not any(tree.dotted(argument.name or argument.value) == word for argument in arguments):
            message = f"these parts do not inherit the variable `{word}`"
            ctx.warn(warning("no-effect", message, span, f"pass it: `{word} = {word}`"), "")
    elif not any(isinstance(piece, tree.Name) and piece.name == word for piece in pieces):
        is_a_range = isinstance(clause.over, tree.Call) and tree.dotted(clause.over.callee) == "range"
        only_counts = is_a_range or word.startswith("_") or isinstance(whole.item, tree.Number)
        if over.items and not only_counts and not any(isinstance(item, str) for item in over.items):
            hint = "use it; to repeat something once for each item, name it `_`"
            ctx.warn(warning("no-effect", f"nothing reads the variable `{word}`", span, hint), "")
