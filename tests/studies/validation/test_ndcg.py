"""nDCG, against scikit-learn's."""

import numpy as np
import pytest
from sklearn.metrics import ndcg_score

from emulator import Policy
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j


@pytest.mark.parametrize("top", [1, 4, 30])
def test_ndcg_is_scikit_learns(stored, top):
    generator = np.random.default_rng(top)
    follows = (generator.random((30, 30)) < 0.3) & ~np.eye(30, dtype=bool)
    scores = generator.random((30, 30)) + 0.3 * follows + 0.01
    shown = []

    def recommend(graph, users):
        shown.append(graph.follows.toarray() > 0)
        return scores[users]

    run = stored(follows, np.arange(30) % 2)
    (found,) = run.evaluate([recommend], policy=Policy(top=top), holdout=0.3)

    hidden = follows & ~shown[-1]
    can_be_offered = ~shown[-1] & ~np.eye(30, dtype=bool)
    asked = hidden.any(axis=1)
    expected = ndcg_score(hidden[asked], np.where(can_be_offered, scores, -1)[asked], k=top)
    assert 0.1 < expected < 0.9
    assert found["ndcg"] == pytest.approx(expected)


def test_the_table_has_ndcg_and_no_offers_gain_nothing(cli, stored):
    stored(~np.eye(6, dtype=bool), np.arange(6) % 2)
    said = cli("evaluate", "a", "--recommender", "none", "--recommender", "popular", "--top", 5)
    header, _, none, popular = said.out.splitlines()[:4]
    assert (header.split()[3], none.split()[3], popular.split()[3]) == ("nDCG@5", "0.000", "1.000")
