"""Compiles what follows `~`."""

from h2dsl.compiler.expressions import Expressions
from h2dsl.compiler.formulas import arguments, arithmetic
from h2dsl.compiler.scope import scales
from h2dsl.compiler.scope.requirements import conform, number
from h2dsl.compiler.scope.values import Items, Requirement, Scope, Task, Value, gather
from h2dsl.diagnostics import Span, did_you_mean, error, listing
from h2dsl.graph.facts import PLAIN_NUMBER
from h2dsl.graph.nodes import DistributionNode, FunctionNode, Node, UncertainNode
from h2dsl.graph.walks import drawn_beneath
from h2dsl.primitives.probability.distributions import FAMILIES, NAMES, Family
from h2dsl.syntax import tree
from h2dsl.units import NUMBER

_NESTED = ("distribution", "prior")
_HINTS = {
    "lognormal": "give `median` or `mean`, with `error_factor` (p95 / median); or `mu` and `sigma`, and any `unit`",
    "truncated": "write `truncated(normal(...), low = ..., high = ...)`, with one bound or both",
    "updated": "give `prior` and `failures`, with `exposure` for a rate or `demands` for a probability",
}


def uncertain(
    compiler: Expressions, nominal: Value | None, expr: tree.Expr, scope: Scope, is_excess: bool
) -> Task[Node]:
    """For a difference of pressures, `is_excess`: the nominal value and each parameter may then be a gauge reading."""
    ctx, name = compiler.ctx, compiler.binding.name
    distribution = yield from _distribution(compiler, expr, scope, is_excess)
    point: Node
    if nominal is None:
        point = FunctionNode((distribution,), distribution.measure, expr.span, "median")
    elif (point := number(ctx, nominal, "an uncertain value", expr.span)).dimension is not distribution.dimension:
        message = (
            f"the value is {ctx.display.describe(point.dimension)}, "
            f"but its distribution gives {ctx.display.describe(distribution.dimension)}"
        )
        by_logarithm = "mu" in distribution.family.parameters
        hint = "add the unit of exp(mu), as in `unit = 1 /year`" if by_logarithm else "give both the same dimension"
        raise error("unit-clash", message, expr.span, hint)
    elif is_excess and point.measure.is_gauge:
        point = scales.as_difference(ctx, point, expr.span)
    elif not is_excess:
        scales.warn_of_two_scales(ctx, point, distribution)
    return UncertainNode((point, distribution), point.measure, expr.span, name, compiler.binding.owners)


def _distribution(compiler: Expressions, expr: tree.Expr, scope: Scope, is_excess: bool) -> Task[DistributionNode]:
    ctx = compiler.ctx
    family, call = _family(expr)
    given = arguments.match(call, family.parameters, family.parameters)
    values = yield from gather(
        _distribution(compiler, given[word].value, scope, is_excess)
        if word in _NESTED
        else compiler.compile(given[word].value, scope)
        for word in family.parameters
    )
    written = [(word, value, given[word].value.span) for word, value in zip(family.parameters, values, strict=True)]
    parts = [
        (word, number(ctx, value, f"`{word}`", span), span)
        for word, value, span in (_bins(written, expr.span) if family.name == "histogram" else written)
    ]
    if is_excess:
        parts = [(word, scales.as_difference(ctx, n, at) if n.measure.is_gauge else n, at) for word, n, at in parts]
    sized = []
    for word, node, span in parts:
        if word in family.plain:
            conform(ctx, node, Requirement(NUMBER), f"`{word}`", span)
        elif word == "exposure":
            conform(ctx, node, Requirement(NUMBER / parts[0][1].dimension), "`exposure`, for this prior,", span)
        elif word in ("sd", "scale", "unit") and node.measure.unit and node.measure.unit.offset:
            message = f"`{word}` is a difference, but {node.measure.unit.symbol} is a reading"
            raise error("reading", message, span, "write it in K, or for a pressure in bar or psi")
        else:
            sized.append((node, span))
    measure = arithmetic.common(ctx, sized, "mix") if sized else PLAIN_NUMBER
    if measure.unit and measure.unit.offset and family.name == "lognormal":
        scales.warn_of_scaling(ctx, sized[0][0], parts[1][1], expr.span)
    distribution = DistributionNode(tuple(node for _, node, _ in parts), measure, expr.span, family)
    if "demands" in given:
        conform(ctx, distribution, Requirement(NUMBER), "a prior that `demands` update", expr.span)
    # Evidence would have to update those inputs too, and everything else that reads them.
    if family.name == "updated" and (inputs := drawn_beneath([distribution])):
        message = f"the prior and the evidence cannot depend on an uncertain value, as they do on `{inputs[0].name}`"
        raise error("not-constant", message, expr.span, "sum it up first, as in `median = quantile(x, 0.5)`")
    return distribution


def _bins(written: list[tuple[str, Value, Span]], span: Span) -> list[tuple[str, Value, Span]]:
    lists = [value.items for _, value, _ in written if isinstance(value, Items) and not value.masks]
    if len(lists) != 2 or not 0 < len(lists[1]) == len(lists[0]) - 1:
        raise error("arguments", "`histogram` takes a list of edges, and a list of one weight fewer", span)
    return [(word, item, at) for (word, _, at), items in zip(written, lists, strict=True) for item in items]


def _family(expr: tree.Expr) -> tuple[Family, tree.Call]:
    known = f"the distributions are {listing(NAMES)}"
    if not isinstance(expr, tree.Call) or not isinstance(expr.callee, tree.Name):
        raise error("wrong-kind", "a distribution must be written out here", expr.span, known)
    word = expr.callee.name
    families = [family for family in FAMILIES if family.name == word]
    if not families:
        hint = did_you_mean(word, NAMES) or known
        raise error("unknown-name", f"there is no distribution `{word}`", expr.callee.span, hint)
    if len(families) == 1:
        return families[0], expr
    named = {argument.name.name for argument in expr.arguments if argument.name}
    positional = sum(argument.name is None for argument in expr.arguments)
    if word == "lognormal" and positional:
        message = f"`{word}` takes named arguments only, since tools differ on what the numbers mean"
        raise error("arguments", message, expr.span, _HINTS[word])
    fitting = [f for f in families if set(f.parameters[positional:]) == named and len(f.parameters) >= positional]
    if len(fitting) != 1:
        raise error("arguments", f"these arguments do not define the distribution `{word}`", expr.span, _HINTS[word])
    return fitting[0], expr
