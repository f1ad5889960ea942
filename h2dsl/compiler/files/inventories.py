"""Replaces each `parts = inventory("parts.csv")` by a component that has one member for each row."""

import contextlib
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path, PureWindowsPath

from attrs import evolve

from h2dsl.compiler.files.parsed import ParsedFiles
from h2dsl.diagnostics import Diagnostic, ModelError, Span, did_you_mean, error, listing, warning
from h2dsl.syntax import decoding, tree
from h2dsl.syntax.inventory import rows
from h2dsl.syntax.inventory.translation import Translation, Vocabulary

KEYWORD = "inventory"

_TEXT = (".csv", ".tsv", ".txt")
_WORKBOOKS = (".xlsx", ".xlsm")
_OPTIONS = ("sheet", "decimal")
_NAME_THE_ENCODING = 'save the list as UTF-8, or give `inventory` its code page, as in `encoding = "cp1250"`'

# Given a path as the model writes it, the file to read and the name to show for it.
Locate = Callable[[Path], tuple[Path, str]]


def vocabulary(visible: Sequence[tuple[str, tree.File]], units: Sequence[tree.File]) -> Vocabulary | None:
    """`visible` has each file with the prefix of its names, nearest first. None if `inventory` is the model's own."""
    callables: dict[str, tree.Function | tree.Block] = {}
    for prefix, file in visible:
        for item in file.body:
            if isinstance(item, tree.Function) or (isinstance(item, tree.Block) and item.parameters is not None):
                callables.setdefault(prefix + item.name.name, item)
    if KEYWORD in callables:
        return None
    templates = {
        name: item
        for name, item in callables.items()
        if isinstance(item, tree.Block) and item.kind in ("component", "leak")
    }
    words = {item.name.name for file in units for item in file.body if isinstance(item, tree.UnitDeclaration)}
    return Vocabulary(templates, words)


class Inventories:
    """Rewrites one file. `read` has the bytes of each list that it names."""

    def __init__(self, known: Vocabulary, locate: Locate, parsed: ParsedFiles) -> None:
        self._parsed = parsed
        self._known = known
        self._locate = locate
        self.diagnostics: list[Diagnostic] = []
        self.read: dict[Path, bytes] = {}

    def expand(self, file: tree.File) -> tree.File:
        return evolve(file, body=tuple(map(self._statement, file.body)))

    def _statement(self, statement: tree.Statement) -> tree.Statement:
        if isinstance(statement, tree.Block):
            return evolve(statement, body=tuple(map(self._statement, statement.body)))
        calls = [item for item in tree.walk(statement) if isinstance(item, tree.Call) and _is_inventory(item)]
        if not calls:
            return statement
        try:
            if not isinstance(statement, tree.Definition) or calls != [statement.value] or not _is_plain(statement):
                hint = 'give it a name of its own in a component: `parts = inventory("parts.csv")`'
                raise error("misplaced", "a parts list cannot stand here", calls[0].span, hint)
            body = tuple(self._parts(calls[0]))
        except ModelError as refusal:
            self.diagnostics += (evolve(found, span=found.span or calls[0].span) for found in refusal.diagnostics)
            return tree.Broken(statement.span, getattr(statement, "name", None))
        return tree.Block(statement.span, "component", statement.name, None, body, statement.citations, statement.doc)

    def _parts(self, call: tree.Call) -> list[tree.Statement]:
        file, named = _arguments(call)
        sheet, decimal = (_text(named.pop(word, None)) for word in _OPTIONS)
        if decimal and decimal.value not in (",", "."):
            raise error("arguments", '`decimal` is "," or "."', decimal.span)

        def translated(encoding: tree.Text | None) -> Translation:
            table = self._sheet(file, sheet, encoding)
            return Translation(table, self._known, list(named.values()), decimal.value if decimal else None)

        translation = None
        # A part's own parameter `encoding` comes first, and only the list can tell whether it has such a part.
        parameters = (item.name.name for block in self._known.templates.values() for item in block.parameters or ())
        if "encoding" in named and "encoding" in parameters:
            given = named["encoding"].value
            may_be_option = isinstance(given, tree.Text) and decoding.is_encoding(given.value)
            with contextlib.suppress(*[ModelError] * may_be_option):
                translation = translated(None)
        if not (translation and translation.takes("encoding")):
            translation = translated(_text(named.pop("encoding", None)))
        try:
            return translation.members()
        finally:
            self.diagnostics += translation.warnings

    def _sheet(self, file: tree.Text, sheet: tree.Text | None, encoding: tree.Text | None) -> rows.Sheet:
        written = Path(PureWindowsPath(file.value).as_posix())
        suffix, site = written.suffix.lower(), file.span
        if suffix not in (*_TEXT, *_WORKBOOKS):
            message = f"a parts list is a {listing((*_TEXT, *_WORKBOOKS), 'or')} file"
            raise error("parts-list", message, site, "save it as .xlsx or as CSV")
        if sheet and suffix in _TEXT:
            raise error("arguments", "only a workbook has sheets", sheet.span)
        if encoding and suffix not in _TEXT:
            raise error("arguments", "a workbook states its own encoding", encoding.span, "delete this argument")
        path, name = self._existing(written, site)
        data = self.read[path] = decoding.read_bytes(path, name)
        if suffix in _TEXT:
            return _read_text(data, name, encoding, site, partial(self._parsed.get, path))
        from h2dsl.syntax.inventory import workbook

        # Its warnings stand at the call, so they hold only while the file of the call is the same.
        given = (data, name, sheet.value if sheet else None, site, frozenset(self._known.templates))
        return self._parsed.get(path, given, lambda: workbook.read(*given))

    def _existing(self, written: Path, site: Span) -> tuple[Path, str]:
        try:
            path, name = self._locate(written)
            if path.is_file():
                return path, name
            near = did_you_mean(path.name, (other.name for other in path.parent.glob("*")))
        except (OSError, RuntimeError) as failure:  # RuntimeError is a loop of links
            raise error("unreadable-file", f"cannot read the parts list: {failure}", site) from None
        hint = near or "the path starts from the folder of this file"
        raise error("missing-file", f"there is no parts list `{name}`", site, hint)


def _read_text(
    data: bytes, name: str, encoding: tree.Text | None, site: Span, kept: Callable[..., rows.Sheet]
) -> rows.Sheet:
    stated = encoding.value if encoding else None
    if encoding and not decoding.is_encoding(encoding.value):
        hint = 'name one such as "cp1250", "cp1251", "cp850", "mac-roman" or "shift-jis"'
        raise error("arguments", f"there is no encoding `{encoding.value[:60]}`", encoding.span, hint)
    try:
        source = decoding.source(data, name, stated)
    except ModelError as refusal:
        raise ModelError(*(evolve(found, hint=_NAME_THE_ENCODING) for found in refusal.diagnostics)) from None
    # The guess bears on every row, so its warning stands at the call.
    warnings = [
        evolve(found, span=site, hint=_NAME_THE_ENCODING, notes=(("it is here", found.span or site),))
        for found in decoding.doubts(source)
    ]
    if encoding and not decoding.agrees(data, encoding.value):
        message = f"{name} is saved as Unicode, and is read as that and not as `{stated}`"
        warnings.append(warning("encoding", message, encoding.span, "delete this argument"))
    return kept((name, source.text), lambda: rows.read_csv(source, site))._replace(warnings=tuple(warnings))


def _is_inventory(call: tree.Call) -> bool:
    return isinstance(call.callee, tree.Name) and call.callee.name == KEYWORD


def _is_plain(definition: tree.Definition) -> bool:
    return definition.role == "value" and not definition.distribution and not definition.annotation


def _arguments(call: tree.Call) -> tuple[tree.Text, dict[str, tree.Argument]]:
    first = call.arguments[0] if call.arguments else None
    if not first or first.name or not isinstance(first.value, tree.Text):
        message = "`inventory` takes the name of a file first, between quotes"
        raise error("arguments", message, call.span, 'write `inventory("parts.csv")`')
    named: dict[str, tree.Argument] = {}
    for argument in call.arguments[1:]:
        if not argument.name:
            hint = "write `duty = refuelling`, for every part that takes a `duty`"
            raise error("arguments", "after the file, `inventory` takes named arguments", argument.value.span, hint)
        if named.setdefault(argument.name.name, argument) is not argument:
            raise error("arguments", f"`{argument.name.name}` is given twice", argument.name.span)
    return first.value, named


def _text(argument: tree.Argument | None) -> tree.Text | None:
    if argument is None:
        return None
    if not isinstance(argument.value, tree.Text):
        raise error("arguments", "this takes a text between quotes", argument.value.span)
    return argument.value
