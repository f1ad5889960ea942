"""What `replace_after` does to a leak: it cuts a `life` short, and each replacement is a chance of bad mounting."""

from typing import TypeGuard

from h2dsl.compiler.formulas import bodies, functions
from h2dsl.compiler.formulas.arithmetic import product
from h2dsl.compiler.leaks import advice, optional
from h2dsl.compiler.scope import requirements
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.steps import computed
from h2dsl.compiler.scope.values import Binding, Instance, Requirement, Task, Value, need
from h2dsl.diagnostics import error, warning
from h2dsl.graph.facts import Bound
from h2dsl.graph.nodes import AddNode, HoldsNode, Node, literal
from h2dsl.syntax import tree
from h2dsl.units import NUMBER, TIME

SHAPE = Requirement(NUMBER, Bound("out-of-range", "must be above 0", above_low=True))
_ADD_A_SHAPE = "add `weibull_shape`: replacing a part that does not age gains nothing"


def is_absent(ctx: Context, statement: tree.Statement, part: Instance) -> bool:
    """A library's leak that is `on = replacement` exists only in a part that is replaced."""
    if not isinstance(statement, tree.Block) or not statement.span.source.library:
        return False
    demands = (item.value for item in statement.body if isinstance(item, tree.Definition) and item.name.name == "on")
    if not any(isinstance(on, tree.Name) and on.name == "replacement" for on in demands):
        return False
    return not optional.nearest(part, "replace_after") and f"{part.name}.replace_after" not in ctx.replacements


def failures(ctx: Context, leak: Instance, life: Node, demands: Node | None) -> Task[Node | None]:
    """Per cycle or per unit of time, as the `life` is. None for a leak that is never renewed."""
    found = yield from _interval(ctx, leak, demands is not None)
    if not found:
        return None
    binding, age = found
    if binding.owner is leak and binding.added and leak.parent and _is_mounted(ctx, leak.parent):
        message = f"this renews `{leak.name}` alone, so no replacement counts as a chance of bad mounting"
        ctx.warn(warning("no-effect", message, binding.span, f"give it to `{leak.parent.name}`"), leak.parent.name)
    if (shape := (yield from _shape(ctx, leak))) is None:
        if binding.owner is leak:
            raise error("missing-member", "`replace_after` needs a `weibull_shape`", binding.span, _ADD_A_SHAPE)
        message = "this leak has no `weibull_shape`, so the `replace_after` that it inherits does not lower it"
        ctx.warn(warning("no-effect", message, leak.span, _ADD_A_SHAPE), leak.name)
        return None
    if demands and age.dimension is TIME:
        age = computed(f"{leak.name}.replace_after_cycles", product(age.span, age, "*", demands), age.span)
    given = {"life": life, "shape": shape, "age": age}
    rate = yield from functions.from_library(
        ctx, "reliability.ageing", "replacement_rate", given, leak.members["frequency"]
    )
    assert isinstance(rate, Node)
    return rate


def _is_mounted(ctx: Context, part: Instance) -> bool:
    return not bodies.words_read(ctx, part.block).isdisjoint(("BadMounting", "remounting"))


def demands(ctx: Context, leak: Instance, rate: Node) -> Task[Node]:
    """The rate of the leak's solicitation, with the replacements if each of them is a demand too."""
    is_replaced = "when" in leak.members and optional.nearest(leak, "replace_after")
    if not is_replaced or not (yield from _renewal(leak, "Remounting")):
        on = yield from need(leak.members["on"])
        is_idle = isinstance(on, Instance) and on.home.library and on.block.name.name == "replacement"
        # A template of one's own may have such a leak for the instances that are replaced.
        if is_idle and (is_replaced or leak.block.span.source.library):
            message = f"`{leak.name}` is `on = replacement`, but counts no replacement, so it never occurs"
            hint = "add `renewal = remounting`" if is_replaced else "give it a `replace_after`, or a solicitation"
            ctx.warn(warning("no-effect", message, (leak.parent or leak).span, hint), leak.name)
        return rate
    duty = optional.nearest(leak, "duty")
    cycling = (yield from need(duty)) if duty else None
    cycles = cycling.members.get("rate") if isinstance(cycling, Instance) else None
    if not (found := (yield from _interval(ctx, leak, cycles is not None))):
        return rate
    age, span = found[1], leak.span
    each = literal(1.0, "1", span) if age.dimension is TIME or not cycles else (yield from need(cycles))
    assert isinstance(each, Node)
    replacements = computed(f"{leak.name}.replacements", product(span, each, "/", age), span)
    return computed(f"{leak.name}.mountings", AddNode((rate, replacements), rate.measure, span, ("+",)), span)


def _interval(ctx: Context, leak: Instance, has_cycles: bool) -> Task[tuple[Binding, Node] | None]:
    """The nearest `replace_after` that the leak can count in."""
    for binding in optional.around(leak, "replace_after"):
        if not _fits(age := (yield from need(binding)), "replace_after"):
            continue
        if age.dimension is TIME or has_cycles:
            binding.read = True
            age = _checked(ctx, binding, age, Requirement(age.dimension, requirements.LIFE))
            return binding, age if age.dimension is TIME else (yield from _plausible(ctx, binding, age))
        if binding.owner is leak:
            hint = "give it as a time, or give the life in cycles with `on`"
            raise error("leak-form", "`replace_after` is in cycles, but the `life` is a time", age.span, hint)
        message = f"this `replace_after` is in cycles, and `{leak.block.name.name}` counts none, so it passes it over"
        ctx.warn(warning("no-effect", message, binding.span, "give it as a time, such as `2 year`"), leak.name)
    return None


def _plausible(ctx: Context, binding: Binding, cycles: Node) -> Task[Node]:
    """One warning serves all the leaks that inherit it."""
    if (key := ("plausible renewal", cycles)) not in ctx.shared:
        advised = yield from advice.on_replacement(ctx, cycles, binding)
        ctx.shared.setdefault(key, HoldsNode((cycles, advised), cycles.measure, cycles.span))
    held = ctx.shared[key]
    assert isinstance(held, Node)
    return held


def _shape(ctx: Context, leak: Instance) -> Task[Node | None]:
    """The model's own comes before the one that the library gives the mechanism."""
    binding = yield from optional.inherited(leak, "weibull_shape")
    if not binding and (wear_out := (yield from _renewal(leak, "WearOut"))):
        binding = wear_out.members["shape"]
    if not binding:
        return None
    binding.read = True
    shape = yield from need(binding)
    assert isinstance(shape, Node)
    return _checked(ctx, binding, shape, SHAPE)


def _renewal(leak: Instance, template: str) -> Task[Instance | None]:
    """The leak's `renewal`, if that template of the library made it."""
    value = (yield from need(leak.members["renewal"])) if "renewal" in leak.members else None
    return value if _is_made_by(value, template) else None


def acts(leak: Instance) -> bool:
    """Whether the leak's `renewal`, once compiled, is of a kind that its form of frequency reads."""
    value, members = leak.members["renewal"].value, leak.members
    return _is_made_by(value, "WearOut") if "life" in members else "on" in members and _is_made_by(value, "Remounting")


def _is_made_by(value: object, template: str) -> TypeGuard[Instance]:
    return isinstance(value, Instance) and value.block.span.source.library and value.block.name.name == template


def _fits(value: Value, word: str) -> TypeGuard[Node]:
    return optional.KINDS[word].fits(value)


def _checked(ctx: Context, binding: Binding, value: Node, requirement: Requirement) -> Node:
    """A leak's own member has had its range checked, and one that is handed down has not."""
    if binding.requirements and binding.owner and binding.owner.kind != "component":
        return value
    key = ("renewal", value)
    if key not in ctx.shared:
        ctx.shared[key] = requirements.conform(ctx, value, requirement, f"`{binding.word}`", binding.span)
    checked = ctx.shared[key]
    assert isinstance(checked, Node)
    return checked
