"""Results beside the text: what hovering over a name shows, and the hints at the ends of lines."""

import re
import time
from collections.abc import Iterator

from lsprotocol import types as lsp

from h2dsl.compiler.files import inventories
from h2dsl.compiler.files.project import Module
from h2dsl.compiler.formulas import built_ins
from h2dsl.compiler.scope.values import PLANT, Binding, Blank, Instance
from h2dsl.editor import catalogue, navigation
from h2dsl.editor.catalogue import Declaration
from h2dsl.editor.point_values import PATIENCE_SECONDS, number_of
from h2dsl.editor.reading import Reading
from h2dsl.editor.symbols import Occurrence
from h2dsl.graph.nodes import Node, StepNode, passed_value
from h2dsl.output.markup import code, code_block, markdown
from h2dsl.primitives.probability.distributions import FAMILIES
from h2dsl.syntax import tree

_MOST_LISTED = 12
_LONGEST_DECLARATION = 400
_LEAK_COLUMNS = ("area_fraction", "diameter", "mass_flow")


def hover(reading: Reading, module: Module, offset: int) -> lsp.Hover | None:
    if used := navigation.modules_at(module, offset):
        notes = [f"{code(other.name)} {markdown(' '.join(catalogue.header(other.file)))}" for other in used]
        return lsp.Hover(as_markdown(notes))
    found = reading.symbols.at(module, offset)
    paragraphs = list(_paragraphs(reading, found)) if found else []
    if not found or not paragraphs:
        return None
    return lsp.Hover(as_markdown(paragraphs), reading.document(module.file.source).range(found.name.span))


def as_markdown(paragraphs: list[str]) -> lsp.MarkupContent:
    return lsp.MarkupContent(lsp.MarkupKind.Markdown, "\n\n".join(paragraphs))


def prose(text: str) -> str:
    """A description as Markdown: what stands between backquotes is code, and nothing else is markup."""
    pieces = re.split(r"(?<!`)`([^`]+)`(?!`)", text)
    return "".join(code(piece) if position % 2 else markdown(piece) for position, piece in enumerate(pieces))


def _paragraphs(reading: Reading, found: Occurrence) -> Iterator[str]:
    declaration, word = found.declaration, found.name.name
    if declaration:
        is_item = found.binding and found.binding.role == "item"
        text = catalogue.signature(declaration)
        if is_item and isinstance(declaration, tree.Definition) and declaration.value:
            text = f"for {text} in {declaration.value.span.one_line}"
        yield _hleak([text if len(text) <= _LONGEST_DECLARATION else f"{text[:_LONGEST_DECLARATION]} ..."])
    elif not found.binding and not found.open:
        if forms := [f"~ {word}({', '.join(family.parameters)})" for family in FAMILIES if family.name == word]:
            yield _hleak(forms)
        elif word in (*built_ins.NAMES, inventories.KEYWORD):
            yield f"{code(word)} is built into the language."
    instances = reading.symbols.instances(found)
    yield from _results(reading, instances)
    first = instances[0] if instances else None
    made = first.value.block if first and isinstance(first.value, Instance) else None
    if doc := (declaration and declaration.doc) or (made and made.doc):
        yield prose(doc)
    if isinstance(declaration, tree.Block) and declaration.kind == "source":
        fields = (member.value for member in declaration.body if isinstance(member, tree.Definition))
        yield markdown(". ".join(field.value for field in fields if isinstance(field, tree.Text)))
    yield from _sources(declaration, instances)
    if declaration and declaration.name.span.source is not found.name.span.source:
        yield f"Declared at {code(declaration.name.span.place)}."


def _hleak(lines: list[str]) -> str:
    fence, *rest = code_block(lines)
    return "\n".join([f"{fence}hleak", *rest])


def _results(reading: Reading, instances: list[Binding]) -> Iterator[str]:
    values = reading.values
    if lines := _listed(reading, instances):
        yield "  \n".join(lines)
    value = instances[0].value if len(instances) == 1 else None
    if isinstance(value, Blank):
        yield prose(f"No value: {value.reason}.")
    elif isinstance(value, Instance) and value.kind in PLANT and lines:
        members = [value.members[word] for word in _LEAK_COLUMNS if value.kind == "leak"]
        if details := _listed(reading, members or _leaks(reading, value), value.name):
            yield "\n".join(f"- {line}" for line in details)
    for message in dict.fromkeys(message for binding in instances for message in values.warnings(binding)):
        yield f"Warning: {prose(message)}"
    if lines and reading.has_errors:
        yield "The model has errors, and mending them may change this."


def _listed(reading: Reading, bindings: list[Binding], within: str = "") -> list[str]:
    lines = []
    for binding in bindings[:_MOST_LISTED]:
        if text := reading.values.text(binding):
            name = binding.name.removeprefix(f"{within}.") if within else binding.name
            lines.append(f"{code(name)} = **{markdown(text)}**")
    return lines + [f"and {len(bindings) - _MOST_LISTED} more"] * (bool(lines) and len(bindings) > _MOST_LISTED)


def _leaks(reading: Reading, component: Instance) -> list[Binding]:
    """Its leaks, the most frequent first."""

    def frequency(binding: Binding) -> float:
        found = (node := number_of(binding)) and reading.values.amount(node)
        return found.si if found else 0.0

    found, pending = [], [component]
    while pending:
        for member in pending.pop().declared.values():
            found += [
                Binding(part.name, part.span, member.scope, value=part) for part in member.owned if part.kind == "leak"
            ]
            pending += [part for part in member.owned if part.kind == "component"]
    return sorted(found, key=frequency, reverse=True)


def _sources(declaration: Declaration | None, instances: list[Binding]) -> Iterator[str]:
    """Those of the compiled values, which also have what their blocks cite; else those in the text."""
    steps = [passed_value(value) for value in (b.value for b in instances) if isinstance(value, Node)]
    cited = dict.fromkeys(citation for step in steps if isinstance(step, StepNode) for citation in step.label.citations)
    for citation in list(cited)[:_MOST_LISTED]:
        yield f"Source: {markdown(f'{citation}. {citation.source}')}"
    for written in declaration.citations if declaration and not steps else ():
        yield f"Source: {markdown(', '.join(filter(None, [written.source.span.text, written.where])))}"
    if steps and not cited and isinstance(declaration, tree.Definition) and _is_plain(declaration.value):
        yield "It cites no source."


def _is_plain(expr: tree.Expr | None) -> bool:
    return isinstance(expr.operand if isinstance(expr, tree.Unary) else expr, tree.Number | tree.Truth)


def inlay_hints(reading: Reading, module: Module, start: int, end: int) -> list[lsp.InlayHint]:
    """A value after each declaration that computes one, and a frequency after each leak and component."""
    document, hints = reading.document(module.file.source), []
    deadline = time.monotonic() + PATIENCE_SECONDS
    for found in reading.symbols.occurrences(module):
        declaration = found.declaration
        if not found.declares or not isinstance(declaration, tree.Definition | tree.Block):
            continue
        is_value = isinstance(declaration, tree.Definition)
        offset = declaration.span.end if is_value else declaration.name.span.end
        instances = reading.symbols.compiled(declaration)
        if not start <= offset <= end or not instances or instances[0].parameter:
            continue
        # Every gate is a tree to solve, and an imported file has thousands.
        too_late = instances[0].role == "gate" and time.monotonic() > deadline
        if too_late or (isinstance(declaration, tree.Definition) and _is_plain(declaration.value)):
            continue
        if (label := _label(reading, instances)) and not catalogue.signature(declaration).endswith(f"= {label}"):
            warned = " (!)" * any(map(reading.values.warnings, instances))
            is_frequency = isinstance(instances[0].value, Instance)
            hints.append(
                lsp.InlayHint(
                    document.position(offset),
                    f"{'' if is_frequency else '= '}{label}{warned}",
                    tooltip=as_markdown(list(_results(reading, instances))),
                    padding_left=True,
                )
            )
    return hints


def _label(reading: Reading, instances: list[Binding]) -> str | None:
    """The value, or its range over the instances of a template. If one of them has none, nothing."""
    texts = {reading.values.text(binding) for binding in instances}
    if None in texts or len(texts) == 1:
        return None if None in texts else texts.pop()
    amounts = [found for node in map(number_of, instances) if node and (found := reading.values.amount(node))]
    if len(amounts) < len(instances) or len({found.unit.dimension for found in amounts}) > 1:
        return None
    low, *_, high = sorted(amounts, key=lambda found: found.si)
    return f"{low.text()} {'or' if isinstance(low.si, bool) else 'to'} {high.text()} in {len(instances)} instances"
