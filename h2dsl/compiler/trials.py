"""Looks for errors in the project's functions and templates that nothing calls."""

from h2dsl.compiler import scheduler
from h2dsl.compiler.formulas import arguments, functions
from h2dsl.compiler.leaks import blocks
from h2dsl.compiler.scope import names, steps
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.values import Binding, Cited, Declared, Failed, Instance, Scope
from h2dsl.diagnostics import ModelError
from h2dsl.graph.facts import CONDITION, Measure
from h2dsl.graph.nodes import Node, literal
from h2dsl.syntax import tree
from h2dsl.syntax.members import AMBIENT


def try_unused(ctx: Context) -> None:
    for module in ctx.project.own:
        scope = Scope(module, trial=True)
        for statement in module.file.body:
            if not isinstance(statement, tree.Function | tree.Block | tree.UnitDeclaration | tree.Variant):
                continue
            caller = Binding("", statement.name.span, scope)
            try:
                scheduler.run(ctx, steps.cite(ctx, Cited(statement.citations, scope), caller))
                if isinstance(statement, tree.Function | tree.Block) and statement.parameters is not None:
                    _try(ctx, statement, caller)
            except ModelError as refusal:
                ctx.report(*refusal.diagnostics)
            scheduler.drain(ctx)


def _try(ctx: Context, declaration: tree.Function | tree.Block, caller: Binding) -> None:
    if declaration in ctx.expanded:
        return
    declared, parameters = Declared(declaration, caller.scope.module), declaration.parameters or ()
    unknown = {p.name.name: _stand_in(ctx, p, caller.scope) for p in parameters if not arguments.has_default(p)}
    if isinstance(declaration, tree.Function):
        scheduler.run(ctx, functions.apply(ctx, declared, unknown, caller, caller.span))
        return
    instance, scope = blocks.open_template(ctx, declared, caller.span, caller.scope, caller, None)
    # Any component might hold it, so what it would inherit is unknown rather than missing.
    instance.parent = Instance("component", "", declaration, caller.span, None, None, scope.module, False, True)
    instance.parent.members = {word: Binding(word, caller.span, scope, value=Failed()) for word in AMBIENT}
    for parameter in parameters:
        word = parameter.name.name
        member = arguments.bind(ctx, f"{instance.name}.{word}", parameter, scope, None, scope, caller)
        member.member, member.owner = True, instance
        if word in unknown:
            member.value = functions.supplied(unknown[word], member)
        scope.names[word] = member
    blocks.fill(ctx, instance, scope)


def _stand_in(ctx: Context, parameter: tree.Definition, scope: Scope) -> Node | None:
    if not parameter.annotation:
        return None
    wanted = names.requirement(ctx, scope, parameter.annotation)
    measure = Measure("number", wanted.dimension) if wanted.dimension else CONDITION
    if not wanted.dimension and wanted.kind != "condition":
        return None
    node = literal(1.0, parameter.name.name, parameter.span, measure)
    ctx.placeholders.add(node)
    return node
