"""Whether each `limit` and `expect` holds."""

from attrs import evolve, frozen

from h2dsl.checks.bounded import holds_throughout
from h2dsl.diagnostics import Diagnostic, Span, warning
from h2dsl.graph.facts import Citation
from h2dsl.graph.structure import Criterion
from h2dsl.study import sampling
from h2dsl.study.amounts import Amount
from h2dsl.study.sampling import Sampling
from h2dsl.study.study import Study

_FEW_IMPOSSIBLE = 1e-3


@frozen
class Mean:
    """The mean of a limit's uncertain value, and whether the limit `holds` for it.

    `share` is that of the samples in which the limit holds; None if a probability in it has only bounds.
    `excluded` counts the impossible samples, which the mean leaves out. With `tail_breaks`, the limit would not hold
    with what lies past the samples. If only the right side is uncertain, the mean `is_the_bound`.
    """

    amount: Amount
    holds: bool
    samples: int
    share: float | None
    excluded: int = 0
    tail_breaks: bool = False
    is_the_bound: bool = False


@frozen(eq=False)
class Verdict:
    """`actual` and `reference` are the two sides of a comparison, in one unit.

    `probability` is the share of the samples in which a limit holds; an impossible sample counts against it.
    """

    kind: str
    owner: str
    text: str
    message: str | None
    passed: bool
    actual: Amount | None
    reference: Amount | None
    citations: tuple[Citation, ...]
    warnings: tuple[str, ...]
    span: Span
    criterion: Criterion
    probability: float | None = None
    mean: Mean | None = None
    where: tuple[float, float] | None = None
    has_no_sample: bool = False

    @property
    def doubt(self) -> Diagnostic | None:
        """The warning for a limit that the point value meets and the mean does not, or may not."""
        where = f" in `{self.owner}`" if self.owner else ""
        if self.passed and self.has_no_sample:
            message = f"the mean of this limit{where} is unknown, since every sample is impossible"
            hint = "`h2dsl sample` says what they break; an uncertain count must be rounded, as in `round(n) of`"
            return warning("mean-incomplete", message, self.span, hint)
        if not (self.passed and self.mean):
            return None
        if self.mean.holds and self.mean.tail_breaks:
            message = f"the mean of this limit{where} rests on a tail that the samples do not reach, and may break it"
            hint = "`mean(...)` integrates the tail, and `--samples` reaches further; or bound it with `truncated`"
            return warning("mean-incomplete", message, self.span, hint)
        if self.mean.holds:
            if self.mean.excluded <= _FEW_IMPOSSIBLE * self.mean.samples:
                return None
            left_out = f"{self.mean.excluded} of {self.mean.samples} samples"
            message = f"the mean of this limit{where} leaves out {left_out}, which are impossible and may be the worst"
            hint = "`h2dsl sample` says what they break; bound the distribution, as `beta` does for a probability"
            return warning("mean-incomplete", message, self.span, hint)
        digits = 6 if self.reference and self.reference.text(3) == self.mean.amount.text(3) else 3
        message = f"the point value meets this limit{where}, but the mean, {self.mean.amount.text(digits)}, breaks it"
        return warning("mean-breaks-limit", message, self.span, "`h2dsl sample` shows the value's distribution")

    @property
    def all_warnings(self) -> tuple[str, ...]:
        return (*self.warnings, self.doubt.message) if self.doubt else self.warnings

    def as_failure(self) -> Diagnostic:
        what = "this limit is not met" if self.kind == "limit" else "this expectation is not met"
        message = what + (f" in `{self.owner}`" if self.owner else "") + (f": {self.message}" if self.message else "")
        hint = None
        if self.actual and self.reference:
            hint = f"the value is {self.actual.text(6)}, against {self.reference.text(6)}"
            if self.kind == "expect" and self.reference.si:
                hint += f" ({(self.actual.si / self.reference.si - 1) * 100:+.3g} %)"
        return Diagnostic(f"{self.kind}-failed", message, self.span, hint)


def _in_order(study: Study) -> list[Criterion]:
    return sorted(study.program.criteria, key=lambda criterion: (criterion.span.source.name, criterion.span.start))


def verdicts(study: Study) -> tuple[Verdict, ...]:
    return tuple(verdict_on(study, criterion) for criterion in _in_order(study))


def sampled_verdicts(study: Study, samples: int, seed: int) -> tuple[tuple[Verdict, ...], Sampling]:
    limits = [criterion for criterion in _in_order(study) if criterion.kind == "limit"]
    found, how = sampling.intervals(study, [limit.holds for limit in limits], samples, seed)
    shares = (sampling.share_holding(each, samples) for each in found)
    chances = dict(zip(limits, shares, strict=True))
    return tuple(evolve(verdict_on(study, each), probability=chances.get(each)) for each in _in_order(study)), how


def verdict_on(study: Study, criterion: Criterion) -> Verdict:
    actual = reference = None
    about_the_text = study.reach.of_a_check(criterion)
    if criterion.sides:
        actual, reference = map(study.amount, criterion.sides)
        if criterion.sides[1].measure.unit and not (
            reference.unit.offset and criterion.sides[0].measure.level == "difference"
        ):
            actual = Amount(actual.si, reference.unit)
        elif actual.unit.dimension is reference.unit.dimension or not reference.si:
            reference = Amount(reference.si, actual.unit)
    return Verdict(
        criterion.kind,
        criterion.owner,
        criterion.span.one_line,
        criterion.message,
        holds_throughout(study.evaluation, criterion.holds),
        actual,
        reference,
        criterion.citations,
        tuple(dict.fromkeys([*study.warnings_of(criterion.holds), *(found.message for found in about_the_text)])),
        criterion.span,
        criterion,
        where=next(filter(None, map(study.where, criterion.sides or ())), None),
    )
