"""The formula of an outcome's harm, lifted out of the graph so that it can be run at any place."""

from collections.abc import Hashable, Sequence

import numpy as np
from attrs import field, frozen

from h2dsl.graph.nodes import BoundedNode, IfNode, KeptNode, Node, PrimitiveNode, RequireNode, StepNode
from h2dsl.graph.operations import Value, apply, inside
from h2dsl.graph.walks import beneath
from h2dsl.primitives.site import walls

_CHECKS = (RequireNode, BoundedNode)


@frozen(cache_hash=True)
class Harm:
    """A function of `x`, `z` and the values that it reads from the graph. Equal formulas are equal.

    `_screened` are the steps that walls act on: the flames and clouds that it takes at its own `x` and `z`.

    It gives NaN where a `require` or a range does not hold on the branches taken there.
    """

    _form: tuple[Hashable, ...]
    _steps: tuple[tuple[Node, tuple[int, ...]], ...] = field(eq=False)
    _screened: frozenset[Node] = field(eq=False)

    @property
    def sees_walls(self) -> bool:
        return bool(self._screened)

    def __call__(self, x: Value, z: Value, *inputs: Value, screen: walls.Screen | None = None) -> Value:
        values: list[Value] = [x, z, *inputs]
        spoilt: dict[int, Value] = {}
        with np.errstate(all="ignore"):
            for node, slots in self._steps:
                args = [values[slot] for slot in slots]
                if screen and isinstance(node, PrimitiveNode) and node in self._screened:
                    value = screen(node.primitive, *args)
                else:
                    value = apply(node, args)
                if spoilt or node.measure.sort == "condition" or isinstance(node, _CHECKS):
                    before = [spoilt.get(slot) for slot in slots]
                    if (bad := _spoilt(node, value, args, before)) is not None:
                        spoilt[len(values)] = bad
                values.append(value)
        return np.where(spoilt.get(len(values) - 1, False), np.nan, values[-1]) + np.zeros(np.shape(x))


def _spoilt(node: Node, value: Value, args: Sequence[Value], before: Sequence[Value]) -> Value:
    """The places where `value` has no meaning; None if there are none."""
    masks = list(before)
    if isinstance(node, IfNode | KeptNode):
        masks[1:] = [None if m is None else m & taken for m, taken in zip(masks[1:], (args[0], ~args[0]), strict=True)]
    elif isinstance(node, RequireNode):
        masks.append(~value)
    elif isinstance(node, BoundedNode):
        masks.append(~inside(node.bound, value))
    elif node.measure.sort == "condition":
        # A comparison would turn a NaN into a plain `false`.
        masks += [np.isnan(arg) for arg in args]
    found = None
    for mask in masks:
        if mask is not None and np.count_nonzero(mask):
            found = mask if found is None else found | mask
    return found


def moving(roots: Sequence[Node], point: Sequence[Node]) -> list[Node]:
    """The nodes under `roots` that change with the coordinates of the point, inputs first."""
    oldest = min(coordinate.order for coordinate in point)
    found = dict.fromkeys(point)
    for node in beneath(roots, lambda node: node.args if node.order > oldest else ()):
        if any(arg in found for arg in node.args):
            found[node] = None
    return list(found)[len(point) :]


def seen_by_walls(inner: Sequence[Node], point: Sequence[Node]) -> frozenset[Node]:
    def is_at_the_point(node: PrimitiveNode) -> bool:
        places = [node.args[place] for place in walls.PLACE_IN[node.primitive]]
        return all(passes_on(arg, own) for arg, own in zip(places, point, strict=False))

    def passes_on(node: Node, coordinate: Node) -> bool:
        while node is not coordinate and isinstance(node, StepNode):
            node = node.args[0]
        return node is coordinate

    flames = (node for node in inner if isinstance(node, PrimitiveNode) and node.primitive in walls.PLACE_IN)
    return frozenset(filter(is_at_the_point, flames))


def lift(fatality: Node, point: Sequence[Node], inner: Sequence[Node]) -> tuple[Harm, tuple[Node, ...]]:
    """The function, and the nodes whose values it takes after `x` and `z`. `inner` are the moving ones."""
    x, z, *height = point
    varying = {*point, *inner}
    reads = {
        node: [
            arg for place, arg in enumerate(node.args) if not isinstance(node, StepNode) or not place or arg in varying
        ]
        for node in inner
    }
    read = (arg for args in reads.values() for arg in args if arg not in varying)
    inputs = dict.fromkeys((*height, *read) if inner else (*height, fatality))
    slots = {node: slot for slot, node in enumerate((x, z, *inputs))}
    steps: list[tuple[Node, tuple[int, ...]]] = []
    for node, args in reads.items():
        if isinstance(node, StepNode) and len(args) == 1 and node is not fatality:
            slots[node] = slots[args[0]]
        else:
            slots[node] = 2 + len(inputs) + len(steps)
            steps.append((node, tuple(slots[arg] for arg in args)))
    form = tuple((node.operation, args) for node, args in steps)
    return Harm(form, tuple(steps), seen_by_walls(inner, point)), tuple(inputs)
