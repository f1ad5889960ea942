"""`diff`: finds the two models, and compares them."""

import tempfile
from collections.abc import Callable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from attrs import field, frozen

from h2dsl import git
from h2dsl.compiler.compilation import Compilation
from h2dsl.compiler.files import model_files
from h2dsl.compiler.files.checkout import INCOMPLETE
from h2dsl.compiler.files.parsed import library_file
from h2dsl.diagnostics import Diagnostic, ModelError, did_you_mean, error
from h2dsl.diffs import comparison_text, means
from h2dsl.diffs.comparison import Comparison, Move, compare
from h2dsl.diffs.declarations import declarations
from h2dsl.diffs.hazards import further_risks, hazards, unjudged
from h2dsl.diffs.increases import increases
from h2dsl.diffs.like_parts import comparable
from h2dsl.diffs.revisions import Revision
from h2dsl.model import Change, Model, open_model, working
from h2dsl.output.page import Page
from h2dsl.output.preamble import Preamble
from h2dsl.output.result import Result, public
from h2dsl.resources import REFERENCE_DISPENSER
from h2dsl.syntax import decoding, parser, tree

WORKING_TREE = "working tree"


@frozen(repr=False)
class Difference(Result):
    """What a change did, and why. True if a leak, a limit or the risk changed."""

    _comparison: Comparison
    _sides: tuple[str, str]
    _blind_spots: tuple[str, ...]
    # Only the gate asks for these, and they cost more than the rest.
    _further: Callable[[], tuple[means.Means, dict[str, Move]]] = field(eq=False)
    warnings: tuple[Diagnostic, ...]

    def __bool__(self) -> bool:
        return bool(self._comparison.leaks or self._comparison.limits or self._comparison.risk_moved)

    def increases(self, fraction: float) -> tuple[str, ...]:
        """Why `--fail-on-increase` would fail, a line for each reason. `fraction` is 0.1 for 10 %."""
        if not fraction >= 0:
            raise ValueError("the allowed increase is a fraction from 0, such as 0.1 for 10 %")
        if not self._comparison.by_size and not self._blind_spots:
            message = "--fail-on-increase watches leaks, and neither side has a leak"
            raise error("wrong-kind", message, hint="bound other values with a `limit`, and run `h2dsl check`")
        on_average, risks = self._further()
        rises = increases(self._comparison, on_average, risks, fraction)
        unknown = (f"the mean of {name} leaves out impossible samples" for name in on_average.unknown)
        return (
            *(f"an increase cannot be ruled out: {reason}" for reason in (*self._blind_spots, *unknown)),
            *(comparison_text.increase(found, fraction) for found in rises),
        )

    def to_markdown(self) -> str:
        lines = comparison_text.markdown(self._comparison, self._sides, self.warnings)
        return "\n".join([*self._preamble.markdown(), *lines])

    def _draw(self, page: Page) -> None:
        comparison_text.draw(self._comparison, self._sides, page)

    def _json(self) -> dict[str, Any]:
        return comparison_text.json(self._comparison, self._sides, self.warnings)


@public
def diff(before: Model, after: Model) -> Difference:
    """The leaks, totals, risk and limits that differ between two models, with the edits that caused each change."""
    return labelled_diff(before, after, ("before", "after"))


def labelled_diff(before: Model, after: Model, sides: tuple[str, str], notes: Sequence[Diagnostic] = ()) -> Difference:
    with working():
        was, now = comparable(before._inquiries, after._inquiries)
        (first, old_warnings), (second, new_warnings) = hazards(was, sides[0]), hazards(now, sides[1])
        found = compare(
            (was.study, declarations(was.compilation), first),
            (now.study, declarations(now.compilation), second),
        )

    @cache
    def further() -> tuple[means.Means, dict[str, Move]]:
        with working():
            has_risk = all(side.risk and side.risk.nodes for side in (first, second))
            on_average = means.means([(was.study, first), (now.study, second)], found.figures)
            return on_average, further_risks(was, now) if has_risk else {}

    gaps = [warning for warning in (*before.warnings, *after.warnings) if warning.code == INCOMPLETE]
    unassessed = [said[-1] for side, said in ((first, old_warnings), (second, new_warnings)) if not side.risk]
    risk_may_rise = bool(found.for_risk or (first.risk and not second.risk))
    blind_spots = [warning.message for warning in (*gaps, *unassessed * risk_may_rise)]
    known = set(after.warnings)
    warnings = (
        *notes,
        *gaps,
        *unassessed,
        *unjudged(found, second),
        *(warning for warning in new_warnings if warning not in known),
    )
    # What only one side overrides is among the causes; the preamble has what both do.
    old, new = before._preamble, after._preamble
    variants = tuple(variant for variant in new.variants if variant in old.variants)
    overrides = tuple(override for override in new.overrides if override in old.overrides)
    return Difference(
        Preamble(old.bundled or new.bundled, variants, overrides),
        found,
        sides,
        tuple(dict.fromkeys(blind_spots)),
        further,
        tuple(dict.fromkeys(warnings)),
    )


class Sides:
    """Opens what the command line calls A or B. The variants and the assignments apply to each."""

    def __init__(self, paths: Sequence[Path], variants: Sequence[str], assignments: Sequence[str]) -> None:
        self._paths, self._variants, self._assignments = paths, variants, assignments
        self.notes: list[Diagnostic] = []

    def open(self, text: str | None, is_base: bool = False) -> Model:
        """A revision that `is_base` may be older than the model, and then stands for an empty one."""
        try:
            kind, name = self._reading(text) if text is not None else ("", "")
            if kind == "git":
                return self._at_revision(name, is_base)
        except OSError as failure:
            raise error("unreadable-file", f"cannot read `{text}`: {failure.strerror}") from None
        paths = [Path(name)] if kind == "path" else self._paths
        return open_model(paths, [*self._variants, *[name] * (kind == "variant")], self._assignments, "<--set>")

    def _reading(self, text: str) -> tuple[str, str]:
        kind, colon, name = text.partition(":")
        if colon and kind in ("git", "variant"):
            return kind, name
        repository = self._repository()
        found = {
            "git": isinstance(repository, Path) and git.commit(repository, text),
            "path": text and Path(text).exists(),
            "variant": text in self._variant_names(),
        }
        kinds = [kind for kind, holds in found.items() if holds]
        if len(kinds) == 1:
            return kinds[0], text
        if kinds:
            spellings = " or ".join(f"`./{text}`" if kind == "path" else f"`{kind}:{text}`" for kind in kinds)
            raise error("ambiguous-name", f"`{text}` can be read in more than one way", hint=f"write {spellings}")
        if any(isinstance(item, tree.Variant) and item.name.name == text for item in library_file("variants").body):
            return "variant", text
        # If the model cannot be read, that is why it has no such variant.
        if not isinstance(repository, Path) or text.isidentifier():
            self.open(None)
        hint = did_you_mean(text, self._variant_names()) or _why_no_revision(repository, text)
        raise error("unknown-name", f"`{text}` is not a git revision, a path or a variant", hint=hint)

    def _model_paths(self) -> tuple[list[Path], bool]:
        if self._paths:
            return [path.resolve() for path in self._paths], False
        project = model_files.nearest_project(Path.cwd())
        return [project or Path.cwd()], project is None

    def _repository(self) -> Path | str:
        return git.top(self._model_paths()[0][0])

    def _variant_names(self) -> list[str]:
        try:
            found = model_files.expand(self._paths or model_files.discover() or [REFERENCE_DISPENSER])
            sources = [decoding.read(path, path.name) for path, _ in found if not model_files.is_open_psa(path)]
        except ModelError:
            return []
        files = [parser.parse_file(source) for source in sources if "variant" in source.text]
        return [item.name.name for file in files for item in file.body if isinstance(item, tree.Variant)]

    def _at_revision(self, revision: str, is_base: bool) -> Model:
        repository = self._repository()
        if not isinstance(repository, Path) or not (commit := git.commit(repository, revision)):
            raise error("git", f"there is no git revision `{revision}`", hint=_why_no_revision(repository, revision))
        with working():
            with tempfile.TemporaryDirectory() as scratch:
                files = Revision(repository, commit, revision, Path(scratch))
                project = files.project(*self._model_paths(), is_base)
                self.notes += files.notes
                compilation = Compilation.of(project or files.empty_project())
            if not project:
                return Model(compilation, False, ())
            compilation = compilation.overridden(self._variants, self._assignments, "<--set>")
            return Model(compilation, False, (Change(self._variants, self._assignments, "<--set>"),))


def _why_no_revision(repository: Path | str, text: str) -> str:
    if isinstance(repository, str):
        return repository
    if ".." in text and "../" not in text:
        return "give the two ends of a range apart, as in `h2dsl diff main HEAD`"
    return "in CI, the clone may be too shallow to have it: fetch the whole history"
