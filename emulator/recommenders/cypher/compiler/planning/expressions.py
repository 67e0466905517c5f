"""Planning the steps that work out an expression."""

import functools
from collections.abc import Sequence
from itertools import pairwise

from emulator.recommenders.cypher.compiler import plan
from emulator.recommenders.cypher.compiler.beforehand import as_column, is_known_beforehand
from emulator.recommenders.cypher.compiler.plan import Outside, Slot
from emulator.recommenders.cypher.compiler.planning.patterns import walk_paths
from emulator.recommenders.cypher.compiler.planning.rows import Rows
from emulator.recommenders.cypher.syntax import tree, walking

_OPERATORS = {
    "+": "add",
    "-": "subtract",
    "*": "multiply",
    "/": "divide",
    "%": "remainder",
    "^": "power",
    "AND": "logical_and",
    "OR": "logical_or",
    "XOR": "logical_xor",
}
_OF_ONE_VALUE = {
    "abs": "absolute",
    "ceil": "ceil",
    "exp": "exp",
    "floor": "floor",
    "log": "log",
    "log10": "log10",
    "sign": "sign",
    "size": "size",
    "sqrt": "sqrt",
    "tofloat": "to_float",
    "tointeger": "to_integer",
}
_IN_WORDS: dict[type, str] = {
    tree.MapOf: "a map",
    tree.MapProjection: "a map",
    tree.Property: "a property of something that is no variable of a pattern",
    tree.Reduce: "reduce()",
    tree.Slice: "a slice of a list",
    tree.Subscript: "an element of a list or a map that varies",
}


def match(rows: Rows, paths: Sequence[tree.Path], where: tree.Expression | None) -> None:
    """Add the steps that match some paths."""
    for condition in walk_paths(rows, paths, where):
        if not _is_plainly_a_user(rows, condition):
            rows.keep(value_of(rows, condition))


def keep_where(rows: Rows, where: tree.Expression | None) -> None:
    for condition in walking.conjuncts(where):
        rows.keep(value_of(rows, condition))


def _is_plainly_a_user(rows: Rows, condition: tree.Expression) -> bool:
    match condition:
        case tree.HasLabels(tree.Variable() as node, labels) if ("User",) in labels:
            return rows.slot_of(node).is_user and not rows.slot_of(node).may_be_null
    return False


def value_if_needed(rows: Rows, expression: tree.Expression) -> Slot:
    """Do as `value_of`, but raise `Outside` only once the slot is read. Many columns never are."""
    if isinstance(expression, tree.Variable) and expression.name in rows.names:
        return rows.names[expression.name]
    try:
        return value_of(rows, expression)
    except Outside as outside:
        read = [rows.names[name] for name in walking.variables_in(expression) & rows.names.keys()]
        slot = Slot(basis=plan.basis_of([*read, *rows.known.values()]), outside=outside)
        calls = {call.function for call in walking.find(expression, tree.Call)}
        return slot.varying() if calls & {"rand", "randomuuid"} else slot


def value_of(rows: Rows, expression: tree.Expression) -> Slot:
    """Add the steps that work out an expression, and return the slot that then has it."""
    expression = walking.bare(expression)
    if isinstance(expression, tree.Variable):
        return rows.slot_of(expression)
    if known := rows.known.get(expression):
        if known.outside:
            raise known.outside
        return known
    return _beforehand(rows, expression) or _in_the_loop(rows, expression)


def _beforehand(rows: Rows, expression: tree.Expression) -> Slot | None:
    """Plan to read an expression's value, if one node or relationship at most decides it."""
    names = walking.variables_in(expression)
    if len(names) > 1 or not names <= rows.names.keys():
        return None
    subject = rows.slot_of(tree.Variable(min(names))) if names else None
    if not is_known_beforehand(expression, subject.sort if subject else "value"):
        return None
    slot = Slot(element="value" if isinstance(expression, tree.ListOf) else None)
    if subject:
        return rows.compute(plan.Read(slot, as_column(expression), subject))
    return rows.compute(plan.Given(slot, expression))


def _in_the_loop(rows: Rows, expression: tree.Expression) -> Slot:
    match expression:
        case tree.Unary("NOT", operand):
            return rows.apply("logical_not", value_of(rows, operand))
        case tree.Unary("-", operand):
            return rows.apply("negate", value_of(rows, operand))
        case tree.Binary():
            return _binary(rows, expression)
        case tree.Comparison(operands, operators):
            sides = pairwise([value_of(rows, each) for each in operands])
            tests = [_compare(rows, o, *pair) for o, pair in zip(operators, sides, strict=True)]
            return functools.reduce(functools.partial(rows.apply, "logical_and"), tests)
        case tree.IsNull(operand, is_negated):
            is_null = rows.apply("is_null", value_of(rows, operand))
            return rows.apply("logical_not", is_null) if is_negated else is_null
        case tree.Case():
            return _case(rows, expression)
        case tree.Call():
            return _call(rows, expression)
        case tree.ListOf(items):
            return _list(rows, [value_of(rows, item) for item in items])
        case tree.PatternTest(path):
            match(inner := rows.inner(), [path], None)
            return rows.compute(plan.Fold(Slot(), "exists", inner.steps))
        case tree.Subquery():
            return _subquery(rows, expression)
        case tree.Comprehension() | tree.PatternComprehension():
            return _comprehension(rows, expression, only_its_size=False)
        case tree.Quantifier():
            return _quantifier(rows, expression)
    raise Outside(_IN_WORDS.get(type(expression), "this expression"), expression)


def _binary(rows: Rows, expression: tree.Binary) -> Slot:
    operator = expression.operator
    if operator not in (*_OPERATORS, "IN"):
        raise Outside(f"{operator} on values that vary in this way", expression)
    left = value_of(rows, expression.left)
    right = value_of(rows, expression.right)
    if operator == "IN":
        return rows.apply("is_node_in" if left.sort == "node" else "is_in", left, right)
    if operator == "+" and left.element and right.element:
        element = left.element if left.element == right.element else "value"
        return rows.apply("joined", left, right, element=element)
    return rows.apply(_OPERATORS[operator], left, right)


def _compare(rows: Rows, operator: str, left: Slot, right: Slot) -> Slot:
    if operator in ("=", "<>"):
        test = rows.apply("equal", left, right)
    elif operator in ("<", ">="):
        test = rows.apply("less", left, right)
    elif operator in (">", "<="):
        test = rows.apply("less", right, left)
    else:
        raise Outside(f"the operator {operator}")
    return rows.apply("logical_not", test) if operator in ("<>", ">=", "<=") else test


def _case(rows: Rows, case: tree.Case) -> Slot:
    subject = value_of(rows, case.subject) if case.subject else None
    result = value_of(rows, case.otherwise) if case.otherwise else rows.constant(None)
    for branch in reversed(case.branches):
        test = value_of(rows, branch.condition)
        test = rows.apply("equal", subject, test) if subject else test
        result = rows.apply("choose", test, value_of(rows, branch.result), result)
    return result


def _call(rows: Rows, call: tree.Call) -> Slot:
    match call.function, tuple(map(walking.bare, call.arguments)):
        case "size", (tree.Comprehension() | tree.PatternComprehension() as listed,):
            return _comprehension(rows, listed, only_its_size=True)
        case "exists", (tree.PatternTest() as test,):
            return value_of(rows, test)
        case name, (argument,) if name in _OF_ONE_VALUE:
            return rows.apply(_OF_ONE_VALUE[name], value_of(rows, argument))
        case "round", (number,):
            return rows.apply("round_to", value_of(rows, number), rows.constant(0))
        case "round", (number, digits):
            return rows.apply("round_to", value_of(rows, number), value_of(rows, digits))
        case "coalesce", (_, *_) as arguments:
            choices = [value_of(rows, each) for each in arguments]
            return functools.reduce(functools.partial(rows.apply, "coalesce"), choices)
    raise Outside(f"{call.name}()", call)


def _list(rows: Rows, items: Sequence[Slot]) -> Slot:
    sorts = {item.sort for item in items}
    element = sorts.pop() if len(sorts) == 1 else "value"
    listed = rows.constant(None)
    for item in items:
        listed = rows.apply("push", listed, item, element=element)
    return listed


def _subquery(rows: Rows, subquery: tree.Subquery) -> Slot:
    # Clauses hold expressions, and this expression holds clauses.
    from emulator.recommenders.cypher.compiler.planning.clauses import plan_query

    # Neo4j may group by the variables from outside too, so that no rows give no row, and not a 0.
    for part in walking.walk(subquery):
        if walking.is_aggregate(part):
            raise Outside(f"an aggregate inside {subquery.word} {{ }}", part)
    inner = rows.inner()
    columns = list(plan_query(inner, subquery.query).values())
    if subquery.word == "COLLECT":
        listed = Slot(element=columns[0].sort)
        return rows.compute(plan.Fold(listed, "list", inner.steps, columns[0]))
    if subquery.word == "EXISTS":
        return rows.compute(plan.Fold(Slot(), "exists", inner.steps))
    return rows.compute(plan.Fold(Slot(), "count", inner.steps))


def unwind(rows: Rows, source: Slot, variable: tree.Variable) -> None:
    element = Slot(source.element or "value").varying()
    rows.loop(plan.Unwind(source, element))
    rows.bind(variable.name, element)


def _comprehension(
    rows: Rows, listing: tree.Comprehension | tree.PatternComprehension, only_its_size: bool
) -> Slot:
    source = None
    if isinstance(listing, tree.Comprehension):
        source = value_of(rows, listing.source)
        unwind(inner := rows.inner(), source, listing.variable)
        keep_where(inner, listing.where)
        result = listing.result or listing.variable
    else:
        match(inner := rows.inner(), [listing.path], listing.where)
        result = listing.result
    if only_its_size:
        folded = rows.compute(plan.Fold(Slot(), "count", inner.steps))
    else:
        value = value_of(inner, result)
        folded = rows.compute(plan.Fold(Slot(element=value.sort), "list", inner.steps, value))
    return rows.apply("if_a_list", source, folded, element=folded.element) if source else folded


def _quantifier(rows: Rows, quantifier: tree.Quantifier) -> Slot:
    """Plan any(), all() or none(). The last two are turned into the first."""
    if quantifier.word == "SINGLE":
        raise Outside("single()", quantifier)
    source = value_of(rows, quantifier.source)
    unwind(inner := rows.inner(), source, quantifier.variable)
    test = value_of(inner, quantifier.where)
    test = inner.apply("logical_not", test) if quantifier.word == "ALL" else test
    found = rows.compute(plan.Fold(Slot(), "any", inner.steps, test))
    answer = found if quantifier.word == "ANY" else rows.apply("logical_not", found)
    return rows.apply("if_a_list", source, answer)
