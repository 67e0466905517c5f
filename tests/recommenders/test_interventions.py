import csv

import numpy as np
import pytest

from emulator import Platform, Policy
from tests.support import oracles
from tests.support.runs import command, score_matrix
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j


@pytest.mark.parametrize("name", ["friends-of-friends", "popular", "pagerank"])
@pytest.mark.parametrize("boost", [0, 0.3, 7])
def test_cross_boost_multiplies_before_the_cut(stored, name, boost):
    follows, groups = oracles.random_graph(1, 40, 0.2, ungrouped=3)
    expected = oracles.scores(name, follows, groups) * np.where(
        oracles.other_group(groups), boost, 1
    )
    rows = stored(follows, groups).recommend(policy=Policy(recommender=name, cross_boost=boost))
    assert np.sort(score_matrix(rows, 40))[:, -3:] == pytest.approx(np.sort(expected)[:, -3:])


@pytest.mark.parametrize("name", ["homophily", "popular"])
def test_cross_quota_keeps_slots_and_gives_back_those_it_cannot_fill(stored, name):
    follows, groups = oracles.random_graph(2, 40, 0.1)
    scores, cross = oracles.scores(name, follows, groups), oracles.other_group(groups)
    rows = stored(follows, groups).recommend(policy=Policy(recommender=name, top=4, cross_quota=2))
    found = score_matrix(rows, 40)
    for user in range(40):
        across = sorted(scores[user][cross[user] & (scores[user] > 0)], reverse=True)
        rest = sorted([*across[2:], *scores[user][~cross[user] & (scores[user] > 0)]], reverse=True)
        assert sorted(found[user][found[user] > 0]) == sorted((across[:2] + rest)[:4])
        assert (found[user][cross[user]] > 0).sum() >= len(across[:2])


@pytest.mark.parametrize("name", ["random", "popular"])
def test_a_short_list_still_holds_enough_of_a_tiny_unpopular_group(stored, name):
    follows, groups = oracles.random_graph(3, 300, 0.1, groups=1)
    groups[-2:], follows[:, -2:] = 1, 0
    follows[-1, -2] = follows[-2, -1] = 1
    rows = stored(follows, groups).recommend(policy=Policy(recommender=name, cross_quota=2))
    assert (score_matrix(rows, 300)[:-2, -2:] > 0).all()


@pytest.mark.parametrize("name", ["popular", "follow-back"])
def test_fatigue_withholds_for_exactly_that_long_across_a_resume(stored, tmp_path, name):
    follows = np.zeros((12, 12))
    follows[np.triu_indices(12, 1)] = 1
    policy, model = Policy(recommender=name, top=2, fatigue=3), Platform(activity=1, rewire=0)
    run = stored(
        follows, np.arange(12) % 2, model=model, acceptance=0, policy=policy, events=True, ticks=2
    )
    assert command("tick", "a", "-n", 7).code == 0
    run.export(tmp_path / "events.csv", events=True)
    offers = {}
    with (tmp_path / "events.csv").open() as file:
        for row in csv.DictReader(file):
            offers.setdefault((row["user"], row["target"]), []).append(int(row["tick"]))
    assert min(gap for ticks in offers.values() for gap in np.diff(ticks)) == 4
    assert offers["2", "1"] == [1, 5, 9]
    # The last user has candidates to spare, and is never left short.
    assert sum(len(ticks) for (user, _), ticks in offers.items() if user == "11") == 18
