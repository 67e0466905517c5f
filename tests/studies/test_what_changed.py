"""What a comparison keeps of its first runs, against the stored runs of the same seed."""

import csv

import pytest

from emulator import Platform, Policy
from tests.support.histories import DAY, NEW_YEAR, random_history, read
from tests.support.runs import state
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j

KARATE = "example:karate"
WEIGHTS = {"followers": 1, "paths": 0, "follows_back": 2, "same_group": 0}
TASTE = {"weights": WEIGHTS, "typical": 2}
EVERYONE_ACTS = Platform(behaviour="fitted", activity=1)


def first_lists(run, folder):
    """Play a tick, and return each user's offers in it as a set."""
    run.tick()
    (path,) = run.export(folder / f"{run.name}.csv", events=True)
    lists = {}
    for event in csv.DictReader(path.read_text().splitlines()):
        if event["event"] == "offer":
            lists.setdefault(event["user"], set()).add(event["target"])
    return lists


def stored(db, recommender, model=EVERYONE_ACTS, graph=KARATE):
    policy = Policy(recommender=recommender)
    return db.create(recommender, model, graph, policy=policy, seed=3, events=True)


def test_the_share_replaced_and_the_examples_are_those_of_stored_runs(db, tmp_path):
    found = db.compare(
        KARATE, ["popular"], against="jaccard", model=EVERYONE_ACTS, replicates=2, ticks=2, seed=3
    )
    old = first_lists(stored(db, "jaccard"), tmp_path)
    new = first_lists(stored(db, "popular"), tmp_path)
    dropped = sum(len(offers - new[user]) for user, offers in old.items())
    share = dropped / sum(map(len, old.values()))
    assert 0 < share < 1
    assert [cell.get("replaced_share") for cell in found["summary"]] == [None, None, share]

    most = max(len(old[user] ^ new[user]) for user in old)
    assert len(found["examples"]) == 3
    for example in found["examples"]:
        user = example["user"]["id"]
        lists = [{each["id"] for each in own} for own in example["lists"]]
        assert (example["cells"], lists) == ([1, 2], [old[user], new[user]])
        assert len(old[user] ^ new[user]) == most


def test_the_networks_are_the_start_and_the_end_of_the_first_run(db):
    found = db.compare(KARATE, ["arm"], model=EVERYONE_ACTS, replicates=2, ticks=3, seed=3)
    run = stored(db, "arm")
    ids = [user["id"] for user in run.users()]

    def pairs(lists):
        return {(ids[user], ids[other]) for user, own in enumerate(lists) for other in own}

    start, _, end = found["networks"]["drawings"]
    assert pairs(start["follows"]) == set(state(run)[0])
    run.tick(3)
    follows = state(run)[0]
    assert pairs(end["follows"]) == set(follows)
    assert pairs(end["recommended"]) == {
        pair for pair in follows if follows[pair].get("recommended")
    }
    assert pairs(end["recommended"])


def test_equal_policies_replace_nothing_and_have_no_examples(db, write):
    copy = write("copy.cypher", "MATCH (user)-->()-->(candidate) RETURN candidate, 1 AS score")
    found = db.compare(KARATE, [copy], against="friends-of-friends", replicates=2, ticks=2, seed=1)
    assert (found["summary"][-1]["replaced_share"], found["examples"]) == (0, [])


@pytest.mark.parametrize("recommender", ["popular", "random"])
def test_a_replays_newcomers_are_named_as_in_the_history(db, tmp_path, recommender):
    history = random_history(1)
    model = Platform(replay=NEW_YEAR + 20 * DAY, tick_length="40d", taste=TASTE)
    found = db.compare(read(history), [recommender], model=model, replicates=2, seed=3)
    lists = first_lists(stored(db, recommender, model, read(history)), tmp_path)
    assert found["examples"]
    for example in found["examples"]:
        _, offers = example["lists"]
        assert {each["id"] for each in offers} == lists[example["user"]["id"]]
        for person in (example["user"], *offers):
            assert person["group"] == history.nodes[person["id"]]["party"]
