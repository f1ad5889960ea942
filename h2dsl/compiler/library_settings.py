"""Declarations that look like a new value for a setting of the library, and leave that setting as it is."""

from functools import cache

from h2dsl.compiler.files.parsed import library_file
from h2dsl.compiler.files.project import Module
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.values import PLANT, Binding, Declared
from h2dsl.diagnostics import warning
from h2dsl.resources import LIBRARY
from h2dsl.syntax import tree


def warn(ctx: Context) -> None:
    read = {b.word: b for scope in ctx.scopes.values() if scope.module.library for b in scope.names.values() if b.read}
    used: dict[str, tree.Statement] = {w: b.statement for w, b in read.items() if b.statement and not b.replaced}
    used |= {d.name.name: d for d in ctx.called if d.span.source.library}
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
            elif isinstance(theirs, tree.Block) and theirs.parameters is not None:
                hint = "a template of the library cannot be replaced: call yours, or `set` a value that theirs reads"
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


def _hides(ctx: Context, own: Binding, theirs: tree.Statement) -> bool:
    if isinstance(own.value, Declared):
        mine = own.value.declaration
        is_callable = isinstance(theirs, tree.Function | tree.Block) and theirs.parameters is not None
        return is_callable and type(mine) is type(theirs) and mine not in ctx.called and not own.read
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
