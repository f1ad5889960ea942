"""Calls of functions. A call is unrolled into the graph, so that its formulas can be explained."""

from collections.abc import Mapping

from h2dsl.compiler.formulas import arguments
from h2dsl.compiler.formulas.bodies import checked_body, words_read
from h2dsl.compiler.scope import expansion, names, steps
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.requirements import conform, kind_of, number
from h2dsl.compiler.scope.values import PLANT, Binding, Cited, Declared, Failed, Scope, Task, Value, gather, need
from h2dsl.diagnostics import ModelError, Span, did_you_mean, error
from h2dsl.graph.facts import Label, Measure
from h2dsl.graph.nodes import LiteralNode, Node, PrimitiveNode, StepNode, passed_value
from h2dsl.primitives.registry import PRIMITIVES
from h2dsl.syntax import tree

_OF_A_PART = ("event", "list", *PLANT)


def call(ctx: Context, declared: Declared, expr: tree.Call, scope: Scope, caller: Binding) -> Task[Value]:
    function, inside, name = _open(ctx, declared, scope, caller, expr.span)
    parameters = function.parameters
    required = [parameter.name.name for parameter in parameters if not arguments.has_default(parameter)]
    given = arguments.match(expr, [parameter.name.name for parameter in parameters], required)
    in_function = scope.in_function
    hands_on = in_function and scope.module.library
    for parameter in parameters:
        word = parameter.name.name
        argument = given.get(word)
        own = _handed_on(ctx, parameter, argument, scope, inside) if hands_on and argument else None
        inside.names[word] = own or arguments.bind(ctx, f"{name}.{word}", parameter, inside, argument, scope, caller)
    values = yield from gather(need(inside.names[word]) for word in given)
    # Calls on the same named values give the same result, so a thousand leaks share one mass flux.
    # The outermost call stays apart from its twins, so that each reports its own line of the model.
    site = None if in_function else inside.site
    # What an event of a counted part stands for depends on who asks.
    within = scope.within if any(kind_of(value) in _OF_A_PART for value in values) else None
    key = (function, site, scope.trial, within, frozenset(zip(given, map(_identity, values), strict=True)))
    if key in ctx.shared:
        return ctx.shared[key]
    value = yield from _run(ctx, function, inside, name, caller)
    return ctx.shared.setdefault(key, value) if isinstance(value, Node) and not _draws(ctx, declared) else value


def _handed_on(
    ctx: Context, parameter: tree.Definition, argument: tree.Argument, outside: Scope, inside: Scope
) -> Binding | None:
    """A parameter that a function of the library passes on under its own name and type. It needs no new step."""
    word = parameter.name.name
    own = outside.names.get(word) if isinstance(argument.value, tree.Name) and argument.value.name == word else None
    if own and own.parameter and parameter.annotation:
        return own if own.requirements == (names.requirement(ctx, inside, parameter.annotation),) else None
    return None


def _draws(ctx: Context, declared: Declared) -> bool:
    """Whether a call can make events or uncertain values, which are then its own."""
    function = declared.declaration
    assert isinstance(function, tree.Function)
    if function not in ctx.drawing:
        reached = expansion.reached_from(ctx, declared)
        unknown = [piece for piece in reached if ctx.drawing.get(piece) is not False]
        ctx.drawing[function] = any(_is_random(item) for piece in unknown for item in tree.walk(piece))
        if not ctx.drawing[function]:
            ctx.drawing.update(dict.fromkeys(unknown, False))
    return ctx.drawing[function]


def _is_random(item: tree.Expr | tree.Statement) -> bool:
    if isinstance(item, tree.Definition):
        return item.role == "event" or item.distribution is not None
    return isinstance(item, tree.Block) and item.kind == "common_cause"


def apply(
    ctx: Context, declared: Declared, values: Mapping[str, Value | None], caller: Binding, span: Span
) -> Task[Value]:
    """Calls a function on values that are compiled already. None stands for a value that is unknown."""
    function, inside, name = _open(ctx, declared, caller.scope, caller, span)
    for parameter in function.parameters:
        word = parameter.name.name
        binding = inside.names[word] = arguments.bind(ctx, f"{name}.{word}", parameter, inside, None, inside, caller)
        if word in values:
            binding.value = supplied(values[word], binding)
    return (yield from _run(ctx, function, inside, name, caller))


def from_library(
    ctx: Context, module: str, word: str, values: Mapping[str, Value], member: Binding, name: str | None = None
) -> Task[Value]:
    """A call that the language makes itself, to compute `member`."""
    function = names.library_value(ctx, module, word).value
    assert isinstance(function, Declared)
    return (
        yield from apply(ctx, function, values, Binding(name or member.name, member.span, member.scope), member.span)
    )


def supplied(value: Value | None, parameter: Binding) -> Value | Failed:
    if not isinstance(value, Node) or isinstance(value, LiteralNode):
        return value or Failed()
    label = Label(parameter.name, "parameter", local=True, doc=parameter.doc)
    return StepNode((value,), value.measure.absolute(), parameter.span, label)


def _identity(value: Value) -> Value:
    return passed_value(value) if isinstance(value, Node) else value


def _open(
    ctx: Context, declared: Declared, scope: Scope, caller: Binding, span: Span
) -> tuple[tree.Function, Scope, str]:
    function = declared.declaration
    assert isinstance(function, tree.Function)
    inside = Scope(
        declared.module,
        site=scope.site if span.source.library else span,
        calls=expansion.enter(ctx, declared, scope, span),
        copies=scope.copies,
        trial=scope.trial,
        within=scope.within,
    )
    inside.cited = Cited(function.citations, inside)
    return function, inside, f"{caller.name}.{function.name.name}".lstrip(".")


def _run(ctx: Context, function: tree.Function, inside: Scope, name: str, caller: Binding) -> Task[Value]:
    checks: list[Binding] = []
    result = None
    for statement in checked_body(ctx, function):
        if isinstance(statement, tree.Check):
            checks.append(Binding(name, statement.span, inside, statement))
        elif isinstance(statement, tree.Return):
            definition = tree.Definition(statement.span, function.name, statement.value, annotation=function.returns)
            result = Binding(name, statement.span, inside, definition, role="result", cited=inside.cited)
        elif isinstance(statement, tree.Definition | tree.Broken):
            inside.incomplete |= statement.name is None
            if statement.name:
                local = names.member_binding(f"{name}.{statement.name.name}", statement, inside)
                local.member = False
                inside.names[statement.name.name] = local
    parts = [*checks, *inside.names.values(), *([result] if result else [])]
    values = yield from gather(map(need, parts))
    # A local value that nothing reads is there for the conditions of the calls in it.
    read = words_read(ctx, function)
    unread = (local.value for word, local in inside.names.items() if word not in read and not local.parameter)
    conditions = tuple(value for value in (*values[: len(checks)], *unread) if isinstance(value, Node))
    conditions += result.rests_on if result else ()
    if function.body is not None and not result:
        raise ModelError()
    value = values[-1] if result else _primitive(ctx, function, inside, values)
    if not isinstance(value, Node):
        caller.rests_on += conditions
        conditions = ()
    citations = yield from steps.cite(ctx, inside.cited, caller)
    label = Label(name, "call", True, citations, doc=function.doc, site=inside.site)
    return steps.named(value, label, result.span if result else function.name.span, conditions)


def _primitive(ctx: Context, function: tree.Function, inside: Scope, values: list[Value]) -> Value:
    word, span = function.name.name, function.name.span
    if word not in PRIMITIVES:
        raise error("unknown-name", f"h2dsl has no primitive `{word}`", span, did_you_mean(word, PRIMITIVES))
    assert function.returns
    wanted = names.requirement(ctx, inside, function.returns)
    if wanted.dimension is None or len(values) != PRIMITIVES[word].__code__.co_argcount:
        raise error("arguments", f"this is not the signature of the primitive `{word}`", span)
    args = tuple(number(ctx, value, "the argument of a primitive", span) for value in values)
    node = PrimitiveNode(args, Measure("number", wanted.dimension), span, PRIMITIVES[word])
    return conform(ctx, node, wanted, f"`{word}`", span)
