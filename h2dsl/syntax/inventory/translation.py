"""Turns each row of a parts list into `tag = count of Type(parameter = cell, ...)`."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

from h2dsl import limits
from h2dsl.diagnostics import Diagnostic, ModelError, Span, did_you_mean, error, listing
from h2dsl.syntax import tree
from h2dsl.syntax.inventory import cells, doubts, tags
from h2dsl.syntax.inventory.rows import Cell, Row, Sheet, extent
from h2dsl.syntax.members import AMBIENT, OPTIONAL

_OWN_COLUMNS = ("tag", "type", "count", "description")
_RESERVED_TAGS = (*AMBIENT, "frequency", "count")
_NOT_APPLICABLE = ("-", "–", "—", "n/a", "na")
_PIECES = ("pc", "pcs", "piece", "pieces", "ea", "each", "item", "items", "unit", "units", "no", "nr", "qty", "n")
_WITH_UNIT = re.compile(r"([^\[(]*?) ?(?:\[(.*)\]|\((.*)\))")


class Vocabulary(NamedTuple):
    """What the file that reads a list can see: the templates by the name it would call them, and the units."""

    templates: Mapping[str, tree.Block]
    units: Collection[str]


class _Column(NamedTuple):
    position: int
    title: str
    key: str
    unit: tuple[str, Span] | None
    span: Span


@lru_cache(1024)
def _key(text: str) -> str:
    """`Corrosion rate`, `CORROSION_RATE` and `corrosion-rate` are one column."""
    return re.sub(r"[ _-]", "", text).casefold()


def _parameters(template: tree.Block) -> dict[str, tree.Definition]:
    return {parameter.name.name: parameter for parameter in template.parameters or ()}


def _settable(template: tree.Block) -> list[str]:
    """Its parameters, and what it inherits from a component around it."""
    own = {item.name.name for item in template.body if isinstance(item, tree.Definition)}
    return list(dict.fromkeys([*_parameters(template), *(word for word in (*AMBIENT, *OPTIONAL) if word not in own)]))


def _member(argument: tree.Argument) -> tree.Definition:
    assert argument.name
    return tree.Definition(argument.name.span.through(argument.value.span), argument.name, argument.value)


def _spelt(word: str, by_key: Mapping[str, list[str]], span: Span) -> str | None:
    """The one name that differs from `word` only by case and spacing."""
    alike = by_key.get(_key(word), [])
    if word in alike or len(alike) < 2:
        return word if word in alike else next(iter(alike), None)
    raise error("ambiguous-name", f"`{word}` may mean {listing(alike, 'or')}", span, "write it exactly")


def _by_key(names: Collection[str]) -> dict[str, list[str]]:
    found: dict[str, list[str]] = {}
    for name in names:
        found.setdefault(_key(name), []).append(name)
    return found


class Translation:
    """`shared` are the arguments of `inventory`, for each row that takes them and leaves their cell blank."""

    def __init__(
        self, sheet: Sheet, vocabulary: Vocabulary, shared: Sequence[tree.Argument], decimal: str | None
    ) -> None:
        self._vocabulary = vocabulary
        self._types = _by_key(vocabulary.templates)
        self._takes = {name: _parameters(template) for name, template in vocabulary.templates.items()}
        self._spellings = {name: _by_key(_settable(template)) for name, template in vocabulary.templates.items()}
        self._shared = {argument.name.name: argument for argument in shared if argument.name}
        self._looked_into: set[tuple[str, str]] = set()
        self._header, self._unread = sheet.header, sheet.unread
        self._rows = [row for row in sheet.rows if not self._is_aside(row)]
        columns = self._columns()
        self._own = {key: columns.pop(key) for key in _OWN_COLUMNS if key in columns}
        self._given = list(columns.values())
        self.warnings = [*sheet.warnings, *self._skipped_counts()]
        bearing = (column for column in (*self._own.values(), *self._given) if column.key != "description")
        self._bearing = {column.position for column in bearing}
        signs = cells.decimal_signs(self._cell(row, column) for row in self._rows for column in self._given)
        signs = signs or ({"."} if sheet.separator == "," else set())
        self._reader = cells.Reader(decimal or (signs.pop() if len(signs) == 1 else None), stated=bool(decimal))

    def takes(self, word: str) -> bool:
        return word in self._known_parameters()

    def members(self) -> list[tree.Statement]:
        """Raises ModelError with what is wrong in all the rows."""
        self._refuse_lost_parts()
        if not self._rows:
            raise error("parts-list", "there are no parts beneath this header", self._header[0].span)
        self._refuse_unknown_parameters()
        inherited = (word for word in (*AMBIENT, *OPTIONAL) if word in self._shared)
        parts: list[tree.Statement] = [_member(self._shared[word]) for word in inherited]
        problems: list[Diagnostic] = []
        for row in (self._header, *self._rows):
            self.warnings += doubts.short_row(row, self._header)
            self.warnings += doubts.marked_cells(row, self._header, self._bearing, self._own["tag"].position)
        for row in self._rows:
            try:
                parts.append(self._part(row))
            except ModelError as refusal:
                problems += refusal.diagnostics
                if len(problems) >= limits.ERRORS_PER_FILE:
                    break
        if problems:
            raise ModelError(*problems)
        return parts

    def _skipped_counts(self) -> Iterator[Diagnostic]:
        """A `#` starts the header of a note, but also means "number". Where it can mean only that, it is the count."""
        notes = [
            _Column(position, cell.text, "count", None, cell.span)
            for position, cell in enumerate(self._header)
            if cell.text.startswith("#")
        ]
        counting = [note for note in notes if doubts.names_a_count(note.title, self._down(note))]
        if len(counting) == 1 and self._own.setdefault("count", counting[0]) is counting[0]:
            notes.remove(counting[0])
        counts = self._down(self._own["count"]) if "count" in self._own else None
        for note in notes:
            yield from doubts.skipped_count(self._header[note.position], self._down(note), counts)

    def _down(self, column: _Column) -> list[Cell]:
        return [self._cell(row, column) for row in self._rows]

    @cached_property
    def _units(self) -> set[str]:
        return tags.units(self._down(self._own["tag"]))

    def _refuse_lost_parts(self) -> None:
        """Sorting can move the header down among the parts, and a ditto mark opens a quote that swallows rows."""
        # The last line of a cell with several tags is followed by the type, and so looks like a row too.
        ends = {
            cell.span.line + len(cell.lines) - 1
            for cell in self._down(self._own["tag"])
            if cell.lines and not any(_key(word) in self._types for word in re.split("[,;|\t\n]", cell.span.text)[1:])
        }
        for row in self._unread:
            tag, kind = (self._cell(row, self._own[key]) for key in ("tag", "type"))
            if not tag.text or row[0].text.startswith("#") or _key(kind.text) not in self._types:
                continue
            if (line := tag.span.line) in ends:
                continue
            if line < self._header[0].span.line:
                where, hint = "above the header", "move the header above every part, or start a title with `#`"
            else:
                where, hint = "inside a quoted cell", 'a `"` on an earlier row opens that cell: delete or close it'
            message = f"row {line} looks like the part `{tag.text[:60]}`, but stands {where} and would not be counted"
            raise error("parts-list", message, tag.span, hint)

    def _is_aside(self, row: Row) -> bool:
        """A remark on a row of its own, or the header again at the top of a page."""
        texts = [cell.text for cell in row if cell.text]
        remark = len(texts) == 1 and texts[0].startswith("#") and not any(cell.fault for cell in row)
        return remark or texts == [cell.text for cell in self._header if cell.text]

    def _columns(self) -> dict[str, _Column]:
        columns: dict[str, _Column] = {}
        for position, cell in enumerate(self._header):
            if not cell.text or cell.text.startswith("#"):
                continue
            match = _WITH_UNIT.fullmatch(cell.text[:300])
            title, unit = (match[1], (match[2] or match[3] or "").strip()) if match else (cell.text, "")
            if _key(title) == "count":
                if unit.casefold().rstrip(".") not in ("", "-", "1", "#", *_PIECES):
                    hint = "give the number of items itself; a length goes in a parameter of the part"
                    raise error("parts-list", f"a count is in items, and cannot be in `{unit}`", cell.span, hint)
                unit = ""
            column = _Column(position, title, _key(title), self._unit(unit, cell), cell.span)
            if (first := columns.setdefault(column.key, column)) is not column:
                notes = (("the first is here", first.span),)
                raise error("duplicate", f"there are two columns `{title}`", cell.span, "delete one", notes)
        return columns

    def _unit(self, text: str, header: Cell) -> tuple[str, Span] | None:
        if text in ("", "-", "1"):
            return None
        if not (unit := cells.spelt_unit(text)):
            hint = "write one such as `[MPa]`, `[barg]` or `[um/year]`"
            raise error("unknown-unit", f"`{text}` in column `{header.text}` is not a unit", header.span, hint)

        def recased(word: re.Match[str]) -> str:
            known = self._vocabulary.units
            alike = [other for other in known if other.casefold() == word[0].casefold()]
            return alike[0] if word[0] not in known and len(alike) == 1 else word[0]

        # `PRESSURE [MPA]` has lost its case; in `Pressure [mPa]` the case is meant.
        if header.text.isupper() or header.text.islower() or header.text.istitle():
            unit = re.sub(r"°?[^\W\d]+", recased, unit)
        return unit, header.span

    def _cell(self, row: Row, column: _Column | None) -> Cell:
        return row[column.position] if column and column.position < len(row) else Cell("", extent(row))

    def _known_parameters(self) -> list[str]:
        """Those of the types in the list or, if one of them is unknown, of all."""
        keys = {_key(self._cell(row, self._own["type"]).text) for row in self._rows}
        templates = self._vocabulary.templates
        keys = keys if keys <= self._types.keys() else set(self._types)
        return sorted({word for key in keys for name in self._types[key] for word in _settable(templates[name])})

    def _refuse_unknown_parameters(self) -> None:
        known = self._known_parameters()
        anywhere = {key for spellings in self._spellings.values() for key in spellings}
        problems = []
        for column in self._given:
            if column.key not in anywhere and self._types:
                hint = did_you_mean(column.title, [*_OWN_COLUMNS, *known]) or (
                    f"the columns are {listing([*_OWN_COLUMNS, *known])}; one whose header starts with `#` is not read"
                )
                message = f"the column `{column.title}` is not a parameter of any part"
                problems.append(Diagnostic("unknown-column", message, column.span, hint))
        for word, argument in self._shared.items():
            if word not in known and self._types:
                near = did_you_mean(word, [*known, "sheet", "decimal", "encoding"])
                place = (argument.name or argument.value).span
                problems.append(Diagnostic("arguments", f"no part in the list takes `{word}`", place, near))
        if problems:
            raise ModelError(*problems[: limits.ERRORS_PER_FILE])

    def _part(self, row: Row) -> tree.Definition | tree.Block:
        whole = extent(row)
        self._refuse_unusable_cells(row)
        tag, kind, count, description = (self._cell(row, self._own.get(key)) for key in _OWN_COLUMNS)
        for word, cell in (("tag", tag), ("type", kind)):
            if not cell.text:
                hint = "each row is one part: delete totals and headings, or start a remark with `#`"
                raise error("parts-list", f"row {whole.line} has no `{word}`", whole, hint)
        if tag.text in _RESERVED_TAGS:
            message = f"`{tag.text}` is a member of every component, and cannot be a tag"
            raise error("reserved-member", message, tag.span)
        template = _spelt(kind.text, self._types, kind.span)
        if template is None:
            hint = did_you_mean(kind.text, self._takes) or (
                f"the model has {listing(self._takes)}" if self._takes else "add `use components` to the model"
            )
            raise error("unknown-name", f"there is no template `{kind.text[:60]}`", kind.span, hint)
        arguments = self._arguments(row, template)
        around = [
            _member(arguments.pop(word))
            for word in list(arguments)
            if word in AMBIENT and word not in self._takes[template]
        ]
        value: tree.Expr = tree.Call(whole, cells.name(template, kind.span), tuple(arguments.values()))
        self.warnings += doubts.commented_out(tag) if count.text != "0" else ()
        if named := tags.several(tag, self._units):
            if named.certainty == "sure" and not count.text:
                count = Cell(str(named.number), tag.span, exact=True)
            self.warnings += doubts.miscounted(tag, named, count)
        if count.text:
            number = self._reader.value(count, "count", None)
            if around and count.text != "1":
                # So the tag's `count` is the row's, as it is without a component around the part.
                around.append(tree.Definition(count.span, tree.Name(count.span, "count"), number))
                number = tree.Name(count.span, "count")
            value = tree.Count(whole, number, value)
        # Dots and square brackets part a full name, so a name cannot hold them.
        name = tree.Name(tag.span, re.sub(r"[.\[\]`]", "_", tag.name))
        if not around:
            return tree.Definition(whole, name, value, doc=description.name or None)
        # The template only inherits this pressure, temperature or bore, so it needs a component around it.
        item = tree.Definition(whole, tree.Name(tag.span, "item"), value)
        return tree.Block(whole, "component", name, None, (*around, item), doc=description.name or None)

    def _refuse_unusable_cells(self, row: Row) -> None:
        for position, cell in enumerate(row):
            title = self._header[position].text if position < len(self._header) else ""
            if cell.text and not title:
                hint = "name its column or delete it; a separator inside a cell needs quotes around the cell"
                raise error("unknown-column", f"`{cell.text[:60]}` stands under no header", cell.span, hint)
            if cell.fault and position in self._bearing:
                raise error("parts-list", f"this cell of column `{title}` {cell.fault}", cell.span)

    def _passed_by(self, template: str, word: str) -> Iterator[Diagnostic]:
        if (template, word) not in self._looked_into:
            self._looked_into.add((template, word))
            yield from doubts.default_inside(self._shared[word], template, self._vocabulary.templates)

    def _arguments(self, row: Row, template: str) -> dict[str, tree.Argument]:
        takes, arguments = self._takes[template], {}
        for column in self._given:
            if not (cell := self._cell(row, column)).text:
                continue
            if word := _spelt(column.title, self._spellings[template], column.span):
                annotation = takes[word].annotation if word in takes else None
                is_text = isinstance(annotation, tree.Name) and annotation.name == "Text"
                value = tree.Text(cell.span, cell.name) if is_text else self._reader.value(cell, word, column.unit)
                self.warnings += doubts.plain_under_gauge(column.unit and column.unit[0], cell, value)
                # The name stands at the cell, not at the header, so that the trail cites the row.
                arguments[word] = tree.Argument(tree.Name(cell.span, word), value)
            elif cell.text.casefold() not in _NOT_APPLICABLE:
                message = f"`{template}` has no parameter `{column.title}`, so this cell would have no effect"
                hint = f"leave it blank; `{template}` takes {listing(takes) or 'no arguments'}"
                raise error("arguments", message, cell.span, hint)
        for word, argument in self._shared.items():
            if word in takes:
                # An inherited value is a member of the list's component, where each part finds it.
                named = argument.name if word in AMBIENT else None
                arguments.setdefault(word, tree.Argument(named, named) if named else argument)
            elif word not in (*AMBIENT, *OPTIONAL):
                self.warnings += self._passed_by(template, word)
        return arguments
