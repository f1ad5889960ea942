"""The answer of `solve` as text."""

from h2dsl.output.page import Page, whole
from h2dsl.output.preamble import Footnotes
from h2dsl.output.values import counted
from h2dsl.what_if.solving import Passage, Solution


def _place(passage: Passage) -> str:
    low, high = (whole(end.text(6)) for end in (passage.low, passage.high))
    return low if passage.low == passage.high else f"{low} to {high}"


def _sides(passage: Passage) -> str:
    sides = [(passage.below, "below"), (passage.above, "above")]
    told = " and ".join(
        f"{level} {side} it" for level, side in sorted((pair for pair in sides if pair[0]), reverse=True)
    )
    if passage.jumps:
        return f"no solution: the result jumps over the target, and is {told}"
    if passage.low != passage.high:
        return "the result stays on the target" + (f", and is {told}" if told else "")
    return f"the result is {told}" if told else "no value beside it is possible"


def draw(found: Solution, page: Page) -> None:
    footnotes, nearest = Footnotes(), found.nearest
    mark = (footnotes.mark(nearest.warnings), "warning")
    page.add((f"{found.name} = ", "title"), (whole(nearest.at.text(6)), "number"), mark)
    page.add((f"gives {found.reached.text(6)}, on point values; it is now {found.present.text(6)}.", "quiet"))
    solutions = sum(not passage.jumps for passage in found.crossings)
    low, high = (whole(end.text()) for end in found.searched)
    style = "warning" if len(found.crossings) > 1 else ""
    page.add((f"{counted(solutions, 'solution')} in the range searched, from {low} to {high}:", style))
    for passage in found.crossings:
        mark = (footnotes.mark(passage.warnings), "warning")
        page.add((_place(passage), "number"), mark, (f"  {_sides(passage)}", ""), indent="  ", hang="    ")
    if found.cut_short:
        page.add(("The result crosses the target too often to search further, so there are more.", "warning"))
    footnotes.draw(page)
