"""The names at the top of each file, and how a name is looked up."""

from collections.abc import Iterator, Sequence

from h2dsl.compiler.files.project import Module
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.requirements import TYPES
from h2dsl.compiler.scope.unit_table import duplicate
from h2dsl.compiler.scope.values import (
    PLANT,
    Binding,
    Cited,
    Declared,
    Failed,
    Instance,
    Requirement,
    Scope,
    Task,
    need,
)
from h2dsl.diagnostics import Diagnostic, ModelError, Span, did_you_mean, error, listing, warning
from h2dsl.syntax import tree
from h2dsl.syntax.members import AMBIENT


def file_scope(ctx: Context, module: Module) -> Scope:
    if module in ctx.scopes:
        return ctx.scopes[module]
    shared = ctx.project.shared
    names = file_scope(ctx, shared[0]).names if module in shared and module is not shared[0] else {}
    scope = ctx.scopes[module] = Scope(module, names)
    for statement in ctx.batches.body(module):
        if isinstance(statement, tree.Return):
            ctx.report(Diagnostic("misplaced", "`return` belongs in the body of a function", statement.span))
        elif isinstance(statement, tree.Check):
            if not module.library:
                ctx.pending.append(Binding("", statement.span, scope, statement))
        elif not isinstance(statement, tree.Use | tree.Override | tree.UnitDeclaration | tree.DimensionDeclaration):
            _declare(ctx, statement, scope)
    return scope


def library_value(ctx: Context, module: str, word: str) -> Binding:
    return file_scope(ctx, ctx.project.library(module)).names[word]


def top_level(ctx: Context) -> list[Binding]:
    found = (binding for module in ctx.project.modules for binding in file_scope(ctx, module).names.values())
    return list(dict.fromkeys(found))


def _declare(
    ctx: Context, statement: tree.Definition | tree.Block | tree.Function | tree.Variant | tree.Broken, scope: Scope
) -> None:
    if (name := statement.name) is None:
        return
    if name.name in scope.names:
        if not isinstance(statement, tree.Broken) and scope.names[name.name].value != Failed():
            ctx.report(duplicate(name, scope.names[name.name].span))
        return
    # Full names leave out the file, so moving a declaration changes nothing; only a second owner of a name adds it.
    full = name.name if name.name not in ctx.named else f"{scope.module.name}.{name.name}"
    while full in ctx.named:
        full = f"library.{full}"
    binding = scope.names[name.name] = member_binding(full, statement, scope)
    if isinstance(statement, tree.Function | tree.Variant) or (
        isinstance(statement, tree.Block) and statement.parameters is not None
    ):
        binding.value = Declared(statement, scope.module)
    ctx.register(binding)
    if binding.value is None and not scope.module.library:
        ctx.pending.append(binding)


def member_binding(
    name: str, statement: tree.Definition | tree.Block | tree.Function | tree.Variant | tree.Broken, scope: Scope
) -> Binding:
    if isinstance(statement, tree.Broken):
        return Binding(name, statement.span, scope, value=Failed())
    return Binding(
        name,
        statement.name.span,
        scope,
        statement if isinstance(statement, tree.Definition | tree.Block) else None,
        role=statement.role if isinstance(statement, tree.Definition) else "value",
        cited=Cited(statement.citations, scope) if statement.citations else scope.cited,
        doc=statement.doc,
        member=True,
        owner=scope.instance,
    )


def _is_callable(binding: Binding) -> bool:
    value = binding.value
    return value == Failed() or (isinstance(value, Declared) and not isinstance(value.declaration, tree.Variant))


def among(ctx: Context, modules: Sequence[Module], name: tree.Name, callable_only: bool = False) -> Binding | None:
    found = {}
    for module in modules:
        binding = file_scope(ctx, module).names.get(name.name)
        if binding and (not callable_only or _is_callable(binding)):
            found[binding] = module.name
    if len(found) > 1:
        first = next(iter(found.values()))
        hint = f"say which: `use {first} as m`, then `m.{name.name}`"
        raise error("ambiguous-name", f"`{name.name}` is declared in {listing(found.values())}", name.span, hint)
    return next(iter(found), None)


def in_file(ctx: Context, scope: Scope, name: tree.Name, callable_only: bool = False) -> Binding | None:
    """A name of the file itself, else of the project's modules that it uses, else of the library's."""
    module = scope.module
    own = file_scope(ctx, module).names.get(name.name)
    if own and (not callable_only or _is_callable(own)):
        if own.span.source is not module.file.source and module.uses and not scope.suffixes:
            _warn_if_hiding(ctx, module, name, own)
        return own
    used = ctx.project.modules if scope.suffixes else module.uses
    return among(ctx, [other for other in used if not other.library], name, callable_only) or among(
        ctx, [other for other in used if other.library], name, callable_only
    )


def _warn_if_hiding(ctx: Context, module: Module, name: tree.Name, own: Binding) -> None:
    for used in module.uses:
        if name.name in file_scope(ctx, used).names and own.origin != "overridden":
            message = f"this is the `{name.name}` of {own.span.source.name}, not that of `{used.name}`"
            ctx.report(warning("hidden-name", message, name.span, f"rename it, or write `use {used.name} as m`"))


def in_blocks(scope: Scope | None, word: str, defining: Binding | None = None) -> Binding | None:
    """In `life = life`, the second `life` is the one outside the block: so `defining` is passed over."""
    while scope:
        binding = scope.names.get(word)
        if binding and binding is not defining and (scope.parent or scope.calls or scope.instance):
            return binding
        scope = scope.parent
    return None


def lookup(ctx: Context, scope: Scope, name: tree.Name, defining: Binding) -> Binding | None:
    defining, word = defining.argument_of or defining, name.name
    found = in_blocks(scope, word, defining)
    # In a part, `pressure` is the one that its leaks flow at, whatever else of that name is written around it.
    inherited = _ambient(scope.instance, word, defining) if word in AMBIENT else None
    if inherited and inherited.owner and (not found or found.member) and declares(inherited.owner, word):
        return inherited
    return found or in_file(ctx, scope, name) or inherited or (defining if in_blocks(scope, word) else None)


def _ambient(instance: Instance | None, word: str, defining: Binding) -> Binding | None:
    if instance and instance.kind in PLANT and instance.members[word] is defining:
        instance = instance.parent
    return instance.members[word] if instance and instance.kind in PLANT else None


def declares(instance: Instance | None, word: str) -> bool:
    """Whether this part, or a component around it, gives `word` a value."""
    while instance and instance.kind in PLANT:
        if instance.members[word].flavour != "inherited":
            return True
        instance = instance.parent
    return False


def aliased(ctx: Context, scope: Scope, expr: tree.Expr) -> list[Module] | None:
    """The modules behind the `p` of `use a.b as p`."""
    if not isinstance(expr, tree.Name):
        return None
    for module in ctx.project.own if scope.suffixes else [scope.module]:
        if expr.name in module.aliases:
            hidden = in_blocks(scope, expr.name) or file_scope(ctx, module).names.get(expr.name)
            return None if hidden else module.aliases[expr.name]
    return None


def in_alias(ctx: Context, scope: Scope, modules: list[Module], expr: tree.Member) -> Binding:
    if found := among(ctx, modules, expr.member):
        return ctx.mention(expr.member.span, found)
    if scope.module.incomplete:
        raise ModelError()
    word = expr.member.name
    hint = did_you_mean(word, (name for module in modules for name in file_scope(ctx, module).names))
    raise error("unknown-name", f"`{expr.owner.span.text}` has no `{word}`", expr.member.span, hint)


def callee(ctx: Context, scope: Scope, expr: tree.Expr) -> Declared | None:
    """The function or template that `expr` names. Values never hide one: `density = density(...)` works."""
    if known := ctx.callees.get(expr):
        return known
    binding = None
    if isinstance(expr, tree.Name):
        if binding := in_file(ctx, scope, expr, callable_only=True):
            ctx.mention(expr.span, binding)
            if isinstance(binding.value, Declared) and scope.module.library:
                ctx.callees[expr] = binding.value
    elif isinstance(expr, tree.Member) and (modules := aliased(ctx, scope, expr.owner)) is not None:
        binding = in_alias(ctx, scope, modules, expr)
    if binding and binding.value == Failed():
        raise ModelError()
    return binding.value if binding and isinstance(binding.value, Declared) and _is_callable(binding) else None


def locate(ctx: Context, name: str, span: Span) -> Task[Binding]:
    """The binding with this full name, once the blocks on the way to it exist."""
    for position, sign in enumerate(name):
        if sign in ".[" and name not in ctx.named and name[:position] in ctx.named:
            yield from need(ctx.named[name[:position]])
    if name not in ctx.named:
        raise error("unknown-name", f"`{name}` no longer exists once the overrides apply", span)
    return ctx.named[name]


def unknown(ctx: Context, scope: Scope, name: tree.Name, built_in: Sequence[str], what: str = "name") -> ModelError:
    word = name.name
    if any(outer.incomplete for outer in _outwards(scope)) or scope.module.incomplete:
        return ModelError()
    # One search of the library per name is enough, however often a template repeats the mistake.
    key = ("unknown", name)
    if key not in ctx.shared:
        ctx.shared[key] = _advice(ctx, scope, word, built_in) or ""
    return error("unknown-name", f"there is no {what} `{word}`", name.span, str(ctx.shared[key]) or None)


def _advice(ctx: Context, scope: Scope, word: str, built_in: Sequence[str]) -> str | None:
    if word in scope.module.aliases:
        return f"`{word}` is a module: name something in it, as in `{word}.name`"
    if word == "inventory":
        return "a parts list stands in a component or at the top of a file, and not in an override"
    if word == "log":
        return "write `ln` or `log10`"
    if scope.instance and word in scope.instance.members:
        return f"it is computed, and is read from outside, as `{scope.instance.name}.{word}`"
    for module in () if scope.suffixes else (*ctx.project.own, *ctx.project.whole_library()):
        if any(isinstance(s, tree.Named) and s.name.name == word for s in module.file.body):
            return f"it is declared in {module.file.source.name}: add `use {module.name}`"
    if word in ctx.units_of(scope.module):
        return f"`{word}` is a unit, and a unit follows a number: write `1 {word}`, or `* 1 /{word}` to divide by it"
    if scope.suffixes:
        return scope.suffixes.suggestion(word) or did_you_mean(word, built_in)
    if len(ctx.diagnostics) > 200:
        return None
    visible = [name for outer in _outwards(scope) for name in outer.names]
    visible += [name for module in (scope.module, *scope.module.uses) for name in file_scope(ctx, module).names]
    return did_you_mean(word, [*visible, *built_in])


def _outwards(scope: Scope | None) -> Iterator[Scope]:
    while scope:
        yield scope
        scope = scope.parent


def requirement(ctx: Context, scope: Scope, annotation: tree.Expr) -> Requirement:
    """What a type annotation asks for."""
    if annotation not in ctx.requirements:
        ctx.requirements[annotation] = _read_type(ctx, scope, annotation)
    return ctx.requirements[annotation]


def _read_type(ctx: Context, scope: Scope, expr: tree.Expr) -> Requirement:
    dimensions = ctx.units_of(scope.module).dimensions
    if (declared := callee(ctx, scope, expr)) and isinstance(declared.declaration, tree.Block):
        return Requirement(template=declared.declaration)
    match expr:
        case tree.Name() if expr.name in dimensions:
            return Requirement(dimensions[expr.name])
        case tree.Name() if expr.name in TYPES:
            return TYPES[expr.name]
        case tree.Name():
            raise unknown(ctx, scope, expr, [*dimensions, *TYPES], "type")
        case tree.Number(value=1, unit=None):
            return TYPES["Number"]
        case tree.Power(exponent=tree.Number(unit=None, value=power)) if power.is_integer():
            if base := _read_type(ctx, scope, expr.base).dimension:
                return Requirement(base ** int(power))
        case tree.Chain(operators=("*" | "/", *_)):
            result, *factors = (_read_type(ctx, scope, operand).dimension for operand in expr.operands)
            for sign, factor in zip(expr.operators, factors, strict=True):
                result = result and factor and (result * factor if sign == "*" else result / factor)
            if result:
                return Requirement(result)
    raise error("wrong-kind", "this is not a type", expr.span, "write one such as `Length` or `Force / Area`")
