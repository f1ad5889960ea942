"""Fault trees in SVG, with the usual symbols for gates, events and transfers."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from h2dsl.fault_trees.tree_sheets import Sheet, Symbol
from h2dsl.graph.nodes import Node, StepNode
from h2dsl.graph.tops import outwards
from h2dsl.output import svg
from h2dsl.output.fingerprint import GENERATOR
from h2dsl.output.names import owner
from h2dsl.output.page import cells
from h2dsl.output.svg import element, text
from h2dsl.units import figure

KEY = (
    "A circle is a basic event, shaded if it enters the tree more than once; a house is true or false; "
    "a triangle leads to the sheet with its number. Each probability is exact, with shared events counted once."
)

_COLUMN, _BOX, _MARGIN, _LINE = 136, 126, 12, 13
_SYMBOL, _STEM, _DROP = 40, 8, 30
_NAME_CELLS, _DOC_CELLS = 19, 25
# Each outline is 40 high, and hangs from its top centre.
_OR = "M0 0Q17 9 20 {0}Q0 {1} -20 {0}Q-17 9 0 0Z"
_OUTLINES = {
    "and": "M-19 40V19A19 19 0 0 1 19 19V40Z",
    "or": _OR.format(40, 28),
    "atleast": _OR.format(40, 28),
    "xor": _OR.format(35, 23) + "M-20 40Q0 28 20 40Q0 28 -20 40",
    "not": "M0 0A4 4 0 0 0 0 8A4 4 0 0 0 0 0M0 8L19 40H-19Z",
    "event": "M0 0A17 17 0 0 0 0 34A17 17 0 0 0 0 0Z",
    "house": "M0 0L17 13V34H-17V13Z",
    "transfer": "M0 0L21 34H-21Z",
}
_UNNAMED = {"and": "all of", "or": "any of", "xor": "an odd number of", "not": "not", "atleast": "at least {} of"}

Anchors = Callable[[Node], str | None]


class Drawing(NamedTuple):
    body: str
    width: float
    height: float


def _wrapped(words: str, width: int, most: int) -> list[str]:
    lines = [""]
    for part in re.findall(rf"[^ ._-]{{1,{width // 2 + 6}}}[ ._-]?|.", words[: 2 * width * most]):
        if lines[-1] and cells((lines[-1] + part).rstrip()) > width:
            lines.append("")
        lines[-1] += part
    return (
        [line.strip() for line in lines[:most]]
        if len(lines) <= most
        else [*lines[: most - 1], lines[most - 1][: width - 1].rstrip() + "…"]
    )


def _symbols(top: Symbol) -> list[Symbol]:
    return [top, *(symbol for inner in top.inputs for symbol in _symbols(inner))]


def common_prefix(sheets: Sequence[Sheet]) -> str:
    """The blocks that hold every name in the tree, which the boxes leave out."""
    symbols = (symbol for sheet in sheets for symbol in _symbols(sheet.top))
    shared = owner(symbol.name for symbol in symbols if isinstance(symbol.node, StepNode))
    return shared and f"{shared}."


def heading(sheet: Sheet, count: int) -> str:
    more = f"more inputs of the gate on sheet {sheet.continues}" if sheet.continues else ""
    number = f"Sheet {sheet.number} of {count}" if count > 1 else ""
    return ", ".join(filter(None, [number, sheet.top.name, more]))


class _Painter:
    def __init__(self, sheet: Sheet, prefix: str, tree_id: str, anchors: Anchors) -> None:
        self._prefix, self._tree_id, self._anchors = prefix, tree_id, anchors
        self._labels = {symbol: self._label(symbol) for symbol in _symbols(sheet.top)}
        self._box = _LINE * max(len(name) + len(doc) for name, doc in self._labels.values()) + 14
        self.parts: list[str] = []
        self.columns = 0
        self.bottom = 0.0

    def _label(self, symbol: Symbol) -> tuple[list[str], list[str]]:
        name = symbol.name.removeprefix(self._prefix) or _UNNAMED[symbol.connective].format(symbol.votes[0])
        # The end of a long name is what tells it from its neighbours.
        name = name if len(name) <= 3 * _NAME_CELLS else "…" + name[-3 * _NAME_CELLS :]
        return _wrapped(name, _NAME_CELLS, 6), _wrapped(symbol.doc, _DOC_CELLS, 3) if symbol.doc else []

    def place(self, symbol: Symbol, y: float) -> float:
        """Draws a symbol over its inputs, and returns its centre."""
        foot = y + self._box + _STEM + _SYMBOL
        below = [self.place(inner, foot + _DROP) for inner in symbol.inputs]
        if below:
            x, bus = (below[0] + below[-1]) / 2, foot + _DROP / 2
            drops = "".join(f"M{column:g} {bus:g}v{_DROP / 2:g}" for column in below)
            self._line(f"M{x:g} {foot - 12:g}V{bus:g}M{below[0]:g} {bus:g}H{below[-1]:g}{drops}")
        else:
            x = _MARGIN + _COLUMN * (self.columns + 0.5)
            self.columns += 1
        self._line(f"M{x:g} {y + self._box:g}v{_STEM}")
        self.parts.append(element("g", self._boxed(symbol, x, y) + self._sign(symbol, x, foot - _SYMBOL)))
        self.bottom = max(self.bottom, foot + 14)
        return x

    def _line(self, path: str) -> None:
        self.parts.append(element("path", d=path, fill="none", stroke=svg.QUIET))

    def _boxed(self, symbol: Symbol, x: float, y: float) -> str:
        name, doc = self._labels[symbol]
        fill = "#fff" if symbol.kind in ("event", "house") else svg.TINT
        box = element("rect", x=x - _BOX / 2, y=y, width=_BOX, height=self._box, rx=3, fill=fill, stroke=svg.QUIET)
        first = y + (self._box - _LINE * (len(name) + len(doc))) / 2 + 10
        weight = "600" if symbol.name and symbol.kind != "rest" else None
        lines = [text(line, x, first + _LINE * n, font_weight=weight) for n, line in enumerate(name)]
        lines += [
            text(line, x, first + _LINE * n, font_size=9.5, fill=svg.QUIET) for n, line in enumerate(doc, len(name))
        ]
        return svg.tooltip(": ".join(filter(None, [symbol.name or name[0], symbol.doc]))) + box + "".join(lines)

    def _sign(self, symbol: Symbol, x: float, y: float) -> str:
        is_gate, is_transfer = symbol.kind == "gate", symbol.kind in ("transfer", "rest")
        shape = symbol.connective if is_gate else "transfer" if is_transfer else symbol.kind
        fill = svg.ACCENT if is_gate else "#fbdcc3" if symbol.repeated and not is_transfer else "#fff"
        at = f"translate({x:g} {y:g})"
        sign = element(
            "path", d=_OUTLINES[shape], transform=at, fill=fill, stroke=svg.ACCENT, stroke_width=1.4, class_=shape
        )
        if is_gate:
            word = "{}/{}".format(*symbol.votes) if shape == "atleast" else shape.upper()
            level = {"and": 28, "not": 36, "xor": 23}.get(shape, 26)
            sign += text(word, x, y + level, fill="#fff", font_size=9, font_weight="700")
        elif is_transfer:
            number = text(str(symbol.sheet), x, y + 29, font_weight="700", fill=svg.ACCENT)
            sign = svg.linked(sign + number, f"{self._tree_id}-{symbol.sheet}")
        if symbol.kind == "rest":
            return sign
        chance = f"p ≤ {outwards((0.0, symbol.value), 3)[1]}" if symbol.at_most else f"p = {figure(symbol.value, 3)}"
        value = str(symbol.value).lower() if symbol.kind == "house" else chance
        place = (x + 25, y + 25, "start") if is_gate else (x, y + 48, "middle")
        return sign + svg.linked(text(value, *place, fill=svg.ACCENT), self._anchors(symbol.node))


def draw(sheet: Sheet, prefix: str, tree_id: str, anchors: Anchors) -> Drawing:
    """Sheet 2 of the tree must stand under the id `tree_id-2`, for its transfers to reach it."""
    painter = _Painter(sheet, prefix, tree_id, anchors)
    x = painter.place(sheet.top, 4 if sheet.number == 1 else 46)
    if sheet.number > 1:
        entry = element("path", d=_OUTLINES["transfer"] + "M0 34v10", fill="#fff", stroke=svg.ACCENT, stroke_width=1.4)
        entry += text(str(sheet.number), 0, 29, font_weight="700", fill=svg.ACCENT)
        painter.parts.append(element("g", entry, transform=f"translate({x:g} 2)"))
    # The probability of a gate stands to its right, and may pass the last column.
    return Drawing("".join(painter.parts), painter.columns * _COLUMN + 2 * _MARGIN + 20, painter.bottom)


def document(sheets: Sequence[Sheet], notes: Sequence[str]) -> str:
    """All the sheets in one file, one beneath the other."""
    prefix = common_prefix(sheets)
    drawings = [draw(sheet, prefix, "sheet", lambda node: None) for sheet in sheets]
    width, y, parts = max(640.0, *(drawing.width for drawing in drawings)), 0.0, []
    for sheet, drawing in zip(sheets, drawings, strict=True):
        rule = element("path", d=f"M{_MARGIN} 0H{width - _MARGIN:g}", stroke=svg.RULE) if y else ""
        title = text(heading(sheet, len(sheets)), _MARGIN, 24, "start", font_size=13, font_weight="700")
        body = element("g", drawing.body, transform=f"translate({(width - drawing.width) / 2 + 10:g} 40)")
        parts.append(element("g", rule + title + body, id=f"sheet-{sheet.number}", transform=f"translate(0 {y:.0f})"))
        y += drawing.height + 56
    for line in (line for note in (*notes, KEY) for line in _wrapped(note, int(width / 5.6), 20)):
        parts.append(text(line, _MARGIN, y, "start", font_size=10, fill=svg.QUIET))
        y += _LINE
    paper = element("rect", width="100%", height="100%", fill="#fff")
    picture = svg.picture(paper + "\n".join(parts), width, y, sheets[0].top.name, "http://www.w3.org/2000/svg")
    return f'<?xml version="1.0" encoding="UTF-8"?>\n<!-- Drawn by {GENERATOR} -->\n{picture}\n'
