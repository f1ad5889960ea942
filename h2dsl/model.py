"""The facade: the one place that strings the stages together."""

from __future__ import annotations

import gc
import re
import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache, partial
from math import isfinite
from operator import index
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, NoReturn

from attrs import evolve

from h2dsl import limits
from h2dsl.compiler.compilation import Compilation
from h2dsl.compiler.files import model_files
from h2dsl.compiler.files.project import Project
from h2dsl.diagnostics import Diagnostic, ModelError, SourceFile, error, listing
from h2dsl.fault_trees.instants import instants
from h2dsl.graph.nodes import Node
from h2dsl.graph.structure import Leak, roots_of
from h2dsl.output import markup
from h2dsl.output.preamble import Preamble
from h2dsl.output.quantity import Quantity
from h2dsl.output.result import make_public, public
from h2dsl.output.values import plain
from h2dsl.resources import REFERENCE_DISPENSER
from h2dsl.study.amounts import Amount
from h2dsl.study.inquiries import Inquiries
from h2dsl.study.inquiry import Inquiry
from h2dsl.study.study import Study

if TYPE_CHECKING:
    from h2dsl.checks.results import CheckResult
    from h2dsl.explain.results import Explanation
    from h2dsl.fault_trees.results import SequencesResult, TreeResult
    from h2dsl.leaks.generic_results import GenericComparison
    from h2dsl.leaks.results import LeakTable
    from h2dsl.risk.results import RiskResult
    from h2dsl.uncertainty.results import SampleResult, SensitivityResult
    from h2dsl.what_if.results import SolveResult, SweepResult

NewValue = str | float | bool | Quantity | Sequence["NewValue"]

SAMPLES = 10_000
SOBOL_SAMPLES = 16_384
SEED = 1
_USUAL_CUT_SETS = 10

# A question may add nodes to a model's graph, so one is answered at a time.
_LOCK = threading.RLock()


@contextmanager
def working() -> Iterator[None]:
    """Building a graph frees next to nothing, so the garbage collector would only slow it down."""
    with _LOCK:
        collecting = gc.isenabled()
        gc.disable()
        try:
            yield
        finally:
            if collecting:
                gc.enable()


class Change(NamedTuple):
    """Variants, and then assignments, that were applied to a model."""

    variants: Sequence[str]
    assignments: Sequence[str] = ()
    origin: str = "<values>"


@public
def load(
    path: str | PathLike[str] | None = None,
    *more: str | PathLike[str],
    variant: str | Iterable[str] = (),
    values: Mapping[str, NewValue] | None = None,
) -> Model:
    """Reads a model from files or folders; without a path, finds one as the command line does.

    `variant` and then `values` override it. Raises ModelError if the model is wrong.
    """
    paths = [Path(given) for given in (path, *more) if given is not None]
    variants = [variant] if isinstance(variant, str) else list(variant)
    return open_model(paths, variants, _assignments(values or {}), "<values>")


def open_model(paths: Sequence[Path], variants: Sequence[str], assignments: Sequence[str], origin: str) -> Model:
    with working():
        try:
            found = paths or model_files.discover()
            project = Project(found or [REFERENCE_DISPENSER])
            if found and not paths:
                project.diagnostics += model_files.beneath_loose_files(project.paths)
            compilation = Compilation.of(project)
        except OSError as failure:
            raise error(
                "unreadable-file", f"cannot read {failure.filename or 'the model'}: {failure.strerror}"
            ) from None
        return Model(
            compilation.overridden(variants, assignments, origin), not found, (Change(variants, assignments, origin),)
        )


@public
def import_open_psa(
    path: str | PathLike[str], *more: str | PathLike[str], mission_time: str | float | None = None
) -> str:
    """Open-PSA files as the text of one `.hleak` file. A plain `mission_time` is in hours."""
    return imported([Path(given) for given in (path, *more)], mission_time)[0]


def imported(paths: Sequence[Path], mission_time: str | float | None) -> tuple[str, tuple[Diagnostic, ...]]:
    from h2dsl.syntax import formatter, printer

    if strangers := [str(path) for path in paths if not model_files.is_open_psa(path)]:
        raise error("wrong-kind", f"{listing(strangers)} is not an Open-PSA file", hint="their names end in .xml")
    times = [] if mission_time is None else [mission_time_assignment(str(mission_time))]
    model = open_model(paths, (), times, "<--mission-time>")
    project = model._project
    notes = [f"Imported from {', '.join(path.name for path in paths)}.", *project.titles]
    notes += [f"Warning: {message}." for message in dict.fromkeys(found.message for found in model.warnings)]
    head = [line for note in notes for line in printer.comment("".join(filter(str.isprintable, note)), "#")]
    body = list(printer.statements(project.own[0].file.body))
    if times:
        line = next(position for position, text in enumerate(body) if text.startswith("mission_time = "))
        time = model.value("mission_time")
        body[line] = f"mission_time = {time.value!r} {time.unit}".replace(".0 ", " ")
    return formatter.formatted(SourceFile("<imported>", "\n".join([*head, "", *body, ""]))), model.warnings


def mission_time_assignment(text: str) -> str:
    """A plain number is in hours, as everywhere in Open-PSA."""
    return f"mission_time = {text}" + (" hour" if re.fullmatch(r"[-+\d.eE_\s]+", text) else "")


def _assignments(values: Mapping[str, NewValue]) -> list[str]:
    from h2dsl.syntax import printer

    texts = {printer.path(name): _written(value) for name, value in values.items()}
    return [f"{name} {text}" if text.lstrip().startswith("~") else f"{name} = {text}" for name, text in texts.items()]


def _written(value: NewValue) -> str:
    if isinstance(value, Quantity):
        return f"{_written(value.value)} {value.unit}"
    if isinstance(value, str):
        return value
    if isinstance(value, Sequence):
        return f"[{', '.join(map(_written, value))}]"
    if not isfinite(value):
        raise ValueError(f"{value} is not a finite number")
    return str(value).lower()


def checked_sampling(samples: int, seed: int) -> tuple[int, int]:
    if not 2 <= samples <= limits.SAMPLES or seed < 0 or samples != int(samples):
        raise ValueError(f"samples is a whole number from 2 to {limits.SAMPLES}, and the seed one from 0")
    return int(samples), index(seed)


def _checked_cut_sets(cut_sets: int | None) -> int | None:
    if cut_sets is not None and not 0 <= cut_sets <= limits.LISTED_CUT_SETS:
        raise ValueError(f"cut_sets is a whole number from 0 to {limits.LISTED_CUT_SETS}")
    return cut_sets


class Model:
    """A compiled model. It never changes: `with_values` and `with_variant` return new ones."""

    __slots__ = ("_inquiries", "_preamble", "_recipe")
    _inquiries: Inquiries
    _preamble: Preamble
    _recipe: tuple[Project, bool, tuple[Change, ...]]

    def __init__(self, compilation: Compilation, bundled: bool, changes: tuple[Change, ...]) -> None:
        """`changes` are those that led to `compilation`."""
        variants = tuple(name for change in changes for name in change.variants)
        object.__setattr__(self, "_preamble", Preamble(bundled, variants, compilation.program.overridden))
        object.__setattr__(self, "_inquiries", Inquiries(compilation))
        object.__setattr__(self, "_recipe", (compilation.project, bundled, changes))

    @property
    def _inquiry(self) -> Inquiry:
        """With the formulas of every part, which a large model does not compile until they are needed."""
        with working():
            return self._inquiries.whole

    @property
    def _study(self) -> Study:
        return self._inquiry.study

    @property
    def _compilation(self) -> Compilation:
        return self._inquiry.compilation

    @property
    def _project(self) -> Project:
        return self._recipe[0]

    def __getstate__(self) -> object:
        """A model pickles as its files and its changes, and is compiled again at its first question."""
        return self._recipe

    def __setstate__(self, recipe: object) -> None:
        object.__setattr__(self, "_recipe", recipe)

    if not TYPE_CHECKING:  # which would take any name for an attribute

        def __getattr__(self, name: str) -> Any:
            if name not in self.__slots__ or name == "_recipe":
                return object.__getattribute__(self, name)
            project, bundled, changes = self._recipe
            with working():
                compilation = Compilation.of(project)
                for change in changes:
                    compilation = compilation.overridden(*change)
                self.__init__(compilation, bundled, changes)
            return getattr(self, name)

    def __deepcopy__(self, memo: object = None) -> Model:
        return self

    __copy__ = __deepcopy__

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("a Model never changes; with_values() returns a new one")

    @property
    def warnings(self) -> tuple[Diagnostic, ...]:
        return self._inquiries.quick.study.warnings

    def value(self, expression: str, unit: str | None = None) -> Quantity:
        """The point value of a name or an expression. A component gives its frequency, a gate its probability."""
        with working():
            inquiry = self._inquiries.about(expression, point_value=True)
            node, warnings = inquiry.number(expression)
            amount = inquiry.study.amount(node)
            shown = amount if unit is None else Amount(amount.si, self._inquiries.quick.unit_for(node, unit))
            preamble = self._timed(inquiry.study, [node])
            again, where = partial(self.value, expression), inquiry.study.where(node)
            return Quantity(preamble, shown, unit is not None, again, warnings, where)

    def leaks(self, name: str | None = None, samples: int | None = None, seed: int = SEED) -> LeakTable:
        """The leaks of one component, or of the whole model; with `samples`, their intervals too."""
        from h2dsl.leaks.leak_table import tabulate, with_spreads
        from h2dsl.leaks.results import LeakTable

        with working():
            inquiry = self._inquiries.quick if name is None else self._inquiries.about(name, point_value=True)
            table = tabulate(inquiry.study, inquiry.listed(name))
            if samples is not None:
                table = with_spreads(self._study, self._inquiry.leaks(name), table, *checked_sampling(samples, seed))
            frequencies = [leak.frequency for leak in inquiry.listed(name) if isinstance(leak, Leak)]
            return LeakTable(self._timed(inquiry.study, frequencies), table)

    def compare_generic(self, name: str | None = None) -> GenericComparison:
        """The frequencies by size of one component, or of the whole model, beside the generic database's."""
        from h2dsl.leaks.generic_comparison import compare
        from h2dsl.leaks.generic_results import GenericComparison

        with working():
            return GenericComparison(self._preamble, compare(self._study, self._inquiry.parts_count(name)))

    def explain(
        self, name: str, depth: int | Literal["all"] | None = None, samples: int | None = None, seed: int = SEED
    ) -> Explanation:
        """The audit trail of any name or expression, `depth` levels down; with `samples`, with intervals."""
        from h2dsl.explain.results import Explanation
        from h2dsl.explain.shown_trail import Depth, ShownTrail, shown_trail_of, with_intervals

        if not (depth in (None, "all") or (isinstance(depth, int) and depth >= 0)):
            raise ValueError('depth is a whole number from 0, "all" or None')
        drawn = None if samples is None else checked_sampling(samples, seed)
        with working():
            inquiry = self._inquiries.about(name)
            subject, _ = inquiry.subject(name)
            preamble = self._timed(inquiry.study, roots_of(subject))

        @cache
        def trail(levels: Depth) -> ShownTrail:
            with working():
                found = shown_trail_of(inquiry.study, subject, levels)
                return with_intervals(inquiry.study, subject, found, *drawn) if drawn else found

        return Explanation(preamble, trail, depth)

    def sample(
        self, expression: str, samples: int = SAMPLES, seed: int = SEED, unit: str | None = None
    ) -> SampleResult:
        """The distribution of a value. A condition counts as 1 where it holds, so its mean is its probability."""
        from h2dsl.uncertainty.distribution import describe
        from h2dsl.uncertainty.results import SampleResult

        with working():
            node, _ = self._inquiry.number(expression)
            shown = plain(self._study.amount(node)).unit if unit is None else self._inquiry.unit_for(node, unit)
            return SampleResult(
                self._timed(self._study, [node]),
                describe(self._study, node, node.label.name, shown, *checked_sampling(samples, seed)),
            )

    def sensitivity(
        self, expression: str, samples: int = SOBOL_SAMPLES, seed: int = SEED, log: bool = False
    ) -> SensitivityResult:
        """The elasticity of every input, and the Sobol indices of the uncertain ones; with `log`, of the logarithm."""
        from h2dsl.uncertainty.results import SensitivityResult
        from h2dsl.uncertainty.sensitivity import analyse

        with working():
            node, _ = self._inquiry.number(expression)
            return SensitivityResult(
                self._timed(self._study, [node]),
                analyse(self._study, node, node.label.name, *checked_sampling(samples, seed), log),
            )

    def solve(self, equation: str, name: str, unit: str | None = None) -> SolveResult:
        """The value of the input `name` at which `equation`, such as "hose.frequency = 1e-3 /year", holds."""
        from h2dsl.what_if import varying
        from h2dsl.what_if.results import SolveResult

        with working():
            solution = varying.solve(self._inquiry, equation, name, unit)
            return SolveResult(self._while_varying(varying.sides_of(equation), [name]), solution, unit is not None)

    def sweep(
        self, expression: str, over: Mapping[str, str | Iterable[str | float | Quantity]], unit: str | None = None
    ) -> SweepResult:
        """A value for every combination of inputs, as in `over={"pressure": "35 MPa..90 MPa:12"}`."""
        from h2dsl.what_if import varying
        from h2dsl.what_if.results import SweepResult

        ranges = {
            name: given if isinstance(given, str) else [_written(v) if isinstance(v, Quantity) else v for v in given]
            for name, given in over.items()
        }
        with working():
            swept = varying.over(self._inquiry, expression, ranges, unit)
            return SweepResult(self._while_varying([expression], over), swept)

    def tree(
        self,
        gate: str | None = None,
        cut_sets: int | None = None,
        importance: bool = False,
        average: bool | str = False,
    ) -> TreeResult:
        """Solves a gate, a leak's `when`, or the top gate. Asked for nothing more, it lists ten cut sets.

        `average` adds the mean and the peak over the mission time. In a model without one, it may be that time.
        """
        from h2dsl.fault_trees import fault_tree
        from h2dsl.fault_trees.mission import Mission
        from h2dsl.fault_trees.results import TreeResult

        unasked = _checked_cut_sets(cut_sets) is None and not importance and not average
        with working():
            top, listed = fault_tree.gate_named(self._inquiry, gate), _USUAL_CUT_SETS if unasked else cut_sets
            span = self._inquiry.number(average)[0] if average and isinstance(average, str) else None
            mission = Mission(self._study, top, span) if average else None
            analysis = fault_tree.analyse(self._study, top, listed, importance, unasked, mission)
            return TreeResult(self._preamble, analysis)

    def sequences(self, name: str | None = None, cut_sets: int | None = None) -> SequencesResult:
        """Solves the sequences of the event trees, or those of one name."""
        from h2dsl.fault_trees import sequences
        from h2dsl.fault_trees.results import SequencesResult

        with working():
            return SequencesResult(self._preamble, sequences.analyse(self._inquiry, name, _checked_cut_sets(cut_sets)))

    def risk(self, name: str | None = None) -> RiskResult:
        """Outcomes, hazard distances and risk, from the leaks of one component or of the whole model."""
        from h2dsl.checks.verdicts import verdicts
        from h2dsl.risk.assessment import assess, nodes_of
        from h2dsl.risk.results import RiskResult
        from h2dsl.risk.risk_text import Limit

        with working():
            site, conditions, remarks = self._compilation.site(name)
            warnings = (*remarks, *self._study.admit_nodes(list(nodes_of(site)), conditions))
            stated = tuple(
                Limit(
                    v.text + f" in {v.owner}" * bool(v.owner),
                    v.passed,
                    v.actual.text(3) if v.actual else None,
                    v.warnings,
                )
                for v in verdicts(self._study)
                if v.kind == "limit"
            )
            preamble = self._timed(self._study, list(nodes_of(site)))
            return RiskResult(preamble, assess(self._study, site), warnings, stated)

    def export(self, gate: str | None = None) -> str:
        """A gate, or the top gate, as Open-PSA XML with point values."""
        from h2dsl.fault_trees import fault_tree
        from h2dsl.fault_trees.flat_tree import flatten
        from h2dsl.fault_trees.open_psa import document

        with working():
            return document(flatten(self._study, fault_tree.gate_named(self._inquiry, gate)))

    def check(self, samples: int | None = None, seed: int = SEED) -> CheckResult:
        """Tests every `limit` and `expect`, and each limit's mean; with `samples`, the probability that it holds."""
        from h2dsl.checks.means import with_means
        from h2dsl.checks.results import CheckResult
        from h2dsl.checks.verdicts import sampled_verdicts, verdicts

        with working():
            drawn = None if samples is None else checked_sampling(samples, seed)
            study = self._inquiries.for_checks().study
            found, how = sampled_verdicts(study, *drawn) if drawn else (verdicts(study), None)
            preamble = self._timed(study, [criterion.holds for criterion in study.program.criteria])
            return CheckResult(preamble, with_means(study, found, samples, seed), self.warnings, how)

    def with_values(self, values: Mapping[str, NewValue] | None = None, /, **more: NewValue) -> Model:
        """A copy with new definitions, as in `with_values({"nozzle.gap": "0.05 mm"}, pressure="35 MPa")`."""
        return self._changed(Change((), _assignments({**(values or {}), **more})))

    def with_variant(self, name: str) -> Model:
        return self._changed(Change((name,)))

    def __repr__(self) -> str:
        table = self.leaks()
        return f"<h2dsl.Model: {len(table)} leaks, {table.total_per_year:.3g} /year>"

    def _repr_html_(self) -> str:
        return markup.html_block(repr(self)) + self.leaks()._repr_html_()

    def _timed(self, study: Study, roots: Sequence[Node], moving: Sequence[Node] = ()) -> Preamble:
        """The preamble of a result that rests on these nodes."""
        return evolve(self._preamble, instants=instants(study, roots, moving))

    def _while_varying(self, expressions: Iterable[str], names: Iterable[str]) -> Preamble:
        """The same for a sweep or a search, whose expressions may be impossible at the model's own values."""
        with suppress(ModelError):
            if instants(self._study, self._study.program.values):
                roots, moving = ([self._inquiry.number(text)[0] for text in texts] for texts in (expressions, names))
                return self._timed(self._study, roots, moving)
        return self._preamble

    def _changed(self, change: Change) -> Model:
        _, bundled, changes = self._recipe
        with working():
            return Model(self._inquiries.quick.compilation.overridden(*change), bundled, (*changes, change))


make_public(Model)
