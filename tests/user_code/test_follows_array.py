"""Products must be SciPy's to the last bit and in its order, or seeded runs could change."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from emulator.user_code.follows_array import FollowsArray


def drawn(generator, rows, columns):
    """With stored zeros, and values that cancel."""
    matrix = sparse.csr_array((generator.random((rows, columns)) < generator.random()) * 1.0)
    matrix.data[:] = generator.choice([0, 1, -1, 0.1, 1e300], matrix.nnz)
    return matrix


@given(st.integers(0, 10**6), *[st.integers(1, 12)] * 3, st.sampled_from(["csr", "csc", "coo"]))
def test_a_product_is_scipys(seed, rows, middles, columns, layout):
    generator = np.random.default_rng(seed)
    first, second = drawn(generator, rows, middles), drawn(generator, middles, columns)
    some = generator.integers(rows, size=generator.integers(5))
    ours, theirs = (each[some] @ second.asformat(layout) for each in (FollowsArray(first), first))
    assert ours.shape == theirs.shape
    for part in ("data", "indices", "indptr"):
        np.testing.assert_array_equal(getattr(ours, part), getattr(theirs, part), strict=True)


def test_all_else_is_left_to_scipy():
    plain = sparse.csr_array(np.array([[0.0, 1], [1, 1]]))
    ours = pickle.loads(pickle.dumps(FollowsArray(plain)))
    assert (ours @ np.ones(2)).tolist() == [1, 2]
    assert (ours.astype(int) @ ours.astype(int)).dtype == int
    assert (plain @ ours).toarray().tolist() == (ours @ ours).toarray().tolist() == [[1, 1], [1, 2]]
    with pytest.raises(ValueError, match="mismatch"):
        ours @ sparse.csr_array(np.ones((3, 2)))
