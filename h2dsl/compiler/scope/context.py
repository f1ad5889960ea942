"""The state of one compilation."""

from collections import deque
from collections.abc import Hashable, Mapping

from attrs import frozen

from h2dsl.compiler.files.project import Module, Project
from h2dsl.compiler.scope.batches import Batches, Opened
from h2dsl.compiler.scope.unit_table import UnitTable
from h2dsl.compiler.scope.values import PLANT, Binding, Cited, Declared, Instance, Requirement, Scope, Suffixes, Value
from h2dsl.diagnostics import Diagnostic, ModelError, Span, error, warning
from h2dsl.graph.evaluation import Evaluation
from h2dsl.graph.facts import Citation
from h2dsl.graph.nodes import ConditionNode, LiteralNode, Node, UncertainNode
from h2dsl.graph.rows import RowsNeeded
from h2dsl.graph.site import Image, Outline, Release, Wall
from h2dsl.graph.structure import Criterion
from h2dsl.graph.walks import when_drawn
from h2dsl.syntax import tree


@frozen
class Replacement:
    """A new definition for a name, from a variant or the command line. Those of a higher `layer` come later."""

    definition: tree.Definition
    module: Module
    suffixes: Suffixes | None
    requirements: tuple[Requirement, ...]
    was_uncertain: bool
    was_a_mean: bool
    home: Module
    layer: int = 0


class Context:
    def __init__(
        self, project: Project, replacements: Mapping[str, Replacement], opened: Opened | None, for_editor: bool
    ) -> None:
        self.project = project
        overrides = " ".join(f"{name} {new.definition.span.text}" for name, new in replacements.items())
        self.batches = Batches(project, opened, overrides.__contains__)
        self.replacements = replacements
        self.superseded: set[str] = set()
        self.overridden_in: dict[Binding, Scope] = {}
        self._library_units = UnitTable([project.units, project.dimensions])
        self.units = UnitTable(project.own, self._library_units)
        self.display = self.units.display
        self.diagnostics: dict[Diagnostic, None] = dict.fromkeys([*project.diagnostics, *self.units.diagnostics])

        self.reach: dict[Diagnostic, tuple[str, ...]] = {}

        self.scopes: dict[Module, Scope] = {}
        self.named: dict[str, Binding] = {}
        self.stated: list[Binding] = []
        self.namesakes: dict[str, list[Binding]] = {}
        self.passed_over: set[tree.Expr] = set()
        self.called: set[tree.Function | tree.Block] = set()
        self.pending: deque[Binding] = deque()
        self.instances: list[Instance] = []
        self.criteria: list[Criterion] = []
        self.conditions: list[ConditionNode] = []
        self.releases: dict[Instance, Release] = {}
        # For each `limit`, the places whose individual risk it reads, by their names.
        self.limited_places: dict[Span, dict[str, tuple[Node, ...]]] = {}
        # A tree is compiled once, but each question that reads it gets its warnings.
        self.unused_by_tree: dict[Instance, list[Diagnostic]] = {}
        self.on_the_plan: dict[Instance, Outline | Wall | Image] = {}

        self.mentions: dict[Span, Binding] | None = {} if for_editor else None

        self.current: Binding | None = None
        self.totals_read: set[Node] = set()
        # The numbers of one item that were read from outside a counted part.
        self.of_one_item: dict[Node, Instance] = {}
        self.part_of: dict[Node, Instance] = {}
        # The gates that were given every item of these counted parts.
        self.over_all: dict[Node, set[Instance]] = {}
        self.averaged: set[Span] = set()
        # Each risk figure that the model asks for, by its block and its text.
        self.figures: dict[tuple[str, str], list[Node]] = {}
        self.drawing: dict[tree.Expr | tree.Statement, bool] = {}
        self.terms = 0
        self.sizes: dict[tree.Expr | tree.Statement, int] = {}
        self.own_terms: dict[tree.Expr | tree.Statement, tuple[int, list[Declared]]] = {}
        self.callees: dict[tree.Expr, Declared] = {}
        self.expanded: set[tree.Function | tree.Block] = set()
        self.literals: dict[tree.Expr, Node] = {}
        self.with_unit: dict[tree.Expr, tree.Number] = {}
        self.library_citations: dict[tree.Citation, Citation] = {}
        self.shared: dict[Hashable, Value] = {}
        self.requirements: dict[tree.Expr, Requirement] = {}
        self.words_read: dict[tree.Function | tree.Block, frozenset[str]] = {}
        self.checked_bodies: dict[tree.Function | tree.Block, tuple[tree.Statement, ...]] = {}

        self.placeholders: set[Node] = set()
        self._constants = Evaluation()
        self._quoted = Evaluation()
        self._uncertain: set[Node] = set()

    def report(self, *diagnostics: Diagnostic) -> None:
        self.diagnostics.update(dict.fromkeys(diagnostics))

    def warn(self, diagnostic: Diagnostic, *names: str) -> None:
        """Reports a warning that touches whatever rests on these values or blocks; on the name "", everything."""
        self.report(diagnostic)
        self.reach[diagnostic] = (*self.reach.get(diagnostic, ()), *names)

    def mention(self, span: Span, binding: Binding) -> Binding:
        """Notes for an editor what the name at `span` stands for; in a template, for its first instance."""
        if self.mentions is not None:
            self.mentions.setdefault(span, binding)
        return binding

    def units_of(self, module: Module) -> UnitTable:
        return self._library_units if module.library else self.units

    def register(self, binding: Binding) -> None:
        """Gives a binding its place among the model's names, and its replacement if it has one."""
        self.named[binding.name] = binding
        if binding.added or (not binding.span.source.library and (binding.statement or binding.value)):
            self.stated.append(binding)
            self.namesakes.setdefault(binding.word, []).append(binding)
        if replacement := self.replacements.get(binding.name):
            is_restated = self._is_restated(binding.name, replacement)
            if binding.origin == "overridden" and is_restated:
                self.superseded.add(binding.name)
            else:
                if is_restated:
                    message = f"a later override replaces the part around `{binding.name}`, and this still rules in it"
                    hint = "if that is meant, repeat this line beside the later one"
                    self.warn(warning("hidden-setting", message, replacement.definition.name.span, hint), binding.name)
                self.overridden_in[binding] = binding.scope
                self.replace(binding, replacement)
                self.pending.append(binding)

    def _is_restated(self, name: str, earlier: Replacement) -> bool:
        """Whether a later override replaced the part around it."""
        later = (other for other, new in self.replacements.items() if new.layer > earlier.layer)
        return any(name.startswith((f"{other}.", f"{other}[")) for other in later)

    def replace(self, binding: Binding, replacement: Replacement) -> None:
        definition = replacement.definition
        trial, within, binding.replaced = binding.scope.trial, binding.scope.within, binding.statement
        if binding.parameter and (part := binding.owner) and part.kind in PLANT:
            within = part if part.takes_as_its_own(definition.value) else part.parent
        binding.scope = Scope(replacement.module, suffixes=replacement.suffixes, trial=trial, within=within)
        binding.statement, binding.recipe, binding.span = definition, None, definition.name.span
        binding.origin, binding.flavour, binding.argument_of = "overridden", "declared", None
        binding.cited = Cited(definition.citations, binding.scope)
        binding.requirements += replacement.requirements

    def constant(self, node: Node, purpose: str, span: Span) -> float:
        """The value of a node that the shape of the model depends on, and so must be known now."""
        traced = not isinstance(node, LiteralNode) or node.measure.sort == "condition"
        if traced and self.current and node not in self.current.rests_on[-1:]:
            self.current.rests_on += (node,)
        for fresh in self._computed(self._constants, node):
            if isinstance(fresh, UncertainNode) or not self._uncertain.isdisjoint(when_drawn(fresh)):
                self._uncertain.add(fresh)
            if not self.placeholders.isdisjoint(fresh.args):
                self.placeholders.add(fresh)
        if node in self.placeholders:
            raise ModelError()
        if node in self._uncertain:
            raise error("not-constant", f"{purpose} cannot depend on an uncertain value", span)
        if self._constants.rests_on_bounds(node):
            raise error("not-constant", f"{purpose} cannot depend on a fault tree that has only bounds", span)
        return float(self._constants[node])

    def quote(self, node: Node) -> float:
        """The point value of a node, for a message. Unlike a constant, it leaves the model free to vary."""
        self._computed(self._quoted, node)
        return float(self._quoted[node])

    def _computed(self, evaluation: Evaluation, node: Node) -> list[Node]:
        fresh = evaluation.compute([node])
        if not self.batches.stand_ins.isdisjoint(fresh):
            raise RowsNeeded
        return fresh

    def has_read(self, node: Node) -> bool:
        """Whether the compiler has looked at its value."""
        return self.shapes_the_model(node) or node in self._quoted.values

    def shapes_the_model(self, node: Node) -> bool:
        return node in self._constants.values

    def whole_number(self, node: Node, purpose: str, span: Span) -> int:
        value = self.constant(node, purpose, span)
        if not abs(value) < 1e15 or abs(value - round(value)) > 1e-9:
            raise error("not-whole", f"{purpose} must be a whole number, but is {value:g}", span)
        return round(value)
