"""Warns where a sum or a gate takes a counted part for one item, or all its items for one."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from h2dsl.compiler.formulas.counted_events import counted_apart
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.values import Instance, Items, Value
from h2dsl.diagnostics import Span, warning
from h2dsl.graph import fault_trees
from h2dsl.graph.nodes import GateNode, Node, StepNode
from h2dsl.graph.walks import beneath, drawn_beneath
from h2dsl.syntax import tree
from h2dsl.syntax.members import AMBIENT
from h2dsl.units import FREQUENCY, NUMBER

# A value as it is written, and the components that it was reached through.
Term = tuple[Value, Span, Sequence[Instance]]


def _spread(terms: Iterable[Term]) -> Iterator[tuple[Node, Span, Sequence[Instance]]]:
    for value, span, parts in terms:
        items = value.items if isinstance(value, Items) else (value,)
        each = (value.made_from or [()] * len(items)) if isinstance(value, Items) else [parts]
        yield from ((item, span, own) for item, own in zip(items, each, strict=True) if isinstance(item, Node))


def warn_of_a_total(ctx: Context, terms: Iterable[Term]) -> None:
    """A sum or a product takes what it reads of a counted part once, unless the count is in the term already."""
    reader = ctx.current.scope.within if ctx.current else None
    for term, span, through in _spread(term for term in terms if not term[1].source.library):
        member = ctx.named.get(term.label.name) if isinstance(term, StepNode) else None
        if member and member.owner and (member.word in AMBIENT or member is member.owner.copies):
            through = [part for part in through if part is not member.owner and member.word not in AMBIENT]
        elif member and member.owner and member.flavour == "declared" and member.owner.kind != "leak":
            through = [*through, member.owner]
        parts = [outer for part in through for outer in counted_apart(part, reader)]
        read = set(beneath([term])) if parts else set()
        lost = [part for part in parts if part.copies and part.copies.value not in read]
        # With one count in it, a term may well be for one item of a part further out.
        if parts := lost if lost == parts else [part for part in lost if part in through]:
            what = f"`{member.name}` of" if member else "a term for"
            message = f"this takes {what} one item, but `{parts[0].name}` has a count"
            ctx.report(warning("one-of-many", message, span, "bring in the part's `count`"))


def warn_of_a_gate(ctx: Context, connective: str, inputs: Sequence[tuple[Value, Span]]) -> None:
    """An inner gate has taken every item already, so that this one cannot go through them."""
    is_sole, own = len(inputs) == 1 and isinstance(inputs[0][0], Node), {"any": "or", "all": "and"}.get(connective)
    for node, span, through in _spread((value, span, ()) for value, span in inputs if ctx.over_all):
        if is_sole and not (node in ctx.part_of and counted_apart(ctx.part_of[node], None)):
            inner = [gate for gate in beneath([node], partial(_unnamed, top=node)) if gate in ctx.over_all]
        else:
            inner = [gate for gate in beneath([node], _unnamed) if _is_of_each(ctx, gate)] if through else []
        variables = [part for part in through if not any(around in through for around in [*part.outwards()][1:])]
        parts = (part for gate in inner for part in ctx.over_all[gate] if part in variables or is_sole)
        is_alike = len(inner) == 1 and isinstance(inner[0], GateNode) and inner[0].connective == own
        if not is_alike and (part := min(parts, key=lambda part: len(part.owners), default=None)):
            message = (
                f"the inner gate takes all the items of `{part.name}` at once, so this `{connective}` sees one input"
            )
            hint = f"declare the inner gate in the part, and give that to `{connective}`"
            ctx.report(warning("one-of-many", message, span, hint))


def warn_of_a_shared_draw(ctx: Context, word: str, terms: Iterable[Term]) -> None:
    """The worst of several items is worse than one, but the items of a counted part share their uncertain values."""
    reader = ctx.current.scope.within if ctx.current else None
    for node, span, through in _spread(terms):
        is_written_out = node.measure.sort == "condition" and not isinstance(node, StepNode)
        parts = [outer for part in through for outer in counted_apart(part, reader)]
        if parts and (is_written_out or word in ("min", "max")) and not span.source.library:
            owners = {owner for draw in drawn_beneath([node]) for owner in draw.owners}
            if (part := next((part for part in parts if part.name in owners), None)) and not _has_count(node, part):
                message = f"the items of `{part.name}` share one draw, so this `{word}` sees one of them"
                hint = "declare `event ... = probability(...)` in the part, and give that to `any`"
                ctx.report(warning("one-of-many", message, span, hint))


def _has_count(node: Node, part: Instance) -> bool:
    return part.copies is not None and part.copies.value in beneath([node])


def _is_of_each(ctx: Context, gate: Node) -> bool:
    """Whether it would mean something for one item too, as `all(v.stuck)` alone would not."""
    written = (arg for arg in gate.args if not (isinstance(arg, StepNode) and arg.label.item_of))
    return gate in ctx.over_all and (len(ctx.over_all[gate]) > 1 or sum(1 for _ in written) > 1)


def _unnamed(node: Node, top: Node | None = None) -> Sequence[Node]:
    """A walk ends at each declared gate but the `top`."""
    is_declared = isinstance(node, StepNode) and not node.label.local and node.role == "gate"
    return () if is_declared and node is not top else fault_trees.inputs(node)


def note_a_reading(ctx: Context, part: Instance, value: Value) -> None:
    """A rate or a chance of one item, which a leak outside may take for that of them all."""
    if isinstance(value, StepNode) and value.label.name.startswith(f"{part.name}.") and value.measure.sort == "number":
        ctx.of_one_item.setdefault(value, part)


def warn_of_a_cause(ctx: Context, leak: Instance, causes: Sequence[Node]) -> None:
    """For a leak that has no count. A plain number is in doubt only in its `when`."""
    read, when = dict.fromkeys(beneath(causes)), leak.members.get("when")
    chances = set(beneath([when.value])) if when and isinstance(when.value, Node) else set()
    for node in (node for node in read if node in ctx.of_one_item):
        if node.dimension is not FREQUENCY and (node.dimension is not NUMBER or node not in chances):
            continue
        parts = counted_apart(ctx.of_one_item[node], leak)
        if parts and all(part.copies and part.copies.value not in read for part in parts):
            message = f"`{leak.name}` rests on `{node.label.name}` of one item, but `{parts[0].name}` has a count"
            hint = "for all the items, multiply it by their `count`; else declare that value outside the part"
            ctx.warn(warning("one-of-many", message, leak.span, hint), leak.name)


def warn_of_a_count(ctx: Context, part: Instance, span: Span) -> None:
    """A component's `count` is the number before its own `of`, and a leak's holds all those around it."""
    reader = ctx.current
    if not reader or not reader.statement or span.source.library or span.source.is_table:
        return
    if not part.span.source.is_table and any(item.span.source.is_table for item in part.block.body):
        message = f"`{part.name}` is one parts list, so its `count` is 1 whatever its rows count"
        ctx.report(warning("one-of-many", message, span, "add up the `count` of the rows that are meant"))
    if not (around := counted_apart(part.parent, None) if part.parent else []):
        return
    pieces, within = list(tree.walk(reader.statement)), reader.scope.within
    words = [piece.member.name for piece in pieces if isinstance(piece, tree.Member)]
    inside = [outer for outer in around if within and outer in within.outwards()]
    is_only_bounded = isinstance(reader.statement, tree.Check) and words.count("count") == 1 and _is_plain(pieces)
    if is_only_bounded or (part.kind != "leak" and words.count("count") > 1):
        return
    if inside and (part.kind == "leak") != ("frequency" in words):
        what = "a leak's `count`" if part.kind == "leak" else "a `frequency`, unlike this `count`,"
        message = f"{what} is for all the items of `{inside[0].name}`, and is read here for one of them"
        hint = "read a leak's `item_frequency`, or name the number before the `of` and use that name"
        ctx.report(warning("double-count", message, span, hint))
    elif part.kind != "leak" and (outside := [outer for outer in around if outer not in inside]):
        message = f"this is the count in one item of `{outside[0].name}`, which has a count of its own"
        ctx.report(warning("one-of-many", message, span, "multiply it by that `count` too"))


def _is_plain(pieces: Sequence[tree.Expr | tree.Statement]) -> bool:
    """Whether they hold one comparison, and no arithmetic."""
    return sum(isinstance(piece, tree.Chain | tree.Call) for piece in pieces) <= 1


def warn_of_its_own_name(ctx: Context, part: Instance, value: Value, span: Span) -> None:
    """Inside a counted part, even its full name is that of one item."""
    reader = ctx.current.scope.within if ctx.current and not ctx.current.parameter else None
    is_an_event = isinstance(value, Node) and value.measure.sort == "event"
    is_by_name = span.text.split(".")[-2:-1] == part.name.split(".")[-1:]
    if is_an_event and is_by_name and reader and part in reader.outwards():
        message = f"inside `{part.name}`, this is the item's own, and not that of every item"
        ctx.report(warning("one-of-many", message, span, "declare a gate over all of them outside, and pass it in"))
