"""What a model states and no result reads: inputs, and components without leaks."""

import math
import re
from collections.abc import Iterator, Sequence

from h2dsl.compiler.files.model_files import SUFFIX
from h2dsl.compiler.files.project import library_settings
from h2dsl.compiler.formulas import bodies
from h2dsl.compiler.leaks import optional, renewal
from h2dsl.compiler.scope import names
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.requirements import AMBIENT_REQUIREMENTS
from h2dsl.compiler.scope.values import PLANT, Binding, Declared, Instance, Items
from h2dsl.diagnostics import Span, closest, warning
from h2dsl.graph.nodes import LiteralNode, Node, StepNode, UncertainNode, unwrapped
from h2dsl.graph.walks import beneath
from h2dsl.syntax import tree
from h2dsl.syntax.members import AMBIENT, OPTIONAL, RENEWAL
from h2dsl.units import AREA

_INHERITED = (*AMBIENT, *OPTIONAL)
# What engineers call the inherited members, by any word of the name.
_MEANT = {
    "bore": "diameter dia id dn size inner",
    "pressure": "p press nwp mop maop mawp",
    "temperature": "t temp",
    "position": "location place coordinates xy pos",
    "direction": "bearing azimuth orientation angle heading",
    "isolation": "isolated isolate shutdown esd detection",
    "fluid": "gas fuel blend hydrogen methane medium substance",
    "isolation_time": "closing response delay",
    "enclosure": "indoor indoors room ventilation container building",
    "release_height": "height elevation altitude",
    "inclination": "tilt slope pitch vertical",
    "restrictor": "restriction limiter rfo flow",
    "supply_volume": "volume inventory capacity",
    "count": "quantity qty number n",
}
_COUNTS = ("count", "quantity", "qty")
_HOW_TO_COUNT = "a count is written `20 of Part(...)`"
# A member with one of these words in its name describes a part, and is not meant to enter a result.
_DESCRIPTIVE = (
    "author brand by class comment comments contact date desc description doc document drawing id info label location "
    "maker make manufacturer memo model name no note notes number owner pid purpose ref reference remark remarks "
    "revision serial source standard status summary supplier tag text title url vendor version zone"
)


def warn(ctx: Context) -> None:
    reading = _Reading(ctx)
    empty = list(reading.empty_components())
    for part in empty:
        message = f"`{part.name}` has no leak, so its frequency is 0: no data is not zero"
        hint = "give it a `leak`, or a part from `components` or `generic`"
        ctx.warn(warning("no-leak", message, part.span, hint), f"{part.name}.frequency", "")
    reported = {found.span for found in ctx.diagnostics}
    by_place: dict[Span, list[Binding]] = {}
    for binding in ctx.stated:
        by_place.setdefault(binding.span, []).append(binding)
    for span, instances in by_place.items():
        first = instances[0]
        if span in reported:
            continue
        if any(map(reading.reads, instances)):
            if advice := reading.mistaken_member(instances):
                message = f"no leak reads `{first.word}`, and leaks do not inherit it"
                ctx.warn(warning("no-effect", message, span, advice), *map(_acts_on, instances))
        elif reading.is_expected_to_act(first) and not (
            first.owner and any(part in empty for part in first.owner.outwards())
        ):
            found = warning("no-effect", f"nothing reads `{first.word}`", span, _hint(ctx, first))
            ctx.warn(found, *(_acts_on(binding) for binding in instances))
    leaks = [part for part in ctx.instances if part.kind == "leak"]
    for word in _INHERITED:
        if not (top := ctx.named.get(word)) or not leaks or top.home.library:
            continue
        if word in AMBIENT:
            is_lacking = not all(names.declares(leak, word) for leak in leaks)
        else:
            is_lacking = (
                not top.read
                and isinstance(top.statement, tree.Definition)
                and not any(optional.nearest(leak, word) for leak in leaks)
            )
        if is_lacking:
            message = f"leaks do not inherit the `{word}` declared at the top of a file"
            ctx.warn(warning("no-effect", message, top.span, f"add `{word} = {word}` to the component"), "")
    for item in (item for module in ctx.project.own for item in module.file.body):
        if isinstance(item, tree.Function) and item.body:
            _warn_of_locals(ctx, item)
    _warn_of_uncalled(ctx, reading)
    _warn_of_groups(ctx, reading, is_judged=bool(leaks or ctx.criteria))


def _warn_of_groups(ctx: Context, reading: "_Reading", is_judged: bool) -> None:
    """Without a leak or a check, a common-cause group may be there to be asked for."""
    by_place: dict[Span, list[Instance]] = {}
    for group in ctx.instances:
        if group.kind == "common_cause" and group.block.span.source.name.lower().endswith(SUFFIX):
            by_place.setdefault(group.span, []).append(group)
    for span, groups in by_place.items():
        gates = [member for group in groups for member in group.members.values() if member.role == "gate"]
        is_read = any(gate.read or reading.mentions(gate.word) for gate in gates)
        has_namesakes = any(b.owner not in groups for gate in gates for b in ctx.namesakes.get(gate.word, ()))
        if gates and not is_read and not span.source.library and (is_judged or has_namesakes):
            message = f"no gate reads the group `{groups[0].name}`, so its common cause counts for nothing"
            hint = f"its members are events of its own: write `{'.'.join(gates[0].name.split('.')[-2:])}` in the gates"
            ctx.warn(warning("no-effect", message, span, hint), "")


def _warn_of_uncalled(ctx: Context, reading: "_Reading") -> None:
    for binding in ctx.stated:
        items = binding.value.items if isinstance(binding.value, Items) else (binding.value,)
        block = next((item.declaration for item in items if isinstance(item, Declared)), None)
        if (
            not isinstance(block, tree.Block)
            or binding.read
            or binding.parameter
            or reading.mentions(word := binding.word)
        ):
            continue
        if binding.statement is block:
            # A template is named like `Part`, and a part like `part`.
            is_stray = block.kind in (*PLANT, "record") and not block.parameters and not word[0].isupper()
            if is_stray and block not in ctx.called:
                message = f"nothing calls the template `{word}`, so its leaks and its limits count for nothing"
                ctx.warn(warning("no-effect", message, binding.span, "for one part, leave out the brackets"), "")
        elif block.kind in PLANT and not reading.calls(word) and all(d.span != binding.span for d in ctx.diagnostics):
            message = f"`{word}` names the template `{block.name.name}`, and makes no part of it"
            ctx.warn(warning("no-effect", message, binding.span, f"call it: `{block.name.name}(...)`"), "")


def _words(name: str) -> set[str]:
    return set(re.split(r"[\W_]+", name.casefold()))


def _acts_on(binding: Binding) -> str:
    return binding.owner.name if binding.owner else ""


def _warn_of_locals(ctx: Context, function: tree.Function) -> None:
    read = bodies.words_read(ctx, function)
    constants = (item for item in function.body or () if isinstance(item, tree.Definition) and _is_constant(item))
    for item in (*function.parameters, *constants):
        if item.name.name not in read:
            message = f"`{function.name.name}` does not read `{item.name.name}`"
            found = warning("no-effect", message, item.name.span, "use it in the formula, or delete it")
            ctx.report(found)


def _is_constant(definition: tree.Definition) -> bool:
    return not definition.value or not any(
        isinstance(item, tree.Name) and item.name != "pi" for item in tree.walk(definition.value)
    )


def _setting_like(word: str) -> list[str]:
    settings = library_settings()
    return [word] if word in settings else closest(word, settings, 1)


def _meant(word: str) -> list[str]:
    parts = _words(word)
    return closest(word, _INHERITED, 1) or [m for m, others in _MEANT.items() if parts & {m, *others.split()}]


def _hint(ctx: Context, binding: Binding) -> str:
    word, owner = binding.word, binding.owner
    if word == "renewal":
        return "for an interval, write `replace_after`"
    if not owner and isinstance(binding.value, Instance):
        member = "fluid" if optional.KINDS["fluid"].fits(binding.value) else "enclosure"
        return f"give it to a component: `{member} = {word}`"
    if word in RENEWAL and owner:
        return f"it acts on leaks with a `life` that are replaced, and none in `{owner.name}` inherits it"
    if word in _INHERITED and owner:
        return f"every leak in `{owner.name}` has its own `{word}`: give it to those, or delete it"
    if binding.parameter and owner:
        return f"`{owner.block.name.name}` does not use it"
    if owner and owner.kind == "solicitation":
        return "a solicitation has only a `rate`"
    if owner and owner.kind == "common_cause":
        return "to stagger the tests, give `probability` as a list, with a `first_test` in each member's"
    meant = _meant(word)
    if (near := _setting_like(word)) and (near == [word] or not meant):
        return f"to change the library's setting, write `set {near[0]} = ...` at the top of a file"
    if meant == ["count"]:
        return _HOW_TO_COUNT
    if meant and (not owner or meant[0] not in owner.declared):
        return f"did you mean `{meant[0]}`?" if owner else f"leaks inherit `{meant[0]}` from their component"
    inner = [part for part in ctx.instances if part.parent is owner and owner and word in part.declared]
    if inner:
        return f"parts do not inherit it: give it to `{inner[0].name}`, as in `{word} = {word}`"
    return "no result changes with it: use it, or make it a comment"


class _Reading:
    def __init__(self, ctx: Context) -> None:
        self._ctx = ctx
        self._parts: dict[Instance | None, list[Instance]] = {}
        self._leaking: set[Instance] = set()
        for part in ctx.instances:
            if part.kind in PLANT:
                self._parts.setdefault(part.parent, []).append(part)
            if part.kind == "leak":
                self._leaking.update(part.outwards())
        # What only a variant, an event tree or a branch not taken reads is read too.
        own = [item for module in ctx.project.own for item in module.file.body]
        lines = [line for item in own if isinstance(item, tree.Variant) for line in item.overrides]
        lines += [item for item in own if isinstance(item, tree.Override)]
        pieces = [part for line in lines if isinstance(line, tree.Override) for part in tree.walk(line.definition)]
        pieces += [part for branch in ctx.passed_over for part in tree.walk(branch)]
        trees = [b.value.declaration for b in ctx.stated if b.word == "event_tree" and isinstance(b.value, Declared)]
        pieces += [part for block in trees for part in tree.walk(block)]
        self._words = {item.name for item in pieces if isinstance(item, tree.Name)}
        self._words |= {item.member.name for item in pieces if isinstance(item, tree.Member)}
        self._words |= {item.name.name for block in trees for item in getattr(block, "parameters", None) or ()}
        self._words -= {*_INHERITED, "x", "z"}

    def empty_components(self) -> Iterator[Instance]:
        """The outermost. One that only holds events for a fault tree is not meant to leak."""
        for part in (part for parts in self._parts.values() for part in parts):
            if (
                part not in self._leaking
                and not part.home.library
                and (not part.parent or part.parent in self._leaking)
            ):
                inside = [other for other in self._ctx.instances if part in other.outwards()]
                members = [member for other in inside for member in other.declared.values()]
                has_use = any(other.sited or other.kind == "common_cause" for other in inside) or any(
                    member.role in ("event", "gate") and member.word != "isolation" for member in members
                )
                if not has_use or part.members["frequency"].read or any(m.word in AMBIENT for m in members):
                    yield part

    def mentions(self, word: str) -> bool:
        return word in self._words

    def calls(self, word: str) -> bool:
        pieces = (piece for module in self._ctx.project.own for item in module.file.body for piece in tree.walk(item))
        return any(isinstance(piece, tree.Call) and tree.dotted(piece.callee) == word for piece in pieces)

    def mistaken_member(self, instances: Sequence[Binding]) -> str | None:
        """A hint, if it is named like the count or an inherited member, and only checks and other sums read it."""
        first = instances[0]
        if not first.owner or first.owner.kind != "component" or not isinstance(first.value, Node):
            return None
        meant = bodies.misspelt(first.owner.declared, [first.word]).get(first.word)
        wanted = AMBIENT_REQUIREMENTS.get(meant or "")
        if first.word in _COUNTS and first is not first.owner.copies and first.owner in self._leaking:
            hint = _HOW_TO_COUNT
        elif wanted and wanted.dimension is first.value.dimension:
            hint = f"did you mean `{meant}`?"
        else:
            return None
        members = (m.value for part in self._ctx.instances if part.kind == "leak" for m in part.members.values())
        read = set(beneath(value for value in members if isinstance(value, Node)))
        return None if any(binding.value in read for binding in instances) else hint

    def reads(self, binding: Binding) -> bool:
        word, owner = binding.word, binding.owner
        if binding.read or word in self._words:
            return True
        if not owner:
            return word in _INHERITED and word not in RENEWAL
        if word in RENEWAL:
            return owner.kind == "leak" and not binding.added
        if owner.kind == "leak" and word == "renewal":
            return renewal.acts(owner)
        if owner.kind == "leak":
            return word in (*bodies.LEAK_INPUTS, "item_frequency", "copies")
        if owner.kind == "solicitation":
            return word == "rate"
        if owner.kind == "common_cause":
            return word in ("members", "probability", "beta", "mgl", "alpha", "phi")
        return binding is owner.copies or word == "counterpart" or (word in _INHERITED and self._inherits(owner, word))

    def _inherits(self, component: Instance, word: str) -> bool:
        pending = list(self._parts.get(component, ()))
        while pending:
            member = (part := pending.pop()).members.get(word)
            if not member or member.flavour == "inherited":
                if part.kind == "leak" or (member and member.read):
                    return True
                pending += self._parts.get(part, ())
            elif word in AMBIENT and self._agree(member, component.members[word]):
                return True
        return False

    def _agree(self, first: Binding, second: Binding) -> bool:
        values = [self._ctx.quote(each.value) for each in (first, second) if isinstance(each.value, Node)]
        return len(values) == 2 and math.isclose(*values)

    def _is_a_default_inside(self, component: Instance, word: str) -> bool:
        """Whether a part in it has a parameter of this name, and is not given it."""
        pending = list(self._parts.get(component, ()))
        while pending:
            member = (part := pending.pop()).declared.get(word)
            if member and member.parameter and member.statement is member.parameter:
                return True
            pending += self._parts.get(part, ())
        return False

    def _misleads(self, binding: Binding) -> bool:
        """A value at the top of a file is a result of its own, unless its name claims more."""
        return not _words(binding.word).isdisjoint(_INHERITED) or bool(_setting_like(binding.word))

    def is_expected_to_act(self, binding: Binding) -> bool:
        """Not a description, and not a result."""
        owner, value = binding.owner, binding.value
        is_in_a_plant = self._leaking and binding.home in self._ctx.project.shared
        if not owner and is_in_a_plant and isinstance(value, Instance) and value.name == binding.name:
            return any(optional.KINDS[word].fits(value) for word in ("enclosure", "fluid"))
        if not owner and not (is_in_a_plant and isinstance(value, Node | Items) and self._misleads(binding)):
            return False
        if owner and owner.kind not in (*PLANT, "solicitation", "common_cause") and not binding.parameter:
            return False
        if owner and owner.kind not in PLANT and (owner.block.span.source.library or owner.kind == "record"):
            return False
        if owner and owner.kind == "component" and owner not in self._leaking and binding.role in ("event", "gate"):
            return False
        items = value.items if isinstance(value, Items) else (value,)
        if any(isinstance(item, Instance) and (item.kind in PLANT or item.sited) for item in items):
            return False
        if any(isinstance(item, str) for item in items):
            return bool(owner) and _words(binding.word).isdisjoint(_DESCRIPTIVE.split())
        if binding.parameter or (owner and binding.word in _INHERITED):
            return True
        statement = binding.replaced or binding.statement
        if not isinstance(statement, tree.Definition):
            return bool(owner) and isinstance(value, Instance) and value.kind in ("solicitation", "material")
        if owner and (_stands_for_a_member(binding, statement) or self._is_a_default_inside(owner, binding.word)):
            return True
        if isinstance(value, Instance) and any(
            isinstance(s, tree.Check) and s.is_a_criterion for s in value.block.body
        ):
            return False
        if not isinstance(value, Node):
            return (bool(owner) and not isinstance(value, Items)) or _is_constant(statement)
        renames = isinstance(statement.value, tree.Name | tree.Member) and _names_an_input(value)
        if owner and (binding.role in ("event", "path") or _is_a_hole(value) or renames):
            return True
        return _is_constant(statement)


def _stands_for_a_member(binding: Binding, statement: tree.Definition) -> bool:
    """Whether it is named like a member that leaks inherit, and is plain arithmetic on other inputs than that."""
    items = list(tree.walk(statement))
    read = {item.name for item in items if isinstance(item, tree.Name)}
    read |= {item.member.name for item in items if isinstance(item, tree.Member)}
    meant, value = _meant(binding.word)[:1], binding.value
    if not meant or any(isinstance(item, tree.Call) for item in items):
        return False
    wanted = AMBIENT_REQUIREMENTS.get(meant[0])
    fits = not wanted or (isinstance(value, Node) and value.dimension is wanted.dimension)
    return fits and read.isdisjoint((*meant, "frequency", *bodies.LEAK_RESULTS))


def _is_a_hole(step: Node) -> bool:
    return step.dimension is AREA and step.args[0].role == "call"


def _names_an_input(node: Node) -> bool:
    while isinstance(node, StepNode) and node.role != "call":
        if node.label.name.rpartition(".")[2] in ("frequency", *bodies.LEAK_RESULTS):
            return False
        node = unwrapped(node.args[0])
    return isinstance(node, LiteralNode | UncertainNode)
