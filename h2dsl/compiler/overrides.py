"""Variants and `--set`: new definitions for names of a compiled model."""

from collections.abc import Iterable

from attrs import evolve

from h2dsl.compiler import scheduler
from h2dsl.compiler.files.project import Module, Project
from h2dsl.compiler.scope import names
from h2dsl.compiler.scope.context import Context, Replacement
from h2dsl.compiler.scope.requirements import kind_of
from h2dsl.compiler.scope.suffixes import SuffixIndex
from h2dsl.compiler.scope.values import PLANT, Binding, Blank, Declared, Failed, Instance, Requirement, Scope
from h2dsl.diagnostics import Diagnostic, ModelError, error, listing, raise_errors
from h2dsl.graph.courses import Courses
from h2dsl.graph.nodes import Node
from h2dsl.graph.walks import drawn_beneath
from h2dsl.syntax import tree
from h2dsl.syntax.members import OPTIONAL
from h2dsl.units import PRESSURE


def resolve(
    ctx: Context, index: SuffixIndex, overrides: Iterable[tuple[tree.Override, Module]], by_suffix: bool
) -> dict[str, Replacement]:
    """Each override, given with the file that it is written in, under the full name of its target."""
    found: dict[str, Replacement] = {}
    problems: list[Diagnostic] = []
    for override, module in overrides:
        name = override.definition.name
        try:
            target = _target(ctx, index, _in_its_module(ctx, name, module))
            if target.name in found and not by_suffix:
                notes = (("the first is here", found[target.name].definition.name.span),)
                raise error("duplicate", f"`{target.name}` is given two values", name.span, notes=notes)
            wanted = _like(ctx, target, override.definition)
            suffixes = index if by_suffix else None
            home = earlier.home if (earlier := ctx.replacements.get(target.name)) else target.home
            facts = (suffixes, wanted, _is_uncertain(ctx, target), _is_a_mean(ctx, target), home)
            found[target.name] = Replacement(override.definition, module, *facts)
        except ModelError as refusal:
            problems += refusal.diagnostics
    raise_errors(problems)
    return found


def of_variant(ctx: Context, index: SuffixIndex, declared: Declared) -> dict[str, Replacement]:
    variant = declared.declaration
    assert isinstance(variant, tree.Variant)
    overrides = [
        evolve(item, definition=evolve(item.definition, citations=item.definition.citations or variant.citations))
        for item in variant.overrides
        if isinstance(item, tree.Override)
    ]
    return resolve(ctx, index, [(override, declared.module) for override in overrides], by_suffix=False)


def settings(project: Project) -> list[tuple[tree.Override, Module]]:
    return [(item, module) for module in project.own for item in module.file.body if isinstance(item, tree.Override)]


def set_in_the_model(ctx: Context) -> dict[str, Replacement]:
    """The replacements that come from a `set`."""
    written = {override.definition for override, _ in settings(ctx.project)}
    return {name: new for name, new in ctx.replacements.items() if new.definition in written}


def of_library_settings(project: Project, written: list[tuple[tree.Override, Module]]) -> dict[str, Replacement]:
    """What the `set` lines replace, if each names a setting of the library. The model need not be compiled for it."""
    words = [override.definition.name.name for override, _ in written]
    if not words or any("." in word or word in OPTIONAL for word in words):
        return {}
    ctx = Context(project, {}, None, False)
    names.top_level(ctx)
    try:
        found = resolve(ctx, SuffixIndex(ctx.named.values()), written, by_suffix=False)
    except ModelError:
        return {}
    return found if list(found) == words and all(new.home.library for new in found.values()) else {}


def have_namesakes(ctx: Context) -> bool:
    """Whether the model has a member named like a replaced setting, which a `set` would mean first."""
    others = (binding for name, binding in ctx.named.items() if name not in ctx.replacements)
    return any(binding.word in ctx.replacements and not binding.home.library for binding in others)


def try_variant(ctx: Context, index: SuffixIndex, declared: Declared) -> None:
    """Reports the errors in a variant that is not in use."""
    try:
        replacements = of_variant(ctx, index, declared)
    except ModelError as refusal:
        ctx.report(*refusal.diagnostics)
        return
    for name, replacement in replacements.items():
        target = ctx.named.get(name) or _target(ctx, index, replacement.definition.name)
        copy = evolve(target, scope=Scope(declared.module, trial=True), value=None, owned=())
        ctx.replace(copy, replacement)
        scheduler.settle(ctx, copy)
    scheduler.drain(ctx)


def _in_its_module(ctx: Context, name: tree.Name, module: Module) -> tree.Name:
    """The second module to declare a name has it behind its own, and means that one by it."""
    alias, _, rest = name.name.partition(".")
    for other in module.aliases.get(alias, ()) if alias not in ctx.named else ():
        if found := names.file_scope(ctx, other).names.get(word := rest.partition(".")[0]):
            return evolve(name, name=found.name + rest.removeprefix(word))
    full = f"{module.name}.{name.name}"
    is_own = full in ctx.named and ctx.named[full].home is module and name.name in ctx.named
    return evolve(name, name=full) if is_own and module not in ctx.project.shared else name


def _target(ctx: Context, index: SuffixIndex, name: tree.Name) -> Binding:
    full = index.match(name.name, name.span)
    if full is None and (added := _optional(ctx, index, name)):
        return added
    if full is None:
        # A result may read a setting of the library that no `use` brings in.
        library = SuffixIndex(_in_the_library(ctx))
        if (full := library.match(name.name, name.span)) is None:
            hint = index.suggestion(name.name) or library.suggestion(name.name)
            raise error("unknown-name", f"there is no name `{name.name}` to override", name.span, hint)
    target = ctx.mention(name.span, ctx.named[full])
    if target.flavour == "computed":
        owner = target.owner
        assert owner
        if target.word == "frequency" and "item_frequency" in owner.members:
            return owner.members["item_frequency"]
        hint = "set what it is computed from, such as a `life`, a `rate`, a `through` or a component's `count`"
        raise error("not-settable", f"`{full}` is computed by the language, and cannot be set", name.span, hint)
    if isinstance(target.value, Declared):
        raise error("not-settable", f"`{full}` is a {kind_of(target.value)}, not a value", name.span)
    return target


def _optional(ctx: Context, index: SuffixIndex, name: tree.Name) -> Binding | None:
    """A member that leaks inherit, for a part that lacks it. Without the part's name, it is for the whole plant."""
    path, _, word = name.name.rpartition(".")
    if word not in OPTIONAL:
        return None
    if path:
        parts = [ctx.named[full].value for full in [index.match(path, name.span)] if full]
        # An item of a list has no name of its own, but its members have.
        if not parts and (total := index.match(f"{path}.frequency", name.span)):
            parts = [ctx.named[total].owner]
    else:
        parts = [part for part in ctx.instances if part.kind in PLANT and not part.parent and not part.home.library]
    plant = [part for part in parts if isinstance(part, Instance) and part.kind in PLANT]
    if len(plant) > 1:
        hint = f"say which: {listing((f'{part.name}.{word}' for part in plant), 'or')}"
        raise error("ambiguous-name", f"`{word}` could be for any of {len(plant)} parts", name.span, hint)
    for part in plant:
        scope = part.members["frequency"].scope
        return Binding(f"{part.name}.{word}", name.span, scope, owner=part, added=True, value=Failed())
    return None


def _in_the_library(ctx: Context) -> list[Binding]:
    """With the members of its records and materials, which are otherwise compiled only once they are read."""
    for module in ctx.project.whole_library():
        for binding in names.file_scope(ctx, module).names.values():
            if isinstance(binding.statement, tree.Block) and binding.statement.kind != "source":
                scheduler.settle(ctx, binding)
    return [binding for binding in ctx.named.values() if binding.home.library]


def _like(ctx: Context, target: Binding, definition: tree.Definition) -> tuple[Requirement, ...]:
    """A new value must be the same kind of thing as the old, and keeps its declared type."""
    old = scheduler.settle(ctx, target)
    if target.name in ctx.replacements:
        return ctx.replacements[target.name].requirements
    if isinstance(target.statement, tree.Definition) and target.statement.annotation:
        return (names.requirement(ctx, target.scope, target.statement.annotation),)
    if isinstance(old, Failed | Blank) or target.role in ("event", "gate") or _takes_several_kinds(target):
        return ()
    if isinstance(old, Node) and old.measure.sort == "number":
        is_difference = old.dimension is PRESSURE and old.measure.level == "difference"
        return (Requirement(old.dimension, kind="difference" if is_difference else None),)
    if kind_of(old) == "component" and isinstance(definition.value, tree.Number):
        span = definition.name.span
        hint = f"to change how many there are, set `{definition.name.name}.count`"
        raise error("not-settable", f"`{target.name}` is a component, not a number", span, hint)
    return (Requirement(kind=kind_of(old)),)


def _is_uncertain(ctx: Context, target: Binding) -> bool:
    """As the model declares it, whatever has overridden it since."""
    if target.name in ctx.replacements and ctx.replacements[target.name].was_uncertain:
        return True
    return isinstance(target.value, Node) and bool(drawn_beneath([target.value]))


def _is_a_mean(ctx: Context, target: Binding) -> bool:
    if target.name in ctx.replacements and ctx.replacements[target.name].was_a_mean:
        return True
    return isinstance(target.value, Node) and target.value in Courses()


def _takes_several_kinds(target: Binding) -> bool:
    return any(need.kind in ("when", "through") for need in target.requirements) or target.word == "replace_after"
