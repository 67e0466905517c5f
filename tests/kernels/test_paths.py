import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from emulator.models.arrays import pack
from emulator.models.paths import paths_between
from tests.support import oracles
from tests.support.graphs import network_of


@given(st.integers(0, 10**6), st.integers(2, 60), st.floats(0, 1))
def test_paths_between_any_pairs_are_entries_of_the_matrix_squared(seed, users, density):
    follows, groups = oracles.random_graph(seed, users, density)
    ends = np.random.default_rng(seed).integers(users, size=(2, 200))
    found = paths_between(network_of(follows, groups), pack(*ends))
    assert found.tolist() == (follows @ follows)[tuple(ends)].tolist()
