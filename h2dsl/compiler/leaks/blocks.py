"""Makes instances of blocks and templates. Their members are only declared here, and compiled on demand."""

from collections.abc import Mapping
from functools import partial

from attrs import evolve

from h2dsl.compiler.formulas import arguments
from h2dsl.compiler.formulas.bodies import checked_body, words_read
from h2dsl.compiler.leaks import common_cause, leaks, optional, renewal, template_defaults
from h2dsl.compiler.scope import expansion, names, requirements
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.values import (
    PLANT,
    Binding,
    Blank,
    Cited,
    Declared,
    Instance,
    Requirement,
    Scope,
    Task,
    Value,
)
from h2dsl.diagnostics import Span, error, warning
from h2dsl.syntax import tree
from h2dsl.syntax.members import AMBIENT
from h2dsl.units import FREQUENCY, NUMBER

_RATE = Requirement(FREQUENCY, requirements.RATE)
_MEMBERS: dict[str, Mapping[str, Requirement]] = {
    "solicitation": {"rate": _RATE},
    "common_cause": dict.fromkeys(("probability", "beta"), requirements.TYPES["Probability"]),
    "component": requirements.AMBIENT_REQUIREMENTS,
    "leak": {
        **requirements.AMBIENT_REQUIREMENTS,
        "on": Requirement(kind="solicitation"),
        "frequency": _RATE,
        "weibull_shape": renewal.SHAPE,
        "replace_after": Requirement(kind="life"),
        **{word: Requirement(kind=word) for word in ("when", "life", "through")},
    },
}


def inline(ctx: Context, block: tree.Block, binding: Binding) -> Instance:
    """`kind name { members }`."""
    outside = binding.scope
    instance = _instance(block, binding.name, block.name.span, binding, outside, named=True)
    scope = Scope(outside.module, {}, outside, instance, outside.cited, outside.site, outside.calls)
    return fill(ctx, instance, _inside(scope, instance, outside))


def instantiate(
    ctx: Context,
    declared: Declared,
    call: tree.Call,
    outside: Scope,
    binding: Binding,
    name: str | None,
    count: tree.Expr | None = None,
    listed: bool = True,
) -> Instance:
    """A call of a template. Without a `name`, the instance serves one expression and is no part of the plant."""
    instance, scope = open_template(ctx, declared, call.span, outside, binding, name)
    instance.listed &= listed
    parameters = instance.block.parameters or ()
    inheritable = AMBIENT if instance.kind in PLANT else ()
    required = [p.name.name for p in parameters if not arguments.has_default(p) and p.name.name not in inheritable]
    words = [parameter.name.name for parameter in parameters]
    optional.refuse_its_own(instance.block, call)
    given = arguments.match(call, words, required, optional.open_to(instance.block))
    if instance.sited and instance.anonymous and "people" in given:
        message = "these `people` are made inside an expression, so the PLL and the societal risk leave them out"
        ctx.warn(warning("no-effect", message, call.span, "give them a name of their own"), "")
    for word in (word for word in given if word not in words):
        added = tree.Definition(call.span, tree.Name(call.span, word), None)
        member = arguments.bind(ctx, f"{instance.name}.{word}", added, scope, given[word], outside, binding)
        member.member, member.owner, member.added = True, instance, True
        instance.members[word] = member
    is_counted = count or any(f"{instance.name}.{word}" in ctx.replacements for word in ("count", "copies"))
    for parameter in parameters:
        word = parameter.name.name
        is_its_own = is_counted and word in given and instance.takes_as_its_own(given[word].value)
        where = evolve(outside, within=instance) if is_its_own else outside
        member = arguments.bind(ctx, f"{instance.name}.{word}", parameter, scope, given.get(word), where, binding)
        member.member, member.owner = True, instance
        if word not in given and not arguments.has_default(parameter):
            member.statement, member.flavour = None, "inherited"
            member.recipe = partial(_inherit, ctx, instance, word, call, scope.site)
        scope.names[word] = member
    if count is None:
        return fill(ctx, instance, scope)
    if instance.kind not in PLANT:
        raise error("wrong-kind", f"only components and leaks are counted, and this is a {instance.kind}", call.span)
    definition = tree.Definition(count.span, tree.Name(count.span, "count"), count)
    copies = Binding("", count.span, outside, definition, cited=binding.cited, origin=binding.origin)
    return fill(ctx, instance, scope, copies)


def open_template(
    ctx: Context, declared: Declared, span: Span, outside: Scope, binding: Binding, name: str | None
) -> tuple[Instance, Scope]:
    block = declared.declaration
    assert isinstance(block, tree.Block)
    calls = expansion.enter(ctx, declared, outside, span)
    if block.kind in PLANT and any(isinstance(call, tree.Function) for call in outside.calls):
        raise error("misplaced", f"a function cannot make a {block.kind}", span, "make it a template instead")
    full = name or f"{binding.name}.{block.name.name}".lstrip(".")
    instance = _instance(block, full, binding.span if name else span, binding, outside, named=bool(name))
    if instance.sited and any(isinstance(call, tree.Function) for call in outside.calls):
        hint = "let it give the position, as in `Occupant(place_of(3))`"
        what = "an occupant" if instance.sited == "Occupant" else f"a site's `{instance.sited}`"
        raise error("misplaced", f"a function cannot make {what}, since no total would count it", span, hint)
    site = outside.site if span.source.library else span
    scope = Scope(declared.module, instance=instance, site=site, calls=calls)
    return instance, _inside(scope, instance, outside)


def _inside(scope: Scope, instance: Instance, outside: Scope) -> Scope:
    scope.copies, scope.trial = outside.copies, outside.trial
    scope.within = instance if instance.kind in PLANT else outside.within
    return scope


def _instance(block: tree.Block, name: str, span: Span, binding: Binding, outside: Scope, named: bool) -> Instance:
    parent = binding.owner if named else outside.instance
    if named and block.kind in PLANT and parent and parent.kind != "component":
        hint = "leaks are counted at the top level of a file and inside components"
        raise error("misplaced", f"a {block.kind} cannot stand in a {parent.kind}", span, hint)
    listed = named and not outside.trial and (parent is None or parent.listed)
    home = parent.home if parent else outside.module
    instance = Instance(block.kind, name, block, span, binding.doc or block.doc, parent, home, listed, not named)
    instance.made_by, instance.owners = binding, (*(parent.owners if parent else binding.owners), name)
    if named:
        if not isinstance(binding.owned, list):
            binding.owned = []
        binding.owned.append(instance)
    return instance


def _inherit(ctx: Context, instance: Instance, word: str, call: tree.Call, site: Span | None) -> Task[Value]:
    value = yield from leaks.inherited(ctx, instance, word)
    if not isinstance(value, Blank):
        return value
    hint = f"pass `{word} = ...`, or declare `{word}` in a component around it"
    raise error("arguments", f"`{call.callee.span.text}` needs `{word}`", site or call.span, hint)


def fill(ctx: Context, instance: Instance, scope: Scope, copies: Binding | None = None) -> Instance:
    block = instance.block
    if block.citations and block.kind != "source":
        scope.cited = Cited(block.citations, scope)
    elif block.kind == "source":
        scope.cited = None
    checks = []
    for statement in checked_body(ctx, block):
        if isinstance(statement, tree.Check):
            checks.append(Binding(instance.name, statement.span, scope, statement))
        elif renewal.is_absent(ctx, statement, instance):
            continue
        elif isinstance(statement, tree.Definition | tree.Block | tree.Broken):
            scope.incomplete |= isinstance(statement, tree.Broken)
            if statement.name and statement.name.name not in scope.names:
                word = statement.name.name
                scope.names[word] = names.member_binding(f"{instance.name}.{word}", statement, scope)
    for word, requirement in _MEMBERS.get(block.kind, {}).items():
        if word in scope.names:
            scope.names[word].requirements += (requirement,)
    instance.declared, instance.incomplete = scope.names, scope.incomplete
    instance.members = scope.names | instance.members
    if block.kind in PLANT:
        _add_count(instance, scope, copies)
        leaks.add_members(ctx, instance, scope)
        optional.add_overridden(ctx, instance, scope)
        if block.parameters is not None and "fluid" in words_read(ctx, block):
            optional.show_fluid(ctx, instance, scope)
    elif block.kind == "common_cause":
        common_cause.add_members(ctx, instance, scope)
    if instance.listed:
        ctx.instances.append(instance)
        for member in instance.members.values():
            ctx.register(member)
    # The library's materials and sources are compiled only as far as the model reads them.
    if not instance.home.library or block.kind in PLANT:
        ctx.pending += instance.members.values()
    ctx.pending += checks
    template_defaults.guard(ctx, instance, scope)
    return instance


def _add_count(instance: Instance, scope: Scope, copies: Binding | None) -> None:
    """A component's `count` is the number before its `of`. A leak's is the product of all those around it."""
    if copies is None and instance.kind == "leak":
        return
    word = "count" if instance.kind == "component" and "count" not in instance.members else "copies"
    name = f"{instance.name}.{word}"
    copies = copies or Binding(name, instance.span, scope, recipe=partial(_single, name, instance))
    copies.name, copies.owner, copies.member = name, instance, True
    copies.requirements = (Requirement(NUMBER, requirements.COUNT),)
    instance.copies = copies
    instance.members.setdefault(word, copies)


def _single(name: str, part: Instance) -> Task[Value]:
    yield from ()
    return leaks.one(name, part)
