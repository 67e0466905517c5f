"""A study compiles what it can, says so, and leaves the rest to Neo4j."""

import pytest

from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j

TWO_HOPS = "MATCH (user)-[:FOLLOWS]->(m)-[:FOLLOWS]->(candidate)"
SMALL = ("example:karate", "mine.cypher", "--seed", "1", "--replicates", "2", "--ticks", "3")


def compared(cli, *flags):
    said = cli("compare", *SMALL, "--format", "json", *flags)
    assert said.code == 0, said.err
    return said.json["summary"][1], said.err


@pytest.mark.parametrize(
    ("score", "engine", "words"),
    [
        ("count(*)", "compiled", "mine.cypher is compiled"),
        ("avg(m.index)", "neo4j", "mine.cypher runs in Neo4j, because of avg() at line 2."),
        ("count(DISTINCT m.id + 'x')", "neo4j", "because of a value that is an error, or that"),
    ],
)
def test_it_says_which_engine_and_why(cli, write, score, engine, words):
    write("mine.cypher", f"{TWO_HOPS}\nRETURN candidate, {score} AS score")
    cell, said = compared(cli)
    assert cell["engine"] == engine
    assert said.count(words) == 1
    assert cell["measures"] == compared(cli, "--engine", "cypher")[0]["measures"]


@pytest.mark.parametrize("workers", ["1", pytest.param("2", marks=pytest.mark.long)])
def test_a_run_that_meets_such_a_value_late_is_played_again_in_neo4j(
    cli, write, monkeypatch, workers
):
    monkeypatch.setenv("WEAKTIES_WORKERS", workers)
    score = "CASE WHEN $tick < 2 THEN 1 ELSE size(m.id + 'x') END"
    write("mine.cypher", f"{TWO_HOPS} RETURN candidate, {score} AS score")
    runs = ("--replicates", "2" if workers == "1" else "40")
    truth = compared(cli, *runs, "--engine", "cypher")[0]
    assert compared(cli, *runs)[0]["measures"] == truth["measures"]


@pytest.mark.parametrize(
    ("ending", "words"),
    [
        ("RETURN candidate, count(*) + m.index AS score", "Syntax error in mine.cypher"),
        ("RETURN candidate, 5 / (m.index - m.index) AS score", "/ by zero"),
        ("RETURN candidate, 9223372036854775807 + m.index AS score", "overflow"),
        ("RETURN candidate, m.id AS score", "`score` is string"),
        ("RETURN candidate, 1 AS score LIMIT $size - 99", "LIMIT"),
    ],
)
def test_what_neo4j_refuses_is_refused(cli, write, ending, words):
    write("mine.cypher", f"{TWO_HOPS} {ending}")
    said = cli("compare", *SMALL)
    assert said.code != 0
    assert words in said.err
