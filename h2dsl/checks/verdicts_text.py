"""The outcome of `check`."""

from collections.abc import Sequence
from typing import Any

from h2dsl.checks.verdicts import Verdict
from h2dsl.diagnostics import Diagnostic
from h2dsl.output import sampled
from h2dsl.output.page import Page, whole
from h2dsl.output.preamble import Footnotes
from h2dsl.output.values import amount_json, counted, place
from h2dsl.study.sampling import Sampling


def draw(verdicts: Sequence[Verdict], warnings: int, sampling: Sampling | None, page: Page) -> None:
    footnotes, hang = Footnotes(), " " * 8
    for verdict in verdicts:
        status = ("ok      ", "passed") if verdict.passed else ("FAILED  ", "error")
        owner = f" in {verdict.owner}" if verdict.owner else ""
        values = [f"is {verdict.actual.text(6)}"] if verdict.actual else []
        values += [f"at {place(verdict.where)}"] if verdict.where else []
        if mean := verdict.mean:
            values.append(f"{'against a mean of' if mean.is_the_bound else 'mean'} {mean.amount.text(3)}")
        actual = f"({', '.join(map(whole, values))})" if values else ""
        text = f"{verdict.kind} {verdict.text}{owner} "
        if warned := verdict.all_warnings:
            style = "warning" if verdict.passed else "error"
            status = (f"{status[0].strip()}, with {counted(len(warned), 'warning')}: ", style)
        page.add(status, (text, ""), (actual, "number"), (footnotes.mark(warned), "warning"), hang=hang)
        page.aside((verdict.span.place, "quiet"), hang=hang)
        if verdict.message:
            page.add((verdict.message, "quiet"), indent=hang)
        if verdict.probability is not None and sampling:
            held = round(verdict.probability * sampling.samples)
            page.add(
                (f"holds with probability {verdict.probability:.4g} ({held} of {sampling.samples} samples)", "number"),
                indent=hang,
            )
        footnotes.draw(page, hang)
    page.blank()
    if sampling:
        page.add((f"Verdicts are on point values; probabilities are from {sampled.method(sampling)}.", "quiet"))
        sampled.draw_breaches(sampling, page)
    elif counts := sorted({verdict.mean.samples for verdict in verdicts if verdict.mean}):
        drawn = " to ".join(map(str, dict.fromkeys([counts[0], counts[-1]])))
        page.add((f"Verdicts are on point values; means are from {drawn} samples.", "quiet"))
    parts = ["no errors", counted(warnings, "warning")]
    for kind in ("limit", "expect"):
        if passed := [verdict.passed for verdict in verdicts if verdict.kind == kind]:
            parts.append(f"{sum(passed)} of {counted(len(passed), kind)} met")
    page.add((", ".join(parts), "title"))


def diagnostic_json(diagnostic: Diagnostic) -> dict[str, Any]:
    keys = ("severity", "code", "message", "file", "line", "column", "hint")
    return {key: getattr(diagnostic, key) for key in keys}


def json(verdicts: Sequence[Verdict], diagnostics: Sequence[Diagnostic]) -> dict[str, Any]:
    checks = [
        {
            "kind": verdict.kind,
            "text": verdict.text,
            "owner": verdict.owner or None,
            "message": verdict.message,
            "passed": verdict.passed,
            "probability": verdict.probability,
            "actual": verdict.actual and amount_json(verdict.actual),
            "mean": verdict.mean and amount_json(verdict.mean.amount),
            "reference": verdict.reference and amount_json(verdict.reference),
            "citations": [str(citation) for citation in verdict.citations],
            "warnings": list(verdict.all_warnings),
            "file": verdict.span.source.name,
            "line": verdict.span.line,
        }
        for verdict in verdicts
    ]
    return {"diagnostics": [diagnostic_json(diagnostic) for diagnostic in diagnostics], "checks": checks}
