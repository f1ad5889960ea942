"""Gives a leak its event tree, and each outcome its frequency."""

from collections.abc import Mapping, Sequence
from functools import partial

from h2dsl.compiler.formulas import gates
from h2dsl.compiler.formulas.arithmetic import product
from h2dsl.compiler.leaks import advice, blocks, leaks, optional, renewal
from h2dsl.compiler.leaks.optional import nearest
from h2dsl.compiler.scope import expansion, names
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.requirements import mismatch, present
from h2dsl.compiler.scope.steps import computed
from h2dsl.compiler.scope.values import Binding, Declared, Instance, Scope, Task, Value, gather, need
from h2dsl.diagnostics import Span, error, listing, warning
from h2dsl.graph import fault_trees
from h2dsl.graph.dependence import ONE_INTEGRAL, integrated
from h2dsl.graph.facts import CONDITION, PLAIN_NUMBER, Condition, Label, Measure
from h2dsl.graph.nodes import AddNode, FunctionNode, Node, RequireNode, StepNode, literal
from h2dsl.graph.walks import beneath
from h2dsl.syntax import tree
from h2dsl.syntax.members import ACTS_WITH, RELEASE
from h2dsl.units import FREQUENCY

# The place of a person, which risk supplies and no component does.
PLACE = ("x", "z")
_UPSTREAM = ("restrictor", "supply_volume")
# Leaks share most of their physics, so a tree costs far less than its text once expanded.
_TERMS_OF_A_TREE = 200
_WHOLE = (
    "the outcomes of an event tree must exclude each other and cover every case, so their probabilities add up to 1"
)


def add_on_demand(ctx: Context, instance: Instance, word: str) -> bool:
    if wanted := instance.kind == "leak" and word == "outcomes":
        leaks.add_member(ctx, instance, instance.members["frequency"].scope, word, _instantiate)
    return wanted


def of(ctx: Context, leak: Instance) -> Task[Instance]:
    if "outcomes" not in leak.members:
        add_on_demand(ctx, leak, "outcomes")
    found = yield from need(leak.members["outcomes"])
    if not isinstance(found, Instance) or leak.members["outcomes"].flavour != "computed":
        raise error("reserved-member", "the `outcomes` of a leak are computed", leak.members["outcomes"].span)
    ctx.report(*ctx.unused_by_tree.get(leak, ()))
    return found


def template(ctx: Context, word: str) -> Declared:
    declared = names.file_scope(ctx, ctx.project.library("risk")).names[word].value
    assert isinstance(declared, Declared)
    return declared


def made_by(ctx: Context, word: str, members: Sequence[Binding]) -> Task[list[Instance]]:
    """The instances of one of the library's risk templates that these members own."""
    wanted = template(ctx, word).declaration
    return [found for found in (yield from leaks.owned(ctx, members)) if found.block is wanted]


def site_of(leak: Instance) -> Span:
    return (leak.span.source.library and leak.members["frequency"].scope.site) or leak.span


def _chosen(ctx: Context, leak: Instance) -> Task[Declared]:
    if not (binding := nearest(leak, "event_tree")):
        return template(ctx, "JetRelease")
    value = yield from need(binding)
    if isinstance(value, Declared) and isinstance(value.declaration, tree.Block) and value.declaration.kind == "record":
        return value
    raise mismatch(ctx, value, "`event_tree`", "the name of a `record` template, without a call", binding.span)


def _parameters(block: tree.Block) -> list[str]:
    return [parameter.name.name for parameter in block.parameters or ()]


def place_words(block: tree.Block) -> tuple[str, ...]:
    """The parameters that say where a person is. A tree that knows the leak's height also has the person's, `y`."""
    return (*PLACE, "y") if {"release_height", "y"} <= set(_parameters(block)) else PLACE


def _warn_of_unused(ctx: Context, leak: Instance, block: tree.Block, given: Mapping[str, Binding]) -> Task[None]:
    name, is_own = block.name.name, not block.span.source.library
    for word in ("isolation", *RELEASE):
        if not (binding := (yield from optional.inherited(leak, word))):
            continue
        if word in given:
            needs = ACTS_WITH.get(word, ())
            if is_own or not needs or any(other in given for other in needs):
                continue
            message, hint = f"`{word}` does nothing without {listing(needs, 'or')}", "add that, or delete this"
        elif is_own:
            effect = "gives no credit for" if word == "isolation" else "takes no account of"
            message = f"the event tree `{name}` has no parameter `{word}`, so it {effect} this"
            hint = f"add `{'isolation: Event = false' if word == 'isolation' else word}` to its parameters"
        else:
            message, hint = f"`{name}` takes no account of `{word}`", "it is a burst in the open, which nothing stops"
        # What is meant for the jets of a component need not act on each of its leaks.
        if is_own or word == "enclosure" or not (yield from _serves_a_jet(ctx, binding, ACTS_WITH.get(word, ()))):
            ctx.report(unused := warning("no-effect", message, binding.span, hint))
            ctx.unused_by_tree.setdefault(leak, []).append(unused)


def _serves_a_jet(ctx: Context, binding: Binding, needs: Sequence[str]) -> Task[bool]:
    burst = template(ctx, "VesselBurst").declaration
    for leak in (yield from leaks.leaks_in(ctx, [binding.owner] if binding.owner else [])):
        inherits = nearest(leak, binding.word) is binding and (not needs or any(nearest(leak, w) for w in needs))
        if inherits and (yield from _chosen(ctx, leak)).declaration is not burst:
            return True
    return False


def _highest_pressure(ctx: Context, member: Binding) -> Task[Value]:
    """That of the part that has this member, or else the highest among the leaks that inherit it."""
    assert member.owner
    if isinstance(own := (yield from need(member.owner.members["pressure"])), Node):
        return own
    if (key := ("highest pressure", member)) not in ctx.shared:
        fed = (
            leak for leak in (yield from leaks.leaks_in(ctx, [member.owner])) if nearest(leak, member.word) is member
        )
        values = yield from gather(need(leak.members["pressure"]) for leak in fed)
        nodes = tuple(dict.fromkeys(value for value in values if isinstance(value, Node)))
        ctx.shared[key] = FunctionNode(nodes, nodes[0].measure, member.span, "max") if nodes[1:] else (*nodes, own)[0]
    return ctx.shared[key]


def _instantiate(ctx: Context, leak: Instance) -> Task[Value]:
    declared, span = (yield from _chosen(ctx, leak)), site_of(leak)
    block = declared.declaration
    assert isinstance(block, tree.Block)
    words = [word for word in _parameters(block) if word not in place_words(block)]
    inherited = yield from gather(optional.inherited(leak, word) for word in words)
    given = {word: binding for word, binding in zip(words, inherited, strict=True) if binding}
    for word in RELEASE:
        if f"has_{word}" in words:
            has = literal(word in given, str(word in given).lower(), span, CONDITION)
            given[f"has_{word}"] = Binding(f"has_{word}", span, leak.members["frequency"].scope, value=has)
    yield from _warn_of_unused(ctx, leak, block, given)
    if block is template(ctx, "VesselBurst").declaration and "supply_volume" not in given:
        hint = "give it, or a component around it, the vessel's volume: `supply_volume = 50 L`"
        raise error("missing-member", f"`{leak.name}` bursts, but has no `supply_volume`", span, hint)
    for binding in given.values():
        present((yield from need(binding)), span)
    arguments = tuple(tree.Argument(tree.Name(b.span, word), tree.Name(b.span, word)) for word, b in given.items())
    # As the library's, the tree is compiled only as far as it is read.
    library = Scope(ctx.project.library("risk"))
    outside = Scope(library.module, given, library, site=span, copies=2, trial=leak.members["frequency"].scope.trial)
    outside.within = leak
    expansion.go_through(ctx, _TERMS_OF_A_TREE, span)
    maker = Binding(f"{leak.name}.outcomes", span, outside)
    waiting = len(ctx.pending)
    call = tree.Call(span, tree.Name(block.name.span, block.name.name), arguments)
    instance = blocks.instantiate(ctx, declared, call, outside, maker, maker.name, listed=False)
    checks = [ctx.pending.pop() for _ in range(len(ctx.pending) - waiting)]
    if misplaced := next((s for s in block.body or () if isinstance(s, tree.Check) and s.is_a_criterion), None):
        raise error("misplaced", f"an event tree has `require` and `assume`, but no `{misplaced.kind}`", misplaced.span)
    conditions = [value for value in (yield from gather(map(need, checks))) if isinstance(value, Node)]
    for binding in (given[word] for word in _UPSTREAM if word in given):
        pressure = yield from need(leak.members["pressure"])
        conditions += advice.on_upstream(binding, pressure, (yield from _highest_pressure(ctx, binding)))
    outcomes = yield from made_by(ctx, "Outcome", list(instance.declared.values()))
    if not outcomes:
        hint = "add `use risk`, and members such as `fire = Outcome(when = ..., fatality = ...)`"
        raise error("missing-member", f"the event tree `{block.name.name}` has no outcome", block.name.span, hint)
    whens = yield from gather(leaks.member(outcome, "when") for outcome in outcomes)
    chances = [
        computed(f"{o.name}.probability", gates.probability(w, o.span), o.span)
        for o, w in zip(outcomes, whens, strict=True)
    ]
    conditions.append(_adds_up(instance, chances, span))
    if not block.span.source.library:
        # An overlap and a gap of the same size would still add up.
        conditions.append(_adds_up(instance, [gates.probability(gates.join("or", whens, span), span)], span))
    for outcome, when, chance in zip(outcomes, whens, chances, strict=True):
        recipe = partial(outcome_frequency, leak=leak, when=when, chance=chance, conditions=tuple(conditions))
        leaks.add_member(ctx, outcome, outcome.members["when"].scope, "frequency", recipe)
    return instance


def _adds_up(instance: Instance, chances: Sequence[Node], site: Span) -> Node:
    span = instance.block.name.span
    total = FunctionNode(tuple(chances), PLAIN_NUMBER, span, "sum")
    gap = FunctionNode(
        (AddNode((total, literal(1.0, "1", span)), PLAIN_NUMBER, span, ("-",)),), PLAIN_NUMBER, span, "abs"
    )
    holds = FunctionNode((gap, literal(1e-9, "1e-9", span)), CONDITION, span, "<")
    return RequireNode((holds,), CONDITION, span, Condition(_WHOLE, instance.name, site))


def _events(gate: Node) -> set[Node]:
    return gates.random_events(beneath([gate], fault_trees.inputs))


def outcome_frequency(
    ctx: Context, outcome: Instance, leak: Instance, when: Node, chance: Node, conditions: tuple[Node, ...]
) -> Task[Value]:
    span, frequency = outcome.span, (yield from leaks.member(leak, "frequency"))
    cause = (yield from leaks.member(leak, "when")) if "when" in leak.members else None
    in_cause = _events(cause) if cause and cause.measure.sort == "event" else set()
    in_outcome = _events(when)
    under_leak = gates.random_events(beneath([frequency]))
    if hidden := under_leak and under_leak.intersection(beneath([when])) - (in_cause & in_outcome):
        message = (
            f"`{min(event.label.name for event in hidden)}` is in both `{leak.name}` and its event tree, "
            "but enters one of them as a number, so the two are taken as independent"
        )
        hint = "use gates on both sides: the leak's `when`, with `on`, and `gate isolation`"
        ctx.report(warning("shared-event", message, site_of(leak), hint))
    loads = set(integrated(in_cause - in_outcome if in_cause else [frequency]))
    if loads := loads and loads.intersection(integrated(in_outcome - in_cause)):
        message = (
            f"`{leak.name}` and its event tree have events that rest on one uncertain "
            f"`{min(load.name for load in loads)}`, but are taken as independent"
        )
        ctx.report(warning("shared-input", message, site_of(leak), ONE_INTEGRAL))
    if cause and (not in_cause.isdisjoint(in_outcome) or gates.change_together(cause, when)):
        both = StepNode(
            (gate := gates.join("and", [gates.as_event(cause), when], span),),
            gate.measure,
            span,
            Label(f"{outcome.name}.with_cause", "gate"),
        )
        solicitation = yield from need(leak.members["on"])
        assert isinstance(solicitation, Instance)
        count, rate = (yield from leaks.member(leak, "count")), (yield from leaks.member(solicitation, "rate"))
        rate = yield from renewal.demands(ctx, leak, rate)
        gates.warn_of_two_means(ctx, rate, when, leak.name, site_of(leak))
        value = product(span, count, "*", rate, "*", gates.probability(both, span))
    else:
        gates.warn_of_two_means(ctx, frequency, when, leak.name, site_of(leak))
        value = product(span, frequency, "*", chance)
    return StepNode(
        (value, *conditions), Measure("number", FREQUENCY), span, Label(f"{outcome.name}.frequency", "value")
    )
