"""One compiled model: its program, and answers to questions put in the command line's terms."""

import unicodedata
from collections.abc import Callable, Mapping, Sequence, Set
from contextlib import suppress
from functools import cached_property, reduce
from weakref import WeakKeyDictionary

from attrs import evolve

from h2dsl.compiler import (
    idle_settings,
    library_settings,
    namesakes,
    overrides,
    rows,
    scheduler,
    strays,
    trials,
    unread,
)
from h2dsl.compiler.expressions import Expressions
from h2dsl.compiler.files.project import Project
from h2dsl.compiler.formulas import built_ins
from h2dsl.compiler.leaks import advice, counterparts, leaks, optional
from h2dsl.compiler.mentions import Mentions
from h2dsl.compiler.risk import isolation, risk_figures, site_plan
from h2dsl.compiler.scope import expansion, names, steps
from h2dsl.compiler.scope.batches import Opened
from h2dsl.compiler.scope.context import Context, Replacement
from h2dsl.compiler.scope.requirements import kind_of, present
from h2dsl.compiler.scope.suffixes import SuffixIndex
from h2dsl.compiler.scope.values import PLANT, Binding, Cited, Declared, Instance, Items, Scope, T, Task, Value, need
from h2dsl.diagnostics import (
    Diagnostic,
    ModelError,
    SourceFile,
    Span,
    did_you_mean,
    error,
    has_errors,
    in_reading_order,
    listing,
    raise_errors,
)
from h2dsl.graph.facts import Label
from h2dsl.graph.nodes import ConditionNode, Node, StepNode
from h2dsl.graph.parts_count import PartsCount
from h2dsl.graph.rows import Row, RowsNeeded
from h2dsl.graph.site import Site
from h2dsl.graph.structure import Assembly, Group, Leak, Program, Subject
from h2dsl.syntax import tree, unit_text
from h2dsl.units import PLAIN, Unit

_ROUNDS = 5


class Compilation:
    """Compiles all that it can. `diagnostics` says what is wrong, and `program` raises if any is an error.

    With `opened`, the like parts that it does not name are left as rows; `Compilation.of` finds which can be.
    """

    def __init__(
        self,
        project: Project,
        replacements: Mapping[str, Replacement] | None = None,
        opened: Opened | None = None,
        for_editor: bool = False,
    ) -> None:
        self.project, self._opened = project, opened
        ctx = self.context = Context(project, replacements or {}, opened, for_editor)
        self._leaks: dict[Instance, Leak] = {}
        self._made_of: WeakKeyDictionary[Assembly, list[Instance]] = WeakKeyDictionary()
        for module in project.own:
            expansion.admit(ctx, module)
        top_level = names.top_level(ctx)
        for replacement in ctx.replacements.values():
            scope = names.file_scope(ctx, replacement.home)
            ctx.pending += (b for b in scope.names.values() if scope.module.library and _holds_a_target(b, ctx))
        try:
            self._roots = scheduler.run(ctx, leaks.parts(ctx, top_level))
        except ModelError:
            self._roots = []
        scheduler.drain(ctx)
        scheduler.run(ctx, site_plan.check(ctx))
        self._index = SuffixIndex(ctx.named.values(), ctx.batches)
        self._admit_rows()
        self._check_what_is_unused()
        for name in ctx.replacements.keys() - ctx.named.keys():
            span = ctx.replacements[name].definition.name.span
            ctx.report(*error("unknown-name", f"`{name}` no longer exists once all overrides apply", span).diagnostics)
        self.diagnostics = in_reading_order(ctx.diagnostics)

    @classmethod
    def of(cls, project: Project, for_editor: bool = False) -> "Compilation":
        """The model as its files have it, with each `set` applied. An editor's has every name, and so no rows."""
        opened = None if for_editor else Opened()
        settings = overrides.settings(project)
        if foreseen := overrides.of_library_settings(project, settings):
            at_once = _compiled(project, foreseen, opened, for_editor)
            if not has_errors(at_once.diagnostics) and not overrides.have_namesakes(at_once.context):
                return at_once
        plain = _compiled(project, {}, opened, for_editor)
        if not settings or has_errors(plain.diagnostics):
            return plain
        try:
            replacements = overrides.resolve(plain.context, plain._index, settings, by_suffix=False)
            return _compiled(project, replacements, opened, for_editor)
        except ModelError as refusal:
            plain.diagnostics = in_reading_order([*plain.diagnostics, *refusal.diagnostics])
            return plain

    @cached_property
    def program(self) -> Program:
        ctx = self.context
        raise_errors(self.diagnostics)
        listed = scheduler.run(ctx, self._records(self._roots))
        return Program(
            tuple(node for binding in ctx.named.values() for node in _nodes(binding.value)),
            listed,
            tuple(leak for leak in listed if isinstance(leak, Leak)),
            tuple(batch.computed for batch in ctx.batches.all if batch.computed),
            ctx.batches.stand_ins,
            tuple(ctx.criteria),
            tuple(ctx.conditions),
            tuple(
                (name, _written(new.definition)) for name, new in ctx.replacements.items() if name not in ctx.superseded
            ),
            self.diagnostics,
            ctx.reach,
            ctx.display,
            ctx.figures,
        )

    def _admit_rows(self) -> None:
        ctx = self.context
        for batch in ctx.batches.all:
            if pattern := ctx.named.get(batch.pattern.name):
                try:
                    expansion.admit_rows(ctx, batch.pattern.statement, len(batch.rows), pattern.scope)
                except ModelError as refusal:
                    ctx.report(*refusal.diagnostics)

    def _check_what_is_unused(self) -> None:
        ctx = self.context
        if ctx.replacements == overrides.set_in_the_model(ctx) and not has_errors(ctx.diagnostics):
            for declared in self._variants().values():
                if not declared.module.library:
                    overrides.try_variant(ctx, self._index, declared)
        trials.try_unused(ctx)
        if not has_errors(ctx.diagnostics):
            library_settings.warn(ctx)
            namesakes.warn_of_modules(ctx)
            library_settings.warn_of_variants(ctx)
            namesakes.warn_of_overrides(ctx)
            namesakes.warn_of_templates(ctx)
            namesakes.warn_of_checks(ctx)
            namesakes.warn_of_pressures(ctx)
            optional.warn_of_other_kinds(ctx)
            unread.warn(ctx, mentions := Mentions(ctx))
            strays.warn(ctx, mentions)
            idle_settings.warn(ctx)

    def _variants(self) -> dict[str, Declared]:
        return {
            name: binding.value
            for name, binding in self.context.named.items()
            if isinstance(binding.value, Declared) and isinstance(binding.value.declaration, tree.Variant)
        }

    def with_variant(self, name: str) -> "Compilation":
        raise_errors(self.diagnostics)
        own, library = self._variants(), self.project.library("variants")
        everywhere = (item for item in library.file.body if isinstance(item, tree.Variant))
        variants = {item.name.name: Declared(item, library) for item in everywhere} | own
        if name not in variants:
            hint = did_you_mean(name, variants) or f"the model has {listing(own) or 'none'}"
            raise error("unknown-name", f"there is no variant `{name}`", hint=hint)
        return self._with(overrides.of_variant(self.context, self._index, variants[name]))

    def with_values(self, assignments: Sequence[str], origin: str) -> "Compilation":
        raise_errors(self.diagnostics)
        if (named := self.with_parts_named(" ".join(assignments))) is not self:
            return named.with_values(assignments, origin)
        from h2dsl.syntax import parser

        parsed = [(parser.parse_override(SourceFile(origin, text)), self.project.own[0]) for text in assignments]
        return self._with(overrides.resolve(self.context, self._index, parsed, by_suffix=True))

    def overridden(self, variants: Sequence[str], assignments: Sequence[str], origin: str) -> "Compilation":
        """The variants in turn, and then the assignments."""
        compilation = reduce(Compilation.with_variant, variants, self)
        return compilation.with_values(assignments, origin) if assignments else compilation

    def _with(self, replacements: Mapping[str, Replacement]) -> "Compilation":
        earlier = self.context.replacements
        layer = 1 + max((old.layer for old in earlier.values()), default=0)
        later = {name: evolve(new, layer=layer) for name, new in replacements.items()}
        return _compiled(self.project, {**earlier, **later}, Opened())

    def whole(self) -> "Compilation":
        """The same model without rows."""
        return Compilation(self.project, self.context.replacements) if self.context.batches.all else self

    def with_parts(self, names: Set[str]) -> "Compilation":
        """The same model with these parts compiled, even if they are like others."""
        if not self._opened or names.isdisjoint(part.name for part in self.context.batches.parts):
            return self
        return _compiled(
            self.project, self.context.replacements, evolve(self._opened, names=self._opened.names | names)
        )

    def with_parts_named(self, text: str) -> "Compilation":
        text = unicodedata.normalize("NFC", text)
        return self.with_parts({part.name for part in self.context.batches.parts if part.statement.name.name in text})

    def other_ambient(self) -> Node | None:
        """The ambient pressure, if it is not the library's."""
        binding = advice.other_ambient(self.context)
        return binding.value if binding and isinstance(binding.value, Node) else None

    def unit(self, text: str) -> Unit:
        spelt = "".join(text.split()).removeprefix("1")
        if not spelt:
            return PLAIN
        if not unit_text.UNIT.fullmatch(spelt):
            raise error("unknown-unit", f"`{text}` is not a unit", hint="write one such as `mm`, `kg/s` or `/year`")
        return self.context.units.parse(spelt, None)

    def subject(self, text: str) -> tuple[Subject, tuple[ConditionNode, ...], tuple[Diagnostic, ...]]:
        """What a name or an expression stands for, the conditions of any blocks that it made, and its warnings."""
        return self._answer(text, self._subject)

    def site(self, text: str | None) -> tuple[Site, tuple[ConditionNode, ...], tuple[Diagnostic, ...]]:
        """The same for the risk of a part of the plant, or of all of it."""
        return self._answer(text or "", self._site)

    def unisolated(self) -> tuple[dict[str, Node], tuple[ConditionNode, ...], tuple[Diagnostic, ...]]:
        """The same for the frequency with which each leak that has an `isolation` is not isolated."""
        return self._answer("", lambda *_: isolation.unisolated_frequencies(self.context))

    def risk_figure(self, function: str, argument: str) -> Node:
        """A figure for the whole model, even if the model has a function of its own by that name."""

        def task(source: SourceFile, query: Binding) -> Task[Node]:
            _, value = yield from self._value(source, query)
            figure = yield from risk_figures.call(self.context, function, [(value, query.span)], query.span)
            assert isinstance(figure, Node)
            return steps.computed(f"{function}({argument})", figure, query.span)

        return self._answer(argument, task)[0]

    def _site(self, source: SourceFile, query: Binding) -> Task[Site]:
        roots = self._roots
        if source.text:
            _, value = yield from self._value(source, query)
            roots = risk_figures.plant(self.context, value, f"`{source.text}`", query.span)
        return (yield from risk_figures.site(self.context, roots, query.span))

    def _answer(
        self, text: str, task: Callable[[SourceFile, Binding], Task[T]]
    ) -> tuple[T, tuple[ConditionNode, ...], tuple[Diagnostic, ...]]:
        ctx, source = self.context, SourceFile("<expression>", text, question=True)
        whole = Span(source, 0, len(text))
        scope = Scope(ctx.project.own[0], suffixes=self._index)
        binding = Binding("", whole, scope)
        ctx.diagnostics, ctx.conditions, terms = {}, [], ctx.terms
        ctx.current = binding
        try:
            subject = scheduler.run(ctx, task(source, binding))
            scheduler.drain(ctx)
            library_settings.warn(ctx)
        except RowsNeeded:
            ctx.pending.clear()
            raise
        except ModelError as refusal:
            ctx.pending.clear()
            raise_errors([*ctx.diagnostics, *refusal.diagnostics])
            raise
        finally:
            ctx.terms = terms
        raise_errors(ctx.diagnostics)
        return (
            subject,
            tuple(ctx.conditions),
            tuple(found for found in ctx.diagnostics if found not in self.diagnostics),
        )

    def _value(self, source: SourceFile, query: Binding) -> Task[tuple[Binding, Value]]:
        ctx, text = self.context, source.text.strip()
        # A name is tried whole first, since one from an imported file may hold a `-` or a space.
        if full := self._index.match(text, query.span):
            binding = ctx.named[full]
            value = present((yield from need(binding)), query.span)
        else:
            from h2dsl.syntax import parser

            binding, expr = query, parser.parse_expression(source)
            value = yield from Expressions(ctx, query).compile(expr, query.scope)
        return binding, value

    def _subject(self, source: SourceFile, query: Binding) -> Task[Subject]:
        binding, value = yield from self._value(source, query)
        name = binding.name or " ".join(source.text.split())
        if isinstance(value, Node):
            is_named = isinstance(value, StepNode) and value.role != "call"
            # The library's default stands in for a temperature, but is not what was asked for.
            is_named = is_named and not (binding.flavour == "inherited" and value.span.source.library)
            label = Label(name, "value", local=not binding.name)
            if is_named and not query.rests_on:
                return value
            return StepNode((value, *query.rests_on), value.measure, binding.span, label)
        if isinstance(value, Instance) and value.kind in PLANT:
            frequency = yield from need(value.members["frequency"])
            assert isinstance(frequency, Node)
            records = yield from self._records([value])
            assembly = Assembly(value.name, value.kind, value.doc, value.span, frequency, records)
            self._made_of[assembly] = [value]
            return assembly
        if isinstance(value, Items) and value.items and all(kind_of(item) in PLANT for item in value.items):
            return (yield from self._listed(name, value, binding))
        return (yield from self._group(name, value, binding))

    def _listed(self, name: str, parts: Items, binding: Binding) -> Task[Assembly]:
        ctx, span = self.context, binding.span
        kept = [
            part
            for part, mask in parts.masked()
            if isinstance(part, Instance) and (not mask or ctx.constant(mask, "a list of leaks", span))
        ]
        records = tuple(dict.fromkeys((yield from self._records(kept))))
        found = dict.fromkeys((yield from leaks.leaks_in(ctx, kept)))
        total = leaks.total(f"{name}.frequency", [self._leaks[leak].frequency for leak in found], span)
        assembly = Assembly(name, "list", binding.doc, span, total, records)
        self._made_of[assembly] = kept
        return assembly

    def parts_count(self, assembly: Assembly | None) -> PartsCount:
        """An assembly, or the whole model, as parts of the generic database."""
        roots = self._made_of[assembly] if assembly else self._roots
        return scheduler.run(self.context, counterparts.count(self.context, roots, self._leaks))

    def _group(self, name: str, value: Value, binding: Binding) -> Task[Group]:
        kind = kind_of(value)
        if isinstance(value, Declared):
            declaration, scope = value.declaration, Scope(value.module)
            citations = yield from steps.cite(self.context, Cited(declaration.citations, scope), binding)
            lines = tuple(declaration.span.text.split("\n"))
            return Group(declaration.name.name, kind, declaration.doc, declaration.name.span, (), lines, citations)
        if isinstance(value, Instance):
            name, doc, span, parts = value.name, value.doc, value.span, []
            for word, member in value.members.items():
                parts.append((word, (yield from need(member))))
        else:
            doc, span = binding.doc, binding.span
            items = [(item, mask) for item, mask in value.masked()] if isinstance(value, Items) else [(value, None)]
            kept = [
                item for item, mask in items if not mask or self.context.constant(mask, "a list that is shown", span)
            ]
            parts = [(f"{name}[{position}]" if kind == "list" else name, item) for position, item in enumerate(kept)]
        members: list[Node] = []
        notes = []
        for word, part in parts:
            if isinstance(part, Node):
                members += _nodes(part if isinstance(part, StepNode) else steps.named(part, Label(word, "value"), span))
            else:
                notes.append(f"{word} = {_summary(part)}")
                members += _nodes(part)
        return Group(name, kind, doc, span, tuple(members), tuple(notes))

    def _records(self, roots: list[Instance]) -> Task[tuple[Leak | Row, ...]]:
        listed: list[Leak | Row] = []
        for found in (yield from leaks.leaks_and_rows(self.context, roots)):
            if isinstance(found, Instance):
                if found not in self._leaks:
                    self._leaks[found] = yield from leaks.record(found)
                listed.append(self._leaks[found])
            else:
                batch, position = found
                assert batch.computed
                listed.append(Row(batch.computed, position))
        return tuple(listed)


def _compiled(
    project: Project, replacements: Mapping[str, Replacement], opened: Opened | None, for_editor: bool = False
) -> Compilation:
    """With as many rows as give the same results. Each round opens parts, or sets rows apart."""
    # Risk needs the event tree of every leak.
    if opened and project.likeness.parts and project.likeness.words.isdisjoint(built_ins.OF_RISK):
        with suppress(RowsNeeded):
            for _ in range(_ROUNDS):
                compilation = Compilation(project, replacements, opened)
                if not (opened := rows.settle(compilation.context, opened)):
                    return compilation
    return Compilation(project, replacements, None, for_editor)


def _holds_a_target(binding: Binding, ctx: Context) -> bool:
    return any(name.startswith(f"{binding.name}.") for name in ctx.replacements)


def _nodes(value: object) -> list[Node]:
    items = value.items if isinstance(value, Items) and not value.masks else (value,)
    return [item for item in items if isinstance(item, Node)]


def _summary(value: Value) -> str:
    if isinstance(value, str):
        return f'"{value}"'
    return f"{value.name} ({value.kind})" if isinstance(value, Instance) else f"a {kind_of(value)}"


def _written(definition: tree.Definition) -> str:
    first = definition.value or definition.distribution
    assert first
    return ("" if definition.value else "~ ") + first.span.through(definition.span).one_line
