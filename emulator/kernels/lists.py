"""Cypher's lists, for compiled queries. They are chains of cells, as inputs.CELL describes.

A list that a query makes has its elements in no certain order, so nothing here reads by position.
"""

from emulator.kernels.compiling import called, inlined
from emulator.kernels.inputs import (
    BOOLEAN,
    CELL,
    INEXACT,
    INTEGER,
    LIST,
    NODE,
    NULL,
    Inexact,
    Ints,
    OutOfRoom,
    Value,
)
from emulator.kernels.values import equal, if_a_list, logical_or, store, value_at


@inlined
def size(cells: Ints, items: Value) -> Value:
    return if_a_list(items, Value(INTEGER, cells[items.bits + 3] if items.kind == LIST else 0))


@inlined
def first_cell(items: Value) -> int:
    """Return where a walk along a list starts. Null has no elements."""
    if items.kind != LIST and items.kind != NULL:
        raise Inexact
    return items.bits


@inlined
def push(cells: Ints, items: Value, value: Value) -> Value:
    """Return a list with one more element. Here null counts as the empty list."""
    if value.kind == INEXACT:
        raise Inexact
    cell = cells[0]
    if cell + CELL > len(cells):
        raise OutOfRoom
    cells[0] = cell + CELL
    store(cells, cell, value)
    cells[cell + 2] = items.bits
    cells[cell + 3] = cells[items.bits + 3] + 1
    return Value(LIST, cell)


@called
def joined(cells: Ints, left: Value, right: Value) -> Value:
    """Return the elements of two lists as one."""
    if left.kind != LIST or right.kind != LIST:
        return Value(INEXACT, 0)
    cell = left.bits
    while cell:
        right = push(cells, right, value_at(cells, cell))
        cell = cells[cell + 2]
    return right


@called
def is_in(cells: Ints, value: Value, items: Value) -> Value:
    """Return value IN items."""
    if value.kind == INEXACT:
        return value
    found = Value(BOOLEAN, 0)
    cell = items.bits if items.kind == LIST else 0
    while cell and found.bits == 0:
        found = logical_or(found, equal(value, value_at(cells, cell)))
        cell = cells[cell + 2]
    return if_a_list(items, found)


@inlined
def is_node_in(cells: Ints, marks: Ints, node: Value, items: Value) -> Value:
    """Return node IN items, at once if the list is the same as last time.

    `marks` has the list that was marked last, a stamp for it, and then a stamp for each node.
    """
    if node.kind != NODE or items.kind != LIST:
        return is_in(cells, node, items)
    if marks[0] != items.bits:
        marks[1] += 1
        marks[0] = -1
        cell = items.bits
        while cell:
            if cells[cell] != NODE:
                return is_in(cells, node, items)
            marks[2 + cells[cell + 1]] = marks[1]
            cell = cells[cell + 2]
        marks[0] = items.bits
    return Value(BOOLEAN, 1 if marks[2 + node.bits] == marks[1] else 0)
