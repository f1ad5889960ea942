"""Named steps of the graph, and the citations that they carry."""

from h2dsl.compiler.scope import names
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.requirements import mismatch
from h2dsl.compiler.scope.values import Binding, Cited, Instance, Items, Task, Value, need
from h2dsl.diagnostics import Span, error
from h2dsl.graph.facts import Citation, Label, Measure, Source
from h2dsl.graph.nodes import LiteralNode, Node, StepNode
from h2dsl.syntax import tree


def cite(ctx: Context, cited: Cited | None, binding: Binding) -> Task[tuple[Citation, ...]]:
    if not cited:
        return ()
    found = []
    for citation in cited.citations:
        expr, scope = citation.source, cited.scope
        # The library cites its sources by their names at the top of a file, which are the same in every call.
        if citation in ctx.library_citations:
            found.append(ctx.library_citations[citation])
            continue
        if isinstance(expr, tree.Member) and (modules := names.aliased(ctx, scope, expr.owner)) is not None:
            source: Binding | None = names.in_alias(ctx, scope, modules, expr)
        elif isinstance(expr, tree.Name):
            source = names.lookup(ctx, scope, expr, binding)
            if source is None:
                raise names.unknown(ctx, scope, expr, (), "source")
            ctx.mention(expr.span, source)
        else:
            source = None
        if source is None:
            raise error("wrong-kind", "a citation names a `source` block", expr.span)
        value = yield from need(source)
        if not isinstance(value, Instance) or value.kind != "source":
            raise mismatch(ctx, value, "what is cited", "a `source` block", expr.span)
        found.append(Citation((yield from _source(ctx, value)), citation.where))
        if scope.module.library and expr.span.source.library and value.parent is None:
            ctx.library_citations[citation] = found[-1]
    return tuple(found)


def _source(ctx: Context, instance: Instance) -> Task[Source]:
    if instance.source is None:
        fields = []
        for word, member in instance.members.items():
            value = yield from need(member)
            if isinstance(value, str):
                fields.append((word, value))
            elif isinstance(value, Node) and value.args and isinstance(value.args[0], LiteralNode):
                fields.append((word, value.args[0].text))
        instance.source = Source(instance.name, tuple(fields))
    return instance.source


def named(value: Value, label: Label, span: Span, conditions: tuple[Node, ...] = ()) -> Value:
    """`value` as a step, or a list as a list of steps. Other values carry their own names."""
    if isinstance(value, Node):
        return StepNode((value, *conditions), value.measure, span, label)
    if isinstance(value, Items) and any(map(_needs_a_name, value.items)):
        items = (
            named(item, label._replace(name=f"{label.name}[{position}]"), span) if _needs_a_name(item) else item
            for position, item in enumerate(value.items)
        )
        return Items(tuple(items), value.masks, value.made_from)
    return value


def _needs_a_name(item: Value) -> bool:
    return isinstance(item, Node) and not isinstance(item, StepNode)


def computed(name: str, value: Node, span: Span, doc: str | None = None) -> Node:
    """A step that the language itself adds."""
    return StepNode((value,), value.measure, span, Label(name, "value", doc=doc))


def member_of(block: Instance, word: str, value: Node, *conditions: Node, measure: Measure | None = None) -> Node:
    """A member that the language adds to a block."""
    label = Label(f"{block.name}.{word}", "value", owners=block.owners)
    return StepNode((value, *conditions), measure or value.measure, block.span, label)
