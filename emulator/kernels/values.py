"""Cypher's operators and functions, for compiled queries.

An error gives the value INEXACT, as does any case in which Neo4j's answer is not certain. It stops
a query only once it decides something, so an expression may be worked out early or in vain.
"""

import math

import numpy as np

from emulator.kernels.compiling import inlined, opaque
from emulator.kernels.inputs import (
    BOOLEAN,
    FLOAT,
    INEXACT,
    INTEGER,
    LIST,
    NULL,
    TEXT,
    Inexact,
    Ints,
    Value,
    Values,
)

_NULL = Value(NULL, 0)
_INEXACT = Value(INEXACT, 0)
_TRUE = Value(BOOLEAN, 1)
_FALSE = Value(BOOLEAN, 0)
_NEAR_OVERFLOW = 9.2e18
_EXACT_AS_FLOAT = 2**53
_MINUS_ZERO = -(2**63)


@inlined
def value_at(words: Ints, place: int) -> Value:
    return Value(words[place], words[place + 1])


@inlined
def store(words: Ints, place: int, value: Value) -> None:
    words[place] = value.kind
    words[place + 1] = value.bits


@inlined
def value_in(values: Values, place: int) -> Value:
    return Value(np.int64(values.kinds[place]), values.bits[place])  # type: ignore[arg-type]


@inlined
def store_in(values: Values, place: int, value: Value) -> None:
    values.kinds[place] = value.kind
    values.bits[place] = value.bits


@inlined
def of_float(number: float) -> Value:
    return Value(FLOAT, np.float64(number).view(np.int64))  # type: ignore[arg-type]


@inlined
def of_bool(truth: bool) -> Value:
    return Value(BOOLEAN, int(truth))


@inlined
def is_number(value: Value) -> bool:
    return value.kind == INTEGER or value.kind == FLOAT


@inlined
def as_float(number: Value) -> float:
    if number.kind == INTEGER:
        return float(number.bits)
    return np.int64(number.bits).view(np.float64)


@inlined
def is_true(condition: Value) -> bool:
    """Whether a row passes a WHERE."""
    if condition.kind != BOOLEAN and condition.kind != NULL:
        raise Inexact
    return condition.bits == 1


@inlined
def as_score(value: Value) -> float:
    """Return a score as a float. Null is 0, and so is never offered."""
    if not is_number(value) and value.kind != NULL:
        raise Inexact
    return as_float(value)


@inlined
def _without_numbers(left: Value, right: Value) -> Value:
    """Return what arithmetic gives if one side is no number."""
    are_plain = left.kind <= FLOAT and right.kind <= FLOAT
    return _NULL if are_plain else _INEXACT


@inlined
def _whole_or_float(left: Value, right: Value, whole: int, number: float) -> Value:
    """Pick an operator's result by the kinds of its two sides."""
    if left.kind == INTEGER and right.kind == INTEGER:
        return Value(INTEGER, whole) if abs(number) < _NEAR_OVERFLOW else _INEXACT
    if is_number(left) and is_number(right):
        return of_float(number)
    return _without_numbers(left, right)


@inlined
def _are_small_integers(left: Value, right: Value) -> bool:
    """Whether both are integers that cannot overflow together. Most are, so that is tried first."""
    return left.kind == INTEGER and right.kind == INTEGER and (left.bits | right.bits) >> 31 == 0


@inlined
def add(left: Value, right: Value) -> Value:
    if _are_small_integers(left, right):
        return Value(INTEGER, left.bits + right.bits)
    return _whole_or_float(left, right, left.bits + right.bits, as_float(left) + as_float(right))


@inlined
def subtract(left: Value, right: Value) -> Value:
    if _are_small_integers(left, right):
        return Value(INTEGER, left.bits - right.bits)
    return _whole_or_float(left, right, left.bits - right.bits, as_float(left) - as_float(right))


@inlined
def multiply(left: Value, right: Value) -> Value:
    if _are_small_integers(left, right):
        return Value(INTEGER, left.bits * right.bits)
    return _whole_or_float(left, right, left.bits * right.bits, as_float(left) * as_float(right))


@inlined
def divide(left: Value, right: Value) -> Value:
    """Divide. Integers give an integer, rounded towards 0."""
    if left.kind != FLOAT and right.kind == INTEGER and right.bits == 0:
        return _INEXACT
    whole = 0
    if left.kind == INTEGER and right.kind == INTEGER:
        whole = abs(left.bits) // abs(right.bits)
        whole = whole if (left.bits < 0) == (right.bits < 0) else -whole
    return _whole_or_float(left, right, whole, as_float(left) / as_float(right))


@inlined
def remainder(left: Value, right: Value) -> Value:
    """Return left % right, which has the sign of `left`."""
    if left.kind == INTEGER and right.kind == INTEGER:
        return subtract(left, multiply(divide(left, right), right))
    if right.bits == 0:
        return _INEXACT
    return _whole_or_float(left, right, 0, np.fmod(as_float(left), as_float(right)))


@inlined
def power(left: Value, right: Value) -> Value:
    if not (is_number(left) and is_number(right)):
        return _without_numbers(left, right)
    if not (math.isfinite(as_float(left)) and math.isfinite(as_float(right))):
        return _INEXACT  # Java and C differ there.
    return of_float(math.pow(as_float(left), as_float(right)))


@inlined
def negate(value: Value) -> Value:
    return subtract(Value(INTEGER, 0), value)


@inlined
def _if_a_number(argument: Value, result: float) -> Value:
    return of_float(result) if is_number(argument) else _without_numbers(argument, argument)


@inlined
def absolute(value: Value) -> Value:
    return _whole_or_float(value, value, abs(value.bits), abs(as_float(value)))


@inlined
def sign(value: Value) -> Value:
    if not is_number(value):
        return _without_numbers(value, value)
    return Value(INTEGER, 1 if as_float(value) > 0 else -1 if as_float(value) < 0 else 0)


@inlined
def to_float(value: Value) -> Value:
    return _if_a_number(value, as_float(value))


@inlined
def to_integer(value: Value) -> Value:
    if value.kind == FLOAT and abs(as_float(value)) < _NEAR_OVERFLOW:
        return Value(INTEGER, int(as_float(value)))
    return value if value.kind <= INTEGER else _INEXACT


@inlined
def ceil(value: Value) -> Value:
    return _if_a_number(value, np.ceil(as_float(value)))


@inlined
def floor(value: Value) -> Value:
    return _if_a_number(value, np.floor(as_float(value)))


@inlined
def sqrt(value: Value) -> Value:
    return _if_a_number(value, math.sqrt(as_float(value)))


@inlined
def log(value: Value) -> Value:
    return _if_a_number(value, math.log(as_float(value)))


@inlined
def log10(value: Value) -> Value:
    return _if_a_number(value, math.log10(as_float(value)))


@inlined
def exp(value: Value) -> Value:
    return _if_a_number(value, math.exp(as_float(value)))


@inlined
def round_to(value: Value, digits: Value) -> Value:
    """Round a number's decimal form. A half goes away from 0, but with no digits it goes up."""
    if not is_number(value):
        return _without_numbers(value, value)
    if digits.kind != INTEGER or not 0 <= digits.bits <= 12:
        return _INEXACT
    scale = math.pow(10.0, float(digits.bits))
    number = as_float(value)
    if not abs(number) * scale < 1e14:
        return _INEXACT
    if digits.bits == 0:
        below = np.floor(number)
        return of_float(below + 1 if number - below >= 0.5 else below + 0.0)
    below = np.floor(abs(number) * scale)
    # The float nearest to the half is the one that is written as that half.
    rounded = below + 1 if abs(number) >= (below + 0.5) / scale else below
    return of_float(math.copysign(rounded / scale, number) + 0.0)


@inlined
def _compare_numbers(left: Value, right: Value) -> Value:
    """Return −1, 0 or 1. NaN, −0.0 and huge integers beside floats are left to Neo4j."""
    if left.kind == INTEGER and right.kind == INTEGER:
        return Value(INTEGER, int(left.bits > right.bits) - int(left.bits < right.bits))
    first = as_float(left)
    second = as_float(right)
    if first < second:
        return Value(INTEGER, -1)
    if first > second:
        return Value(INTEGER, 1)
    has_minus_zero = left.bits == _MINUS_ZERO or right.bits == _MINUS_ZERO
    is_huge = left.kind != right.kind and abs(first) >= _EXACT_AS_FLOAT
    return _INEXACT if first != second or has_minus_zero or is_huge else Value(INTEGER, 0)


@inlined
def equal(left: Value, right: Value) -> Value:
    if left.kind == TEXT and right.kind == TEXT:  # The usual case, as for groups.
        return of_bool(left.bits == right.bits)
    if left.kind == right.kind and left.kind != FLOAT and NULL < left.kind < INEXACT:
        if left.kind == LIST and left.bits != 0 and right.bits != 0:
            return _INEXACT
        return of_bool(left.bits == right.bits)
    if left.kind == INEXACT or right.kind == INEXACT:
        return _INEXACT
    if left.kind == NULL or right.kind == NULL:
        return _NULL
    if is_number(left) and is_number(right):
        order = _compare_numbers(left, right)
        return of_bool(order.bits == 0) if order.kind == INTEGER else _INEXACT
    return _FALSE


@inlined
def less(text_ranks: Ints, left: Value, right: Value) -> Value:
    """Return left < right, which is null for values of different kinds."""
    if is_number(left) and is_number(right):
        order = _compare_numbers(left, right)
        return of_bool(order.bits < 0) if order.kind == INTEGER else _INEXACT
    if left.kind >= LIST or right.kind >= LIST:
        return _INEXACT
    if left.kind == TEXT and right.kind == TEXT:
        return of_bool(text_ranks[left.bits] < text_ranks[right.bits])
    if left.kind == BOOLEAN and right.kind == BOOLEAN:
        return of_bool(left.bits < right.bits)
    is_nan = math.isnan(as_float(left if left.kind == FLOAT else right))
    return _INEXACT if is_nan and FLOAT in (left.kind, right.kind) else _NULL


@inlined
def _is_logical(value: Value) -> bool:
    return value.kind == BOOLEAN or value.kind == NULL


@inlined
def logical_not(value: Value) -> Value:
    if value.kind == BOOLEAN:
        return Value(BOOLEAN, 1 - value.bits)
    return _NULL if value.kind == NULL else _INEXACT


@inlined
def logical_or(left: Value, right: Value) -> Value:
    if not (_is_logical(left) and _is_logical(right)):
        return _INEXACT
    if left.bits == 1 or right.bits == 1:
        return _TRUE
    return _FALSE if left.kind == BOOLEAN and right.kind == BOOLEAN else _NULL


@inlined
def logical_and(left: Value, right: Value) -> Value:
    return logical_not(logical_or(logical_not(left), logical_not(right)))


@inlined
def logical_xor(left: Value, right: Value) -> Value:
    if not (_is_logical(left) and _is_logical(right)):
        return _INEXACT
    return logical_not(equal(left, right))


@inlined
def is_null(value: Value) -> Value:
    return _INEXACT if value.kind == INEXACT else of_bool(value.kind == NULL)


@inlined
def coalesce(first: Value, second: Value) -> Value:
    return second if first.kind == NULL else first


@inlined
def choose(condition: Value, if_true: Value, otherwise: Value) -> Value:
    """Return one branch of a CASE."""
    if not _is_logical(condition):
        return _INEXACT
    # By a mask, since the processor could not predict a branch. Only true has the bits 1.
    mask = opaque(-condition.bits)
    kind = (if_true.kind & mask) | (otherwise.kind & ~mask)
    return Value(kind, (if_true.bits & mask) | (otherwise.bits & ~mask))


@inlined
def if_a_list(source: Value, result: Value) -> Value:
    """Return what was worked out from a list's elements, or null if the list was null."""
    if source.kind == LIST:
        return result
    return _NULL if source.kind == NULL else _INEXACT


@inlined
def add_to_sum(total: Value, value: Value) -> Value:
    """Add a value to a sum. Only before the first is that null, whose bits are both 0 and 0.0."""
    if value.kind == FLOAT and (total.kind | FLOAT) == FLOAT:  # One test, for null or a float.
        return of_float(as_float(total) + as_float(value))
    zero = Value(INTEGER, 0)
    result = add(coalesce(total, zero), coalesce(value, zero))
    if result.kind == INEXACT:
        raise Inexact
    return result
