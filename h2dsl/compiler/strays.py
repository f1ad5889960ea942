"""Declarations that stand beside the plant, and seem to be a part of it."""

from collections.abc import Iterator

from h2dsl.compiler.files.model_files import SUFFIX
from h2dsl.compiler.formulas import arguments
from h2dsl.compiler.lookalikes import INHERITED
from h2dsl.compiler.mentions import Mentions
from h2dsl.compiler.scope import expansion, names
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.values import PLANT, Binding, Declared, Instance, Items
from h2dsl.diagnostics import Span, warning
from h2dsl.resources import LIBRARY
from h2dsl.syntax import tree
from h2dsl.syntax.members import AMBIENT


def warn(ctx: Context, mentions: Mentions) -> None:
    leaks = [part for part in ctx.instances if part.kind == "leak"]
    if leaks:
        _warn_of_defaults_at_the_top(ctx, leaks, mentions)
    _warn_of_uncalled(ctx, mentions, has_leaks=bool(leaks))
    _warn_of_groups(ctx, mentions, is_judged=bool(leaks or ctx.criteria))
    _warn_of_choices(ctx, mentions)


def _warn_of_defaults_at_the_top(ctx: Context, leaks: list[Instance], mentions: Mentions) -> None:
    for word in INHERITED:
        if not (top := ctx.named.get(word)) or top.home.library:
            continue
        if word in AMBIENT:
            is_lacking = not (top.read or top in mentions) or not all(names.declares(leak, word) for leak in leaks)
        else:
            is_lacking = not top.read and top not in mentions and isinstance(top.statement, tree.Definition)
        if is_lacking:
            message = f"leaks do not inherit the `{word}` declared at the top of a file"
            ctx.warn(warning("no-effect", message, top.span, f"add `{word} = {word}` to the component"), "")


def _warn_of_choices(ctx: Context, mentions: Mentions) -> None:
    """Whatever has a name counts, so a choice among such things leaves none out. A wall would shelter people."""
    for binding in ctx.stated:
        written = getattr(binding.statement, "value", None)
        is_a_filter = isinstance(written, tree.Comprehension) and any(clause.condition for clause in written.clauses)
        if not written or not (is_a_filter or isinstance(written, tree.Conditional | tree.Index)):
            continue
        chosen = binding.value.items if isinstance(binding.value, Items) else (binding.value,)
        is_of_blocks = all(isinstance(item, Instance) for item in chosen)
        if not is_of_blocks or expansion.makes_instances(ctx, binding.scope, written):
            continue
        options = [part for part in _named_in(ctx, binding, written) if part.sited or part.kind in PLANT]
        is_idle = isinstance(written, tree.Conditional) and not (
            binding.read or binding in mentions or binding.parameter
        )
        if any(is_idle or part.sited == "Wall" for part in options):
            message = "what this chooses among has names of its own, so all of it counts whatever is chosen"
            ctx.warn(warning("no-effect", message, binding.span, "make each inside an `if`, and name none"), "")
    for module in ctx.project.own:
        for line in (line for item in module.file.body if isinstance(item, tree.Variant) for line in item.overrides):
            _warn_of_a_stand_by(ctx, line)


def _named_in(ctx: Context, binding: Binding, written: tree.Expr) -> Iterator[Instance]:
    """What it stands for, and what the names in its text do."""
    pieces = list(tree.walk(written))
    plain = (names.lookup(ctx, binding.scope, piece, binding) for piece in pieces if isinstance(piece, tree.Name))
    dotted = (ctx.named.get(tree.dotted(piece) or "") for piece in pieces if isinstance(piece, tree.Member))
    found = [other.value for other in (binding, *plain, *dotted) if other]
    items = (item for value in found for item in (value.items if isinstance(value, Items) else (value,)))
    return (item for item in items if isinstance(item, Instance))


def _warn_of_a_stand_by(ctx: Context, line: tree.Override | tree.Broken) -> None:
    written = line.definition.value if isinstance(line, tree.Override) else None
    for item in written.items if isinstance(written, tree.Items) else filter(None, [written]):
        other = ctx.named.get(tree.dotted(item) or "")
        if other and isinstance(other.value, Instance) and other.value.sited == "Wall":
            message = f"`{other.name}` has a name of its own, so it stands with or without this variant"
            ctx.warn(warning("no-effect", message, item.span, "make it here, as in `screen = Wall(...)`"), "")


def _warn_of_groups(ctx: Context, mentions: Mentions, is_judged: bool) -> None:
    """Without a leak or a check, a common-cause group may be there to be asked for."""
    by_place: dict[Span, list[Instance]] = {}
    for group in ctx.instances:
        if group.kind == "common_cause" and group.block.span.source.name.lower().endswith(SUFFIX):
            by_place.setdefault(group.span, []).append(group)
    for span, groups in by_place.items():
        gates = [member for group in groups for member in group.members.values() if member.role == "gate"]
        is_read = any(gate.read or gate in mentions for gate in gates)
        has_namesakes = any(b.owner not in groups for gate in gates for b in ctx.namesakes.get(gate.word, ()))
        if gates and not is_read and not span.source.library and (is_judged or has_namesakes):
            message = f"no gate reads the group `{groups[0].name}`, so its common cause counts for nothing"
            hint = f"its members are events of its own: write `{'.'.join(gates[0].name.split('.')[-2:])}` in the gates"
            ctx.warn(warning("no-effect", message, span, hint), "")


def _warn_of_uncalled(ctx: Context, mentions: Mentions, has_leaks: bool) -> None:
    for binding in ctx.stated:
        items = binding.value.items if isinstance(binding.value, Items) else (binding.value,)
        block = next((item.declaration for item in items if isinstance(item, Declared)), None)
        if not isinstance(block, tree.Block) or binding.read or binding.parameter or binding in mentions:
            continue
        word = binding.word
        if binding.statement is block:
            # A template is named like `Part`, and a part like `part`.
            is_whole = all(map(arguments.has_default, block.parameters or ()))
            is_stray = block.kind in (*PLANT, "record") and is_whole and not word[0].isupper()
            has_a_limit = any(isinstance(item, tree.Check) and item.is_a_criterion for item in block.body)
            is_stray |= (block.kind == "record" or is_whole) and has_a_limit and binding.home in ctx.project.shared
            # Beside a plant, one without any parameter may be a part of it, with brackets too many.
            is_stray |= (
                block.kind in PLANT and not block.parameters and has_leaks and binding.home in ctx.project.shared
            )
            if is_stray and block not in ctx.called and not binding.home.path.is_relative_to(LIBRARY):
                message = f"nothing calls the template `{word}`, so its leaks and its limits count for nothing"
                ctx.warn(
                    warning("no-effect", message, binding.span, "call it; for one part, leave out the brackets"), ""
                )
        elif block.kind in PLANT and not _is_called(ctx, word) and all(d.span != binding.span for d in ctx.diagnostics):
            message = f"`{word}` names the template `{block.name.name}`, and makes no part of it"
            ctx.warn(warning("no-effect", message, binding.span, f"call it: `{block.name.name}(...)`"), "")


def _is_called(ctx: Context, word: str) -> bool:
    pieces = (piece for module in ctx.project.own for item in module.file.body for piece in tree.walk(item))
    return any(isinstance(piece, tree.Call) and tree.dotted(piece.callee) == word for piece in pieces)
