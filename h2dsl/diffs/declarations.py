"""What the text of a model says for each name, in the form that a comparison needs."""

from collections.abc import Hashable

from attrs import evolve

from h2dsl.compiler.compilation import Compilation
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.values import PLANT, Binding, Declared, Failed, Instance, Items, Value
from h2dsl.diagnostics import Span
from h2dsl.diffs.edits import Declaration
from h2dsl.graph.nodes import Node, StepNode, passed_value
from h2dsl.graph.walks import beneath
from h2dsl.study.formulas import word
from h2dsl.syntax import tree
from h2dsl.syntax.members import AMBIENT, OPTIONAL

# Only the start of a long formula is ever shown.
_ENOUGH = 1000


def declarations(compilation: Compilation) -> dict[str, Declaration]:
    """A function stands under `name(...)`, since a value may have its name too."""
    shapes: dict[object, Hashable] = {}
    found: dict[str, Declaration] = {}
    context = compilation.context
    settings, trees = _settings(context), _own_event_trees(context)
    words = {*OPTIONAL, *(parameter.name.name for block in trees for parameter in block.parameters or ())} - {*AMBIENT}
    for name, binding in context.named.items():
        value, statement = binding.value, binding.statement
        siting = (
            _text(statement)
            if binding in settings and isinstance(statement, tree.Definition)
            else _siting(binding, words)
        )
        if isinstance(value, Declared) and siting is None:
            if isinstance(function := value.declaration, tree.Function):
                found.setdefault(f"{function.name.name}(...)", _function(function))
        elif isinstance(statement, tree.Definition):
            parts = (statement.value, statement.distribution)
            if parts not in shapes:
                shapes[parts] = tuple(part and _shape(part) for part in parts)
            found[name] = Declaration(shapes[parts], _target(binding), _text(statement), binding.span, siting=siting)
        else:
            # A count of 1 that nobody wrote enters no formula.
            target = None if binding.owner and binding is binding.owner.copies else _target(binding)
            found[name] = Declaration(None, target, None, binding.span, siting=siting)
        if isinstance(value, Items):
            listed = (item for item in value.items if isinstance(item, Instance) and item.name.startswith(f"{name}["))
            found.update((item.name, Declaration(None, item.name, None, item.span)) for item in listed)
    for block in trees:
        found[f"{block.name.name}(...)"] = Declaration(_shape(block), None, None, block.name.span, is_function=True)
    # An event tree of the model's own can read any name.
    read = found.keys() if trees else _read_by_risk(context, found)
    return found | {name: evolve(found[name], for_risk=True) for name in read}


def _settings(context: Context) -> set[Binding]:
    """The values of the library that the model overrides."""
    scopes = (scope for module, scope in context.scopes.items() if module.library)
    return {binding for scope in scopes for binding in scope.names.values() if binding.origin == "overridden"}


def _own_event_trees(context: Context) -> set[tree.Block]:
    chosen = (part.members["event_tree"].value for part in context.instances if "event_tree" in part.members)
    own = (value.declaration for value in chosen if isinstance(value, Declared) and not value.module.library)
    return {block for block in own if isinstance(block, tree.Block)}


def _read_by_risk(context: Context, found: dict[str, Declaration]) -> set[str]:
    """The places, barriers, people and settings, and the named values beneath them."""
    sited = [name for name, declared in found.items() if declared.siting is not None]
    values = [context.named[name].value for name in sited]
    # A room or a blend stands for all its members.
    members = [member for value in values if isinstance(value, Instance) for member in value.members.values()]
    sited, values = [*sited, *(member.name for member in members)], [*values, *(member.value for member in members)]
    items = (item for value in values for item in (value, *_numbers(value)))
    steps = (node for node in beneath(item for item in items if isinstance(item, Node)) if isinstance(node, StepNode))
    return {*sited, *(word(step) if step.role == "call" else step.label.name for step in steps)} & found.keys()


def _siting(binding: Binding, inherited: set[str]) -> tuple[Node, ...] | str | None:
    owner, value = binding.owner, binding.value
    if not owner or binding.flavour == "computed":
        return None
    if not (binding.word in inherited if owner.kind in PLANT else owner.sited):
        return None
    if isinstance(value, Declared):
        return value.declaration.name.name
    return tuple(_numbers(value)) if isinstance(value, Items) else ()


def _numbers(value: Value | Failed | None) -> list[Node]:
    """Those of a place, or of an outline's corners."""
    items = value.items if isinstance(value, Items) else ()
    inner = (one for item in items for one in (item.items if isinstance(item, Items) else [item]))
    return [item for item in inner if isinstance(item, Node)]


def _function(function: tree.Function) -> Declaration:
    body = function.body or ()
    shape = (tuple(map(_shape, function.parameters)), frozenset(map(_shape, body)))
    text = _written(body[0].value) if len(body) == 1 and isinstance(body[0], tree.Return) else None
    return Declaration(shape, None, text, function.name.span, is_function=True)


def _target(binding: Binding) -> str | None:
    value = binding.value
    if isinstance(value, Node):
        given = passed_value(value)
        return str(given.label.name) if isinstance(given, StepNode) and not given.label.local else binding.name
    if isinstance(value, Items):
        return f"[{', '.join(item.name if isinstance(item, Instance) else '' for item in value.items)}]"
    return value.name if isinstance(value, Instance) else f'"{value}"' if isinstance(value, str) else None


def _shape(root: tree.Expr | tree.Statement) -> Hashable:
    return tuple((type(item).__name__, len(tree.children(item)), _own_words(item)) for item in tree.walk(root))


def _own_words(item: tree.Expr | tree.Statement) -> Hashable:
    match item:
        case tree.Number():
            return item.value, item.unit
        case tree.Text() | tree.Truth():
            return item.value
        case tree.Name():
            return item.name
        case tree.Member():
            return item.member.name
        case tree.Definition():
            return item.name.name
        case tree.Call():
            return tuple(argument.name and argument.name.name for argument in item.arguments)
        case tree.Unary():
            return item.operator
        case tree.Chain():
            return item.operators
    return None


def _text(definition: tree.Definition) -> str:
    value, distribution = definition.value, definition.distribution
    return ((_written(value) if value else "") + (f" ~ {_written(distribution)}" if distribution else "")).strip()


def _written(expr: tree.Expr) -> str:
    """The cell of a parts list may leave its unit to the header."""
    if isinstance(expr, tree.Unary) and isinstance(expr.operand, tree.Number):
        return expr.operator + _written(expr.operand)
    source, start, end = expr.span
    return (isinstance(expr, tree.Number) and expr.text) or Span(source, start, min(end, start + _ENOUGH)).one_line
