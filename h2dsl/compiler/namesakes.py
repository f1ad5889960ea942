"""Names that are easily taken for another of the model's own: in a module, a template, a check or an override."""

from itertools import permutations
from math import isclose

from h2dsl.compiler.files.project import library_settings
from h2dsl.compiler.formulas import bodies
from h2dsl.compiler.scope import names
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.values import PLANT, Binding, Declared, Instance
from h2dsl.diagnostics import warning
from h2dsl.graph.nodes import Node, StepNode, unwrapped
from h2dsl.graph.walks import beneath
from h2dsl.syntax import tree
from h2dsl.syntax.members import AMBIENT, OPTIONAL

_MOST_NAMESAKES = 50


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


def warn_of_templates(ctx: Context) -> None:
    """A template sees the names of its file, and not those of the component that it is called in."""
    for part in ctx.instances:
        if part.block.parameters is None or part.block.span.source.library or not part.parent or part.kind not in PLANT:
            continue
        for word in bodies.words_read(ctx, part.block).difference(part.declared, AMBIENT):
            near = next((outer.declared[word] for outer in part.parent.outwards() if word in outer.declared), None)
            far = near and ctx.scopes[part.members["frequency"].scope.module].names.get(word)
            is_other = near and far and far.read and not isinstance(far.value, Declared) and not _is_alias(near, far)
            if near and is_other and _reads(part, word):
                message = f"`{part.block.name.name}` reads the `{word}` at the top of its file, and not this one"
                hint = f"give it a parameter `{word}` and pass this, or rename one of the two"
                ctx.warn(warning("hidden-name", message, near.span, hint), part.name)


def _reads(part: Instance, word: str) -> bool:
    """A default that an argument replaced is not read."""
    own = (
        b.statement for b in part.declared.values() if b.origin != "overridden" and (not b.parameter or b.is_a_default)
    )
    return any(isinstance(p, tree.Name) and p.name == word for each in own if each for p in tree.walk(each))


def warn_of_overrides(ctx: Context) -> None:
    """An override's names are those of its file, which may not be what they would mean in the line that it replaces."""
    for binding, around in ctx.overridden_in.items():
        definition = binding.statement
        _warn_of_twins(ctx, binding)
        _warn_of_capture(ctx, binding)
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


def _warn_of_capture(ctx: Context, target: Binding) -> None:
    """A bare name goes to the one part that has it, where it may be meant for the library or for the whole plant."""
    new, owner, word = ctx.replacements[target.name], target.owner, target.word
    if not owner or new.home.library or new.definition.name.name != word:
        return
    others = (part for part in ctx.instances if part.kind == "leak" and owner not in part.outwards())
    is_for_all = word in OPTIONAL and owner.parent and not new.suffixes and any(others)
    if is_for_all or (target.parameter and word in library_settings()):
        hint = "write that in full; " + ("for all, name the plant before it" if is_for_all else "else rename it")
        ctx.warn(warning("hidden-name", f"this changes only `{target.name}`", target.span, hint), "")


def warn_of_pressures(ctx: Context) -> None:
    """A formula keeps the `pressure` of the place where it is written, whichever leak it then serves."""
    read = {b.owner: b for b in ctx.namesakes.get("pressure", ()) if b.read}
    for leak in (part for part in ctx.instances if part.kind == "leak" and read):
        own, frequency = (leak.members[word].value for word in ("pressure", "frequency"))
        around = filter(None, map(read.get, (None, *leak.outwards())))
        outer = {b.value: b.name for b in around if isinstance(b.value, Node) and b.value is not own}
        if not outer or leak.block.span.source.library or not isinstance(own, Node) or not isinstance(frequency, Node):
            continue
        nodes = set(beneath([frequency]))
        for node in (node for node in outer if node in nodes and own not in nodes):
            if not isclose(ctx.quote(node), ctx.quote(own)):
                message = f"the frequency of `{leak.name}` rests on `{outer[node]}`, and not on its own pressure"
                hint = "write the formula in the leak, or as a function that takes the pressure"
                ctx.warn(warning("hidden-name", message, leak.span, hint), leak.name)


def warn_of_checks(ctx: Context) -> None:
    """A block cannot read what the language computes for it, so there such a name is one from further out."""
    for part in ctx.instances:
        is_own = part.kind in PLANT and not part.block.span.source.library
        for check in (item for item in part.block.body if isinstance(item, tree.Check)) if is_own else ():
            for name in (piece for piece in tree.walk(check) if isinstance(piece, tree.Name)):
                member = part.members.get(name.name)
                if member and member.flavour == "computed" and name.name not in part.declared:
                    message = f"this `{name.name}` is declared further out, and is not that of `{part.block.name.name}`"
                    hint = f"for its own, put the check outside, on `{member.name}`; else rename the outer one"
                    ctx.report(warning("hidden-name", message, name.span, hint))


def _is_alias(binding: Binding, other: Binding) -> bool:
    value = binding.value
    return value is other.value or (isinstance(value, StepNode) and unwrapped(value.args[0]) is other.value)
