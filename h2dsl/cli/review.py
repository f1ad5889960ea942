"""The commands for reviewers."""

import re
import sys
from pathlib import Path

import click

from h2dsl.cli.files import suffix_of
from h2dsl.cli.options import CHECK_FAILED, choices, chosen_model, format_option, model_options, sampling_options, write
from h2dsl.cli.saving import marked_by, save
from h2dsl.diagnostics import error
from h2dsl.model import SAMPLES
from h2dsl.output import terminal
from h2dsl.output.fingerprint import GENERATOR

_MOST_INCREASES = 10


def _percentage(context: click.Context, option: click.Parameter, text: str | None) -> float | None:
    if text is None:
        return None
    # Without its sign, 0.1 could be a tenth or a thousandth.
    if not (match := re.fullmatch(r"\s*(0|([0-9]{1,9}(?:\.[0-9]{1,9})?)\s*%)\s*", text)):
        raise click.BadParameter(f"give a percentage, such as `10%`, not `{text}`")
    return float(match[2] or 0) / 100


@click.command()
@click.argument("before", metavar="A")
@click.argument("after", metavar="[B]", required=False)
@click.option(
    "--fail-on-increase",
    "allowed",
    metavar="P%",
    callback=_percentage,
    help="Exit with 1 if a frequency, an unisolated frequency, a flow or a risk rises by more.",
)
@model_options
@format_option("md")
@click.pass_context
def diff(context: click.Context, before: str, after: str | None, allowed: float | None, form: str) -> None:
    """Show what changed from A to B, and why.

    Each is a git revision, a path or a variant. B is the working tree unless given.
    """
    from h2dsl.diffs.difference import WORKING_TREE, Sides, labelled_diff

    sides = Sides(*choices(context))
    old, new = sides.open(before, is_base=True), sides.open(after)
    if new._preamble.bundled and not old._preamble.bundled and after is None:
        raise error("missing-file", f"there is no model here to compare `{before}` with", hint="give B, or -m PATH")
    result = labelled_diff(old, new, (before, after or WORKING_TREE), sides.notes)
    increases = () if allowed is None else result.increases(allowed)
    status = context.meta["h2dsl.status"] = CHECK_FAILED if increases else 0
    warnings = dict.fromkeys((*result.warnings, *new.warnings))
    # One without a place is about the comparison, and `check` would not show it.
    terminal.show_diagnostics((found for found in warnings if not found.span), sys.stderr)
    write(result, form, [found for found in warnings if found.span], of_the_model=new.warnings)
    sys.stdout.flush()
    for reason in increases[:_MOST_INCREASES]:
        print(reason, file=sys.stderr)
    if len(increases) > _MOST_INCREASES:
        print(f"... and {len(increases) - _MOST_INCREASES} more", file=sys.stderr)
    context.exit(status)


@click.command()
@click.option(
    "-o", "--output", metavar="X.html", required=True, type=click.Path(path_type=Path), help="The file to write."
)
@click.option("--force", is_flag=True, help="Overwrite the file even if it is not an earlier report.")
@click.option("--title", metavar="TEXT", help="For the cover.  [default: the top component]")
@sampling_options("How many samples give the intervals.", SAMPLES)
@model_options
def report(output: Path, force: bool, title: str | None, samples: int, seed: int) -> None:
    """Write the audit report: one HTML file that needs no network, and prints to PDF."""
    from h2dsl.reports.audit_report import report_for

    suffix_of(output, ".html", ".htm")
    model = chosen_model()
    terminal.mention_warnings(model.warnings, sys.stderr)
    is_report = marked_by(f'<meta name="generator" content="{GENERATOR}">'.encode())
    save(
        model,
        output,
        force,
        is_report,
        lambda: report_for(model, title, samples, seed, output).encode(errors="replace"),
    )
