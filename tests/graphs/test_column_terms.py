"""Each kind of column as a term, against its definition."""

import numpy as np
import pytest

from emulator import WeaktiesError
from emulator.graphs.column_terms import column_term
from emulator.models.arrays import pack

SHARED = np.log1p([2, 1, 0])


def from_the_first(values):
    term = column_term("c", values)
    return term.kind, term.values(pack(0, np.arange(1, len(values))))


@pytest.mark.parametrize(
    ("values", "kind", "expected"),
    [
        (["a", "A ", "b", "b"], "equal", [1, 0, 0]),
        (["Paris, France", "Paris, Texas", "Paris, France"], "equal", [0, 1]),
        ([True, False, True], "equal", [0, 1]),
        ([1, 3, 1.0, 3], "gap", [-2, 0, -2]),
        ([1e300, 3e300, 1e300, 3e300], "gap", [-2, 0, -2]),
        ([["a", "b"], ["b", "a", "c"], ["b"], []], "shared", SHARED),
        (['["a", "b"]', "['b', 'a', 'c']", "[b]", "[]"], "shared", SHARED),
        (["a;b", "B; a;c", "b", "z"], "shared", SHARED),
        (["a|b", "b|a|c", "b", "z"], "shared", SHARED),
        ([[1, 2], [2, 1, 3], [2], [9]], "shared", SHARED),
        ([[1, 0], [2.0, 0], [0, 5], [-1, 1]], "cosine", [1, 0, -(0.5**0.5)]),
    ],
)
def test_each_kind(values, kind, expected):
    assert from_the_first(values) == (kind, pytest.approx(expected))


@pytest.mark.parametrize(
    ("values", "mean"),
    [
        ([None, "a", "a", "b"], 1 / 3),
        ([np.nan, 0, 0, 3], -(2**0.5)),
        ([None, ["a"], ["a"], ["b"]], np.log(2) / 3),
        ([[0, 0], [1, 0], [1, 0], [0, 1]], 1 / 3),
    ],
)
def test_a_missing_value_gives_the_mean_over_pairs(values, mean):
    assert from_the_first(values)[1] == pytest.approx([mean] * 3, abs=0.01)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        (["a", "A", None], "constant"),
        ([2, 2.0, None], "constant"),
        ([["a", "b"], ["b", "a"]], "constant"),
        ([[1, 1], [2, 2]], "constant"),
        (["a", "b", "c", None], "different for everyone"),
        ([["a"], ["b", "c"]], "different for everyone"),
        ([1, None], "fewer than two"),
        ([1, 2, np.inf], "not finite"),
    ],
)
def test_a_column_that_can_tell_nothing_is_refused_by_name(values, words):
    with pytest.raises(WeaktiesError, match=f"'c' cannot be a term.*{words}"):
        column_term("c", values)
