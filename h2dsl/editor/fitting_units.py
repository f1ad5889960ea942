"""The units that can follow the number at the cursor: those of the dimension that its place asks for."""

from contextlib import suppress

from h2dsl.compiler.scope import names
from h2dsl.compiler.scope.requirements import AMBIENT_REQUIREMENTS
from h2dsl.compiler.scope.values import Binding, Scope
from h2dsl.diagnostics import ModelError
from h2dsl.editor import calls
from h2dsl.editor.cursor import Cursor, expression, operand_start
from h2dsl.editor.reading import Reading
from h2dsl.editor.symbols import declaration_of
from h2dsl.graph.nodes import Node
from h2dsl.syntax import tree
from h2dsl.syntax.layout import ENDS_A_VALUE
from h2dsl.syntax.scanner import Token
from h2dsl.units import AREA, FREQUENCY, LENGTH, NUMBER, TIME, Dimension

_ALIKE = ("+", "-", "<", "<=", ">", ">=", "==", "!=")
_PRODUCT = (".", "*", "/", "^")
_AMBIENT = {word: [wanted.dimension] for word, wanted in AMBIENT_REQUIREMENTS.items() if wanted.dimension}
_MEMBERS = {
    "component": _AMBIENT,
    "solicitation": {"rate": [FREQUENCY]},
    "leak": {
        **_AMBIENT,
        "frequency": [FREQUENCY],
        "life": [TIME, NUMBER],
        "through": [NUMBER, AREA],
        "when": [NUMBER],
        "replace_after": [TIME, NUMBER],
    },
}
_ROLES = {"event": [NUMBER], "path": [AREA]}


class FittingUnits:
    def __init__(self, reading: Reading, scope: Scope, cursor: Cursor) -> None:
        self._symbols, self._ctx, self._scope, self._cursor = reading.symbols, reading.context, scope, cursor
        self._table = reading.context.units_of(scope.module)

    def words(self) -> dict[str, Dimension]:
        found = {}
        for (kind, word), declaration in self._symbols.measures.items():
            if kind is tree.UnitDeclaration:
                with suppress(ModelError):
                    found[declaration.name.span.text] = self._table.parse(word, None).dimension
        return found

    def after(self, before: list[Token]) -> dict[str, Dimension]:
        """For the number that follows `before`, the usual units first. All of them, if its place does not tell."""
        words, wanted = self.words(), self._wanted(before)
        found: dict[str, Dimension] = {}
        for dimension in wanted:
            fitting = [unit.symbol for unit in self._ctx.display.usual.get(dimension, ())]
            for word, own in words.items():
                forms = {word: own, f"/{word}": NUMBER / own} if own is not NUMBER else {word: own}
                forms |= {f"{word}^{power}": own**power for power in (2, 3) if own is LENGTH}
                fitting += [text for text, measured in forms.items() if measured is dimension]
            found |= dict.fromkeys(fitting or [str(dimension)], dimension)
        return found if wanted else words | {f"/{word}": FREQUENCY for word, own in words.items() if own is TIME}

    def _wanted(self, before: list[Token]) -> list[Dimension]:
        kinds = [token.type for token in before]
        if kinds[-1:] in (["-"], ["+"]) and not set(kinds[-2:-1]) & ENDS_A_VALUE:
            return self._wanted(before[:-1])
        if not kinds:
            return []
        if kinds[-1] in (*_ALIKE, "within") or ((kinds[0], kinds[-1]) == ("expect", "=") and not self._cursor.brackets):
            left = self._of(expression(before[operand_start(before[:-1], _PRODUCT) : -1]), self._scope)
            return ([NUMBER] * (kinds[-1] == "within") + [left]) if left else []
        if kinds[-1] not in ("=", "(", "[", ",", "return"):
            return []
        if not self._cursor.brackets:
            return self._declared(before)
        bracket = self._cursor.brackets[-1]
        if bracket.declares:
            return self._declared(bracket.items[-1])
        for form in calls.forms(self._symbols.scopes, self._scope, bracket)[:1]:
            if form.inside and (parameter := form.inside.names.get(form.active or "")):
                return _known(self._of_binding(parameter)) or _of_member(form.inside, parameter.word)
            if form.family and "prior" not in form.words:
                plain = form.active in form.family.plain
                return [NUMBER] if plain else self._declared(bracket.before) or self._nominal(bracket.before)
        return []

    def _declared(self, tokens: list[Token]) -> list[Dimension]:
        """What the declaration that `tokens` begin asks for: by its type, its role or its name."""
        kinds, scope = [token.type for token in tokens], self._scope
        end = next((position for position, kind in enumerate(kinds) if kind in ("=", "~")), len(kinds))
        if kinds[0] == "return" and scope.calls and isinstance(scope.calls[-1], tree.Function):
            return _known(self._of_type(scope.calls[-1].returns, scope))
        if "->" in kinds:
            return _known(self._of_type(expression(tokens[kinds.index("->") + 1 : -1]), scope))
        if ":" in kinds[:end]:
            return _known(self._of_type(expression(tokens[kinds.index(":") + 1 : end]), scope))
        if self._cursor.block_kind == "variant":
            target = self._symbols.by_suffix(path) if (path := expression(tokens[:end])) else None
            return _known(self._of_binding(target)) if target else []
        if kinds[0] == "ROLE":
            return _ROLES.get(tokens[0].text, [])
        return _of_member(scope, tokens[0].text)

    def _nominal(self, tokens: list[Token]) -> list[Dimension]:
        """`tokens` end in `~` and the name of a distribution."""
        return _known(self._of(expression(tokens[operand_start(tokens[:-2], _PRODUCT) : -2]), self._scope))

    def _of(self, expr: tree.Expr | None, scope: Scope) -> Dimension | None:
        match expr:
            case tree.Number(unit=str(unit)):
                with suppress(ModelError):
                    return self._ctx.units_of(scope.module).parse(unit, None).dimension
            case tree.Number() | tree.Name(name="pi"):
                return NUMBER
            case tree.Name() | tree.Member() if binding := self._symbols.scopes.named(expr, scope):
                return self._of_binding(binding)
            case tree.Member() if owner := self._symbols.scopes.shape(expr.owner, scope):
                alike = (other for other in self._ctx.instances if other.kind == owner.kind)
                members = [other.members[expr.member.name] for other in alike if expr.member.name in other.members]
                return _shared(members) or (FREQUENCY if expr.member.name == "frequency" else None)
            case tree.Call() if inside := self._symbols.scopes.called(expr.callee, scope):
                return self._of_type(getattr(inside.calls[-1], "returns", None), inside)
            case tree.Power(exponent=tree.Number(unit=None, value=power)) if power in range(10):
                return base ** int(power) if (base := self._of(expr.base, scope)) else None
            case tree.Chain(operators=("+" | "-", *_)):
                return self._of(expr.operands[0], scope)
            case tree.Chain(operators=("*" | "/", *_)):
                result: Dimension | None = NUMBER
                for sign, operand in zip(("*", *expr.operators), expr.operands, strict=True):
                    factor = self._of(operand, scope)
                    result = result and factor and (result * factor if sign == "*" else result / factor)
                return result
        return None

    def _of_binding(self, binding: Binding) -> Dimension | None:
        declaration = declaration_of(binding)
        if not isinstance(declaration, tree.Definition):
            return _shared([binding])
        plain = declaration.value if isinstance(declaration.value, tree.Number) else None
        return (
            self._of_type(declaration.annotation, binding.scope)
            or _shared([binding, *self._symbols.compiled(declaration)])
            or self._of(plain, binding.scope)
        )

    def _of_type(self, annotation: tree.Expr | None, scope: Scope) -> Dimension | None:
        with suppress(ModelError):
            return names.requirement(self._ctx, scope, annotation).dimension if annotation else None
        return None


def _of_member(scope: Scope, word: str) -> list[Dimension]:
    owner = scope.calls[-1] if scope.calls else None
    return _MEMBERS.get(owner.kind, {}).get(word, []) if isinstance(owner, tree.Block) else []


def _shared(bindings: list[Binding]) -> Dimension | None:
    found = {binding.value.dimension for binding in bindings if isinstance(binding.value, Node)}
    return found.pop() if len(found) == 1 else None


def _known(dimension: Dimension | None) -> list[Dimension]:
    return [dimension] if dimension else []
