"""How often each leak happens and is not isolated. No event tree is compiled for it."""

from h2dsl.compiler.formulas import gates
from h2dsl.compiler.leaks import leaks, optional
from h2dsl.compiler.risk import event_trees
from h2dsl.compiler.scope import names
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.steps import computed
from h2dsl.compiler.scope.values import PLANT, Binding, Task, need
from h2dsl.graph.nodes import Node


def unisolated_frequencies(ctx: Context) -> Task[dict[str, Node]]:
    """For each leak that inherits an `isolation`, by name."""
    if not any("isolation" in part.members and part.kind in PLANT for part in ctx.instances):
        return {}
    found = {}
    failures: dict[Binding, tuple[Node, Node] | None] = {}
    for leak in (yield from leaks.leaks_in(ctx, (yield from leaks.parts(ctx, names.top_level(ctx))))):
        if not (isolation := optional.nearest(leak, "isolation")):
            continue
        if isolation not in failures:
            failures[isolation] = yield from _failure(ctx, isolation)
        if failure := failures[isolation]:
            # It is an outcome like any other, so events that it shares with the leak's `when` count once.
            outcome = yield from event_trees.outcome_frequency(ctx, leak, leak, *failure, ())
            assert isinstance(outcome, Node)
            found[leak.name] = computed(f"{leak.name}.unisolated_frequency", outcome.args[0], leak.span)
    return found


def _failure(ctx: Context, isolation: Binding) -> Task[tuple[Node, Node] | None]:
    """The gate for its failing, and that gate's probability."""
    value, span = (yield from need(isolation)), isolation.span
    if isinstance(value, Node) and value.measure.sort != "number":
        fails = gates.join("not", [value], span)
        return fails, gates.probability(fails, span)
    return None
