"""Reads what risk needs from a model: each leak's place, its harm, and the walls and barriers around it."""

import math
from collections.abc import Sequence

from h2dsl.compiler.leaks import leaks, optional
from h2dsl.compiler.risk import event_trees, site_plan
from h2dsl.compiler.scope import names
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.requirements import conform, mismatch
from h2dsl.compiler.scope.steps import computed
from h2dsl.compiler.scope.values import PLANT, Instance, Requirement, Task, Value, gather, need
from h2dsl.diagnostics import error, warning
from h2dsl.graph import harm
from h2dsl.graph.exposures import Exposure
from h2dsl.graph.facts import PLAIN_NUMBER, Bound, Label, Measure
from h2dsl.graph.nodes import (
    AssumeNode,
    DistributionNode,
    ExposureNode,
    GateNode,
    IntegralNode,
    Node,
    ProbabilityNode,
    StepNode,
    UncertainNode,
    literal,
)
from h2dsl.graph.site import Effect, Outcome, Release, Safeguard, Screening, Stretch
from h2dsl.syntax.members import OPTIONAL
from h2dsl.units import LENGTH, NUMBER, PRESSURE, TIME

# Two turns leave room for a scatter around 350 degrees, and still catch most degrees written without their unit.
_TURNS = 4 * math.pi * (1 + 1e-9)
_WITH_UNIT = "write the unit, as in `90 deg`"
_ANGLE = Bound("out-of-range", "must lie within two turns", _WITH_UNIT, -_TURNS, _TURNS)
_EFFECTS = {"heat": PRESSURE * LENGTH / TIME, "blast": PRESSURE, "cloud": NUMBER}
_NOT_AT_A_PLACE = (IntegralNode, UncertainNode, DistributionNode, ProbabilityNode, GateNode, ExposureNode)


def releases(ctx: Context, found: list[Instance]) -> Task[list[Release]]:
    walls = (yield from _walls(ctx)) if any(leak not in ctx.releases for leak in found) else Screening((), ())
    # One leak at a time: a fault in a tree would be the same for each.
    for leak in found:
        if leak not in ctx.releases:
            ctx.releases[leak] = yield from _release(ctx, leak, walls)
        ctx.report(*ctx.unused_by_tree.get(leak, ()))
    unplaced = [leak for leak in found if not ctx.releases[leak].placed]
    if unplaced and any(other.kind in PLANT and "position" in other.members for other in ctx.instances):
        others = f", like {len(unplaced) - 1} more" if unplaced[1:] else ""
        message = f"`{unplaced[0].name}` has no position, and stands at [0 m, 0 m]{others}"
        hint = "give `position` to a component around them"
        ctx.report(warning("no-position", message, event_trees.site_of(unplaced[0]), hint))
    for word in OPTIONAL:
        binding = ctx.named.get(word)
        if binding and found and not any(optional.nearest(leak, word) for leak in found):
            message = f"leaks do not inherit the `{word}` declared at the top of a file"
            ctx.report(warning("no-effect", message, binding.span, f"add `{word} = {word}` to the component"))
    return [ctx.releases[leak] for leak in found]


def distances(ctx: Context, leak: Instance) -> Task[dict[str, Node]]:
    """The lengths in the `distances` record of the leak's event tree."""
    binding = (yield from event_trees.of(ctx, leak)).members.get("distances")
    if not binding:
        return {}
    record = yield from need(binding)
    if not isinstance(record, Instance):
        raise mismatch(ctx, record, "`distances`", "a record of lengths", binding.span)
    found = {}
    for word, member in record.members.items():
        length = conform(ctx, (yield from need(member)), Requirement(LENGTH), f"the distance `{word}`", member.span)
        assert isinstance(length, Node)
        found[word] = length
    return found


def effects(ctx: Context, leak: Instance) -> Task[dict[str, Effect]]:
    """The heat, the blast and the cloud in the `effects` record of the leak's event tree."""
    instance, found = (yield from event_trees.of(ctx, leak)), {}
    record = (yield from need(instance.members["effects"])) if "effects" in instance.members else None
    for word, dimension in _EFFECTS.items():
        if isinstance(record, Instance) and word in record.members:
            value = yield from need(record.members[word])
            if isinstance(value, Node) and value.measure.sort == "number" and value.dimension is dimension:
                found[word] = Effect(f"{record.name}.{word}", value, (yield from _point(instance)))
    return found


def add_shelter(ctx: Context, leak: Instance) -> Task[None]:
    release = ctx.releases[leak]
    if release.sheltered:
        return
    found = {}
    for outcome, end in zip(
        release.outcomes, (yield from _ends(ctx, (yield from event_trees.of(ctx, leak)))), strict=True
    ):
        if outcome.fatality and end.members["sheltered"].origin == "default":
            found[outcome] = outcome.fatality
        elif outcome.fatality:
            indoors = yield from leaks.member(end, "sheltered")
            found[outcome] = _effect(ctx, f"{end.name}.sheltered", indoors, outcome.fatality.point)
    release.sheltered.update(found)


def _walls(ctx: Context) -> Task[Screening]:
    """A person's height and each wall's numbers, and one step that shows them."""
    if not (walls := (yield from site_plan.walls(ctx))):
        return Screening((), ())
    numbers = tuple(node for wall in walls for node in (*wall.corners, wall.height))
    person = yield from need(names.file_scope(ctx, ctx.project.library("releases")).names["person_height"])
    assert isinstance(person, Node)
    count = ExposureNode(numbers, PLAIN_NUMBER, numbers[0].span, Exposure("number_of_walls", len(numbers)))
    shown = ctx.shared.setdefault("walls", computed("site_walls", count, count.span, "Each has two ends and a height."))
    assert isinstance(shown, Node)
    return Screening((person, *numbers), (shown,))


def _screening(
    ctx: Context, leak: Instance, tree: Instance, outcomes: Sequence[Outcome], walls: Screening
) -> Task[Screening]:
    if not walls.numbers:
        return walls
    harms = [outcome.fatality.harm for outcome in outcomes if outcome.fatality]
    if harms and not any(one.sees_walls for one in harms) and not tree.block.span.source.library:
        message = f"the walls do nothing in the event tree `{tree.block.name.name}`"
        hint = "they act on `heat_flux`, `blowdown_dose`, `in_flame` and `in_cloud`, at the tree's own `x` and `z`"
        ctx.unused_by_tree.setdefault(leak, []).append(warning("no-effect", message, tree.block.name.span, hint))
    height = (yield from need(tree.members["release_height"])) if "release_height" in tree.members else None
    hole = height if isinstance(height, Node) and height.dimension is LENGTH else walls.numbers[0]
    return walls._replace(numbers=(hole, *walls.numbers))


def _given(instance: Instance, word: str) -> Task[Value | None]:
    member = instance.members.get(word)
    return (yield from need(member)) if member and member.parameter and member.origin != "default" else None


def _barriers(tree: Instance) -> Task[tuple[tuple[Safeguard, ...], tuple[str, Node] | None]]:
    """The isolation and the fan that the tree was given, and the room."""
    gates, room = [((yield from _given(tree, "isolation")), True)], None
    enclosure = yield from _given(tree, "enclosure")
    if isinstance(enclosure, Instance) and enclosure.block.span.source.library and "fan_fails" in enclosure.members:
        gates.append(((yield from _given(enclosure, "fan_fails")), False))
        room = enclosure.name, (yield from leaks.member(enclosure, "floor_area"))
    logical = ((gate, works) for gate, works in gates if isinstance(gate, Node) and gate.measure.sort != "number")
    return tuple(Safeguard(gate, works) for gate, works in logical), room


def _ends(ctx: Context, tree: Instance) -> Task[list[Instance]]:
    return (yield from event_trees.made_by(ctx, "Outcome", list(tree.declared.values())))


def _point(tree: Instance) -> Task[tuple[Node, ...]]:
    return tuple((yield from gather(_coordinate(tree, word) for word in event_trees.place_words(tree.block))))


def _release(ctx: Context, leak: Instance, walls: Screening) -> Task[Release]:
    instance = yield from event_trees.of(ctx, leak)
    ends, point = (yield from _ends(ctx, instance)), (yield from _point(instance))
    if not instance.block.span.source.library:
        for stray in (one for one in (yield from leaks.owned(ctx, list(instance.declared.values()))) if one.sited):
            message = f"a `{stray.sited}` in an event tree would count for nothing"
            found = warning("no-effect", message, stray.span, "declare it at the top of a file")
            ctx.unused_by_tree.setdefault(leak, []).append(found)
    outcomes = yield from gather(_outcome(ctx, instance, end, point) for end in ends)
    position, direction = (optional.nearest(leak, word) for word in ("position", "direction"))
    at = site_plan.place(ctx, (yield from need(position)), "`position`", position.span) if position else _origin(ctx)
    aim = None
    if direction:
        angle = conform(ctx, (yield from need(direction)), Requirement(NUMBER, _ANGLE), "`direction`", direction.span)
        assert isinstance(angle, Node)
        if optional.lacks_its_unit(angle):
            raise error("missing-unit", "a `direction` without a unit would be in radians", direction.span, _WITH_UNIT)
        aim = StepNode((angle,), angle.measure, direction.span, Label(direction.name, "parameter"))
    frequency, screening = (
        (yield from leaks.member(leak, "frequency")),
        (yield from _screening(ctx, leak, instance, outcomes, walls)),
    )
    barriers, stretch = (yield from _barriers(instance)), (yield from _stretch(leak))
    return Release(leak.name, frequency, at, bool(position), aim, tuple(outcomes), screening, *barriers, stretch)


def _stretch(leak: Instance) -> Task[Stretch | None]:
    part = leak.parent
    if not part or not part.block.span.source.library or part.block.name.name != "PipeStretch":
        return None
    return Stretch((yield from leaks.member(part, "length")), event_trees.site_of(leak))


def _origin(ctx: Context) -> tuple[Node, Node]:
    span, length = event_trees.template(ctx, "JetRelease").declaration.name.span, Measure("number", LENGTH)
    zero = StepNode((literal(0.0, "0 m", span, length),), length, span, Label("origin", "value", origin="default"))
    shared = ctx.shared.setdefault("origin", zero)
    assert isinstance(shared, Node)
    return shared, shared


def _coordinate(instance: Instance, word: str) -> Task[Node]:
    binding = instance.members.get(word)
    value = (yield from need(binding)) if binding and binding.parameter else None
    if not isinstance(value, Node) or value.dimension is not LENGTH:
        hint = "give it the parameters `x: Length = 5 m, z: Length = 0 m`: a person's place, along and beside the jet"
        raise error("missing-member", f"this event tree has no parameter `{word}`", instance.block.name.span, hint)
    return value


def _outcome(ctx: Context, instance: Instance, end: Instance, point: Sequence[Node]) -> Task[Outcome]:
    word = end.name.removeprefix(f"{instance.name}.")
    frequency, when = yield from gather(leaks.member(end, name) for name in ("frequency", "when"))
    if harm.moving([when], point):
        raise error("misplaced", f"the `when` of `{word}` cannot depend on `x` or `z`", end.members["when"].span)
    if end.members["fatality"].origin == "default":
        if end.members["sheltered"].origin != "default":
            raise error("missing-member", f"`{word}` has `sheltered`, but no `fatality`", end.members["sheltered"].span)
        return Outcome(word, end.name, when, frequency, None)
    fatality = yield from leaks.member(end, "fatality")
    return Outcome(word, end.name, when, frequency, _effect(ctx, f"{end.name}.fatality", fatality, point))


def _effect(ctx: Context, name: str, value: Node, point: Sequence[Node]) -> Effect:
    effect = Effect(name, value, tuple(point))
    for node in effect.moving:
        if (
            isinstance(node, _NOT_AT_A_PLACE)
            or node.function == "median"
            or node.role == "event"
            or ctx.shapes_the_model(node)
        ):
            message = "`x` and `z` may enter formulas only: no event, distribution, index or choice between blocks"
            raise error("not-constant", message, node.span)
        if isinstance(node, AssumeNode):
            message = (
                "this `assume` depends on where a person stands, and is checked at the tree's own `x` and `z` only"
            )
            ctx.report(warning("no-effect", message, node.span, "a `require` is checked at every place"))
    return effect
