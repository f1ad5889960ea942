"""The options that the computing commands share, and the way they write their results."""

import re
import sys
from collections.abc import Callable, Sequence
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar

import click

from h2dsl import limits
from h2dsl.cli import completion
from h2dsl.cli.chosen import CHOSEN, chosen_paths
from h2dsl.diagnostics import Diagnostic, error
from h2dsl.model import SEED, Model, mission_time_assignment, open_model
from h2dsl.output import json_text, terminal
from h2dsl.output.preamble import BUNDLED
from h2dsl.output.result import Result

Command = TypeVar("Command", bound=Callable[..., Any])

CHECK_FAILED, WRONG = 1, 2


def _remember(context: click.Context, option: click.Parameter, values: tuple[Any, ...]) -> None:
    context.meta.setdefault(CHOSEN, {}).setdefault(option.name, []).extend(values)


def model_options(command: Command) -> Command:
    """They may stand before the command's name or after it; `chosen_model` reads them."""
    shared: dict[str, Any] = {"multiple": True, "expose_value": False, "callback": _remember}
    options = (
        click.option("--mission-time", metavar="T", help="Set mission_time, in hours or with a unit.", **shared),
        click.option(
            "--variant",
            metavar="NAME",
            help="Apply a variant of the model. Repeatable.",
            shell_complete=completion.variants,
            **shared,
        ),
        click.option(
            "--set",
            metavar="'NAME=VALUE'",
            help="Override a value, with its unit. Repeatable.",
            shell_complete=completion.names,
            **shared,
        ),
        click.option(
            "-m",
            "--model",
            metavar="PATH",
            type=click.Path(),
            help="A .hleak file, a folder, or an Open-PSA .xml file. Repeatable.",
            **shared,
        ),
    )
    for option in options:
        command = option(command)
    return command


def name_argument(name: str, **settings: Any) -> Callable[[Command], Command]:
    return click.argument(name, shell_complete=completion.names, **settings)


def watch_option(command: Callable[..., None]) -> Callable[..., None]:
    @click.option("--watch", is_flag=True, help="Redraw whenever a file of the model is saved.")
    @wraps(command)
    def watching(watch: bool, **arguments: Any) -> None:
        if watch:
            from h2dsl.cli.watch import watch as keep_watching

            keep_watching(lambda: command(**arguments))
        else:
            command(**arguments)

    return watching


class WholeNumber(click.IntRange):
    """Also takes `1e6`."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        written = re.fullmatch(r"([0-9]{1,9})[eE]([0-9])", value) if isinstance(value, str) else None
        return super().convert(int(written[1]) * 10 ** int(written[2]) if written else value, param, ctx)


def sampling_options(meaning: str, default: int | None = None) -> Callable[[Command], Command]:
    size = WholeNumber(2, limits.SAMPLES)
    samples = click.option("-n", "--samples", metavar="N", type=size, default=default, show_default=True, help=meaning)
    seed = click.option(
        "--seed", metavar="S", type=click.IntRange(0), default=SEED, show_default=True, help="The seed of the samples."
    )
    return lambda command: samples(seed(command))


unit_option = click.option("--unit", metavar="U", help="The unit of the result, such as mm or /year.")


def format_option(*formats: str) -> Callable[[Command], Command]:
    known = click.Choice(["text", *formats, "json"])
    return click.option("--format", "form", type=known, default="text", help="How to write the result.")


def choices(context: click.Context) -> tuple[list[Path], list[str], list[str]]:
    """The paths, the variants and the assignments."""
    chosen = context.meta[CHOSEN]
    assignments = [*chosen["set"], *map(mission_time_assignment, chosen["mission_time"])]
    return chosen_paths(context), chosen["variant"], assignments


def chosen_model() -> Model:
    return open_model(*choices(click.get_current_context()), "<--set>")


def write_json(content: dict[str, Any]) -> None:
    try:
        print(json_text.indented(content))
    except ValueError:
        raise error("not-finite", "a result is too large to write in its unit") from None


def write(
    result: Result,
    form: str,
    warnings: Sequence[Diagnostic],
    preamble_shown: bool = True,
    of_the_model: Sequence[Diagnostic] | None = None,
) -> None:
    """The result to standard output, and what is to be said about it to standard error."""
    terminal.mention_warnings(warnings, sys.stderr, None if of_the_model is None else set(of_the_model))
    if result._preamble.bundled and (form in ("json", "csv") or not preamble_shown):
        print(BUNDLED, file=sys.stderr)
    if form == "csv" or (form == "text" and not preamble_shown):
        for note in result._preamble.timing:
            print(note, file=sys.stderr)
    if form == "json":
        write_json(result.to_dict())
    elif form == "text":
        terminal.show(result._page(terminal.page_for(sys.stdout)), sys.stdout)
    else:
        print(getattr(result, {"md": "to_markdown", "csv": "to_csv"}[form])())


def picture_format(path: Path | None) -> str:
    """A picture is an output and never a model, so it may replace an earlier one."""
    form = path.suffix.lower()[1:] if path else "svg"
    if form not in ("svg", "png"):
        raise click.UsageError(f"a picture is an .svg or a .png file, and `{path}` is neither")
    return form


picture_option = click.option(
    "-o", "--output", metavar="X.svg|png", type=click.Path(path_type=Path), help="Draw it to this file."
)
