"""Reads a parts list from an xlsx workbook. Its cells point into a text that has one line for each row."""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Set
from itertools import islice
from typing import Any

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.cell.rich_text import CellRichText
from openpyxl.utils import range_boundaries
from openpyxl.worksheet._reader import WorkSheetParser

from h2dsl import limits
from h2dsl.diagnostics import ModelError, SourceFile, Span, did_you_mean, error, listing, warning
from h2dsl.syntax.inventory import number_formats, rich_text, rows
from h2dsl.syntax.inventory.rows import Cell, Content, Row, Sheet

UNPACKED_BYTES = 100_000_000
MOST_CELLS = 5_000_000

_LAST_ROW = 1_048_576
_BETWEEN = " | "
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s+ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
_RULE = re.compile(rb"<(?:\w+:)?cfRule\s[^>]*?dxfId=[\"'](\d+)")
_CALCULATION = re.compile(rb"<(?:\w+:)?calcPr\s[^>]*")
_LEFT_TO_THE_READER = re.compile(rb"fullCalcOnLoad=.(?:1|true)")
_UNFINISHED = re.compile(rb"calc(?:Completed|OnSave)=.(?:0|false)")

_Grid = dict[int, dict[int, Content]]
_Top = list[list[str]]


def read(data: bytes, name: str, wanted: str | None, site: Span, templates: Set[str]) -> Sheet:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            grid, restyled, others = _grid(data, name, wanted, site)
    except (ModelError, MemoryError):
        raise
    except Exception:  # a damaged workbook fails in the zip, XML or openpyxl layer, each with many types
        hint = "open it in a spreadsheet program, and save it again as .xlsx without a password, or as CSV"
        raise error("parts-list", f"{name} is not an xlsx workbook, or is damaged", site, hint) from None
    # A few bytes of a workbook can repeat a long text in many cells, or scatter cells over a huge table.
    if len(grid) * len({column for row in grid.values() for column in row}) > MOST_CELLS:
        raise _too_many_cells(name, site)
    _admit_text(sum(len(value.text) for row in grid.values() for value in row.values()), name, site)
    sheet = _sheet(grid, name)
    header, found = rows.extent(sheet.header), []
    if restyled:
        message = f"conditional formatting may strike out cells of {name} or change their units, and is not read"
        found.append(warning("parts-list", message, header, "delete the rule, and the rows that it strikes out"))
    column = [cell.text.casefold() for cell in sheet.header].index("type")
    types = {"type", *map(_plain, templates), *(_plain(row[column].text) for row in sheet.rows if column < len(row))}
    for title, top in others.items():
        if any(len(row) > 1 and not types.isdisjoint(filter(None, map(_plain, row))) for row in top):
            message = f"the sheet `{title}` of {name} seems to list parts too, and is not read"
            hint = "name the sheet to read with `sheet =`; each sheet needs its own `inventory`, and `tag` and `type`"
            found.append(warning("parts-list", message, header, hint))
    return sheet._replace(warnings=tuple(found))


def _plain(text: str) -> str:
    return re.sub("[ _]", "", text.casefold())


def _admit_text(characters: int, name: str, site: Span) -> None:
    if characters > limits.FILE_BYTES:
        message = f"the cells of {name} hold more than {limits.FILE_BYTES // 10**6} MB of text"
        raise error("too-large", message, site, "save the parts list alone")


def _grid(data: bytes, name: str, wanted: str | None, site: Span) -> tuple[_Grid, bool, dict[str, _Top]]:
    """The cells, whether conditional formatting may make them show something else, and the sheets passed over."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    # The zip module never yields more than a member's stated size, so this sum can be trusted.
    if sum(member.file_size for member in archive.infolist()) > UNPACKED_BYTES:
        message = f"{name} unpacks to more than {UNPACKED_BYTES // 10**6} MB"
        raise error("too-large", message, site, "save the parts list alone, or as CSV")
    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False, rich_text=True)
    sheet = _choose(book, name, wanted, site)
    xml = archive.read(sheet._worksheet_path)
    grid: _Grid = {}
    characters = 0
    for cell in _cells(sheet, xml, name, site, computed=True):
        if isinstance(cell.value, str | CellRichText):
            _admit_text(characters := characters + len(str(cell.value)), name, site)
        if cell.value is not None and (value := _content(cell)).text:
            grid.setdefault(cell.row, {})[cell.column] = value
        elif cell.data_type == "str":  # a formula whose result is empty
            grid.setdefault(cell.row, {})[cell.column] = Content("")
        if len(grid) > rows.MOST_ROWS + rows.TITLE_ROWS:
            raise rows.too_many_rows(name, site)
    if re.search(rb"<(?:\w+:)?f[ >/]", xml):
        formulas = [cell for cell in _cells(sheet, xml, name, site, computed=False) if cell.data_type == "f"]
        parts = (archive.read(part) for part in archive.namelist() if re.search(r"workbook\d*\.xml$", part))
        _mark_uncalculated(grid, formulas, b"".join(found for part in parts for found in _CALCULATION.findall(part)))
    _spread_merged(grid, xml, name, site)
    styles = book._differential_styles.styles
    rules = [styles[number] for number in map(int, _RULE.findall(xml)) if number < len(styles)]
    forms = (rule.numFmt.formatCode for rule in rules if rule.numFmt)
    restyled = any(number_formats.number(1, form).text != "1" for form in forms)
    others = {other.title: _top(other) for other in book.worksheets if other is not sheet and wanted is None}
    return grid, restyled or any(rule.font and rule.font.strike for rule in rules), others


def _mark_uncalculated(grid: _Grid, formulas: list[Any], settings: bytes) -> None:
    """A program that cannot calculate saves no result, or a 0 and a request that the next reader calculate."""
    saved = [grid.get(cell.row, {}).get(cell.column) for cell in formulas]
    zeros = [bool(value and value.text.partition(" ")[0] == "0") for value in saved]
    requested = _LEFT_TO_THE_READER.search(settings)
    # Some spreadsheet programs keep those zeros, and drop the request.
    stale = requested or _UNFINISHED.search(settings) or all(zeros)
    for cell, value, zero in zip(formulas, saved, zeros, strict=True):
        if value is None or (requested and (zero or not value.text)):
            fault = "holds a formula that was never calculated: open the workbook, recalculate it and save it"
            value = Content("=?", fault=fault)
        elif stale:
            value = value._replace(doubt="holds a formula whose saved result may be out of date")
        grid.setdefault(cell.row, {})[cell.column] = value


def _choose(book: Any, name: str, wanted: str | None, site: Span) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    if wanted is not None and wanted not in sheets:
        hint = did_you_mean(wanted, sheets) or f"it has {listing(sheets)}"
        raise error("parts-list", f"{name} has no sheet `{wanted}`", site, hint)
    open_to_view = [sheet for sheet in sheets.values() if sheet.sheet_state == "visible"]
    lists = [
        sheet
        for sheet in (open_to_view if wanted is None else [sheets[wanted]])
        if any(map(rows.is_header, _top(sheet)))
    ]
    if not lists:
        raise rows.no_header(name, site)
    if len(lists) > 1:
        message = f"{name} has a parts list on each of the sheets {listing(sheet.title for sheet in lists)}"
        raise error("parts-list", message, site, f'say which: add `sheet = "{lists[0].title}"`')
    return lists[0]


def _top(sheet: Any) -> _Top:
    """The texts of the rows where a header may stand."""
    sheet.reset_dimensions()
    top = islice(sheet.iter_rows(values_only=True), rows.TITLE_ROWS)
    return [[rows.tidy(str(value)[:100]) for value in row if isinstance(value, str | CellRichText)] for row in top]


def _cells(sheet: Any, xml: bytes, name: str, site: Span, computed: bool) -> Iterator[Any]:
    """The sheet's own `iter_rows` would flatten rich text, and lose rows past a wrongly stated extent."""
    book, seen = sheet.parent, 0
    dates = {"epoch": book.epoch, "date_formats": book._date_formats, "timedelta_formats": book._timedelta_formats}
    parser = WorkSheetParser(io.BytesIO(xml), sheet._shared_strings, data_only=computed, rich_text=True, **dates)
    for number, row in parser.parse():
        seen += max(len(row), row[-1]["column"]) if row else 0
        if seen > MOST_CELLS or any(cell["row"] > _LAST_ROW for cell in row) or number > _LAST_ROW:
            raise _too_many_cells(name, site)
        yield from (ReadOnlyCell(sheet, **cell) for cell in row)


def _too_many_cells(name: str, site: Span) -> ModelError:
    return error("too-large", f"{name} spans more than {MOST_CELLS} cells", site, "delete unused rows and columns")


def _content(cell: Any) -> Content:
    value = cell.value
    if cell.data_type == "e":
        return Content(rows.tidy(str(value)), fault="holds a spreadsheet error")
    if isinstance(value, datetime.date | datetime.time | datetime.timedelta):
        fault = "holds a date or a time, perhaps made of a fraction: format the cell as text and type it again"
        return Content(str(value).removesuffix(" 00:00:00"), fault=fault)
    # Some programs write no fonts or formats at all.
    font = cell.font if cell.parent.parent._fonts else None
    if isinstance(value, CellRichText):
        runs = [_run(part, font) if isinstance(part, str) else _run(part.text, part.font) for part in value]
        content = rich_text.content(runs)
    elif isinstance(value, bool) or not isinstance(value, int | float):
        content = Content(rows.tidy(str(value)), struck=bool(font and font.strike), lines=rows.lines_of(str(value)))
    else:
        return number_formats.number(value, cell.number_format)._replace(struck=bool(font and font.strike))
    return content._replace(text=content.text and rows.tidy(number_formats.text(content.text, cell.number_format)))


def _run(text: str, font: Any) -> rich_text.Run:
    return rich_text.Run(text, bool(font and font.strike), font.vertAlign if font else None)


def _spread_merged(grid: _Grid, xml: bytes, name: str, site: Span) -> None:
    """A cell merged over several parts speaks for each; left blank, they would take a default."""
    headers = (row for row in sorted(grid) if rows.is_header(value.text for value in grid[row].values()))
    header, filled = next(headers), 0
    for merged in _MERGED.findall(xml):
        left, top, right, bottom = (bound or 0 for bound in range_boundaries(merged.decode()))
        if top <= header or not (value := grid.get(top, {}).get(left)):
            continue
        if (filled := filled + (bottom - top + 1) * (right - left + 1)) > MOST_CELLS:
            raise _too_many_cells(name, site)
        for row in range(top, bottom + 1):
            if row in grid and len(grid[row]) > (row == top):
                grid[row].update(dict.fromkeys(range(left, right + 1), value))


def _shown(value: Content) -> str:
    """What a message quotes: the value that is read, or a tag that its format has made of a number."""
    return value.label if value.exact and value.label and value.label[0].isalpha() else value.text


def _sheet(grid: _Grid, name: str) -> Sheet:
    columns = sorted({column for row in grid.values() for column in row})
    blank = Content("")
    table = {number: [row.get(column, blank) for column in columns] for number, row in sorted(grid.items())}
    lines = (_BETWEEN.join(_shown(value) for value in table.get(number, ())) for number in range(1, max(table) + 1))
    source = SourceFile(name, "\n".join(lines))
    placed: list[Row] = []
    for number, values in table.items():
        if any(value.text for value in values):
            placed.append([])
            start = source.line_starts[number - 1]
            for value in values:
                placed[-1].append(Cell(value.text, Span(source, start, start + len(_shown(value))), *value[1:]))
                start += len(_shown(value)) + len(_BETWEEN)
    header = next(position for position, row in enumerate(placed) if rows.is_header(cell.text for cell in row))
    return Sheet(placed[header], placed[header + 1 :], None, placed[:header])
