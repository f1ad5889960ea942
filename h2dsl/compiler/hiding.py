"""Declarations that look like a new value for a setting of the library, and leave that setting as it is."""

from functools import cache
from itertools import permutations

from h2dsl.compiler.files.parsed import library_file
from h2dsl.compiler.files.project import Module
from h2dsl.compiler.scope import names
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.values import PLANT, Binding, Declared, Instance
from h2dsl.diagnostics import warning
from h2dsl.graph.nodes import StepNode, unwrapped
from h2dsl.resources import LIBRARY
from h2dsl.syntax import tree

_MOST_NAMESAKES = 50


def warn(ctx: Context) -> None:
    read = {b.word: b for scope in ctx.scopes.values() if scope.module.library for b in scope.names.values() if b.read}
    used: dict[str, tree.Statement] = {w: b.statement for w, b in read.items() if b.statement and not b.replaced}
    used |= {d.name.name: d for d in ctx.called if d.span.source.library and isinstance(d, tree.Function)}
    # Any model with leaks can be asked for its risk.
    if any(part.kind == "leak" for part in ctx.instances):
        overridden = {name.rpartition(".")[2] for name, new in ctx.replacements.items() if new.home.library}
        used |= {w: d for w, d in read_by_risk(ctx.project.library("risk")).items() if w not in overridden}
    for binding in [binding for word in used for binding in ctx.namesakes.get(word, ())]:
        if _hides(ctx, binding, used[binding.word]):
            word, theirs = binding.word, used[binding.word]
            message = f"this `{word}` is the model's own: results keep reading the library's"
            module = theirs.span.source.name.removeprefix("kb/").removesuffix(".hleak").replace("/", ".")
            hint = f"to change the library's, write `set {word} = ...` at the top of a file, in place of this line"
            if binding.replaced:
                hint = f"the override reaches only this one: to change the library's, name it `{module}.{word}`"
            elif isinstance(theirs, tree.Block):
                hint = f"rename it; to change the library's, write `set {module}.{word}.member = ...`"
            elif isinstance(theirs, tree.Function):
                hint = "a function of the library cannot be replaced: call yours from a template or an `event_tree`"
            ctx.warn(warning("hidden-setting", message, binding.span, hint), word, f"{module}.{word}")


def warn_of_variants(ctx: Context) -> None:
    modules = (module for module in ctx.project.own if not module.path.is_relative_to(LIBRARY))
    own = [item for module in modules for item in module.file.body if isinstance(item, tree.Variant)]
    theirs = [item for item in library_file("variants").body if isinstance(item, tree.Variant)] if own else []
    for name in (item.name for item in own):
        if any(other.name.name == name.name for other in theirs):
            message = f"this variant takes the place of the library's `{name.name}`"
            ctx.warn(warning("hidden-setting", message, name.span, "rename it, and give `--variant` for each"), "")


def warn_of_modules(ctx: Context) -> None:
    """The same for the names of the model's own modules."""
    own = ctx.project.own
    if len(own) == len(ctx.project.shared):
        return
    by_word: dict[str, list[Binding]] = {}
    for binding in dict.fromkeys(binding for module in own for binding in ctx.scopes[module].names.values()):
        if not binding.replaced:
            by_word.setdefault(binding.word, []).append(binding)
    for word, namesakes in by_word.items():
        for mine, theirs in permutations(namesakes[:_MOST_NAMESAKES], 2):
            if theirs.home not in ctx.project.shared and _is_mistaken_for(ctx, mine, theirs):
                message = f"this `{word}` is not that of `{theirs.home.name}`, which keeps its own"
                hint = "rename one of the two" + f", or `set` that one as `{theirs.name}`" * theirs.settable
                ctx.warn(warning("hidden-setting", message, mine.span, hint), mine.name, theirs.name)
                break


def _is_mistaken_for(ctx: Context, mine: Binding, theirs: Binding) -> bool:
    if all(isinstance(b.value, Declared) and isinstance(b.value.declaration, tree.Variant) for b in (mine, theirs)):
        return mine.name == mine.word
    if isinstance(mine.value, Declared) or isinstance(theirs.value, Declared):
        called = [isinstance(b.value, Declared) and b.value.declaration in ctx.called for b in (mine, theirs)]
        return called == [False, True] and isinstance(mine.value, Declared) and theirs.home in mine.home.uses
    is_a_part = isinstance(theirs.value, Instance) and theirs.value.kind in PLANT
    if theirs.home in mine.home.uses:
        return theirs.read or is_a_part
    if mine.role == theirs.role == "event":
        return any(mine.home in module.uses and theirs.home in module.uses for module in ctx.project.own)
    return theirs.read and not mine.read and not is_a_part


def warn_of_overrides(ctx: Context) -> None:
    """An override's names are those of its file, which may not be what they would mean in the line that it replaces."""
    for binding, around in ctx.overridden_in.items():
        definition = binding.statement
        _warn_of_twins(ctx, binding)
        was_counted = isinstance(binding.replaced, tree.Definition) and isinstance(binding.replaced.value, tree.Count)
        is_single = was_counted and isinstance(binding.value, Instance) and not binding.value.is_counted
        if is_single and binding.value in binding.owned:
            message = f"this replaces all the items of `{binding.name}` by a single one"
            ctx.warn(warning("one-of-many", message, binding.span, "write the count again, or `1 of`"), binding.name)
        for name in tree.walk(definition) if definition and not around.calls else ():
            if isinstance(name, tree.Name) and (near := names.in_blocks(around, name.name, binding)):
                used = ctx.scopes[binding.scope.module].names.get(name.name)
                if used and used.read and near.member and not _is_alias(near, used):
                    message = f"this is the `{name.name}` at the top of the file, not `{near.name}`"
                    hint = "an override sees the names of its file: write the other in full, or rename one of the two"
                    ctx.warn(warning("hidden-name", message, name.span, hint), binding.name)


def _warn_of_twins(ctx: Context, target: Binding) -> None:
    """Of two modules that declare one name, the first has it bare, and would take an override meant for either."""
    new, home = ctx.replacements[target.name], target.home
    if home in ctx.project.shared or home.library or (new.module is home and not new.suffixes):
        return
    twins = (f"{module.name}.{target.name}" for module in ctx.project.own if module is not home)
    twin = next((name for name in twins if name in ctx.named and not ctx.named[name].replaced), None)
    if twin and not new.definition.name.name.startswith(f"{home.name}."):
        message = f"this changes only the `{target.name}` of `{home.name}`"
        hint = f"say which: `{home.name}.{target.name}` or `{twin}`"
        ctx.warn(warning("hidden-name", message, target.span, hint), target.name, twin)


def _is_alias(binding: Binding, other: Binding) -> bool:
    value = binding.value
    return value is other.value or (isinstance(value, StepNode) and unwrapped(value.args[0]) is other.value)


def _hides(ctx: Context, own: Binding, theirs: tree.Statement) -> bool:
    if isinstance(own.value, Declared):
        mine = own.value.declaration
        return isinstance(mine, tree.Function) and isinstance(theirs, tree.Function) and mine not in ctx.called
    statement = own.replaced or own.statement
    if own.parameter or (own.owner and own.owner.kind not in PLANT and own.read and not own.replaced):
        return False
    if isinstance(statement, tree.Block):
        return isinstance(theirs, tree.Block) and theirs.kind == statement.kind != "source"
    return isinstance(statement, tree.Definition) and isinstance(theirs, tree.Definition)


def read_by_risk(risk: Module) -> dict[str, tree.Named]:
    files, pending = {risk.file: None}, [risk]
    while pending:
        fresh = [module for module in pending.pop().uses if module.file not in files]
        files.update(dict.fromkeys(module.file for module in fresh))
        pending += fresh
    return _reached("JetRelease", tuple(files)) | _reached("VesselBurst", tuple(files))


@cache
def _reached(start: str, files: tuple[tree.File, ...]) -> dict[str, tree.Named]:
    """What the text of one declaration leads to."""
    declared = {item.name.name: item for file in files for item in file.body if isinstance(item, tree.Named)}
    found, pending = {start: declared[start]}, [declared[start]]
    while pending:
        items = list(tree.walk(pending.pop()))
        local = {item.name.name for item in items[1:] if isinstance(item, tree.Definition)}
        words = {item.name for item in items if isinstance(item, tree.Name)} - local
        words |= {
            item.callee.name for item in items if isinstance(item, tree.Call) and isinstance(item.callee, tree.Name)
        }
        fresh = {word: declared[word] for word in sorted(words & declared.keys() - found.keys())}
        found |= fresh
        pending += fresh.values()
    return found
