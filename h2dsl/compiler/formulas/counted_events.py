"""The events of counted parts. Read from outside `3 of Valve()`, `valves.stuck` stands for three events."""

from collections.abc import Sequence

from h2dsl.compiler.scope import expansion
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.values import PLANT, Binding, Instance, Items, Task, Value, need
from h2dsl.diagnostics import Span, warning
from h2dsl.graph import fault_trees
from h2dsl.graph.nodes import Node, StepNode
from h2dsl.graph.walks import beneath, drawn_beneath
from h2dsl.syntax import tree


def note_owner(ctx: Context, binding: Binding, value: Value) -> None:
    """Each item of a part has its own events and gates, with or without the keyword, and its own vote."""
    owner = binding.owner
    part = owner if owner and owner.kind in PLANT else binding.scope.within
    if not part or not (binding.member or binding.role in ("event", "gate")):
        return
    pending = [value]
    while pending:
        if isinstance(item := pending.pop(), Items):
            pending += item.items
        elif isinstance(item, StepNode) and item.measure.sort != "number":
            # A list may also hold what is declared elsewhere.
            is_new = item is value or item.label.name.startswith((f"{binding.name}[", f"{binding.name}."))
            if is_new:
                ctx.part_of.setdefault(item, part)


def _counted_around(ctx: Context, node: Node) -> tuple[Node, list[Instance]]:
    """The event or gate that `node` passes on, and the counted parts, inner first, that hold it but not its reader."""
    chain = [node]
    while isinstance(chain[-1], StepNode) and chain[-1].role not in ("event", "gate"):
        chain.append(chain[-1].args[0])
    if not (members := [step for step in chain if step in ctx.part_of]):
        return node, []
    within = ctx.current.scope.within if ctx.current else None
    shared = set(within.outwards()) if within else set()
    around = {part: None for member in members for part in ctx.part_of[member].outwards() if part.is_counted}
    return members[-1], sorted((part for part in around if part not in shared), key=lambda part: -len(part.owners))


def _tree(ctx: Context, top: Node, part: Instance) -> list[Node]:
    """A gate over all the items of a part is the same gate in each of them."""
    return beneath([top], lambda node: () if part in ctx.over_all.get(node, ()) else fault_trees.inputs(node))


def _is_own(ctx: Context, node: Node, part: Instance) -> bool:
    return node in ctx.part_of and part in ctx.part_of[node].outwards()


def _differs(ctx: Context, top: Node, part: Instance) -> bool:
    """Whether it can hold for one item and not for another."""
    return any(node.role == "event" and _is_own(ctx, node, part) for node in _tree(ctx, top, part))


def warn_of_one_item(ctx: Context, node: Node, span: Span) -> None:
    event, parts = _counted_around(ctx, node)
    parts = [part for part in parts if not _is_single(part) and _differs(ctx, event, part)]
    if parts and not (ctx.current and ctx.current.scope.suffixes and not ctx.current.name):
        message = f"this reads `{event.label.name}` of one item, but `{parts[0].name}` has a count"
        hint = "for every item, give it alone to `any`, `all` or `atleast`; else declare that one item by itself"
        site = ctx.current.scope.site if ctx.current else None
        ctx.report(warning("one-of-many", message, span, hint).reached_from(site))


def warn_of_one_draw(ctx: Context, condition: Node, span: Span) -> None:
    """The items of a counted part share their uncertain values, so a condition on those is one for all."""
    member, parts = _counted_around(ctx, condition)
    parts = [part for part in parts if not _is_single(part)] if member.measure.sort == "condition" else []
    if parts and any(parts[0].name in draw.owners for draw in drawn_beneath([member])):
        message = f"the items of `{parts[0].name}` share one draw, so `{member.label.name}` is the same for all"
        ctx.report(warning("one-of-many", message, span, "declare it as `event ... = probability(...)`"))


def counted_apart(block: Instance, reader: Instance | None) -> list[Instance]:
    """The parts of several items that hold the block, but not its reader."""
    shared = set(reader.outwards()) if reader else set()
    return [part for part in block.outwards() if part.is_counted and part not in shared and not _is_single(part)]


def _is_single(part: Instance) -> bool:
    count = part.copies.statement if part.copies else None
    return isinstance(count, tree.Definition) and isinstance(count.value, tree.Number) and count.value.value == 1


def _repeated(ctx: Context, node: Node, connective: str) -> tuple[Node, list[Instance]]:
    """Only a vote tells a condition from several that are the same, so elsewhere its count may stay uncertain."""
    event, parts = _counted_around(ctx, node)
    is_plain = event.measure.sort != "event" and connective != "atleast"
    return (node, []) if is_plain or not parts else (event, parts)


def need_counts(ctx: Context, connective: str, values: Sequence[Value]) -> Task[None]:
    """Compiles the counts that `of_each_item` reads."""
    for value in values:
        for item in value.items if isinstance(value, Items) else (value,):
            for part in _repeated(ctx, item, connective)[1] if isinstance(item, Node) else ():
                assert part.copies
                yield from need(part.copies)


def of_each_item(ctx: Context, connective: str, node: Node, span: Span) -> tuple[list[Node], list[Instance]]:
    """With the parts whose items they are."""
    event, parts = _repeated(ctx, node, connective)
    found = [event]
    for part in parts:
        assert part.copies and isinstance(part.copies.value, Node)
        count = ctx.whole_number(part.copies.value, "the count of a part whose events enter a gate", span)
        trees = [_tree(ctx, top, part) for top in found]
        expansion.go_through(ctx, 2 * count * sum(map(len, trees)), span)
        found = [_in_item(ctx, nodes, part, item) for item in range(count) for nodes in trees]
    return found, parts


def _in_item(ctx: Context, nodes: Sequence[Node], part: Instance, item: int) -> Node:
    """The tree `nodes` as it is in one item. The first item has the events that the model declares."""
    if not item:
        return nodes[-1]
    copies: dict[Node, Node] = {}
    for node in nodes:
        is_new = _is_own(ctx, node, part) and node.role in ("event", "gate")
        if part in ctx.over_all.get(node, ()) or not (is_new or any(a in copies for a in fault_trees.inputs(node))):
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
    return copies.get(nodes[-1], nodes[-1])
