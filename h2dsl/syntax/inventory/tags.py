"""How many parts a tag names: people write `V-1, V-2`, `V-1..V-4` and `P-101A/B` on one row."""

import re
from collections import Counter
from collections.abc import Container, Iterable
from typing import Literal, NamedTuple

from h2dsl.syntax.inventory.rows import Cell

_LONGEST = 5000
_ONE_WORD = re.compile(r"(?![0-9]+x[A-Z])\w+|[A-Za-z]+-[0-9]+")
_SHORT_RANGE = re.compile(r"([A-Za-z]+([1-9][0-9]?))-([1-9][0-9]?)")
# A function, a place and a product, as in `=A1+B2-QM1`.
_DESIGNATION = re.compile(r"=\w+\+\w+-\w+")
_BETWEEN = re.compile(r"[,;&+|/\\]| (?:and|und|et|och|og|en|y) ", re.IGNORECASE)
_THROUGH = re.compile(r" ?(\.{2,}|…) ?| (?:to|through|thru|bis|à|tot) | ?[-–—~÷:] ?", re.IGNORECASE)
_NUMBERED = re.compile(r"(.*?)(?<![0-9])([0-9]{1,9})[-_ ]?([A-Za-z]?)")
_LAST_LETTER = re.compile(r"(?<![^\W\d])[A-Za-z]$")
_PLAIN_TAG = re.compile(r"(?<![\w-])(?:[0-9]+-)?[A-Za-z]{1,5}-[0-9][\w-]*")
# `3x V-1`, `V-1 x3` and `V-1 (3 off)`, but not the size in `Tube 6 x 1`.
_TIMES = re.compile(
    r"^([0-9]{1,6}) ?(?:[x×]|off|pcs\.?) (?![0-9])"
    r"|(?:\(|(?:^|(?<= ))[^\W\d]\S* )[x×] ?([0-9]{1,6})\)?$"
    r"|[ (]([0-9]{1,6}) ?(?:[x×]|off|pcs\.?|places|plcs\.?|ea\.?)\)?$"
    r"|\b(?i:typ(?:ical|\.)?|qty[.:]?)(?: (?i:of))? ?([0-9]{1,6})\b"
    r"|\(([0-9]{1,3})(?: nos?\.?)?\)$"
    r"|^([0-9]{1,4})(?:[x×*](?=[A-Z])| (?=[a-z]{3,}s$))"
    r"|^[A-Z]+-[0-9]+(?:[x×]| ?\*| ?\[[x×])([0-9]{1,3})\]?$"
)
# `V-101 (A/B)` and `V-[1-4]`.
_BRACKETED = re.compile(
    r"(?:(?<=[0-9]) ?(?=.[A-Z])|(?<=-)|(?<=[0-9])(?=\[))[(\[]((?:[A-Z]|[0-9]+)(?:[-/,](?:[A-Z]|[0-9]+))+)[)\]]$"
)
_INCHES = re.compile(r"(?:(?<![\w-])|(?<=-)(?=[0-9]+/[0-9]+-))(?:1|3|5|7|9|11|13|15)/(?:2|4|8|16|32)(?![0-9])")


class Tags(NamedTuple):
    """`V-1, V-2` is sure. `V-1 to V-2` is likely, as it may be the tube between them. `inlet, outlet` is possible."""

    number: int
    certainty: Literal["sure", "likely", "possible"]


def units(cells: Iterable[Cell]) -> set[str]:
    """The `V1` of a list that has both `V1-2` and `V1-6`: there, it is a unit with numbered parts."""
    stems = Counter(cell.name.partition("-")[0] for cell in cells)
    return {stem for stem, uses in stems.items() if uses > 1}


def several(cell: Cell, units: Container[str]) -> Tags | None:
    # A line break also just wraps a long tag, or sets off a remark.
    tag = ",".join(cell.lines) if sum(map(_is_tag, cell.lines)) > 1 else cell.name
    if trains := re.search(r"[0-9](AB|ABC|ABCD| ?A B(?: C(?: D)?)?)$", tag):
        return Tags(len(trains[1].replace(" ", "")), "possible")
    if _ONE_WORD.fullmatch(tag) or _DESIGNATION.fullmatch(tag):
        return None
    if (short := _SHORT_RANGE.fullmatch(tag)) and short[1] not in units and 0 < int(short[3]) - int(short[2]) < 50:
        return Tags(int(short[3]) - int(short[2]) + 1, "possible")
    whole, tag = len(tag) <= _LONGEST, _INCHES.sub("", tag[:_LONGEST])
    if (times := _TIMES.search(tag)) and (number := int(times[times.lastindex or 0])) > 1:
        return Tags(number, "likely")
    if bracket := _BRACKETED.search(tag):
        tag, whole = tag[: bracket.start()] + re.sub(r"(?<=[0-9])-(?=[0-9])", "..", bracket[1]), False
    pieces = [name for piece in _BETWEEN.split(tag) if piece.strip() for name in _repeats(piece.strip())]
    ranges = [_range(piece) for piece in pieces]
    number = sum(found.number if found else 1 for found in ranges)
    if number < 2:
        number = len(_PLAIN_TAG.findall(tag))
        return Tags(number, "likely") if number > 1 else None
    shapes = {_shape(_first(piece) if found else piece) for piece, found in zip(pieces, ranges, strict=True)}
    if len(shapes) == 1 and _is_tag(pieces[0]):
        # A slash between two may mean "from one to the other", or an old and a new name.
        plain = whole and len(set(pieces)) == len(pieces) and not (number == 2 and re.search(r"[/\\]", tag))
        sure = plain and all(found.certainty == "sure" for found in ranges if found)
        return Tags(number, "sure" if sure else "likely")
    numbered = [piece for piece in pieces if re.search("[0-9]", piece) or len(piece) == 1]
    if any(ranges) or (len(numbered) > 1 and re.search("[0-9]|[-_ ][A-Z]$", pieces[0])):
        return Tags(number, "likely")
    # One tag with a remark, as in `V-1, inlet`, or with its area, as in `HRS/V-1`.
    return None if len(numbered) == 1 else Tags(number, "possible")


def _is_tag(text: str) -> bool:
    return bool(re.search("[0-9]", text) and re.search(r"[^\W\d_]", text))


def _shape(tag: str) -> str:
    return re.sub("[0-9]+[A-Za-z]?$|[0-9]+", "0", tag)


def _first(piece: str) -> str:
    return re.split(r" ?(?:\.{2,}|…)", piece)[0]


def _repeats(text: str) -> list[str]:
    """Tags of one shape with only a space between them."""
    words = text.split()
    for size in (1, 2, 3):
        groups = [" ".join(words[start : start + size]) for start in range(0, len(words), size)]
        if len(set(map(_shape, groups))) == 1 and (_is_tag(groups[0]) or all(map(str.isdigit, groups))):
            return groups
    return [text]


def _range(text: str) -> Tags | None:
    for sign in _THROUGH.finditer(text[:200]):
        first, last = _NUMBERED.fullmatch(text[: sign.start()]), text[sign.end() :]
        if not first:
            continue
        stem, start, letter = first.groups()
        hyphen = sign[0] in ("-", ":")
        if letter and last[:-1] in ("", first[0][:-1]) and _LAST_LETTER.search(last):
            number, steady = ord(last[-1].upper()) - ord(letter.upper()) + 1, True
            if hyphen and len(last) == 1 and letter not in "Aa":
                continue
        elif (end := _NUMBERED.fullmatch(last)) and end[1] in ("", stem) and end[3] == letter:
            # `V-101..03` ends at 103, and `V-10..V-30` may go in tens.
            stop = int(start[: -len(end[2])] + end[2]) if not end[1] else int(end[2])
            number, steady = stop - int(start) + 1, bool(int(start) % 5 or stop % 5)
            # Most tags like `V-1-3` are one part of a numbered unit.
            if hyphen and not end[1] and not (len(start) == len(end[2]) > 2 and number <= 20):
                continue
        else:
            continue
        if number > 1:
            return Tags(number, "sure" if sign[1] and steady else "likely")
    return None
