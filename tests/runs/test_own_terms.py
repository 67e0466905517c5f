"""--taste-by in stored runs and studies."""

import networkx as nx
import pytest

from emulator import Platform, Policy, WeaktiesError, read_graph
from tests.support.runs import state
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j

IN_PYTHON = """
def terms(graph, users, candidates):
    team = graph.properties["team"]
    return {"mate": team[users] == team[candidates], "seen": graph.offered[users, candidates]}
"""


@pytest.fixture
def club(tmp_path):
    graph = nx.karate_club_graph()
    for user in graph:
        graph.nodes[user].update(team=f"t{user // 6}", age=20 + user % 7, name=f"n{user}", all="x")
        graph.nodes[user]["group"] = graph.nodes[user].pop("club")
    del graph.nodes[3]["team"]
    nx.write_graphml(graph, tmp_path / "club.graphml")
    return tmp_path / "club.graphml"


def test_a_run_in_parts_a_fork_and_a_study_agree(db, club, write):
    model = Platform(0.8, 0.8, behaviour="fitted", taste_by=["Age", write("mine.py", IN_PYTHON)])
    whole = db.create("whole", model, club, seed=1, ticks=6)
    assert whole.settings["taste"]["own_terms"] == {"age": "gap", "mate": "code", "seen": "code"}
    db.create("parts", model, club, seed=1, ticks=2)
    study = db.sweep(model, club, vary={}, seed=1, ticks=6, replicates=1)
    assert study["runs"][0]["record"] == whole.report()["ticks"][-1]
    write("mine.py", "raise SystemExit")  # The run has its own copy.
    fork = db.open("parts").fork("fork")
    fork.tick(4)
    assert state(fork) == state(whole)
    fork.tick(2, policy=Policy(recommender="popular"), rollout=0.5)
    assert fork.history()[-1]["offered_by_cohort.treated"] > 0


def test_answers_finds_and_drops_all_go_by_the_term_as_it_stands(db, club, cypher):
    weights = {"followers": 0, "paths": 0, "follows_back": 0, "same_group": 0, "team": 20}
    model = Platform(1, 1, behaviour="fitted", taste={"weights": weights, "typical": 10})
    run = db.create("a", model, club, policy=Policy(recommender="random"), seed=1)
    cypher("MATCH (u:User) SET u.team = toString(u.index % 2)")
    start = run.to_networkx()
    run.tick()
    end = run.to_networkx()
    new = end.edges - start.edges
    assert len(new) > 40
    assert all((int(a) - int(b)) % 2 == 0 for a, b in new)
    for user, dropped in start.edges - end.edges:
        is_mate = (int(user) - int(dropped)) % 2 == 0
        assert not is_mate or all((int(user) - int(other)) % 2 == 0 for other in end[user])


def test_a_saved_taste_brings_its_columns_and_never_runs_a_file_unasked(cli, db, club, write):
    write("mine.py", IN_PYTHON)
    cli("fit", club, "--taste-by", "team", "-o", "columns.json")
    cli("fit", club, "--taste-by", "mine.py", "-o", "code.json")
    run = ["run", "platform", club, "--seed", 1, "--ticks", 3, "--name"]
    assert (
        cli(*run, "a", "--taste", "columns.json").code
        == cli(*run, "b", "--taste-by", "team").code
        == 0
    )
    assert state(db.open("a")) == state(db.open("b"))
    cli(*run, "c", "--taste", "code.json").refused("'mate' comes from Python", "--taste-by")
    cli(*run, "c", "--taste", "columns.json", "--taste-by", "age").refused("no weight for 'age'")
    cli(*run[:2], "example:karate", "--taste", "columns.json").refused("no property 'team'")
    assert cli(*run, "c", "--taste", "code.json", "--taste-by", "mine.py").code == 0
    assert "--taste-by mine.py" in cli("report", "c", "--format", "html").out


def test_a_strangers_terms_are_not_run_unasked(cli, club, write, cypher, tmp_path):
    write("mine.py", IN_PYTHON)
    cli("run", "platform", club, "--name", "a", "--taste-by", "mine.py", "--ticks", 1)
    cypher(
        "MATCH (r:WeaktiesRun) SET r.settings = replace(r.settings, 'def terms', $code)",
        code="open('ran', 'w')\\ndef terms",
    )
    cli("tick", "a").refused(
        "Terms mine.py is Python that came from", "recommenders run:a", "--trust"
    )
    assert "open('ran'" in cli("recommenders", "run:a").out
    assert not (tmp_path / "ran").exists()
    assert cli("tick", "a", "--trust").code == 0
    assert (tmp_path / "ran").exists()


def test_a_function_serves_the_run_that_was_given_it(db, club):
    def mate(graph, users, candidates):
        return {"mate": users // 6 == candidates // 6}

    model = Platform(behaviour="fitted", taste_by=mate)
    db.create("a", model, read_graph(club), ticks=1).fork("b").tick()
    assert db.compare(club, ["arm"], model=model, replicates=2)["taste"]["weights"]["mate"] > 0
    with pytest.raises(WeaktiesError, match="Terms mate is a Python function"):
        db.open("a").tick()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ("teem", "no property 'teem' for --taste-by. Did you mean 'team'?"),
        ("all", "'all' cannot be a term of the taste: it is constant"),
        ("name", "'name' cannot be a term of the taste: it is different for everyone"),
        ("group", "'group' holds the groups"),
        ("{'x': users / 0}", "gave 'x' a value that is not finite"),
        ("{'x': users * 1e9}", "gave 'x' a value that is too large"),
        ("{'x': users[:1]}", "returned 'x' in the shape (1,)"),
        ("{'x': graph.ids[users] + 'a'}", "with 'x', failed: ValueError"),
        ("{'paths': users}", "has a term 'paths' already"),
        ("users", "returned no terms"),
        ("{'x': __import__('time').sleep(9)}", "did not finish within the time limit"),
    ],
)
@pytest.mark.one_folder
def test_what_cannot_be_a_term_is_refused_by_name(cli, club, write, given, words):
    if not given.isalpha() or given == "users":
        given = write("mine.py", f"def terms(graph, users, candidates):\n    return {given}").name
    said = cli("compare", club, "arm", "--taste-by", given, "--time-limit", 2)
    said.refused(words, code=said.code or 1)
