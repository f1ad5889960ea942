"""Warnings for what a parts list may mean otherwise than it is read."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import cycle, pairwise

from h2dsl.diagnostics import Diagnostic, listing, warning
from h2dsl.syntax import tree
from h2dsl.syntax.inventory.rows import Cell, Row, extent
from h2dsl.syntax.inventory.tags import Tags

_GAUGE, _ABSOLUTE = ("barg", "mbarg", "kPag", "MPag", "psig"), ("bara", "psia", "atm")
_ITEMS = re.compile(r"# ?(?:of )?(?:items|pieces|pcs\.?|parts|units|components)", re.IGNORECASE)
_COUNTING = re.compile(
    r"^# ?(?:in\b|on\b|per\b|[/\[(])"
    r"|\b(?:of|off|qty|quantity|count|amount|items|pieces|pcs|parts|units|installed|nos|stk|anzahl)\b",
    re.IGNORECASE,
)
_NOTE = re.compile(
    r"\b(?:year|date|page|sheet|rev|revision|drawing|dwg|id|serial|order|line|row|pos|position|ref|cost|price|zone"
    r"|weight|mass|dn|size|length|room)\b|[\[(](?!pc|ea|-|1|#|total|all|per)",
    re.IGNORECASE,
)
_NUMBERING = re.compile(r"# ?(?:item|nr|no)\.?(?: no\.?)?", re.IGNORECASE)
_WHOLE = re.compile(r"(?:[x×] ?)?([0-9]{1,9})(?:[.,]0{1,2})? ?(?:[x×]|pcs?\.?|ea\.?|off)?")


def names_a_count(title: str, cells: Sequence[Cell]) -> bool:
    """Whether a column such as `# of items` can be nothing but the count."""
    plain = all(re.fullmatch("[1-9][0-9]*|", cell.text) and not cell.fault for cell in cells)
    return plain and bool(_ITEMS.fullmatch(title))


def skipped_count(title: Cell, cells: Sequence[Cell], counts: Sequence[Cell] | None) -> Iterator[Diagnostic]:
    """`cells` are those of a `#` column, and `counts` those of `count`, if there is one."""
    filled = [cell.text for row, cell in enumerate(cells) if cell.text and not (counts and counts[row].text)]
    numbers = [int(match[1]) for text in filled if (match := _WHOLE.fullmatch(text))]
    # The first word decides: `# of items per line` counts, and `# year of make` does not.
    counting, note = _COUNTING.search(title.text), _NOTE.search(title.text)
    if counting and (not note or counting.start() < note.start()):
        suspect = any(text != "1" and re.search("[0-9]|^=", text) for text in filled)
    else:
        whole = [int(match[1]) for cell in cells if (match := _WHOLE.fullmatch(cell.text))]
        steps = {later - earlier for earlier, later in pairwise(whole)}
        numbering = whole[:1] in ([1], [10]) and steps == {whole[0]} and not title.text.casefold().endswith("s")
        numbering |= bool(_NUMBERING.fullmatch(title.text)) and min(steps, default=1) > 0
        numeric = 2 * len(numbers) >= len(filled) and set(numbers) - {1}
        suspect = bool(numeric) and not (numbering or note)
    if suspect:
        message = f"the column `{title.text[:60]}` holds numbers, but starts with `#` and is not read"
        hint = "if these are numbers of items, put them in a column `count`; if not, give each row a `count`"
        yield warning("unknown-column", message, title.span, hint)


def short_row(row: Row, header: Row) -> Iterator[Diagnostic]:
    """A cell that is left out moves the later ones into the wrong columns."""
    if len(row) < (width := max(position for position, cell in enumerate(header, 1) if cell.text)):
        message = f"row {row[0].span.line} has {len(row)} cells, and the header has {width}"
        hint = "check that each value is in its column, and write the separator of each blank cell too"
        yield warning("parts-list", message, extent(row), hint)


def marked_cells(row: Row, header: Row, read: Collection[int], tag: int) -> Iterator[Diagnostic]:
    """`read` are the positions of the columns that bear on a result, and `tag` is that of the tags."""
    cells = {position: row[position] for position in sorted(read) if position < len(row) and row[position].text}
    struck = [position for position, cell in cells.items() if cell.struck]
    if tag in struck and row is not header:
        message = f"row {row[0].span.line} is struck out, but its part is still counted"
        yield warning("parts-list", message, extent(row), "delete the row, or take the line through it away")
    elif struck:
        message = f"what is struck out in column {listing(header[position].text for position in struck)} is still read"
        yield warning("parts-list", message, cells[struck[0]].span, "delete it, or take the line through it away")
    for position, cell in cells.items():
        if cell.doubt and (position != tag or not cell.label):
            message = f"this cell of column `{header[position].text}` {cell.doubt}; it is read as `{cell.text[:60]}`"
            yield warning("parts-list", message, cell.span, "type the value itself, in a plain format")


def plain_under_gauge(header: str | None, cell: Cell, value: tree.Expr) -> Iterator[Diagnostic]:
    """`header` is the unit of the cell's column."""
    if header in _GAUGE and isinstance(value, tree.Number) and value.unit not in (*_GAUGE, *_ABSOLUTE):
        message = f"`{cell.text[:60]}` is read as an absolute pressure, in a column of {header}"
        yield warning("absolute-pressure", message, cell.span, "write the number alone, or its unit as barg or bara")


def default_inside(shared: tree.Argument, name: str, templates: Mapping[str, tree.Block]) -> Iterator[Diagnostic]:
    """An argument of `inventory` that the template `name` does not take, and a part inside it would."""
    assert shared.name
    word, pending = shared.name.name, [name]
    for outer in pending:
        for call in (piece for piece in tree.walk(templates[outer]) if isinstance(piece, tree.Call)):
            if (inner := tree.dotted(call.callee) or "") not in templates:
                continue
            words = [parameter.name.name for parameter in templates[inner].parameters or ()]
            given = [
                argument.name.name if argument.name else own for argument, own in zip(call.arguments, cycle(words))
            ]
            if word in words and word not in given:
                message = f"`{name}` does not take this `{word}`, so the `{inner}` in it keeps its default"
                yield warning("no-effect", message, shared.name.span, f"give `{name}` that parameter, and pass it on")
                return
            pending += [inner] * (inner not in pending)


def commented_out(tag: Cell) -> Iterator[Diagnostic]:
    if tag.text.startswith("# "):
        message = f"row {tag.span.line} starts with `#`, but its part is still counted"
        yield warning("parts-list", message, tag.span, "delete the row, or give it a `count` of 0")


def miscounted(tag: Cell, tags: Tags, count: Cell) -> Iterator[Diagnostic]:
    """A count that differs from the number of tags may be for each of them, or for all."""
    if count.text not in ("0", str(tags.number)) and not (count.text and tags.certainty == "possible"):
        verb = "names" if tags.certainty == "sure" else "may name"
        message = f"`{tag.name[:60]}` {verb} {tags.number} parts, and its row counts {count.text[:60] or 1} in all"
        hint = "give each part a row and a tag of its own, or make `count` the number of tags"
        yield warning("parts-list", message, tag.span, hint)
