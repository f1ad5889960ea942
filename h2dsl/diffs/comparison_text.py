"""A comparison of two models as text, Markdown and JSON."""

from collections.abc import Sequence
from typing import Any

from h2dsl.checks.verdicts import Verdict
from h2dsl.diagnostics import Diagnostic
from h2dsl.diffs.comparison import Cause, Change, Comparison, LeakChange, LimitChange, Move, RiskChange
from h2dsl.diffs.edits import Edit
from h2dsl.diffs.increases import Increase
from h2dsl.output import markup
from h2dsl.output.page import Page, whole
from h2dsl.output.values import amount_json, counted
from h2dsl.units import figure

_UNCHANGED = "No change in any leak or limit."
_INERT = "Edited, with no effect on a leak or a limit at the point values"
_FOR_RISK = "Edited, with a bearing on the risk"
_UNITS = {
    "frequency": (1, "/year"),
    "flow": (1e3, "g/s"),
    "area": (1e6, "mm^2"),
    "fraction": (100, "%"),
    "number": (1, ""),
    "length": (1, "m"),
    "pressure": (1e-6, "MPa"),
    "supply_volume": (1e3, "L"),
    "isolation_time": (1, "s"),
    "isolated_volume": (1e3, "L"),
}
_STYLES = {"added": "warning", "removed": "passed", "changed": "title"}
# A pull-request comment holds about 65 000 characters.
_MOST_ROWS = 50
_MOST_CAUSES = 5
_REST = "--format json lists all"


def _pair(before: float, after: float) -> tuple[str, str]:
    """With as many digits as it takes to tell them apart."""
    digits = next((n for n in range(3, 12) if figure(before, n) != figure(after, n)), 3)
    return figure(before, digits), figure(after, digits)


def moved(move: Move, factor: float = 1.0, unit: str = "", arrow: str = "->") -> str:
    before, after = move.before, move.after
    if before is None or after is None or not move.moved:
        return f"{figure((before or after or 0) * factor, 3)} {unit}".rstrip()
    ratio = "" if move.ratio is None else f" (x{_pair(move.ratio, 1)[0]})"
    return f" {arrow} ".join(_pair(before * factor, after * factor)) + f" {unit}".rstrip() + ratio


def _with_gaps(move: Move, factor: float, unit: str, arrow: str, gap: str) -> str:
    shown = moved(move, factor, unit, arrow)
    if move.before is None:
        return gap if move.after is None else f"{gap} {arrow} {shown}"
    return f"{shown} {arrow} {gap}" if move.after is None else shown


def increase(found: Increase, fraction: float) -> str:
    least = ""
    if found.least:
        factor, unit = _UNITS[found.least[1]]
        least = f", for {figure(found.least[0] * factor, 3)} {unit} and more"
    head = "an increase cannot be ruled out" if found.move.after is None else f"increase of over {fraction * 100:g} %"
    return f"{head}: {found.name}{least}, {_with_gaps(found.move, *_UNITS[found.measure], '->', 'none')}"


def _quantities(leak: LeakChange, arrow: str, isolates: bool) -> dict[str, tuple[Move, str]]:
    def text(move: Move, factor: float, unit: str) -> tuple[Move, str]:
        if move.before is None and move.after is None:
            return move, ""
        if leak.change == "changed":
            return move, _with_gaps(move, factor, unit, arrow, "blank")
        return move, moved(move, factor, unit, arrow)

    return {
        "frequency": text(leak.frequency, 1, "/year"),
        **({"unisolated": text(leak.unisolated, 1, "/year")} if isolates else {}),
        "hole": text(leak.diameter, 1000, "mm"),
        "of the bore": text(leak.area_fraction, 100, "%"),
        "flow": text(leak.flow, 1000, "g/s"),
    }


def _edit(edit: Edit, arrow: str) -> str:
    if edit.kind in ("added", "removed"):
        return f"{edit.name} {edit.kind}"
    if edit.before == edit.after:
        return f"{edit.name}: its {'definition' if edit.kind == 'function' else 'formula'} changed"
    return f"{edit.name}: {edit.before or 'none'} {arrow} {edit.after or 'none'}"


def _shares(cause: Cause, named: bool) -> str:
    alike: dict[str, list[str]] = {}
    for quantity, share in cause.shares.items():
        alike.setdefault("part" if share is None else f"{figure(share * 100, 3)} %", []).append(quantity)
    return ", ".join(f"{share} of {' and '.join(names)}" if named else share for share, names in alike.items())


def _cause_texts(causes: Sequence[Cause], arrow: str) -> list[tuple[str, str]]:
    named = len({quantity for cause in causes for quantity in cause.shares}) > 1
    shown = [(_edit(cause.edit, arrow), _shares(cause, named)) for cause in causes[:_MOST_CAUSES]]
    texts = [f"{edit} ({shares})" if shares else edit for edit, shares in shown]
    more = [(f"and {len(causes) - len(shown)} more", "")] if len(causes) > len(shown) else []
    return [*zip(texts, map(_place, (cause.edit for cause in causes)), strict=False), *more]


def _place(edit: Edit) -> str:
    return "" if edit.span.source.name.startswith("<") else edit.span.place


def _summary(comparison: Comparison) -> str:
    kinds = [leak.change for leak in comparison.leaks]
    parts = [f"{kinds.count(kind)} {kind}" for kind in ("changed", "added", "removed") if kind in kinds]
    return f"Leaks: {', '.join([*parts, f'{comparison.unchanged} unchanged'])}"


def _limit(change: LimitChange, arrow: str) -> tuple[str, str, str]:
    """Its text, its verdicts and its values."""
    both = [verdict for verdict in (change.before, change.after) if verdict]
    owner = f" in {both[-1].owner}" if both[-1].owner else ""
    status = ["ok" if verdict.passed else "FAILED" for verdict in both]
    state = f" {arrow} ".join(dict.fromkeys(status))
    state = state if len(both) == 2 else f"added, {state}" if change.after else f"removed, was {state}"
    amounts = [verdict.actual for verdict in both if verdict.actual]
    digits = next((n for n in range(6, 11) if len({amount.text(n) for amount in amounts}) > 1), 6)
    values = f" {arrow} ".join(dict.fromkeys(amount.text(digits) for amount in amounts))
    bounds = dict.fromkeys(verdict.reference.text(6) for verdict in both if verdict.reference)
    texts = dict.fromkeys(verdict.text for verdict in both)
    if len(bounds) > 1 and len(texts) == 1:
        values += f", against {f' {arrow} '.join(bounds)}"
    return f" {arrow} ".join(texts) + owner, state, values


def _totals(comparison: Comparison, arrow: str) -> list[tuple[str, str]]:
    totals = [("total", comparison.total), *((size, move) for size, move in comparison.by_size if move.moved)]
    return [(name, moved(move, 1, "/year", arrow) + ("" if move.moved else ", unchanged")) for name, move in totals]


def _risks(comparison: Comparison, arrow: str) -> list[tuple[str, str, Sequence[Cause]]]:
    """The unisolated total and the figures of risk that moved; the PLL stands for those that did not."""
    rows = [("unisolated", comparison.unisolated, "/year")] * (comparison.isolates and comparison.unisolated.move.moved)
    if risk := comparison.risk:
        rows += [("PLL", risk.pll, "/year"), ("FAR", risk.far, "")]
        rows += [(f"risk to {name}", change, "/year") for name, change in risk.occupants.items()]
    return [
        (name, _with_gaps(change.move, 1, unit, arrow, "none") + ", unchanged" * (not change.move.moved), change.causes)
        for name, change, unit in rows
        if change.move.moved or (name == "PLL" and comparison.leaks)
    ]


def _other_edits(comparison: Comparison) -> dict[str, list[Edit]]:
    groups: dict[str, list[Edit]] = {_FOR_RISK: [], _INERT: []}
    for edit in comparison.other_edits:
        groups[_FOR_RISK if edit.name in comparison.for_risk else _INERT].append(edit)
    return {title: edits for title, edits in groups.items() if edits}


def draw(comparison: Comparison, sides: tuple[str, str], page: Page) -> None:
    def because(causes: Sequence[Cause]) -> None:
        for position, (text, place) in enumerate(_cause_texts(causes, "->")):
            page.add((text, ""), indent=" " * 15 if position else "  because      ", hang=" " * 17)
            page.aside((place, "quiet"), hang=" " * 17)

    page.add((sides[0], "title"), (" -> ", ""), (sides[1], "title"))
    page.blank()
    if not comparison.leaks and not comparison.limits:
        page.add((_UNCHANGED, ""))
    else:
        (_, total), *sizes = _totals(comparison, "->")
        page.add(("total          ", "title"), (total, "number"), hang=" " * 15)
        because(comparison.causes)
        for position, (size, text) in enumerate(sizes):
            page.add((f"{size}: ", ""), (text, "number"), indent=" " * 15 if position else "  by size      ")
    for change in comparison.limits:
        text, state, values = _limit(change, "->")
        page.blank()
        style = "error" if change.after and not change.after.passed else "passed"
        page.add((f"limit {text}  ", "title"), (whole(state), style), hang="  ")
        if values:
            page.add((values, "number"), indent="  value        ")
        because(change.causes)
    for name, text, causes in _risks(comparison, "->"):
        page.blank()
        page.add((f"{name:<13}  ", "title"), (text, "number"), hang=" " * 15)
        because(causes)
    if comparison.leaks:
        page.blank()
        page.add((_summary(comparison), "title"))
    for leak in comparison.leaks:
        page.blank()
        page.add((leak.name, _STYLES[leak.change]), (f"  {leak.change}", "quiet"), hang="  ")
        for name, (move, text) in _quantities(leak, "->", comparison.isolates).items():
            if move.moved:
                page.add((text, "number"), indent=f"  {name:<13}", hang=" " * 17)
        because(leak.causes)
        for warning in leak.warnings:
            page.add((warning, "warning"), indent="  warning      ", hang=" " * 15)
    for title, edits in _other_edits(comparison).items():
        page.blank()
        page.add((title, "title"))
        for edit in edits:
            page.add((_edit(edit, "->"), ""), indent="  ", hang="    ")
            page.aside((_place(edit), "quiet"), hang="    ")


def markdown(comparison: Comparison, sides: tuple[str, str], warnings: Sequence[Diagnostic]) -> list[str]:
    def because(causes: Sequence[Cause]) -> str:
        return "; ".join(text for text, _ in _cause_texts(causes, "→"))

    def table(header: Sequence[str], rows: Sequence[Sequence[str]], noun: str) -> list[str]:
        rest = [f"And {counted(len(rows) - _MOST_ROWS, noun)} more; `{_REST}`.", ""] if len(rows) > _MOST_ROWS else []
        return [*markup.markdown_table(header, rows[:_MOST_ROWS], "<" * len(header)), "", *rest] if rows else []

    lines = [f"### h2dsl diff: {markup.code(sides[0])} → {markup.code(sides[1])}", ""]
    lines += table(("warning", "about the comparison"), list({(w.code, w.message): 0 for w in warnings}), "warning")
    if not comparison.leaks and not comparison.limits:
        lines += [_UNCHANGED, ""]
    else:
        (_, total), *sizes = _totals(comparison, "→")
        totals = [("total", total, because(comparison.causes)), *((size, text, "") for size, text in sizes)]
        lines += table(("by size", "frequency", "causes"), totals, "size")
    limits = [(*_limit(change, "→"), because(change.causes)) for change in comparison.limits]
    lines += table(("limit", "verdict", "value", "causes"), limits, "limit")
    risks = [(name, text, because(causes)) for name, text, causes in _risks(comparison, "→")]
    lines += table(("risk", "value", "causes"), risks, "figure")
    if comparison.leaks:
        cells = [_quantities(leak, "→", comparison.isolates) for leak in comparison.leaks]
        rows = [
            (leak.name, leak.change, *(text for _, text in own.values()), because(leak.causes))
            for leak, own in zip(comparison.leaks, cells, strict=True)
        ]
        lines += [f"**{_summary(comparison)}**", ""]
        lines += table(("leak", "change", *cells[0], "causes"), rows, "leak")
        of_leaks = [(leak.name, warning) for leak in comparison.leaks for warning in leak.warnings]
        lines += table(("leak", "warning"), of_leaks, "warning")
    for title, edits in _other_edits(comparison).items():
        lines += table((title, "place"), [(_edit(edit, "→"), _place(edit)) for edit in edits], "edit")
    # A zero-width space keeps a name such as `@alice` from notifying anyone.
    return [line.replace("@", "@\u200b") for line in lines[:-1]]


def _edit_json(edit: Edit) -> dict[str, Any]:
    place = {"file": edit.span.source.name, "line": edit.span.line}
    return {"name": edit.name, "kind": edit.kind, "before": edit.before, "after": edit.after, **place}


def _causes_json(causes: Sequence[Cause]) -> list[dict[str, Any]]:
    first = next((quantity for cause in causes for quantity in cause.shares), "")
    return [{**_edit_json(c.edit), "share": c.shares.get(first, 0.0), "shares": dict(c.shares)} for c in causes]


def _move_json(move: Move, quantity: str = "per_year", ratio: str = "ratio") -> dict[str, Any]:
    return {f"before_{quantity}": move.before, f"after_{quantity}": move.after, ratio: move.ratio}


def _change_json(change: Change, quantity: str = "per_year") -> dict[str, Any]:
    return {**_move_json(change.move, quantity), "causes": _causes_json(change.causes)}


def _risk_json(risk: RiskChange) -> dict[str, Any]:
    occupants = [{"name": name, **_change_json(change)} for name, change in risk.occupants.items()]
    return {"pll": _change_json(risk.pll), "far": _change_json(risk.far, "per_1e8_hours"), "occupants": occupants}


def _verdict_json(verdict: Verdict | None) -> dict[str, Any] | None:
    if verdict is None:
        return None
    actual, reference = (amount and amount_json(amount) for amount in (verdict.actual, verdict.reference))
    return {"text": verdict.text, "passed": verdict.passed, "actual": actual, "reference": reference}


def json(comparison: Comparison, sides: tuple[str, str], warnings: Sequence[Diagnostic]) -> dict[str, Any]:
    leaks = [
        {
            "name": leak.name,
            "change": leak.change,
            **_move_json(leak.frequency),
            **_move_json(leak.unisolated, "unisolated_per_year", "unisolated_ratio"),
            **_move_json(leak.area_fraction, "area_fraction", "area_fraction_ratio"),
            **_move_json(leak.diameter, "diameter_m", "diameter_ratio"),
            **_move_json(leak.flow, "mass_flow_kg_s", "mass_flow_ratio"),
            "causes": _causes_json(leak.causes),
            "warnings": list(leak.warnings),
        }
        for leak in comparison.leaks
    ]
    limits = [
        {
            "owner": next(verdict.owner for verdict in (change.after, change.before) if verdict) or None,
            "before": _verdict_json(change.before),
            "after": _verdict_json(change.after),
            "causes": _causes_json(change.causes),
        }
        for change in comparison.limits
    ]
    return {
        "before": sides[0],
        "after": sides[1],
        "leaks": leaks,
        "unchanged": comparison.unchanged,
        "total": {**_move_json(comparison.total), "causes": _causes_json(comparison.causes)},
        "by_size": [{"size": size, **_move_json(move)} for size, move in comparison.by_size],
        "limits": limits,
        "other_edits": [
            {**_edit_json(edit), "bears_on_risk": edit.name in comparison.for_risk} for edit in comparison.other_edits
        ],
        "unisolated": _change_json(comparison.unisolated),
        "risk": comparison.risk and _risk_json(comparison.risk),
        "warnings": [{"code": w.code, "message": w.message, "file": w.file, "line": w.line} for w in warnings],
    }
