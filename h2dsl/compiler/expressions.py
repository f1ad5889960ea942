"""Compiles an expression to a value, checking its dimensions."""

import math
import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from itertools import repeat

from attrs import evolve

from h2dsl import limits
from h2dsl.compiler.formulas import (
    arithmetic,
    built_ins,
    calculus,
    counted_events,
    counted_terms,
    functions,
    gates,
    slips,
)
from h2dsl.compiler.leaks import advice, blocks, leaks, row_leaks
from h2dsl.compiler.risk import event_trees, risk_figures
from h2dsl.compiler.scope import expansion, names, scales
from h2dsl.compiler.scope.context import Context
from h2dsl.compiler.scope.requirements import condition, describe, kind_of, mismatch, number, present
from h2dsl.compiler.scope.values import (
    PLANT,
    Binding,
    Declared,
    Failed,
    Instance,
    Items,
    Scope,
    Task,
    Value,
    gather,
    need,
)
from h2dsl.diagnostics import ModelError, Span, did_you_mean, error, listing
from h2dsl.graph.facts import CONDITION, Measure
from h2dsl.graph.nodes import IfNode, LiteralNode, Node, literal
from h2dsl.primitives.probability import distributions
from h2dsl.syntax import tree
from h2dsl.units import TEMPERATURE, Level


class Expressions:
    """Compiles the expressions of one binding. `name` is what a new instance is called, where one may be made."""

    def __init__(self, ctx: Context, binding: Binding) -> None:
        self.ctx = ctx
        self.binding = binding
        self._is_a_use = not (isinstance(binding.statement, tree.Check) and _bounds_one_name(binding.statement))
        # Each counted component that a member has been read of, with the place of that reading.
        self._through: list[tuple[Instance, Span]] = []

    def compile(self, expr: tree.Expr, scope: Scope, name: str | None = None) -> Task[Value]:
        match expr:
            case tree.Name() if not scope.suffixes:
                # Half of all expressions are names, and most of those stand for a node that is compiled already.
                if (binding := names.lookup(self.ctx, scope, expr, self.binding)) is None:
                    return present((yield from self.reference(expr, scope)), expr.span)
                self.ctx.mention(expr.span, binding).read |= self._is_a_use
                if isinstance(binding.value, Node):
                    return binding.value
                return present((yield from self._read(binding)), expr.span)
            case tree.Number():
                return (yield from self._quantity(expr, scope))
            case tree.Name() | tree.Member() | tree.Index():
                return present((yield from self.reference(expr, scope)), expr.span)
            case tree.Chain():
                return (yield from self._chain(expr, scope))
            case tree.Call():
                return (yield from self._call(expr, scope, name))
            case tree.Power():
                base, exponent = yield from self.numbers((expr.base, expr.exponent), scope, "each side of `^`")
                return arithmetic.power(self.ctx, base, exponent, expr.span)
            case tree.Unary():
                return (yield from self._unary(expr, scope))
            case tree.Conditional():
                return (yield from self._conditional(expr, scope, name))
            case tree.Count():
                return self._count(expr, scope, name)
            case tree.Items():
                tasks = (self.compile(item, scope, name and f"{name}[{i}]") for i, item in enumerate(expr.items))
                return Items(tuple((yield from gather(tasks))))
            case tree.Comprehension():
                return (yield from self._comprehension(expr, scope, name))
            case tree.Truth():
                return literal(expr.value, str(expr.value).lower(), expr.span, CONDITION)
        return expr.value

    def each(self, exprs: Iterable[tree.Expr], scope: Scope) -> Task[list[tuple[Value, Span]]]:
        exprs = tuple(exprs)
        values = yield from gather(map(self.compile, exprs, repeat(scope)))
        return [(value, expr.span) for value, expr in zip(values, exprs, strict=True)]

    def numbers(self, exprs: Iterable[tree.Expr], scope: Scope, subject: str) -> Task[list[arithmetic.Operand]]:
        return [(number(self.ctx, value, subject, at), at) for value, at in (yield from self.each(exprs, scope))]

    def condition(self, expr: tree.Expr, scope: Scope, subject: str) -> Task[Node]:
        return condition(self.ctx, (yield from self.compile(expr, scope)), subject, expr.span)

    def _quantity(self, expr: tree.Number, scope: Scope, signed: tree.Unary | None = None) -> Task[Node]:
        node = self._number(expr, scope, signed)
        if node.measure.is_gauge and (ambient := advice.other_ambient(self.ctx)) and ambient is not self.binding:
            self.binding.rests_on += ((yield from advice.on_gauge(node, ambient)),)
        return node

    def _number(self, expr: tree.Number, scope: Scope, signed: tree.Unary | None) -> Node:
        written = signed or expr
        if written not in self.ctx.literals:
            value = -expr.value if signed else expr.value
            measure, text = Measure("number"), expr.text or expr.span.one_line
            if expr.unit:
                unit = self.ctx.units_of(scope.module).parse(expr.unit, expr.unit_span)
                reading = unit.offset and unit.dimension is TEMPERATURE
                if not scope.module.library:
                    slips.of_a_unit(self.ctx, expr, scope, self.binding)
                value = unit.to_si(value)
                if not math.isfinite(value):
                    raise error("not-finite", "this quantity is too large to compute with", written.span)
                level: Level = "reading" if reading else "absolute" if unit.absolute else None
                measure = Measure("number", unit.dimension, unit, level)
            self.ctx.literals[written] = literal(value, "-" * bool(signed) + text, written.span, measure)
        return self.ctx.literals[written]

    def reference(self, expr: tree.Name | tree.Member | tree.Index, scope: Scope) -> Task[Value]:
        ctx = self.ctx
        if scope.suffixes and (binding := (yield from self.by_suffix(expr, scope))):
            return (yield from self._read(binding))
        if isinstance(expr, tree.Index):
            (items, _), (index, at) = yield from self.each((expr.owner, expr.index), scope)
            return built_ins.item_at(ctx, items, index, expr.owner.span, at)
        if isinstance(expr, tree.Member):
            start = len(self._through)
            value = yield from self._read(member := (yield from self._member(expr, scope)))
            for part, span in self._through[start:]:
                counted_terms.note_a_reading(ctx, part, value)
                if span is expr.span:
                    counted_terms.warn_of_its_own_name(ctx, part, value, span)
            if expr.member.name == "count" and member.owner and member.owner.kind in PLANT:
                counted_terms.warn_of_a_count(ctx, member.owner, expr.span)
            if expr.member.name == "frequency" and scope.instance and isinstance(value, Node):
                ctx.totals_read.add(value)
            return value
        binding = names.lookup(ctx, scope, expr, self.binding)
        if binding is None and expr.name == "pi":
            return literal(math.pi, "pi", expr.span, defined=True)
        if binding is None and scope.suffixes:
            binding = names.among(ctx, ctx.project.whole_library(), expr)
        if binding is None:
            if expr.name in built_ins.NAMES:
                raise error("wrong-kind", f"`{expr.name}` is a function", expr.span, f"call it: `{expr.name}(...)`")
            raise names.unknown(ctx, scope, expr, built_ins.NAMES)
        return (yield from self._read(ctx.mention(expr.span, binding)))

    def _read(self, binding: Binding) -> Task[Value]:
        binding.read |= self._is_a_use
        value = yield from need(binding)
        if binding.rests_on and not isinstance(value, Node):
            self.binding.rests_on = tuple(dict.fromkeys((*self.binding.rests_on, *binding.rests_on)))
        return value

    def by_suffix(self, expr: tree.Expr, scope: Scope) -> Task[Binding | None]:
        """On the command line, any unique dotted suffix names a value."""
        if not scope.suffixes or not (path := tree.dotted(expr)):
            return None
        if names.in_blocks(scope, path.partition(".")[0].partition("[")[0]):
            return None
        full = scope.suffixes.match(path, expr.span)
        return (yield from names.locate(self.ctx, full, expr.span)) if full else None

    def _member(self, expr: tree.Member, scope: Scope) -> Task[Binding]:
        if (modules := names.aliased(self.ctx, scope, expr.owner)) is not None:
            return names.in_alias(self.ctx, scope, modules, expr)
        owner, word = (yield from self.compile(expr.owner, scope)), expr.member.name
        if not isinstance(owner, Instance):
            message = f"`{expr.owner.span.text[:60]}` is {describe(self.ctx, owner)}, which has no members"
            hint = "make an instance of it first: `name = Template(...)`" if kind_of(owner) == "template" else None
            raise error("unknown-member", message, expr.member.span, hint)
        if owner.is_counted and owner.kind == "component":
            self._through.append((owner, expr.span))
        if owner.row:
            return (yield from row_leaks.member(self.ctx, owner, word))
        if word in owner.members or any(maker.add_on_demand(self.ctx, owner, word) for maker in (leaks, event_trees)):
            return self.ctx.mention(expr.member.span, owner.members[word])
        if owner.incomplete:
            raise ModelError()
        hint = did_you_mean(word, owner.members) or f"it has {listing(owner.members) or 'no members'}"
        raise error("unknown-member", f"`{owner.name}` has no member `{word}`", expr.member.span, hint)

    def _chain(self, expr: tree.Chain, scope: Scope) -> Task[Value]:
        ctx, signs = self.ctx, expr.operators
        if signs[0] in ("*", "/"):
            return (yield from self._product(expr, scope))
        if signs[0] in ("+", "-"):
            start = len(self._through)
            operands = yield from self.numbers(expr.operands, scope, f"each side of `{signs[0]}`")
            if self._through[start:] and _is_a_total(expr):
                counted_terms.warn_of_a_total(ctx, self._terms(operands, start))
            return arithmetic.add(ctx, operands, signs, expr.span)
        values = yield from self.each(expr.operands, scope)
        if signs[0] in ("and", "or", "xor"):
            inputs = [gates.gate_input(ctx, *value) for value in values]
            gates.warn_of_repeats(ctx, signs[0], values, scope)
            return gates.join(signs[0], inputs, expr.span)
        (left, _), (right, _), *more = values
        if not more and signs[0] in ("==", "!=") and isinstance(left, str | Instance) and type(left) is type(right):
            holds = (left == right) == (signs[0] == "==")
            return literal(holds, expr.span.one_line, expr.span, CONDITION)
        operands = [(number(ctx, value, f"each side of `{signs[0]}`", at), at) for value, at in values]
        slips.of_a_comparison(ctx, operands, signs[0], scope)
        return arithmetic.compare(ctx, operands, signs, expr.span)

    def _terms(self, values: Sequence[tuple[Value, Span]], start: int) -> list[counted_terms.Term]:
        starts, through = [at.start for _, at in values], [list[Instance]() for _ in values]
        for part, span in self._through[start:]:
            through[bisect_right(starts, span.start) - 1].append(part)
        return [(*value, parts) for value, parts in zip(values, through, strict=True)]

    def _product(self, expr: tree.Chain, scope: Scope) -> Task[Value]:
        factors = [expr.operands[0]]
        signs: list[str] = []
        for sign, operand in zip(expr.operators, expr.operands[1:], strict=True):
            if sign == "/" and isinstance(factors[-1], tree.Number) and (unit := self._bare_unit(operand, scope)):
                before = factors[-1]
                # `1/year` is one quantity; but in `x/2/year` the 2 divides, so the unit stays a factor of its own.
                if not before.unit and (not signs or signs[-1] == "*"):
                    whole = tree.Number(before.span.through(unit.span), before.value, f"/{unit.unit}", unit.span)
                    factors[-1] = self.ctx.with_unit[before] = whole
                    continue
                operand = unit
            if sign == "/" and isinstance(operand, tree.Number) and operand.unit == "%" and len(factors) == 1:
                slips.of_a_percentage(self.ctx, factors[0], operand)
            if sign == "/" and signs[-1:] == ["/"]:
                slips.of_a_divisor(self.ctx, factors[-1], operand)
            factors.append(operand)
            signs.append(sign)
        if is_a_mean := _is_a_mean(factors, signs):
            self.ctx.averaged.add(factors[0].span)
        operands = yield from self.numbers(factors, scope, f"each side of `{expr.operators[0]}`")
        if not signs:
            return operands[0][0]
        product = arithmetic.multiply(operands, tuple(signs), expr.span)
        if scope.instance and scope.instance.kind == "leak" and not scope.module.library and "/" not in signs:
            gates.warn_of_shared_events(self.ctx, product.args, scope.instance)
        if is_a_mean and all(term.measure.is_gauge for term in product.args[0].args):
            product.measure = product.args[0].args[0].measure
        elif not is_a_mean:
            scales.warn_of_product(self.ctx, product)
        return product

    def _bare_unit(self, expr: tree.Expr, scope: Scope) -> tree.Number | None:
        """In `1/year`, the word is a name if one is in scope, else a unit."""
        word, power = expr, ""
        if isinstance(expr, tree.Power) and isinstance(expr.exponent, tree.Number):
            word, power = expr.base, f"^{expr.exponent.span.text}"
        if not isinstance(word, tree.Name) or word.name not in self.ctx.units_of(scope.module):
            return None
        if names.lookup(self.ctx, scope, word, self.binding) or (not power[1:].isdigit() and power):
            return None
        return tree.Number(expr.span, 1.0, word.name + power, expr.span)

    def _unary(self, expr: tree.Unary, scope: Scope) -> Task[Value]:
        if expr.operator == "-" and isinstance(expr.operand, tree.Number):
            return (yield from self._quantity(expr.operand, scope, expr))
        value, at = (yield from self.compile(expr.operand, scope)), expr.operand.span
        if expr.operator == "not":
            return gates.join("not", [gates.gate_input(self.ctx, value, at)], expr.span)
        node = number(self.ctx, value, f"what follows `{expr.operator}`", at)
        return node if expr.operator == "+" else arithmetic.signless("negative", (node, at), expr.span)

    def _conditional(self, expr: tree.Conditional, scope: Scope, name: str | None) -> Task[Value]:
        ctx, span, purpose = self.ctx, expr.span, "a choice between blocks, lists or texts"
        test = yield from self.condition(expr.condition, scope, "what follows `if`")
        if expansion.makes_instances(ctx, scope, expr):
            chosen = expr.then if ctx.constant(test, purpose, expr.condition.span) else expr.otherwise
            ctx.passed_over.add(expr.otherwise if chosen is expr.then else expr.then)
            return (yield from self.compile(chosen, scope, name))
        # The library's choices of a gas or a model are known already, and its other branches are tested elsewhere.
        if isinstance(test, LiteralNode) and scope.module.library and not scope.trial:
            chosen = expr.then if test.value else expr.otherwise
            if not isinstance(chosen, tree.Number) or chosen.unit or chosen.value:
                ctx.constant(test, purpose, span)
                return (yield from self.compile(chosen, scope))
        (then, first), (otherwise, second) = yield from self.each((expr.then, expr.otherwise), scope)
        if not isinstance(then, Node) or not isinstance(otherwise, Node):
            if kind_of(then) != kind_of(otherwise):
                raise mismatch(ctx, otherwise, "the `else` branch", f"{describe(ctx, then)} too", second)
            return then if ctx.constant(test, purpose, expr.condition.span) else otherwise
        if then.measure.sort == "number":
            operands = [(then, first), (number(ctx, otherwise, "the `else` branch", second), second)]
            (then, otherwise), measure = arithmetic.agree(ctx, operands, "choose between")
            # A choice that no value enters, such as `size == tube_3_8`, has no place in a trail.
            if all(isinstance(part, LiteralNode) and not part.measure.unit for part in test.args or (test,)):
                chosen_node = then if ctx.constant(test, purpose, span) else otherwise
                if chosen_node.dimension is measure.dimension:
                    return chosen_node
            return IfNode((test, then, otherwise), measure, span)
        then, otherwise = gates.gate_input(ctx, then, first), gates.gate_input(ctx, otherwise, second)
        if then.measure.sort == otherwise.measure.sort == "condition":
            return IfNode((test, then, otherwise), CONDITION, span)
        branches = ([test, then], [gates.join("not", [test], span), otherwise])
        return gates.join("or", [gates.join("and", branch, span) for branch in branches], span)

    def _call(self, expr: tree.Call, scope: Scope, name: str | None) -> Task[Value]:
        ctx, callee = self.ctx, expr.callee
        declared = self._callee(callee, scope)
        if declared and isinstance(declared.declaration, tree.Block):
            return blocks.instantiate(ctx, declared, expr, scope, self.binding, name)
        if declared:
            return (yield from functions.call(ctx, declared, expr, scope, self.binding))
        assert isinstance(callee, tree.Name)
        if named := next((argument.name for argument in expr.arguments if argument.name), None):
            raise error("arguments", f"`{callee.name}` takes no named arguments", named.span)
        if callee.name in built_ins.OVER_A_VARIABLE:
            return (yield from calculus.call(ctx, self.compile, callee.name, expr, scope, self.binding))
        start = len(self._through)
        arguments = yield from self.each((argument.value for argument in expr.arguments), scope)
        if callee.name in ("any", "all", "atleast"):
            gates.warn_of_repeats(ctx, callee.name, arguments[callee.name == "atleast" :], scope)
            yield from counted_events.need_counts(ctx, callee.name, [value for value, _ in arguments])
        if callee.name in built_ins.OF_RISK:
            return (yield from risk_figures.call(ctx, callee.name, arguments, expr.span))
        if callee.name != "leaks":
            return self._built_in(callee.name, arguments, expr.span, start)
        value, at = built_ins.only("leaks", arguments, expr.span)
        found: list[tuple[Value, Node | None]] = []
        for part, mask in value.masked() if isinstance(value, Items) else [(value, None)]:
            if not isinstance(part, Instance) or part.kind not in PLANT:
                raise mismatch(ctx, part, "the argument of `leaks`", "a component, or a list of them", at)
            found += [(leak, mask) for leak in (yield from row_leaks.every_leak(ctx, part))]
        expansion.go_through(ctx, len(found), expr.span)
        return _list(found)

    def _built_in(self, word: str, arguments: list[tuple[Value, Span]], span: Span, start: int) -> Value:
        def call() -> Value:
            if word == "sum" or (word == "product" and lists):
                counted_terms.warn_of_a_total(ctx, self._terms(arguments, start))
            elif word in ("any", "all", "atleast"):
                counted_terms.warn_of_a_gate(ctx, word, arguments[word == "atleast" :])
            if word in ("any", "all", "atleast") or (word in ("min", "max") and len(arguments) == 1):
                counted_terms.warn_of_a_shared_draw(ctx, word, self._terms(arguments, start))
            return built_ins.FUNCTIONS[word](ctx, word, arguments, span)

        ctx, lists = self.ctx, [value for value, _ in arguments if isinstance(value, Items)]
        if not lists:
            return call()
        # `x / sum(xs) for x in xs` adds the list up once.
        key = (word, span, self.binding.scope.within, *(value for value, _ in arguments))
        if key not in ctx.shared:
            expansion.go_through(ctx, sum(len(each.items) for each in lists), span)
            ctx.shared[key] = call()
        return ctx.shared[key]

    def _callee(self, expr: tree.Expr, scope: Scope) -> Declared | None:
        """None for a function of the language itself."""
        ctx = self.ctx
        if declared := names.callee(ctx, scope, expr):
            return declared
        if isinstance(expr, tree.Name):
            if expr.name in built_ins.NAMES and expr.name != "pi":
                return None
            if expr.name in distributions.NAMES:
                hint = f"declare a value: `x ~ {expr.name}(...)`, or `x = nominal ~ {expr.name}(...)`"
                raise error("misplaced", "a distribution follows `~`", expr.span, hint)
            found = names.among(ctx, ctx.project.whole_library(), expr, True) if scope.suffixes else None
            if found and isinstance(found.value, Declared):
                return found.value
            if expr.name != "pi" and not names.lookup(ctx, scope, expr, self.binding):
                raise names.unknown(ctx, scope, expr, built_ins.NAMES, "function or template")
        if isinstance(expr, tree.Number) and (sign := re.search(r"[*/](?=\w+$)", expr.unit or "")):
            message = f"`{expr.unit}` reads as one unit, since it holds no spaces"
            raise error("unknown-unit", message, expr.unit_span, f"put spaces around the `{sign[0]}`")
        hint = "write `*` to multiply; a block becomes a template when its name is followed by `()`"
        raise error("wrong-kind", f"`{expr.span.text[:60]}` is not a function or a template", expr.span, hint)

    def _count(self, expr: tree.Count, scope: Scope, name: str | None) -> Value:
        item = expr.item
        declared = self._callee(item.callee, scope) if isinstance(item, tree.Call) else None
        if not isinstance(item, tree.Call) or not declared or not isinstance(declared.declaration, tree.Block):
            hint = "write `20 of Part(...)`, where `component Part(...) { ... }` is a template"
            raise error("wrong-kind", "`of` counts new instances of a template", item.span, hint)
        return blocks.instantiate(self.ctx, declared, item, scope, self.binding, name, expr.count)

    def _comprehension(self, expr: tree.Comprehension, scope: Scope, name: str | None) -> Task[Value]:
        ctx = self.ctx
        # An instance exists or it does not; a number can be left out sample by sample.
        decide_now = expansion.makes_instances(ctx, scope, expr.item)
        rows: list[tuple[Scope, Node | None]] = [(scope, None)]
        for number_of_clause, clause in enumerate(expr.clauses):
            outer_rows, rows = rows, []
            for outer, outer_mask in outer_rows:
                over = yield from self.compile(clause.over, outer)
                if not isinstance(over, Items):
                    raise mismatch(ctx, over, "what follows `in`", "a list", clause.over.span)
                if not scope.module.library and outer is outer_rows[0][0]:
                    slips.of_a_variable(ctx, expr, number_of_clause, over, scope)
                expansion.repeat(ctx, expr, len(over.items), outer)
                copies = outer.copies * max(2, len(over.items))
                for item, item_mask in over.masked():
                    variable = Binding(clause.variable.name, clause.variable.span, outer, value=item)
                    inner = evolve(outer, names={clause.variable.name: variable}, parent=outer, copies=copies)
                    masks = [mask for mask in (outer_mask, item_mask) if mask]
                    if clause.condition:
                        masks.append((yield from self.condition(clause.condition, inner, "what follows `if`")))
                    mask = gates.join("and", masks, expr.span) if len(masks) > 1 else next(iter(masks), None)
                    if not (mask and decide_now):
                        rows.append((inner, mask))
                    elif ctx.constant(mask, "which instances exist", expr.span):
                        rows.append((inner, None))
            if len(rows) > limits.LIST_ITEMS:
                raise error("too-large", f"a list holds at most {limits.LIST_ITEMS} items", expr.span)
        if not rows:
            ctx.passed_over.add(expr)
        found, sources = [], []
        for position, (inner, mask) in enumerate(rows):
            start = len(self._through)
            found.append(((yield from self.compile(expr.item, inner, name and f"{name}[{position}]")), mask))
            sources.append(_made_from(inner, scope, [part for part, _ in self._through[start:]]))
        return evolve(_list(found), made_from=tuple(sources) if any(sources) else None)


def _made_from(inner: Scope, outer: Scope, read: Sequence[Instance]) -> tuple[Instance, ...]:
    """The components that a comprehension's variables stand for, and the counted ones in them that its item read."""
    variables: list[Value | Failed | None] = []
    while inner is not outer and inner.parent:
        variables += (variable.value for variable in inner.names.values())
        inner = inner.parent
    parts = [part for part in variables if isinstance(part, Instance) and part.kind == "component"]
    inside = (part for part in read if any(around in parts for around in part.outwards()))
    return tuple(dict.fromkeys((*parts, *inside)))


def _is_a_total(chain: tree.Chain) -> bool:
    """As in `east.length + west.length`."""
    words = [term.member.name for term in chain.operands if isinstance(term, tree.Member)]
    return "-" not in chain.operators and len(set(words)) < len(words)


def _is_a_mean(factors: list[tree.Expr], signs: list[str]) -> bool:
    """`(a + b) / 2` keeps the zero of its terms' scale."""
    if signs != ["/"] or not isinstance(total := factors[0], tree.Chain) or set(total.operators) != {"+"}:
        return False
    return isinstance(factors[1], tree.Number) and not factors[1].unit and factors[1].value == len(total.operands)


def _bounds_one_name(check: tree.Check) -> bool:
    """A `require` that only holds a value to a range makes no use of it."""
    if check.kind != "require" or check.span.source.library:
        return False
    pieces = list(tree.walk(check.subject))
    words = {piece.name for piece in pieces if isinstance(piece, tree.Name)}
    return len(words) == 1 and not any(isinstance(piece, tree.Member) for piece in pieces)


def _list(masked: list[tuple[Value, Node | None]]) -> Items:
    masks = tuple(mask for _, mask in masked)
    return Items(tuple(item for item, _ in masked), masks if any(masks) else None)
