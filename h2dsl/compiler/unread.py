"""What a model states and no result reads: inputs, and components without leaks."""

import math
from collections.abc import Iterator

from h2dsl.compiler import lookalikes
from h2dsl.compiler.files.project import library_settings
from h2dsl.compiler.formulas import bodies
from h2dsl.compiler.leaks import optional, renewal
from h2dsl.compiler.lookalikes import HOW_TO_COUNT, INHERITED, Lookalikes, words
from h2dsl.compiler.mentions import Mentions
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.requirements import AMBIENT_REQUIREMENTS
from h2dsl.compiler.scope.values import PLANT, Binding, Instance, Items
from h2dsl.diagnostics import Span, closest, warning
from h2dsl.graph.nodes import LiteralNode, Node, StepNode, UncertainNode, unwrapped
from h2dsl.syntax import tree
from h2dsl.syntax.members import AMBIENT, RENEWAL
from h2dsl.units import AREA, LENGTH, NUMBER

# A member with one of these words in its name describes a part, and is not meant to enter a result.
_DESCRIPTIVE = (
    "area author brand by cert certificate class comment comments contact date desc description doc document drawing "
    "grade id info label location maker make manufacturer memo model name no note notes number owner pid purpose ref "
    "reference remark remarks revision serial service source standard status summary supplier tag text title type "
    "url vendor version zone"
)
# The same for a plain number.
_LABELS = ("drawing", "rev", "revision", "serial", "version")
# A value with one of these words is not the one in service.
_RATINGS = ("burst", "design", "proof", "rated", "relief", "test")


def warn(ctx: Context, mentions: Mentions) -> None:
    reading, alike = _Reading(ctx, mentions), Lookalikes(ctx)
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
            if reading.has_leaks(first.owner) and (advice := alike.hint(instances)):
                message = f"leaks do not inherit `{first.word}`"
                ctx.warn(warning("no-effect", message, span, advice), *map(_acts_on, instances))
            elif left := next(filter(None, map(reading.part_left_out, instances)), None):
                message = f"`{left.name}` is not given this `{first.word}`, and keeps its default"
                ctx.warn(warning("no-effect", message, span, f"pass it `{first.word} = ...` too"), left.name)
        elif reading.is_expected_to_act(first) and not (
            first.owner and any(part in empty for part in first.owner.outwards())
        ):
            found = warning("no-effect", f"nothing reads `{first.word}`", span, _hint(ctx, first))
            ctx.warn(found, *(_acts_on(binding) for binding in instances))
    for item in (item for module in ctx.project.own for item in module.file.body):
        if isinstance(item, tree.Function) and item.body:
            _warn_of_locals(ctx, item)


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


def _hint(ctx: Context, binding: Binding) -> str:
    word, owner = binding.word, binding.owner
    if word == "renewal":
        return "for an interval, write `replace_after`"
    if not owner and isinstance(binding.value, Instance):
        member = "fluid" if optional.KINDS["fluid"].fits(binding.value) else "enclosure"
        return f"give it to a component: `{member} = {word}`"
    if word in RENEWAL and owner:
        return f"it acts on leaks with a `life` that are replaced, and none in `{owner.name}` inherits it"
    if owner and owner.kind == "record":
        return f"no part inherits from a record: pass `{owner.name}.{word}` to one"
    if word in INHERITED and owner:
        return f"every leak in `{owner.name}` has its own `{word}`: give it to those, or delete it"
    if binding.parameter and owner:
        return f"`{owner.block.name.name}` does not use it"
    if owner and owner.kind == "solicitation":
        return "a solicitation has only a `rate`"
    if owner and owner.kind == "common_cause":
        return "to stagger the tests, give `probability` as a list, with a `first_test` in each member's"
    meant = lookalikes.meant(word)
    if (near := _setting_like(word)) and (near == [word] or not meant):
        return f"to change the library's setting, write `set {near[0]} = ...` at the top of a file"
    if meant == ["count"]:
        return HOW_TO_COUNT
    if meant and (not owner or meant[0] not in owner.declared):
        return f"did you mean `{meant[0]}`?" if owner else f"leaks inherit `{meant[0]}` from their component"
    inner = [part for part in ctx.instances if part.parent is owner and owner and word in part.declared]
    if inner:
        return f"parts do not inherit it: give it to `{inner[0].name}`, as in `{word} = {word}`"
    return "no result changes with it: use it, or make it a comment"


class _Reading:
    def __init__(self, ctx: Context, mentions: Mentions) -> None:
        self._ctx, self._mentions = ctx, mentions
        self._parts: dict[Instance | None, list[Instance]] = {}
        self._leaking: set[Instance] = set()
        # For each component and name, the parameters of that name among the parts in it.
        self._inside: dict[tuple[Instance, str], list[Binding]] = {}
        for part in ctx.instances:
            if part.kind in PLANT:
                self._parts.setdefault(part.parent, []).append(part)
                for member in (member for member in part.declared.values() if member.parameter and member.statement):
                    for outer in part.parent.outwards() if part.parent else ():
                        if member.word in outer.declared:
                            self._inside.setdefault((outer, member.word), []).append(member)
            if part.kind == "leak":
                self._leaking.update(part.outwards())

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

    def has_leaks(self, part: Instance | None) -> bool:
        return bool(part and part.kind == "component" and part in self._leaking)

    def part_left_out(self, binding: Binding) -> Instance | None:
        """A part in the same component that takes a default, where one of its kind is passed this member.

        Any part of the library counts, but for a size, which is each part's own.
        """
        members = () if binding.word in INHERITED else self._namesakes_inside(binding)
        passed = {member.parameter for member in members if _is_passed_on(member)}
        defaults = (member for member in members if member.is_a_default)
        return next((m.owner for m in defaults if m.parameter in passed or self._stands_against(m, binding)), None)

    def _stands_against(self, default: Binding, stated: Binding) -> bool:
        theirs, own = default.value, stated.value
        if not default.span.source.library or theirs is own:
            return False
        if isinstance(theirs, Node) and isinstance(own, Node):
            is_alike = theirs.dimension is own.dimension and own.measure.sort == "number"
            return is_alike and own.dimension is not LENGTH and not self._agree(default, stated)
        return isinstance(theirs, Instance) and isinstance(own, Instance) and theirs.kind == own.kind

    def reads(self, binding: Binding) -> bool:
        word, owner = binding.word, binding.owner
        if binding.read or binding in self._mentions:
            return True
        if not owner:
            return word in INHERITED and word not in RENEWAL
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
        return binding is owner.copies or word == "counterpart" or (word in INHERITED and self._inherits(owner, word))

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

    def _namesakes_inside(self, binding: Binding) -> list[Binding]:
        return self._inside.get((binding.owner, binding.word), []) if binding.owner else []

    def _misleads(self, binding: Binding) -> bool:
        """A value at the top of a file is a result of its own, unless its name claims more."""
        return not words(binding.word).isdisjoint(INHERITED) or bool(_setting_like(binding.word))

    def is_expected_to_act(self, binding: Binding) -> bool:
        """Not a description, and not a result."""
        owner, value = binding.owner, binding.value
        is_in_a_plant = self._leaking and binding.home in self._ctx.project.shared
        if not owner and is_in_a_plant and isinstance(value, Instance) and value.name == binding.name:
            return any(optional.KINDS[word].fits(value) for word in ("enclosure", "fluid"))
        if not owner and not (is_in_a_plant and isinstance(value, Node | Items) and self._misleads(binding)):
            return False
        if owner and owner.kind == "record" and is_in_a_plant and binding.word in (*AMBIENT, "through"):
            written = binding.statement
            is_given = binding.parameter or (isinstance(written, tree.Definition) and _is_constant(written))
            return bool(is_given) and not owner.block.span.source.library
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
            return bool(owner) and words(binding.word).isdisjoint(_DESCRIPTIVE.split())
        if isinstance(value, Node) and value.dimension is NUMBER and not words(binding.word).isdisjoint(_LABELS):
            return False
        if binding.parameter or (owner and binding.word in INHERITED):
            return True
        statement = binding.replaced or binding.statement
        if not isinstance(statement, tree.Definition):
            return bool(owner) and isinstance(value, Instance) and value.kind in ("solicitation", "material")
        if owner and (
            _stands_for_a_member(binding, statement)
            or any(member.is_a_default for member in self._namesakes_inside(binding))
        ):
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


def _is_passed_on(parameter: Binding) -> bool:
    given = parameter.statement.value if isinstance(parameter.statement, tree.Definition) else None
    return not parameter.is_a_default and isinstance(given, tree.Name) and given.name == parameter.word


def _stands_for_a_member(binding: Binding, statement: tree.Definition) -> bool:
    """Whether it is named like a member that leaks inherit, and is plain arithmetic on other inputs than that."""
    items = list(tree.walk(statement))
    read = {item.name for item in items if isinstance(item, tree.Name)}
    read |= {item.member.name for item in items if isinstance(item, tree.Member)}
    meant, value = lookalikes.meant(binding.word)[:1], binding.value
    if not meant or not words(binding.word).isdisjoint(_RATINGS) or any(isinstance(item, tree.Call) for item in items):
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
