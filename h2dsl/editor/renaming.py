"""Renames a declaration everywhere, or refuses: the renamed model must compile to the same graph."""

import unicodedata
from collections.abc import Iterator
from pathlib import Path

from lsprotocol import types as lsp

from h2dsl.compiler.compilation import Compilation
from h2dsl.compiler.files.project import Module
from h2dsl.compiler.formulas import bodies
from h2dsl.compiler.scope.values import Declared
from h2dsl.diagnostics import ModelError, SourceFile, Span, error
from h2dsl.editor.reading import Reading
from h2dsl.editor.symbols import Occurrence
from h2dsl.graph.nodes import AddNode, DistributionNode, GateNode, LiteralNode, MultiplyNode, Node, StepNode
from h2dsl.resources import LIBRARY
from h2dsl.syntax import printer, tree
from h2dsl.syntax.members import AMBIENT, OPTIONAL
from h2dsl.syntax.scanner import scan

# The members that mean something to the language, by the kind of their block.
LANGUAGE_MEMBERS = {
    "leak": (*bodies.LEAK_INPUTS, *bodies.LEAK_RESULTS),
    "component": (*AMBIENT, *OPTIONAL, "frequency", "count"),
    "solicitation": ("rate",),
    "common_cause": ("members", "probability", "beta", "mgl", "alpha", "phi"),
}


def renamable(reading: Reading, module: Module, offset: int) -> Occurrence:
    """The name at `offset`. Raises ModelError, with the reason, if it cannot be renamed."""
    found = reading.symbols.at(module, offset)
    if not found or not found.declaration or not found.binding or found.declaration.name.name != found.name.name:
        raise _refusal("only the values, blocks, functions and variants that a model declares can be renamed")
    declaration = found.declaration
    _refuse_parts_list(reading, declaration.name)
    home = reading.module(declaration.name.span)
    if not home or home.path.is_relative_to(LIBRARY):
        raise _refusal(f"`{found.name.name}` belongs to the library")
    if reading.has_errors:
        raise _refusal("mend the model's errors first: they may hide uses of this name")
    _refuse_language_member(reading, home, declaration.name.span, found.name.name)
    return found


def rename(reading: Reading, module: Module, offset: int, new_name: str) -> dict[SourceFile, list[lsp.TextEdit]]:
    found = renamable(reading, module, offset)
    declaration, old, new = found.declaration, found.name.name, _checked(new_name)
    assert declaration
    _refuse_language_member(reading, reading.module(declaration.name.span) or module, declaration.name.span, new)
    everywhere = reading.symbols.everywhere()
    if doubt := next((each for each in everywhere if each.open and each.name.name == old), None):
        raise _refusal(f"`.{old}` at {doubt.name.span.place} may or may not be this one: give its owner a type")
    spans: dict[SourceFile, list[Span]] = {}
    uses = {
        each.name.span: each.name for each in everywhere if each.declaration is declaration and each.name.name == old
    }
    for span in sorted(uses, key=lambda span: span.start):
        _refuse_parts_list(reading, uses[span])
        spans.setdefault(span.source, []).append(span)
    spelt = printer.name(new)
    texts = {
        path: _replaced(other.file.source.text, spans.get(other.file.source, []), spelt)
        for path, other in reading.modules.items()
    }
    _verify(reading, texts, f"renaming `{old}` to `{new}`")
    return {
        source: [reading.document(source).edit(span.start, span.end, spelt) for span in places]
        for source, places in spans.items()
    }


def _checked(name: str) -> str:
    word = unicodedata.normalize("NFC", name.strip().removeprefix("`").removesuffix("`"))
    if [token.type for token in scan(SourceFile("", f"`{word}`"))] != ["QUOTED"] or not word.isprintable():
        raise _refusal("a name cannot be empty, or hold `.`, `[`, `]` or a backquote")
    return word


def _refuse_parts_list(reading: Reading, name: tree.Name) -> None:
    if not reading.module(name.span) and not name.span.source.library:
        raise _refusal(f"`{name.name}` stands in a parts list ({name.span.place}), which is never rewritten")


def _refuse_language_member(reading: Reading, module: Module, declared: Span, word: str) -> None:
    scope = reading.symbols.scopes.around(module, declared.start)
    owner = scope.calls[-1] if scope.calls else None
    is_member = any(binding.span == declared for binding in scope.names.values())
    if is_member and isinstance(owner, tree.Block) and word in LANGUAGE_MEMBERS.get(owner.kind, ()):
        raise _refusal(f"`{word}` has a meaning of its own in a {owner.kind}")


def _replaced(text: str, spans: list[Span], word: str) -> str:
    starts, ends = [*(span.start for span in spans), len(text)], [0, *(span.end for span in spans)]
    return word.join(text[end:start] for end, start in zip(ends, starts, strict=True))


def _verify(before: Reading, texts: dict[Path, str], action: str) -> None:
    after = before.with_texts(texts)
    if problem := next((found for found in after.compilation.diagnostics if found.severity == "error"), None):
        place = f" ({problem.span.place})" if problem.span else ""
        raise _refusal(f"{action} would break the model: {problem.message}{place}")
    # The graph shows what is compiled. The text shows a name that is captured in a branch not taken.
    if _links(before) != _links(after):
        raise _refusal(f"{action} would make another name mean something else")
    if list(_graphs(before.compilation)) != list(_graphs(after.compilation)):
        raise _refusal(f"{action} would change what the model or one of its variants computes")


def _links(reading: Reading) -> list[object]:
    """For each name written, the position of its declaration among them, or its declaration in the library."""
    everywhere = reading.symbols.everywhere()
    positions = {each.declaration: position for position, each in enumerate(everywhere) if each.declares}
    return [positions.get(each.declaration, each.declaration) for each in everywhere]


def _graphs(compilation: Compilation) -> Iterator[list[object] | None]:
    yield _graph(compilation)
    for name, binding in list(compilation.context.named.items()):
        if isinstance(binding.value, Declared) and isinstance(binding.value.declaration, tree.Variant):
            try:
                yield _graph(compilation.with_variant(name))
            except ModelError:
                yield None


def _graph(compilation: Compilation) -> list[object]:
    """Every operation, number and connection of the model, without its names."""
    program = compilation.program
    roots = [*program.values, *program.conditions, *(criterion.holds for criterion in program.criteria)]
    roots += [leak.frequency for leak in program.leaks]
    nodes = list(dict.fromkeys(roots))
    numbers = {node: position for position, node in enumerate(nodes)}
    shape: list[object] = [[numbers[root] for root in roots]]
    for node in nodes:
        for arg in node.args:
            if numbers.setdefault(arg, len(nodes)) == len(nodes):
                nodes.append(arg)
        shape.append((type(node), node.function, node.dimension, _nameless(node), [numbers[arg] for arg in node.args]))
    return shape


def _nameless(node: Node) -> object:
    if isinstance(node, LiteralNode):
        return node.value
    if isinstance(node, StepNode):
        return node.role, [citation.where for citation in node.label.citations]
    return node.operation if isinstance(node, AddNode | MultiplyNode | GateNode | DistributionNode) else None


def _refusal(message: str) -> ModelError:
    return error("rename", message)
