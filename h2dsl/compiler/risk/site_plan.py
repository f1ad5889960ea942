"""Reads what a model puts on its site plan: people, boundaries, walls, an origin and an image."""

from collections.abc import Sequence
from math import dist, hypot
from pathlib import Path, PureWindowsPath

from h2dsl import limits
from h2dsl.compiler.leaks import leaks, optional
from h2dsl.compiler.scope import names
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.requirements import conform
from h2dsl.compiler.scope.steps import computed
from h2dsl.compiler.scope.values import Binding, Instance, Items, Requirement, Task, Value, gather, need
from h2dsl.diagnostics import ModelError, Span, error, warning
from h2dsl.graph.facts import CONDITION, Condition
from h2dsl.graph.nodes import FunctionNode, Node, PrimitiveNode, RequireNode, StepNode, unwrapped
from h2dsl.graph.site import Group, Image, Outline, Place, SitePlan, Wall
from h2dsl.primitives.site import outlines
from h2dsl.units import LENGTH

# An occupant who is this many times nearer to the origin than to their part seems to be placed from that part.
_FAR_NEARER = 4


def place(ctx: Context, value: Value, subject: str, span: Span) -> Place:
    if not isinstance(value, Items) or value.masks or len(value.items) != 2:
        hint = "write `[east, north]`, as in `[10 m, 4 m]`; a leak's height is its `release_height`"
        raise error("wrong-kind", f"{subject} must be a list of two lengths", span, hint)
    east, north = (conform(ctx, item, Requirement(LENGTH), f"each item of {subject}", span) for item in value.items)
    assert isinstance(east, Node) and isinstance(north, Node)
    return east, north


def check(ctx: Context) -> Task[None]:
    """A faulty outline or wall is an error of the model, whether or not a figure reads it."""
    made = [one for one in ctx.instances if one.listed and one.sited not in (None, "Occupant")]
    try:
        yield from _warn_of_left_behind(ctx)
        yield from gather(_read(ctx, one) for one in made)
        for word in ("Origin", "PlanImage"):
            _only([one for one in made if one.sited == word])
    except ModelError as refusal:
        ctx.report(*refusal.diagnostics)


def _warn_of_left_behind(ctx: Context) -> Task[None]:
    """An occupant's place is on the site plan, also in a template whose instances stand apart."""
    seen: dict[tuple[object, ...], tuple[float, ...]] = {}
    for one in [one for one in ctx.instances if one.sited == "Occupant" and one.parent and one.made_by]:
        assert one.parent and one.made_by
        if one.parent.block.parameters is not None and (position := optional.nearest(one.parent, "position")):
            own = tuple(map(ctx.quote, (yield from _places(ctx, one, "position"))))
            part = tuple(map(ctx.quote, place(ctx, (yield from need(position)), "`position`", position.span)))
            is_an_offset = hypot(*own) * _FAR_NEARER < dist(own, part)
            if seen.setdefault((one.span, *own), part) != part or is_an_offset:
                message = "this occupant stands at one place on the site plan, wherever the part around it stands"
                hint = "add the part's place to it, as in `[position[0], position[1] - 2 m]`"
                ctx.warn(warning("no-effect", message, one.span, hint), "")


def declared(ctx: Context, *words: str) -> Task[list[Instance]]:
    """All of these records that the model names, at the top of a file or inside any block."""
    # The search compiles every block, and most models need not pay for that to learn that they have no wall.
    if "Occupant" not in words and not any(word in own.file.source.text for own in ctx.project.own for word in words):
        return []
    found: list[Instance] = []
    pending = (yield from leaks.owned(ctx, [b for b in names.top_level(ctx) if not b.scope.module.library]))[::-1]
    while pending:
        instance = pending.pop()
        if instance.sited in words:
            _refuse_counted(instance)
            found.append(instance)
        elif not instance.sited and not (instance.kind == "leak" and instance.block.span.source.library):
            pending += reversed((yield from leaks.owned(ctx, list(instance.declared.values()))))
    return found


def groups(ctx: Context) -> Task[list[Group]]:
    """The occupants and the crowds."""
    return (yield from gather(group(ctx, one) for one in (yield from declared(ctx, "Occupant", "Crowd"))))


def group(ctx: Context, instance: Instance) -> Task[Group]:
    people, presence, indoors = yield from gather(leaks.member(instance, w) for w in ("people", "presence", "indoors"))
    sheltered = instance.members["indoors"].origin != "default"
    return Group((yield from outline(ctx, instance)), people, presence, indoors, sheltered)


def outline(ctx: Context, instance: Instance) -> Task[Outline]:
    if instance.sited == "Occupant":
        return Outline(instance.name, (yield from _places(ctx, instance, "position")))
    found = yield from _read(ctx, instance)
    assert isinstance(found, Outline)
    return found


def walls(ctx: Context) -> Task[list[Wall]]:
    found = yield from declared(ctx, "Wall")
    if len(found) > limits.WALLS:
        raise error("too-large", f"a site has at most {limits.WALLS} walls", found[limits.WALLS].span)
    return [wall for wall in (yield from gather(_read(ctx, one) for one in found)) if isinstance(wall, Wall)]


def plan(ctx: Context) -> Task[SitePlan]:
    origin = image = None
    if given := _only((yield from declared(ctx, "Origin"))):
        origin = (yield from leaks.member(given, "latitude")), (yield from leaks.member(given, "longitude"))
    if given := _only((yield from declared(ctx, "PlanImage"))):
        image = yield from _read(ctx, given)
    return SitePlan(tuple((yield from walls(ctx))), origin, image if isinstance(image, Image) else None)


def _only(found: Sequence[Instance]) -> Instance | None:
    if found[1:]:
        message = f"a site has one `{found[0].sited}`, and `{found[0].name}` is one already"
        raise error("duplicate", message, found[1].span, "delete one of them")
    return found[0] if found else None


def _refuse_counted(instance: Instance) -> None:
    """Counted items share one place, so what stands in them could be there once or many times."""
    if around := next((outer for outer in instance.outwards() if outer.is_counted), None):
        doubt = "one person or many" if instance.sited == "Occupant" else "there once or many times"
        message = f"`{instance.name}` stands in `{around.name}`, which has a count: it could be {doubt}"
        hint = "declare it outside that part, or make each item with a position of its own"
        raise error("misplaced", message, instance.span, hint)


def _read(ctx: Context, instance: Instance) -> Task[Outline | Wall | Image | None]:
    if instance not in ctx.on_the_plan and instance.sited != "Origin":
        _refuse_counted(instance)
        reader = {"Wall": _wall, "PlanImage": _image}.get(instance.sited or "", _ring)
        ctx.on_the_plan[instance] = yield from reader(ctx, instance)
    return ctx.on_the_plan.get(instance)


def _places(ctx: Context, instance: Instance, *words: str) -> Task[tuple[Node, ...]]:
    found: list[Node] = []
    for word in words:
        member = instance.members[word]
        found += place(ctx, (yield from need(member)), f"`{word}`", member.span)
    return tuple(found)


def _required(ctx: Context, instance: Instance, holds: Node, message: str, hint: str) -> Node:
    condition = Condition(f"impossible geometry: {message}", instance.name, None, ("impossible-input", hint))
    ctx.conditions.append(node := RequireNode((holds,), CONDITION, instance.span, condition))
    return node


def _ring(ctx: Context, instance: Instance) -> Task[Outline | Wall | Image]:
    member: Binding = instance.members["outline"]
    value = yield from need(member)
    if not isinstance(value, Items) or value.masks or len(value.items) < 3:
        hint = "write them in turn, as in `[[0 m, 0 m], [20 m, 0 m], [20 m, 10 m]]`; the last joins the first"
        raise error(
            "wrong-kind", f"the outline of `{instance.name}` must list three corners or more", member.span, hint
        )
    if len(value.items) > limits.CORNERS:
        raise error("too-large", f"an outline has at most {limits.CORNERS} corners", member.span)
    corners = tuple(
        node if isinstance(unwrapped(node), StepNode) else computed(f"{member.name}[{row}][{axis}]", node, node.span)
        for row, item in enumerate(value.items)
        for axis, node in enumerate(place(ctx, item, "a corner", member.span))
    )
    holds = PrimitiveNode(corners, CONDITION, instance.span, outlines.encloses_an_area)
    message = f"the outline of `{instance.name}` crosses or touches itself, or encloses nothing"
    hint = "list its corners in the order that a walk around it meets them"
    return Outline(instance.name, corners, _required(ctx, instance, holds, message, hint))


def _wall(ctx: Context, instance: Instance) -> Task[Outline | Wall | Image]:
    ends = yield from _places(ctx, instance, "start", "end")
    apart = tuple(FunctionNode(pair, CONDITION, instance.span, "!=") for pair in (ends[::2], ends[1::2]))
    holds = FunctionNode(apart, CONDITION, instance.span, "or")
    _required(ctx, instance, holds, f"`{instance.name}` has no length", "give it two different ends")
    return Wall(instance.name, ends, (yield from leaks.member(instance, "height")))


def _image(ctx: Context, instance: Instance) -> Task[Outline | Wall | Image]:
    corners, file = (yield from _places(ctx, instance, "south_west", "north_east")), instance.members["file"]
    ordered = tuple(FunctionNode(pair, CONDITION, instance.span, "<") for pair in (corners[::2], corners[1::2]))
    holds = FunctionNode(ordered, CONDITION, instance.span, "and")
    message = f"the corners of `{instance.name}` are the wrong way round"
    _required(ctx, instance, holds, message, "give the south-west corner of the image, and then the north-east one")
    name = yield from need(file)
    assert isinstance(name, str)
    return Image(instance.home.path.parent / Path(PureWindowsPath(name).as_posix()), corners, file.span)
