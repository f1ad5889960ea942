"""What is read by text that has not been compiled: a variant, an event tree, or a branch not taken."""

from collections.abc import Container, Iterable

from h2dsl.compiler.leaks import optional
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.values import Binding, Declared
from h2dsl.syntax import tree
from h2dsl.syntax.members import AMBIENT, OPTIONAL


class Mentions:
    """An override and an event tree see the top of a file, and name anything else by its path."""

    def __init__(self, ctx: Context) -> None:
        self._anywhere: set[str] = set()
        self._paths: set[str] = set()
        self._given: set[Binding | None] = set()
        self._aliases = {alias for module in ctx.project.own for alias in module.aliases}
        own = [item for module in ctx.project.own for item in module.file.body]
        lines = [*(line for item in own if isinstance(item, tree.Variant) for line in item.overrides), *own]
        for line in (line for line in lines if isinstance(line, tree.Override)):
            self._note(tree.walk(line.definition), ())
        for piece in (piece for branch in ctx.passed_over for piece in tree.walk(branch)):
            if isinstance(piece, tree.Name | tree.Member):
                self._anywhere.add(piece.name if isinstance(piece, tree.Name) else piece.member.name)
        self._note_event_trees(ctx)
        self._anywhere -= {*AMBIENT, *OPTIONAL, "x", "z"}

    def __contains__(self, binding: Binding) -> bool:
        return binding.word in self._anywhere or binding in self._given or _path(binding) in self._paths

    def _note_event_trees(self, ctx: Context) -> None:
        chosen = (b.value for b in ctx.stated if b.word == "event_tree" and isinstance(b.value, Declared))
        if not (blocks := {value.declaration for value in chosen}):
            return
        for block in blocks:
            pieces = list(tree.walk(block))
            self._note(pieces, {piece.name.name for piece in pieces if isinstance(piece, tree.Definition)})
        for leak in (part for part in ctx.instances if part.kind == "leak"):
            if (member := optional.nearest(leak, "event_tree")) and isinstance(member.value, Declared):
                words = (item.name.name for item in getattr(member.value.declaration, "parameters", None) or ())
                self._given.update(optional.nearest(leak, word) for word in words if word not in ("x", "z"))

    def _note(self, pieces: Iterable[tree.Expr | tree.Statement], local: Container[str]) -> None:
        for piece in pieces:
            if isinstance(piece, tree.Name) and piece.name not in local:
                self._paths.add(piece.name)
            elif isinstance(piece, tree.Member):
                path = tree.dotted(piece) or ""
                start = path.partition(".")[0].partition("[")[0]
                if path and start not in local and start not in self._aliases:
                    self._paths.add(path)
                else:
                    self._anywhere.add(piece.member.name)


def _path(binding: Binding) -> str:
    """The second module to declare a name has its own before it."""
    return binding.name.removeprefix(f"{binding.home.name}.") if not binding.owner else binding.name
