"""Writes pages and diagnostics to a stream, in colour if it is a terminal."""

import os
from collections.abc import Container, Iterable
from typing import TextIO

from h2dsl.diagnostics import Diagnostic, layout
from h2dsl.output.page import STYLES, Page

_PIPE_WIDTH = 100
_WIDEST = 120
_MOST_DIAGNOSTICS = 25


def page_for(stream: TextIO) -> Page:
    width = _PIPE_WIDTH
    if stream.isatty() or "COLUMNS" in os.environ:
        import shutil

        width = shutil.get_terminal_size((_PIPE_WIDTH, 24)).columns
    # Redirected output is UTF-8 in any case, but whoever asks for less gets lines drawn in ASCII.
    encodings = (stream.encoding or "", os.environ.get("PYTHONIOENCODING", "").partition(":")[0] or "utf-8")
    return Page(min(width, _WIDEST), unicode=all(name.lower().startswith("utf") for name in encodings))


def show(page: Page, stream: TextIO) -> None:
    if not stream.isatty() or os.environ.get("NO_COLOR"):
        print(page, file=stream)
        return
    from rich.console import Console
    from rich.segment import Segment, Segments
    from rich.style import Style

    # The lines are wrapped already, and Rich would take seconds to lay a long table out again.
    styles = {name: Style.parse(style) for name, style in STYLES.items()}
    segments = []
    for line in page.lines or [[]]:
        left = len("".join([text for text, _ in line]).rstrip())
        for text, style in line:
            segments.append(Segment(text[: max(left, 0)], styles.get(style)))
            left -= len(text)
        segments.append(Segment.line())
    Console(file=stream).print(Segments(segments), crop=False)


def mention_warnings(
    warnings: Iterable[Diagnostic], stream: TextIO, of_the_model: Container[Diagnostic] | None = None
) -> None:
    """One line for each distinct warning, beside a result. `check` gives those `of_the_model` in full."""
    alike: dict[tuple[str, str], list[Diagnostic]] = {}
    for found in dict.fromkeys(warnings):
        alike.setdefault((found.code, found.message), []).append(found)
    if not alike:
        return
    page = page_for(stream)
    for (code, message), (first, *others) in list(alike.items())[:_MOST_DIAGNOSTICS]:
        place = (first.span.place if first.span else "") + (f" and {len(others)} more" if others else "")
        page.add(
            (f"warning[{code}]: ", "warning"), (f"{message} ", ""), (f"({place})" if place else "", "quiet"), hang="  "
        )
        if first.hint and of_the_model is not None and first not in of_the_model:
            page.add((f"hint: {first.hint}", "quiet"), indent="  ")
    if known := [first for first, *_ in alike.values() if of_the_model is None or first in of_the_model]:
        which = "the model's own" if len(known) < len(alike) else "the warning" + "s" * (len(known) > 1)
        page.add((f"`h2dsl check` shows {which} in full.", "quiet"))
    page.blank()
    show(page, stream)


def show_diagnostics(diagnostics: Iterable[Diagnostic], stream: TextIO) -> None:
    found = sorted(diagnostics, key=lambda diagnostic: diagnostic.severity != "error")
    if not found:
        return
    page = page_for(stream)
    for diagnostic in found[:_MOST_DIAGNOSTICS]:
        styles = {"head": diagnostic.severity, "caret": diagnostic.severity, "place": "quiet"}
        page.lines += [[(text, styles.get(part, ""))] for part, text in layout(diagnostic)]
        page.blank()
    if len(found) > _MOST_DIAGNOSTICS:
        page.add((f"... and {len(found) - _MOST_DIAGNOSTICS} more; `h2dsl check --format json` lists all", "quiet"))
    show(page, stream)
