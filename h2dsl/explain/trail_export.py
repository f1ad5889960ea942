"""A trail as Markdown and as JSON."""

from math import isfinite
from typing import Any

from h2dsl.explain import methods_text, trail_text
from h2dsl.explain.shown_trail import Row, ShownTrail
from h2dsl.explain.spread import Spread
from h2dsl.explain.trail import Regime, Step
from h2dsl.fault_trees import tree_text
from h2dsl.graph.nodes import Node
from h2dsl.leaks import table_text
from h2dsl.output import sampled
from h2dsl.output.markup import code, code_block, markdown
from h2dsl.output.values import amount_json, plain
from h2dsl.units import figure
from h2dsl.version import VERSION

_DEEPEST_LIST = 12


def as_markdown(trail: ShownTrail) -> list[str]:
    total = f" = {trail.amount.text(6)}" if trail.amount else ""
    lines = [f"# {markdown(trail.name + total)}", ""]
    lines += [markdown(f"{trail_text.what_it_is(trail).capitalize()}, at {trail.span.place}."), ""]
    lines += _paragraphs(trail.doc, (*trail.warnings, *sampled.breach_texts(trail.sampling)))
    lines += [line for note in trail_text.sampling_notes(trail) for line in (markdown(note), "")]
    lines += [*code_block(trail.lines), ""] if trail.lines else []
    for rank, section in enumerate(trail.sections, 1):
        if leak := section.leak:
            title = f"{trail_text.short(leak.name, trail)}: {figure(leak.frequency_per_year, 3)} /year"
            title += table_text.generic_mark(leak)
            facts = ", ".join([f"Count {leak.count}", *trail_text.leak_facts(leak)])
            lines += [f"## {rank}. {markdown(title)}", "", f"{markdown(facts)}.", ""]
            lines += _paragraphs(section.doc, leak.warnings)
        lines += [*(_item(row, trail) for row in section.rows), ""] if section.rows else []
    if trail.more_leaks:
        lines += [f"And {trail.more_leaks} smaller leaks.", ""]
    if trail_text.is_folded(trail):
        lines += [markdown(trail_text.FOLDED.replace("`", "")), ""]
    if trail_text.has_generic(trail):
        lines += [markdown(table_text.GENERIC), ""]
    return [*lines, *_summary(trail)][:-1]


def _paragraphs(doc: str | None, warnings: tuple[str, ...]) -> list[str]:
    texts = [*([markdown(doc)] if doc else []), *(f"**Warning:** {markdown(text)}" for text in warnings)]
    return [line for text in texts for line in (text, "")]


def _item(row: Row, trail: ShownTrail) -> str:
    step = row.step
    forms = [code(form) for form in trail_text.names_of(row, trail) + trail_text.workings(step)]
    text = " = ".join([*forms, f"**{markdown(trail_text.value_of(step))}**"])
    notes = [trail_text.origin(step), step.span.place, "shared" if row.shared else ""]
    text += f" ({markdown('; '.join(filter(None, notes)))})" + (r" \[+\]" if row.folded else "")
    text += "".join(f"; {markdown(remark)}" for remark in trail_text.remarks(row, trail))
    text += "".join(f"; **warning:** {markdown(message)}" for message in step.warnings)
    level = f"(level {row.level}) " if row.level > _DEEPEST_LIST else ""
    return f"{'  ' * min(row.level, _DEEPEST_LIST)}- {level}{'' if step.kind == 'value' else step.kind + ' '}{text}"


def _summary(trail: ShownTrail) -> list[str]:
    lines = tree_text.cut_sets_markdown(trail.tree) if trail.tree else []
    if trail.regimes:
        lines += [f"## {trail_text.REGIMES[0]}", ""]
        for choice in trail.regimes:
            lines.append(f"- {code(choice.regime.name)}{markdown(trail_text.regime_facts(choice, trail))}")
        lines += [f"- and {trail.more_regimes} more", ""] if trail.more_regimes else [""]
    lines += [trail_text.TOO_MANY_INPUTS, ""] if trail.causes is None else []
    if causes := trail.causes:
        title, meaning = trail_text.causes_heading(causes)
        lines += [f"## {title}", "", f"Each figure is {meaning}.", ""]
        for cause in causes:
            name = code(trail_text.short(cause.name, trail))
            lines.append(f"- {markdown(trail_text.weight(cause))}: {name} = {markdown(cause.amount.text())}")
        lines.append("")
    if trail.assumed:
        lines += ["## Assumed inputs", ""]
        for step in trail.assumed:
            text = code(trail_text.assumed_text(step, trail))
            lines.append(f"- {text} ({step.provenance}; {markdown(step.span.place)})")
        lines += [f"- and {trail.more_assumed} more", ""] if trail.more_assumed else [""]
    if trail.sources:
        lines += ["## Sources", "", *(f"- {code(s.name)}: {markdown(str(s))}" for s in trail.sources), ""]
    return lines


def as_json(trail: ShownTrail) -> dict[str, Any]:
    """Steps are listed once, and refer to each other by id. An input that a depth left out has no id."""
    rows = [row for section in trail.sections for row in section.rows]
    ids = {row.step.node: position for position, row in enumerate(rows)}
    tops = [[ids[row.step.node] for row in section.rows if not row.level] for section in trail.sections]
    sections = zip(trail.sections, tops, strict=True)

    def interval(step: Step) -> dict[str, Any]:
        return {"interval": sampled.interval_json(trail.intervals.get(step.node), plain(step.amount).unit)}

    own = next((row.step for row in rows if row.step.name == trail.name), None)
    return {
        "version": VERSION,
        "name": trail.name,
        "kind": trail.kind,
        **(amount_json(trail.amount) if trail.amount else {"value": None, "unit": None}),
        **_beside_the_value(own),
        "doc": trail.doc,
        "file": trail.span.source.name,
        "line": trail.span.line,
        "warnings": list(trail.warnings),
        "text": "\n".join(trail.lines) or None,
        "leaks": [{**table_text.row_json(s.leak), "doc": s.doc, "steps": top} for s, top in sections if s.leak],
        "roots": [position for top in tops for position in top],
        "steps": [
            {"id": ids[row.step.node], **_step_json(row.step, ids), "shared": row.shared, **interval(row.step)}
            for row in rows
        ],
        **tree_text.cut_sets_json(trail.tree),
        **sampled.json(trail.sampling),
        "interval": sampled.interval_json(trail.interval, plain(trail.amount).unit) if trail.amount else None,
        "root_causes": None
        if trail.causes is None
        else [
            {"name": cause.name, "kind": cause.kind, **amount_json(cause.amount)}
            | {"elasticity" if cause.kind == "input" else "share": cause.weight}
            for cause in trail.causes
        ],
        "regimes": [
            {**_regime_json(choice.regime), "within": choice.within, "others": choice.others}
            for choice in trail.regimes
        ],
        "assumed": [_leaf_json(step) for step in trail.assumed],
        "sources": [{"name": source.name, "fields": dict(source.fields)} for source in trail.sources],
    }


def _beside_the_value(step: Step | None) -> dict[str, Any]:
    return {
        "absolute": amount_json(step.absolute) if step and step.absolute else None,
        "spread": _spread_json(step.spread) if step and step.spread else None,
    }


def _spread_json(spread: Spread) -> dict[str, Any]:
    """In the step's unit. A figure too large to compute with is null."""
    figures = {key: plain(getattr(spread, key)).value for key in sampled.FIGURES}
    return {key: value if isfinite(value) else None for key, value in figures.items()} | {
        "conditional": spread.conditional
    }


def _regime_json(regime: Regime) -> dict[str, Any]:
    place = {"file": regime.span.source.name, "line": regime.span.line}
    return {key: getattr(regime, key) for key in ("step", "name", "holds", "test", "substituted")} | place


def _leaf_json(step: Step) -> dict[str, Any]:
    place = {"file": step.span.source.name, "line": step.span.line}
    return {"name": step.name, **amount_json(step.amount), "provenance": step.provenance, **place}


def _step_json(step: Step, ids: dict[Node, int]) -> dict[str, Any]:
    return {
        **_leaf_json(step),
        "kind": step.kind,
        "function": step.function,
        "formula": step.formula,
        "substituted": step.substituted,
        "distribution": step.distribution,
        "inputs": [{"label": link.label, "id": ids.get(link.node)} for link in step.inputs],
        "citations": [{"source": citation.source.name, "where": citation.where} for citation in step.citations],
        "assumptions": list(step.assumptions),
        "warnings": list(step.warnings),
        "doc": step.doc,
        "regimes": [_regime_json(regime) for regime in step.regimes],
        **_beside_the_value(step),
        **methods_text.json(step),
    }
