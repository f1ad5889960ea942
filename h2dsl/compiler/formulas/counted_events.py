"""The events of counted parts. Read from outside `3 of Valve()`, `valves.stuck` stands for three events."""

from collections.abc import Sequence

from h2dsl.compiler.scope import expansion
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.values import Instance, Items, Task, Value, need
from h2dsl.diagnostics import Span, warning
from h2dsl.graph import fault_trees
from h2dsl.graph.nodes import Node, StepNode
from h2dsl.graph.walks import beneath
from h2dsl.syntax import tree


def _counted_around(ctx: Context, node: Node) -> tuple[Node, list[Instance]]:
    """The event or gate that `node` passes on, and the counted parts, inner first, that hold it but not its reader."""
    while node not in ctx.part_of and isinstance(node, StepNode) and node.role not in ("event", "gate"):
        node = node.args[0]
    if node not in ctx.part_of:
        return node, []
    within = ctx.current.scope.within if ctx.current else None
    shared = set(within.outwards()) if within else set()
    return node, [part for part in ctx.part_of[node].outwards() if part.is_counted and part not in shared]


def warn_of_one_item(ctx: Context, node: Node, span: Span) -> None:
    event, parts = _counted_around(ctx, node)
    parts = [part for part in parts if not _is_single(part)]
    if parts and not (ctx.current and ctx.current.scope.suffixes and not ctx.current.name):
        message = f"this reads `{event.label.name}` of one item, but `{parts[0].name}` has a count"
        hint = "for every item, give it alone to `any`, `all` or `atleast`; else declare that one item by itself"
        site = ctx.current.scope.site if ctx.current else None
        ctx.report(warning("one-of-many", message, span, hint).reached_from(site))


def _is_single(part: Instance) -> bool:
    count = part.copies.statement if part.copies else None
    return isinstance(count, tree.Definition) and isinstance(count.value, tree.Number) and count.value.value == 1


def need_counts(ctx: Context, values: Sequence[Value]) -> Task[None]:
    """Compiles the counts that `of_each_item` reads."""
    for value in values:
        for item in value.items if isinstance(value, Items) else (value,):
            for part in _counted_around(ctx, item)[1] if isinstance(item, Node) else ():
                assert part.copies
                yield from need(part.copies)


def of_each_item(ctx: Context, node: Node, span: Span) -> list[Node]:
    event, parts = _counted_around(ctx, node)
    found = [event if parts else node]
    for part in parts:
        assert part.copies and isinstance(part.copies.value, Node)
        count = ctx.whole_number(part.copies.value, "the count of a part whose events enter a gate", span)
        trees = [beneath([top], fault_trees.inputs) for top in found]
        expansion.go_through(ctx, 2 * count * sum(map(len, trees)), span)
        found = [_in_item(ctx, nodes, part, item) for item in range(count) for nodes in trees]
    return found


def _in_item(ctx: Context, nodes: Sequence[Node], part: Instance, item: int) -> Node:
    """The tree `nodes` as it is in one item. The first item has the events that the model declares."""
    if not item:
        return nodes[-1]
    copies: dict[Node, Node] = {}
    for node in nodes:
        is_own = node in ctx.part_of and part in ctx.part_of[node].outwards()
        if not (is_own or any(arg in copies for arg in fault_trees.inputs(node))):
            continue
        if (key := (node, part, item)) not in ctx.shared:
            ctx.shared[key] = copy = node.on(copies.get(arg, arg) for arg in node.args)
            if isinstance(copy, StepNode):
                label = copy.label
                name = label.name.replace(f"{part.name}.", f"{part.name}#{item + 1}.", 1)
                name = name if name != label.name else f"{name}#{item + 1}"
                copy.label = label._replace(name=name, item_of=(*label.item_of, part.name))
            if node in ctx.part_of:
                ctx.part_of[copy] = ctx.part_of[node]
        made = ctx.shared[key]
        assert isinstance(made, Node)
        copies[node] = made
    return copies[nodes[-1]]
