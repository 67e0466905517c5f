"""Finding, numbering and sorting rows, for compiled queries."""

import math

import numpy as np

from emulator.kernels.compiling import called, inlined, read_afresh
from emulator.kernels.inputs import (
    BOOLEAN,
    FLOAT,
    INEXACT,
    INTEGER,
    LIST,
    NULL,
    TEXT,
    Hops,
    Inexact,
    Ints,
    Numbering,
    OutOfRoom,
    Places,
    Stopped,
    Value,
)
from emulator.kernels.values import as_float

_PRIME = 2**31 - 1
_LOWEST = -(2**63)
_HIGHEST = 2**63 - 1
_FEWEST_SLOTS = 256
_FEWEST_SORTED = 16
_KINDS = 16


@inlined
def stop_if_told(stop: Ints) -> None:
    if read_afresh(stop):
        raise Stopped


@inlined
def first_hop_to(hops: Hops, start: int, end: int) -> int:
    """Find where a node's row has another, or would have it."""
    low = np.int64(hops.offsets[start])
    high = np.int64(hops.offsets[start + 1])
    while low < high:
        middle = (low + high) >> 1
        if hops.targets[middle] < end:
            low = middle + 1
        else:
            high = middle
    return low  # type: ignore[return-value]


@called
def mark_row(hops: Hops, marks: Ints, start: int) -> None:
    """Note where each target first stands in a node's row, for `marked_hop_to`."""
    low = np.int64(hops.offsets[start])
    for place in range(np.int64(hops.offsets[start + 1]) - 1, low - 1, -1):
        marks[hops.targets[place]] = place


@inlined
def marked_hop_to(hops: Hops, marks: Ints, start: int, end: int) -> int:
    """Do as `first_hop_to`, with no search. A mark that is left from another row is harmless."""
    place = marks[end]
    return place if place >= hops.offsets[start] else np.int64(hops.offsets[start + 1])  # type: ignore[return-value]


@called
def clear(table: Numbering) -> None:
    """Empty a table, and let it use few slots again, so that it stays in the processor's cache."""
    for slot in range(_FEWEST_SLOTS):
        table.slots[slot] = 0
    table.state[0] = 0
    table.state[1] = _FEWEST_SLOTS


@inlined
def _slot_of(table: Numbering, first: int, second: int) -> int:
    """Find the slot that has a key of two words, or the empty one where it would go."""
    mixed = (np.uint64(first) * np.uint64(0x1F123BB5) + np.uint64(second)) * np.uint64(
        0x5851F42D4C957F2D
    )
    mask = table.state[1] - 1
    slot = np.int64((mixed >> np.uint64(32)) ^ (mixed >> np.uint64(52))) & mask
    while table.slots[slot]:
        entry = 3 * (np.int64(table.slots[slot]) - 1)
        if table.entries[entry] == first and table.entries[entry + 1] == second:
            break
        slot = (slot + 1) & mask
    return slot  # type: ignore[no-any-return]


@called
def _spread(table: Numbering) -> None:
    """Move a table's keys into four times as many slots."""
    if 4 * table.state[1] > len(table.slots):
        raise OutOfRoom
    table.state[1] *= 4
    for slot in range(table.state[1]):
        table.slots[slot] = 0
    for number in range(table.state[0]):
        slot = _slot_of(table, table.entries[3 * number], table.entries[3 * number + 1])
        table.slots[slot] = number + 1


@called
def number_of(table: Numbering, earlier: int, value: Value) -> int:
    """Number a key that is made of the number of some earlier parts, or −1, and one more value."""
    kind, bits = value
    if kind in (LIST, INEXACT):
        raise Inexact
    if kind == FLOAT:
        number = as_float(value)
        if math.isnan(number) or bits == _LOWEST or 2**53 <= abs(number) < math.inf:
            raise Inexact
        if abs(number) < math.inf and number == np.floor(number):
            kind, bits = INTEGER, int(number)
    first = earlier * _KINDS + kind
    slot = _slot_of(table, first, bits)
    if table.slots[slot]:
        found = np.int64(table.slots[slot]) - 1
        if table.entries[3 * found + 2] != value.kind:  # 1 and 1.0: either might stand for both.
            raise Inexact
        return found  # type: ignore[return-value]
    new = table.state[0]
    if 3 * new + 3 > len(table.entries):
        raise OutOfRoom
    table.entries[3 * new] = first
    table.entries[3 * new + 1] = bits
    table.entries[3 * new + 2] = value.kind
    table.slots[slot] = new + 1
    table.state[0] = new + 1
    if 2 * new >= table.state[1]:
        _spread(table)
    return new  # type: ignore[no-any-return]


@inlined
def is_new(table: Numbering, earlier: int, value: Value) -> bool:
    """Number a key, and say whether it is the first of its like."""
    known = table.state[0]
    return number_of(table, earlier, value) == known  # type: ignore[no-any-return]


@inlined
def order_words(text_ranks: Ints, value: Value) -> tuple[int, int]:
    """Return two words that sort as ORDER BY does: text, then booleans, numbers and null.

    A number's first word is made from its float. No float has the words at either end of the range.
    """
    if value.kind == NULL:
        return _HIGHEST, 0
    if value.kind == TEXT:
        return _LOWEST, text_ranks[value.bits]
    if value.kind == BOOLEAN:
        return _LOWEST + 1, value.bits
    number = as_float(value)
    if value.kind > FLOAT or math.isnan(number) or value.bits == _LOWEST:
        raise Inexact
    bits = np.float64(number).view(np.int64)
    lost = value.bits - int(number) if value.kind == INTEGER else 0
    return bits if bits >= 0 else bits ^ _HIGHEST, lost  # type: ignore[return-value]


@inlined
def _squared(value: int) -> int:
    """Square a number modulo the prime, to scramble it. Unsigned remainders are the quicker."""
    reduced = np.uint64(value) % np.uint64(_PRIME)
    return np.int64(reduced * reduced % np.uint64(_PRIME))  # type: ignore[return-value]


@inlined
def tie_luck(user: int, candidate: int, seed: int) -> int:
    """Return the number by which a user's ties fall, as recommenders/ranking.py has it."""
    salt = _squared(user * 1103515245 + seed)
    return _squared(_squared(candidate * 1583458089 + salt) + seed)


@inlined
def tie_words(user: int, number: Value, seed: Value) -> tuple[int, int]:
    """Return two words that put nodes in their seeded order."""
    if number.kind != INTEGER:
        return _HIGHEST, 0
    return tie_luck(user, number.bits, seed.bits), number.bits


@inlined
def extreme(text_ranks: Ints, best: Value, value: Value, is_max: bool) -> Value:
    """Take one more value into a min or a max."""
    words = order_words(text_ranks, value)
    if best.kind == NULL or value.kind == NULL:
        return value if best.kind == NULL else best
    best_words = order_words(text_ranks, best)
    if words == best_words and value.kind != best.kind:
        raise Inexact
    return value if (words > best_words) == is_max else best


@inlined
def row_count(bound: Value) -> int:
    """Return the value of a SKIP or a LIMIT."""
    if bound.kind != INTEGER or bound.bits < 0:
        raise Inexact
    return min(bound.bits, 2**60)


@inlined
def _is_before(rows: Ints, key_words: int, first: int, second: int) -> bool:
    for word in range(key_words):
        if rows[first + word] != rows[second + word]:
            return rows[first + word] < rows[second + word]  # type: ignore[no-any-return]
    return False


@called
def _sink(rows: Ints, key_words: int, order: Places, root: int, count: int, top: int) -> None:
    """Mend the heap order[root : root + count] from its place `top` down."""
    while 2 * top + 1 < count:
        child = root + 2 * top + 1
        if 2 * top + 2 < count and _is_before(rows, key_words, order[child], order[child + 1]):
            child += 1
        if not _is_before(rows, key_words, order[root + top], order[child]):
            return
        order[root + top], order[child] = order[child], order[root + top]
        top = child - root


@called
def sort_more(rows: Ints, key_words: int, order: Places, done: int, count: int) -> int:
    """Put some more of `count` rows in order, after the first `done`, and say how many now are.

    `order` has where each row begins. Most queries read only the first few, so the rest can wait.
    """
    wanted = min(count - done, max(_FEWEST_SORTED, 7 * done))
    top = np.int64(0)
    for parent in range(wanted // 2, -1, -1):
        _sink(rows, key_words, order, done, wanted, parent)
    for place in range(done + wanted, count):
        if _is_before(rows, key_words, order[place], order[done]):
            order[place], order[done] = order[done], order[place]
            _sink(rows, key_words, order, done, wanted, top)  # type: ignore[arg-type]
    for last in range(wanted - 1, 0, -1):
        order[done], order[done + last] = order[done + last], order[done]
        _sink(rows, key_words, order, done, last, top)  # type: ignore[arg-type]
    return done + wanted


@called
def first_word_at(rows: Ints, key_words: int, order: Places, rank: int, count: int) -> int:
    """Return the first word of the row that has some rank, from 1, among `count` rows."""
    done = np.int64(0)
    while done < rank:
        done = sort_more(rows, key_words, order, done, count)  # type: ignore[arg-type, assignment]
    return rows[order[rank - 1]]  # type: ignore[no-any-return]
