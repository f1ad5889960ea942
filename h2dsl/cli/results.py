"""The commands that show a model's point values."""

import re
import sys
from pathlib import Path
from typing import Literal

import click

from h2dsl.cli.files import output_options, write_atomically
from h2dsl.cli.options import (
    CHECK_FAILED,
    WRONG,
    chosen_model,
    format_option,
    model_options,
    name_argument,
    picture_format,
    picture_option,
    sampling_options,
    unit_option,
    watch_option,
    write,
    write_json,
)
from h2dsl.diagnostics import ModelError
from h2dsl.output import terminal
from h2dsl.output.preamble import SCHEMA_VERSION

Depth = int | Literal["all"] | None


def _depth(context: click.Context, option: click.Parameter, text: str | None) -> Depth:
    if text is None:
        return None
    if text != "all" and not (text.isascii() and text.isdigit() and len(text) < 10):
        raise click.BadParameter(f"give a whole number or `all`, not `{text}`")
    return "all" if text == "all" else int(text)


class Explaining(click.Command):
    """Takes the word after a bare `--depth` for the name, not for a depth."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        following = [*args[1:], ""]
        bare = [
            arg == "--depth" and not re.fullmatch(r"-?[\d.]+|all", after)
            for arg, after in zip(args, following, strict=False)
        ]
        return super().parse_args(ctx, ["--depth=all" if alone else arg for arg, alone in zip(args, bare, strict=True)])


@click.command(cls=Explaining)
@name_argument("name")
@click.option(
    "--depth",
    metavar="[N]",
    is_flag=False,
    flag_value="all",
    callback=_depth,
    help="Open N levels; alone, open everything.",
)
@model_options
@sampling_options("Add intervals from this many samples.")
@format_option("md")
@watch_option
def explain(name: str, depth: Depth, samples: int | None, seed: int, form: str) -> None:
    """Show why NAME has its value, down to its sources."""
    model = chosen_model()
    write(model.explain(name, depth, samples, seed), form, model.warnings)


@click.command()
@name_argument("name", required=False)
@click.option("--compare", type=click.Choice(["generic"]), help="Set the totals by size beside the generic database's.")
@model_options
@format_option("md", "csv")
@sampling_options("Add intervals from this many samples.")
@output_options("X.xlsx|csv")
@watch_option
def table(
    name: str | None, compare: str | None, samples: int | None, seed: int, form: str, output: Path | None, force: bool
) -> None:
    """List the leaks of the model, or of NAME, with totals by size."""
    if compare and samples:
        raise click.UsageError("--compare sets point values beside the database's medians, so it takes no --samples")
    model = chosen_model()
    if output is None:
        write(model.compare_generic(name) if compare else model.leaks(name, samples, seed), form, model.warnings)
        return
    if samples:
        raise click.UsageError("a saved table has point values; for intervals, use --samples with --format csv")
    from h2dsl.cli.saving import save_generic_comparison, save_table

    terminal.mention_warnings(model.warnings, sys.stderr)
    (save_generic_comparison if compare else save_table)(model, name, output, force)


class Evaluation(click.Command):
    """Takes `-40 degC` for an expression, not for an option."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        return super().parse_args(ctx, [f" {arg}" if re.match(r"-[\d.(]", arg) else arg for arg in args])


@click.command("eval", cls=Evaluation)
@name_argument("expression", metavar="EXPR")
@unit_option
@click.option(
    "--over",
    metavar="'NAME=VALUES'",
    multiple=True,
    help="Sweep an input over 'a, b, c' or 'a..b:points'. Repeatable.",
)
@model_options
@format_option("md", "csv")
@picture_option
def evaluate(expression: str, unit: str | None, over: tuple[str, ...], form: str, output: Path | None) -> None:
    """Compute one name or expression; with --over, a table or a plot of it."""
    if not over and (output or form in ("md", "csv")):
        raise click.UsageError("a plot or a table needs --over")
    ranges = {name.strip(): values for name, _, values in (each.partition("=") for each in over)}
    if len(ranges) < len(over) or not all(values.strip() for values in ranges.values()):
        raise click.UsageError("--over takes each name once, with its values, as in 'pressure=35 MPa..90 MPa:12'")
    picture = picture_format(output)
    model = chosen_model()
    about_the_text = model._inquiries.quick.compilation.diagnostics
    if not over:
        value = model.value(expression, unit)
        warnings = list(dict.fromkeys([*about_the_text, *value.warnings]))
        write(value, form, warnings, preamble_shown=False, of_the_model=model.warnings)
        return
    swept = model.sweep(expression, ranges, unit)
    if output:
        write_atomically(output, swept.plot(picture))
    write(swept, form, about_the_text)


@click.command()
@model_options
@format_option()
@sampling_options("Find the probability that each limit holds, from this many samples.")
@click.option("--strict", is_flag=True, help="Exit with 1 on any warning too.")
@click.pass_context
def check(context: click.Context, samples: int | None, seed: int, strict: bool, form: str) -> None:
    """Report errors and warnings, and test every limit and expect."""
    from h2dsl.checks import verdicts_text

    try:
        result = chosen_model().check(samples, seed)
    except ModelError as refusal:
        if form != "json":
            raise
        context.meta["h2dsl.status"] = WRONG
        write_json({"schema_version": SCHEMA_VERSION, **verdicts_text.json((), refusal.diagnostics)})
        context.exit(WRONG)
    status = context.meta["h2dsl.status"] = 0 if result.passed and not (strict and result.warnings) else CHECK_FAILED
    if form == "text":
        terminal.show_diagnostics(result.diagnostics, sys.stderr)
    write(result, form, ())
    context.exit(status)
