"""The command that goes from leaks to risk."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from h2dsl.cli import saving
from h2dsl.cli.files import write_atomically
from h2dsl.cli.options import chosen_model, format_option, model_options, name_argument, write
from h2dsl.diagnostics import error, listing
from h2dsl.model import Model
from h2dsl.output import terminal

if TYPE_CHECKING:
    from h2dsl.risk.results import RiskResult

TABLES = ("leaks", "boundaries", "people", "f-n", "curve", "barriers", "failures", "cut-sets")
ZONES = ("heat", "blast", "cloud")
_PICTURES = (".svg", ".png")
_SUFFIXES = (*_PICTURES, ".dxf", ".geojson", ".csv", ".xlsx")


@click.command()
@name_argument("name", required=False)
@model_options
@format_option("csv")
@click.option("--table", type=click.Choice([*TABLES, "all"]), help="Show a long table, or choose the one for CSV.")
@click.option("--zones", type=click.Choice(ZONES), help="Draw the zones of this effect, in place of the risk.")
@click.option(
    "-o",
    "--output",
    "outputs",
    metavar="FILE",
    multiple=True,
    type=click.Path(path_type=Path),
    help="Write the map (.svg, .png, .dxf, .geojson) or the tables (.csv, .xlsx). Repeatable.",
)
@click.option("--force", is_flag=True, help="Overwrite a file that is not an earlier output.")
def risk(
    name: str | None, form: str, table: str | None, zones: str | None, outputs: Sequence[Path], force: bool
) -> None:
    """Show the limits, the risk at the boundary and to people, and what drives it; with -o, a map."""
    _check_usage(form, table, zones, outputs, force)
    model = chosen_model()
    result = model.risk(name)
    for path in outputs:
        _save(model, result, path, table or "leaks", zones, force)
    # The first screen, and the table of leaks, give the warnings about ranges with the leaks that they touch.
    marked = {message for leak in result.leaks for message in leak.warnings}
    marked = marked if form == "text" and table in (None, "leaks", "all") else set()
    unmarked = (found for found in result.warnings if found.code != "outside-range" or found.message not in marked)
    warnings = list(dict.fromkeys([*model.warnings, *unmarked]))
    if not table:
        write(result, form, warnings, of_the_model=model.warnings)
        return
    terminal.mention_warnings(warnings, sys.stderr, set(model.warnings))
    if form == "csv":
        print(result.to_csv(table))
    else:
        result._preamble.draw(page := terminal.page_for(sys.stdout))
        result._draw_tables(TABLES if table == "all" else (table,), page)
        terminal.show(page, sys.stdout)


def _check_usage(form: str, table: str | None, zones: str | None, outputs: Sequence[Path], force: bool) -> None:
    suffixes = {path.suffix.lower() for path in outputs}
    if stranger := next((path for path in outputs if path.suffix.lower() not in _SUFFIXES), None):
        raise click.UsageError(f"this command writes {listing(_SUFFIXES, 'or')} files, and `{stranger}` is none")
    if zones and suffixes.isdisjoint(_PICTURES):
        raise click.UsageError("--zones is for a picture: add `-o zones.svg`. DXF and GeoJSON always hold every zone")
    if table == "all" and (form == "csv" or ".csv" in suffixes):
        raise click.UsageError("CSV holds one table: name it, or write them all with `-o risk.xlsx`")
    if table and form == "json":
        raise click.UsageError("JSON holds every table: leave out --table")
    if force and not outputs:
        raise click.UsageError("--force is for a file: add -o")


def _save(model: Model, result: "RiskResult", path: Path, table: str, zones: str | None, force: bool) -> None:
    from h2dsl.risk import exports, tables

    suffix, image = path.suffix.lower(), result._risk.layout.image
    if image and path.resolve() == image.path.resolve():
        raise error("file-exists", f"this would overwrite `{path}`, which the model reads", hint="choose another name")
    if suffix in _PICTURES:
        write_atomically(path, result.plot(suffix[1:], zones))
    elif suffix == ".csv":
        start = ",".join(tables.TABLES[table](result._risk).header[:2])
        saving.save(model, path, force, saving.marked_by(start.encode()), lambda: saving.csv_file(result.to_csv(table)))
    elif suffix == ".xlsx":
        saving.save(model, path, force, saving.is_own_workbook, lambda: _workbook(model, result, path))
    else:
        mark = exports.DXF_MARK if suffix == ".dxf" else exports.GEOJSON_MARK
        saving.save(model, path, force, saving.marked_by(mark.encode()), lambda: result.plot(suffix[1:]))


def _workbook(model: Model, result: "RiskResult", path: Path) -> bytes:
    from h2dsl.output import fingerprint, sheets
    from h2dsl.reports import hashing
    from h2dsl.risk import tables

    about = fingerprint.facts(hashing.fingerprint(model, path), model._preamble)
    named = {"summary": tables.summary(result._risk, result._limits)}
    named |= {name: table(result._risk) for name, table in tables.TABLES.items()}
    named["about"] = tables.Table(["item", "value"], about)
    return sheets.workbook(
        ((name, sheets.fitted(*table), table.rows) for name, table in named.items()), fingerprint.GENERATOR
    )
