"""A stored replay: its history, its life in Neo4j, and what its recommender can see."""

import copy
import math

import networkx as nx
import numpy as np
import pytest

from emulator import Platform, Policy, WeaktiesError, reports
from emulator.store import scratch
from tests.support.histories import DAY, NEW_YEAR, random_history, read, ticks_of
from tests.support.pages import svg_texts
from tests.support.runs import column, state
from tests.support.shared import ROOT, needs_neo4j

pytestmark = needs_neo4j

START, LENGTH = NEW_YEAR + 60 * DAY, 5 * DAY
HISTORY = random_history(1)
FOLLOWS, USERS = ticks_of(HISTORY, START, LENGTH)
WELCOME = ROOT / "tests" / "cases" / "recommenders" / "welcome.cypher"


def replay(db, name="a", recommender="none", history=HISTORY, ticks=0, engine=None, **options):
    model = Platform(replay=START, tick_length="5d", **options)
    policy = Policy(recommender=recommender, engine=engine)
    return db.create(name, model, read(history), policy=policy, seed=1, ticks=ticks, events=True)


def test_with_no_recommender_it_is_the_real_history_tick_by_tick(db):
    run = replay(db)
    for tick in range(9):
        follows, users, records = state(run)
        assert follows == {pair: HISTORY.edges[pair] for pair in FOLLOWS if FOLLOWS[pair] <= tick}
        assert users.keys() == {user for user in USERS if USERS[user] <= tick}
        for user in (user for user in users if USERS[user] > -math.inf):
            own = HISTORY.nodes[user]
            assert (users[user]["group"], users[user]["age"]) == (own["party"], own["age"])
            assert users[user]["joined"] == START + (USERS[user] - 1) * LENGTH
        joined = list(USERS.values()).count(tick) * bool(tick)
        expected = START + tick * LENGTH, len(users), joined
        assert tuple(records[-1][key] for key in ("date", "users", "joined")) == expected
        run.tick(int(tick < 8))
    assert "late" not in run.report()["ticks"][0]["groups"]
    assert run.report()["graph"]["groups"]["late"] == 1


def test_it_needs_its_file_no_more_and_ends_at_the_last_date(cli, db, tmp_path):
    nx.write_gml(HISTORY, tmp_path / "h.gml")
    line = ["run", "platform", "h.gml", "--group", "party", "--date", "date", "--replay", "20%"]
    assert "Replayed from 2024-03-" in cli(*line, "--name", "whole", "--seed", 1).out
    cli(*line, "--ticks", 21).refused("ticks left", "run:NAME")
    cli(*line, "--name", "parts", "--seed", 1, "--ticks", 3)
    (tmp_path / "h.gml").unlink()
    left = db.open("whole").last_tick - 3
    cli("tick", "parts", "-n", left + 1).refused(f"{left} ticks left", "run:parts")
    assert cli("tick", "parts", "-n", left).code == 0
    assert state(db.open("parts")) == state(db.open("whole"))
    cli("tick", "parts").refused("ends on 2024-04-10", "weakties run platform run:parts")
    assert cli("run", "platform", "run:parts", "--behaviour", "fitted", "--ticks", 1).code == 0

    assert "2024-04-10" in cli("report", "parts").out
    assert "Who gains, by arrival" in cli("report", "parts").out
    page = cli("report", "parts", "--format", "html").out
    assert "|2024-03-" in svg_texts(page)[2]
    assert "--replay 20%" in page


@pytest.mark.parametrize("unaided", ["real", "fitted"])
@pytest.mark.parametrize("recommender", ["trending", "friends-of-friends", WELCOME])
def test_a_run_in_parts_its_fork_either_engine_and_a_study_agree(db, unaided, recommender):
    options = {"recommender": recommender, "unaided": unaided, "taste_by": "age"}
    whole = replay(db, "whole", ticks=8, engine="matrix", **options)
    parts = replay(db, "parts", ticks=2, **options)
    parts.tick(1)
    fork = parts.fork("fork")
    fork.tick(5)
    assert state(fork) == state(whole)
    assert column(whole, "accepted").sum() > 20
    model = Platform(replay=START, tick_length="5d", unaided=unaided, taste_by="age")
    found = db.compare(read(HISTORY), [recommender], model=model, replicates=1, seed=1)
    assert found["runs"][1]["record"] == whole.report()["ticks"][-1]
    anyway = column(whole, "anyway").sum() / column(whole, "accepted").sum()
    assert found["summary"][1]["measures"]["anyway_share"]["mean"] == anyway
    stored, studied = whole.report()["gains"]["arrival"], found["runs"][1]["gains"]["arrival"]
    assert stored == studied
    assert stored["newcomers"]["users"] == sum(tick > 0 for tick in USERS.values())


def test_a_graph_too_large_for_one_transaction_is_put_back_between_runs(db, monkeypatch):
    model = Platform(replay=START, tick_length="5d")
    arguments = {"model": model, "replicates": 3, "seed": 1}
    expected = db.compare(read(HISTORY), [WELCOME], **arguments)
    monkeypatch.setattr(scratch, "_MOST_UNCOMMITTED", 0)
    monkeypatch.setenv("WEAKTIES_WORKERS", "1")
    assert db.compare(read(HISTORY), [WELCOME], **arguments) == expected


def test_offers_answers_and_returns_follow_the_rules(db, tmp_path):
    run = replay(db, recommender="trending", ticks=8, follow_back=1)
    follows, _, records = state(run)
    simulated = {pair: details for pair, details in follows.items() if "since" in details}
    assert FOLLOWS.keys() <= follows.keys()
    assert all(each["date"] == START + each["since"] * LENGTH for each in simulated.values())
    assert all(pair[::-1] in follows for pair in simulated)
    taken = [pair for pair in simulated if simulated[pair].get("recommended")]
    assert sum(r["anyway"] for r in records) == len(FOLLOWS.keys() & set(taken)) > 0

    import pandas as pd

    events = pd.read_csv(run.export(tmp_path / "e.csv", events=True)[0])
    for offer in events[events.event == "offer"].itertuples():
        now = START + (offer.tick - 1) * LENGTH
        dates = [each["date"] for pair, each in follows.items() if pair[1] == offer.target]
        assert offer.score == sum(now - 2 * LENGTH < date <= now for date in dates)
        assert any(FOLLOWS[pair] == offer.tick for pair in FOLLOWS if pair[0] == offer.user)

    unreturned = state(replay(db, "b", "trending", ticks=8, follow_back=0))[0]
    assert all(each.get("recommended") for each in unreturned.values() if "since" in each)


def another_future(tick):
    """The same up to that tick, in which the same users are active, and unlike in all else."""
    other = nx.DiGraph()
    movers = [pair for pair in FOLLOWS if FOLLOWS[pair] == tick]
    kept = [pair for pair in FOLLOWS if FOLLOWS[pair] < tick] + movers
    other.add_nodes_from((f"x{n}", {"party": "b", "age": 1, "secret": n}) for n in range(200))
    users = [user for user in USERS if USERS[user] <= tick]
    other.add_nodes_from((user, HISTORY.nodes[user]) for user in reversed(users))
    other.add_edges_from((*pair, HISTORY.edges[pair]) for pair in reversed(kept))
    other.add_edges_from((f"x{n}", users[n % 3], {"date": START + 900 * DAY}) for n in range(200))
    return other


def test_no_recommender_can_see_the_future(db, cypher):
    def seen_in(history, name):
        seen = []

        def spy(graph, users):
            names = [name for name in dir(graph) if name[0] != "_"]
            facts = {name: copy.deepcopy(getattr(graph, name)) for name in names}
            facts |= {name: facts[name].toarray() for name in ("follows", "offered", "declined")}
            seen.append(facts | {"users": users})
            return graph.follows[users] @ graph.follows

        return seen, replay(db, name, spy, history, ticks=3)

    (ours, first), (theirs, second) = seen_in(HISTORY, "a"), seen_in(another_future(3), "b")
    np.testing.assert_equal(ours, theirs)
    assert {facts["tick"] for facts in ours} == {1, 2, 3}
    assert all(facts["dates"].max() <= facts["now"] for facts in ours)
    assert all(facts["properties"]["joined"].max() <= facts["now"] for facts in ours)
    assert state(first)[:2] == state(second)[:2]

    # Every offer's score is all that a query could make of the graph and of its parameters.
    nosy = """// form: graph
        MATCH (one:User {run: $run}) OPTIONAL MATCH (one)-[follow]->()
        WITH count(*) + sum(size(keys(one))) + sum(one.index * one.age) + max(follow.date) % 1009
           + $size + size(keys($group_sizes)) + size($follower_counts) + ($now - $lately) AS known,
           max(follow.date) <= $now AND max(one.joined) <= $now AS is_past
        MATCH (user:User {run: $run}), (candidate:User {run: $run}) WHERE is_past
        RETURN user, candidate, known AS score"""
    runs = [replay(db, n, nosy, h, ticks=3) for n, h in (("c", HISTORY), ("d", another_future(3)))]
    assert column(runs[0], "offered", 1).all()
    assert runs[0].recommend() == runs[1].recommend()
    assert state(runs[0])[:2] == state(runs[1])[:2]
    assert not cypher("MATCH (user:User) WHERE user.id STARTS WITH 'x' RETURN user")


def test_edits_by_hand_are_honoured(db, cypher):
    run = replay(db, ticks=1)
    early = max(USERS, key=USERS.get)
    pair = next(
        p for p in FOLLOWS if FOLLOWS[p] == 5 and max(map(USERS.get, p)) < 0 and "u0" not in p
    )
    cypher("MATCH (user:User {id: 'u0'}) DETACH DELETE user")
    cypher("CREATE (:User {run: 'a', id: $id, mine: true})", id=early)
    cypher("MATCH (a:User {id: $p[0]}), (b:User {id: $p[1]}) CREATE (a)-[:FOLLOWS]->(b)", p=pair)
    run.tick(7)
    follows, users, _ = state(run)
    assert follows.keys() == {each for each in FOLLOWS if "u0" not in each}
    assert (follows[pair], users[early]["mine"]) == ({}, True)
    assert users.keys() == USERS.keys() - {"u0"}
    cypher("MATCH (tick:WeaktiesTick {tick: 0}) REMOVE tick.timeline_dates")
    with pytest.raises(WeaktiesError, match="timeline of run 'a'"):
        run.tick()


def test_in_a_rollout_newcomers_get_a_cohort_and_nobody_changes_theirs(db):
    run, cohorts = replay(db, recommender="popular"), {}
    for tick in range(8):
        run.tick(policy=Policy(recommender="trending"), rollout=0.5) if not tick else run.tick()
        now = {user: details["cohort"] for user, details in state(run)[1].items()}
        assert cohorts.items() <= now.items()
        assert run.history()[-1]["cohorts.treated"] == list(now.values()).count("treated")
        cohorts = now
    assert {cohorts[user] for user in USERS if USERS[user] > 0} == {"treated", "control"}
    model = Platform(replay=START, tick_length="5d")
    options = {"model": model, "rollout": 0.5, "replicates": 2, "by": "age"}
    found = db.compare(read(HISTORY), ["trending", "trending"], **options)
    assert found["summary"][2]["rollout"]["follows_made"]["error"] == pytest.approx(0)
    assert sum(each["users"] for each in found["summary"][1]["by"].values()) == len(USERS)


def test_a_recommender_can_treat_newcomers_differently(db, cypher):
    assert WELCOME.read_text() in (ROOT / "docs" / "replay.md").read_text()
    model = Platform(replay=START, tick_length="5d")
    found = db.compare(read(HISTORY), ["friends-of-friends", WELCOME], model=model, replicates=2)
    assert [cell["measures"]["newcomer_reach"]["mean"] for cell in found["summary"]] == [0, 0, 1]
    assert "serves no newcomer on arrival" in found["verdict"]
    assert "newcomers served at once" in reports.of_comparison(found).text()

    run = replay(db, recommender=WELCOME, ticks=8)
    assert run.evaluate()[0]["offered"]
    shown = [user["joined"] for user, _ in cypher(run.browse("newcomers")["cypher"])]
    assert shown[0] == START + (max(USERS.values()) - 1) * LENGTH
    with pytest.raises(WeaktiesError, match=r"needs the parameter \$now.*--replay"):
        db.create("b", Platform(), read(HISTORY), policy=Policy(recommender=WELCOME))
    own = Policy(recommender=WELCOME, params={"now": 0})
    assert db.create("b", Platform(), read(HISTORY), policy=own).recommend()


def test_a_sweep_gives_its_dates_and_the_same_whether_its_runs_are_kept(db):
    given = {"vary": {"replay": [START, "10%"]}, "replicates": 1, "seed": 1, "ticks": 3}
    found, kept = (db.sweep(Platform(), read(HISTORY), **given, keep=k) for k in (None, "k"))
    assert [cell | {"engine": "neo4j"} for cell in found["summary"]] == kept["summary"]
    assert db.open("k-1-1").history()[-1]["date"] == START + 6 * DAY
    assert "replayed from 2024-03-01 to 2024-03-07 and from" in reports.of_sweep(found).text()


def test_outside_a_replay_trending_counts_the_last_two_ticks(db):
    run = db.create("a", Platform(0.5, 0.5), read(HISTORY), seed=1, ticks=4)
    late = [pair[1] for pair, details in state(run)[0].items() if details.get("since", 0) >= 3]
    rows = run.recommend(policy=Policy(recommender="trending"))
    assert [row["score"] for row in rows] == [late.count(row["candidate"]) for row in rows] != []
