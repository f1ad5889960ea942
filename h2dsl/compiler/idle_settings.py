"""Lines of `set` or of a variant that change a value which none of the model's results reads."""

from collections import Counter
from collections.abc import Sequence

from h2dsl.compiler import library_settings, overrides
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.values import Binding
from h2dsl.diagnostics import warning
from h2dsl.graph.nodes import ConditionNode, Node
from h2dsl.graph.walks import beneath

# Their values act on warnings, or on questions that are compiled later.
_ACTING_ELSEWHERE = ("kb/plausibility.hleak", "kb/risk.hleak", "kb/releases.hleak", "kb/generic.hleak")
_HINT = "give the value to the part as an argument, or delete this line; `h2dsl explain` shows what a result reads"


def warn(ctx: Context) -> None:
    for name, new in ctx.replacements.items():
        if new.home.library and new.home.name == "fluids":
            message = f"the library's gases are told apart by name, so this `{name}` reaches only some results"
            ctx.warn(warning("no-effect", message, new.definition.name.span, "give the component a `fluid`"), "")
    # What a model's own event tree reads is not known until risk is asked for.
    if not ctx.replacements or "event_tree" in ctx.namesakes or all(part.kind != "leak" for part in ctx.instances):
        return
    reported = {found.span for found in ctx.diagnostics}
    for target in (*_idle_in_the_model(ctx), *_idle_in_the_library(ctx)):
        if target.span not in reported:
            ctx.warn(warning("no-effect", f"no result reads `{target.name}`", target.span, _HINT), "")


def _idle_in_the_model(ctx: Context) -> list[Binding]:
    """The command line may set a value only to ask for it: there, only one that hides a namesake is in doubt."""
    own = {name: new for name, new in ctx.replacements.items() if not new.home.library}
    has_commands = any(new.suffixes for new in own.values())
    words = Counter(binding.word for binding in ctx.named.values()) if has_commands else Counter()
    names = (name for name, new in own.items() if not new.suffixes or words[name] > 1)
    targets = filter(None, map(ctx.named.get, names))
    return [target for target in targets if isinstance(target.value, Node) and not _is_read(target)]


def _is_read(target: Binding) -> bool:
    """The language reads the members of parts and of the library's records without naming them."""
    owner = target.owner
    if target.read or not owner:
        return target.read
    if owner.kind == "solicitation":
        return not owner.made_by or owner.made_by.read
    return owner.kind not in ("record", "material") or owner.block.span.source.library


def _idle_in_the_library(ctx: Context) -> list[Binding]:
    names = [
        name
        for name, new in overrides.set_in_the_model(ctx).items()
        if new.home.library and new.home.file.source.name not in _ACTING_ELSEWHERE
    ]
    by_risk = library_settings.read_by_risk(ctx.project.library("risk")) if names else {}
    if not (names := [name for name in names if by_risk.keys().isdisjoint(name.split("."))]):
        return []
    own = (binding.value for name, binding in ctx.named.items() if not binding.home.library and name not in names)
    roots = [*(value for value in own if isinstance(value, Node)), *(criterion.holds for criterion in ctx.criteria)]
    read = set(beneath(roots, _computed_from))
    targets = filter(None, map(ctx.named.get, names))
    return [target for target in targets if isinstance(target.value, Node) and target.value not in read]


def _computed_from(node: Node) -> Sequence[Node]:
    return () if isinstance(node, ConditionNode) else node.args
