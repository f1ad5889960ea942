"""Reads what each component stands for in the generic database, and that database's figures from the library."""

from collections.abc import Mapping, Sequence

from h2dsl.compiler.leaks import blocks, leaks
from h2dsl.compiler.scope import names
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.requirements import conform, describe
from h2dsl.compiler.scope.steps import computed
from h2dsl.compiler.scope.values import Binding, Blank, Declared, Instance, Items, Requirement, Scope, Task, need
from h2dsl.diagnostics import Span, error, listing
from h2dsl.graph.facts import Measure
from h2dsl.graph.nodes import Node, literal
from h2dsl.graph.parts_count import Counterpart, GenericPart, PartsCount, Unmatched
from h2dsl.graph.structure import Leak
from h2dsl.graph.walks import beneath
from h2dsl.syntax import tree
from h2dsl.syntax.members import AMBIENT
from h2dsl.units import LENGTH, NUMBER

_MEMBER = "counterpart"
_HOW = f"add `use generic`, and in the component a line such as `{_MEMBER} = StandsFor(GenericValve)`"


def count(ctx: Context, roots: Sequence[Instance], records: Mapping[Instance, Leak]) -> Task[PartsCount]:
    """Every declared counterpart is counted, and answers for all the leaks inside its component."""
    inside = yield from _contents(ctx, roots)
    for root in roots:
        if root.kind == "leak" and root.parent and root.parent not in inside:
            message = f"`{root.name}` is one leak, but the generic database gives figures for whole parts"
            raise error("wrong-kind", message, hint=f"compare `{root.parent.name}`")
    database = _Database(ctx)
    counterparts: list[Counterpart] = []
    declaring = set()
    for component in inside:
        if component.kind == "component" and (found := (yield from database.counterparts(component))):
            counterparts += found
            declaring.add(component)
    groups = {part.parent for part in inside if part.kind == "component"}
    matched: list[Leak] = []
    unmatched: dict[Instance, list[Leak]] = {}
    for part, held in inside.items():
        if not declaring.isdisjoint(part.outwards()):
            matched += [records[part]] if part.kind == "leak" else []
        elif part.kind == "leak":
            # A leak that stands among components goes by its own name: theirs may well have counterparts.
            owner = part.parent if part.parent and part.parent not in groups else part
            unmatched.setdefault(owner, []).append(records[part])
        elif not held:
            unmatched[part] = []
    if not counterparts:
        named = f": none is declared for {listing(part.name for part in unmatched)}" if unmatched else ""
        raise error("missing-member", f"nothing here has a generic counterpart{named}", hint=_HOW)
    return PartsCount(
        tuple(counterparts),
        tuple(matched),
        tuple(Unmatched(part.name, tuple(own)) for part, own in unmatched.items()),
        _human_errors(ctx, [records[part].frequency for part in inside if part.kind == "leak"]),
    )


def _contents(ctx: Context, roots: Sequence[Instance]) -> Task[dict[Instance, list[Instance]]]:
    """Each component and leak once, in the model's order, with those directly in it."""
    found: dict[Instance, list[Instance]] = {}
    pending = list(roots)[::-1]
    while pending:
        if (part := pending.pop()) not in found:
            found[part] = [] if part.kind == "leak" else (yield from leaks.parts(ctx, list(part.declared.values())))
            pending += reversed(found[part])
    return found


def _human_errors(ctx: Context, frequencies: list[Node]) -> frozenset[Node]:
    """The library's `slip`, whatever it was set to, and every call of its `human_error`."""
    scope = ctx.scopes.get(ctx.project.library("human"))
    if scope is None:
        return frozenset()
    slip, marker = scope.names["slip"].value, scope.names["human_error"].value
    assert isinstance(marker, Declared)
    text = marker.declaration.span
    return frozenset(
        node
        for node in beneath(frequencies)
        if node is slip
        or (node.role == "call" and node.span.source is text.source and text.start <= node.span.start < text.end)
    )


class _Database:
    def __init__(self, ctx: Context) -> None:
        self._ctx = ctx
        self._module = ctx.project.library("generic")
        templates = [statement for statement in self._module.file.body if isinstance(statement, tree.Block)]
        self._stands_for = next(block for block in templates if block.name.name == "StandsFor")
        self._templates = [block for block in templates if block.kind == "component"]
        self._parts: dict[tree.Block, GenericPart] = {}

    def counterparts(self, component: Instance) -> Task[list[Counterpart]]:
        if not (member := component.declared.get(_MEMBER)):
            return []
        value = yield from need(member)
        counts = []
        for outer in component.outwards():
            if outer.copies:
                copies = yield from need(outer.copies)
                assert isinstance(copies, Node)
                counts.append(copies)
        found = []
        for item, mask in value.masked() if isinstance(value, Items) else [(value, None)]:
            if not isinstance(item, Instance) or item.block is not self._stands_for:
                message = f"`{member.name}` must be made by `StandsFor(...)`, but this is {describe(self._ctx, item)}"
                raise error("wrong-kind", message, member.span, _HOW)
            part, quantity = yield from self._read(item, member.span)
            found.append(Counterpart(component.name, part, (*counts, quantity, *([mask] if mask else []))))
        return found

    def _read(self, declaration: Instance, span: Span) -> Task[tuple[GenericPart, Node]]:
        declared = yield from need(declaration.members["part"])
        template = declared.declaration if isinstance(declared, Declared) else None
        if not isinstance(template, tree.Block) or template not in self._templates:
            hint = f"name, without calling it, {listing((block.name.name for block in self._templates), 'or')}"
            raise error("wrong-kind", "a component can only stand for a part of the generic database", span, hint)
        if template not in self._parts:
            self._parts[template] = yield from self._one(template)
        part = self._parts[template]
        given = yield from need(declaration.members["quantity"])
        wanted = Requirement(LENGTH if part.unit else NUMBER)
        quantity = conform(self._ctx, given, wanted, f"the quantity of `{part.name}`", span)
        assert isinstance(quantity, Node)
        return part, quantity

    def _one(self, template: tree.Block) -> Task[GenericPart]:
        """An item outside the plant, where no override reaches it. Without a bore or a pressure it has no flows."""
        ctx, span, unit = self._ctx, template.name.span, ""
        outside = Scope(self._module, trial=True)
        declared = names.file_scope(ctx, self._module).names[template.name.name].value
        assert isinstance(declared, Declared)
        instance, scope = blocks.open_template(ctx, declared, span, outside, Binding("", span, outside), None)
        for parameter in template.parameters or ():
            word = parameter.name.name
            member = scope.names[word] = Binding(f"{instance.name}.{word}", span, scope, member=True, owner=instance)
            if word in AMBIENT:
                member.value = Blank(f"`{instance.name}` has no `{word}`", "")
            else:
                assert word == "length"
                unit = "m"
                member.value = computed(member.name, literal(1.0, "1 m", span, Measure("number", LENGTH)), span)
        waiting = len(ctx.pending)
        blocks.fill(ctx, instance, scope)
        records = []
        for leak in (yield from leaks.leaks_in(ctx, [instance])):
            records.append((yield from leaks.record(leak)))
        # What is left of it must not be compiled as a part of the next question.
        while len(ctx.pending) > waiting:
            ctx.pending.pop()
        return GenericPart(template.name.name, unit, tuple(records))
