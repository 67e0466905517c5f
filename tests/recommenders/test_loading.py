import numpy as np
import pytest

from emulator import Policy, SettingError, WeaktiesError
from emulator.models.arrays import pack
from emulator.queries import query_names
from emulator.recommenders.cypher.file import CypherFile
from emulator.recommenders.cypher.usual_form import returns_each_candidate_once, unconfined_match
from emulator.recommenders.loading import built_in_names, load
from emulator.recommenders.ranking import rounded, tie_order
from emulator.recommenders.resolved_policy import ResolvedPolicy


def test_every_built_in_gives_its_formula_and_source():
    assert len(built_in_names()) == 18
    for name in set(built_in_names()) - {"none"}:
        text = load(name).text
        assert "score = " in text, name
        assert "Source: " in text, name


def test_parameters_are_found_in_code_only():
    text = "// $a\n/* $b */ RETURN '$c', \"it\\\"s $d\", $e, $`f g`, 'http://x' + $h; // $i;"
    recommender = CypherFile(text)
    assert recommender.parameters == {"e", "f g", "h"}
    assert recommender.body.endswith("$h")


@pytest.mark.parametrize(
    ("written", "value"),
    [
        ("50", 50),
        ("0.5 // half", 0.5),
        ('"a // b"', "a // b"),
        ("'left'", "left"),
        ("left", "left"),
        ("[1, 2]", [1, 2]),
    ],
)
def test_defaults(written, value):
    assert CypherFile(f"// param x = {written}\nRETURN $x").defaults == {"x": value}


@pytest.mark.parametrize(
    ("text", "once"),
    [
        ("MATCH (a) RETURN candidate, count(*) AS score", True),
        ("WITH candidate, count(*) AS n RETURN candidate, n * 2 AS score", True),
        ("MATCH (a) RETURN candidate, 1 AS score", False),
        ("RETURN candidate, m, count(*) AS score", False),
        ("RETURN candidate, count(*) AS score, m", False),
        ("RETURN candidate, 1 AS score UNION ALL RETURN candidate, count(*) AS score", False),
        ("WITH candidate, count(*) AS n UNWIND [1, 2] AS x RETURN candidate, n AS score", False),
        (
            "CALL () { WITH candidate, count(*) AS n RETURN candidate, n } MATCH (b) RETURN "
            "candidate, n AS score",
            False,
        ),
    ],
)
def test_summing_is_skipped_only_where_it_is_plainly_needless(text, once):
    assert returns_each_candidate_once(CypherFile(text).query) == once


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("MATCH (candidate:User) RETURN candidate, 1 AS score", 1),
        ("MATCH (user)-->(m)\nmatch (candidate) WHERE candidate.group = m.group RETURN 1", 2),
        ("MATCH (user)-->(m), (candidate:User)<--() RETURN 1", 1),
        ("// form: graph\nMATCH (a {run: $run})\nMATCH (user:User) RETURN 1", 3),
        ("MATCH (candidate:User {run: $run}) RETURN 1", None),
        (
            "MATCH (c:User) WHERE c.id STARTS WITH 'a' AND c.run = user.run",
            None,
        ),
        ("MATCH (m)-->(candidate:User), (user)-->(m) RETURN 1", None),
        *((load(name).text, None) for name in query_names("recommenders")),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_match_that_reads_every_run_is_found(text, line):
    file = CypherFile(text)
    match = unconfined_match(file.query, file.whole_graph)
    assert (match and file.line_of(match.at)) == line


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("// nothing yet\n", "holds no query"),
        ("RETURN 1;\nRETURN 2", "second statement after line 1"),
        ("// form: graph\nMATCH (user) RETURN user // $run", r"never uses \$run"),
        ("// form: whole\nRETURN 1", "unknown form"),
        ("// param seed = 1\nRETURN $seed", "which is ours"),
        ("RETURN user AS candidate, $weight AS score", r"needs the parameter \$weight"),
    ],
)
def test_faults_that_need_no_server(write, text, words):
    with pytest.raises(WeaktiesError, match=words):
        ResolvedPolicy.usual("arm", 3).under(Policy(recommender=write("mine.cypher", text)))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"top": 3, "sample": True}, "exclude each other"),
        ({"cross_quota": 4}, "more than top 3"),
        ({"cross_quota": 1, "sample": True}, "needs --top"),
        ({"params": {"run": "other"}}, "set by weakties"),
        ({"recommender": "pagerank", "params": {"fanot": 5}}, "Did you mean 'fanout'"),
        ({"recommender": "pagerank", "params": {"w": 5}}, "It takes 'damping', 'fanout'"),
        ({"recommender": "pagerank", "params": {"fanout": "many"}}, "whole number"),
        ({"recommender": "jacard"}, "Did you mean 'jaccard'"),
    ],
)
def test_bad_policies(options, words):
    with pytest.raises(SettingError, match=words):
        ResolvedPolicy.usual("arm", 3).under(Policy(**options))


def test_rounding_hides_the_order_of_summation_and_nothing_more():
    assert len(set(rounded(np.array([0.1 + 0.2 + 0.3, 0.3 + 0.2 + 0.1])))) == 1
    assert len(set(rounded(np.array([1e-30, 1.00000000001e-30, 5e20, 5.00000000001e20])))) == 4


def test_ties_favour_no_index():
    pairs = pack(np.repeat(np.arange(2000), 10), np.tile(np.arange(10), 2000))
    winners = [tie_order(pairs, seed).reshape(-1, 10).argmin(axis=1) for seed in (1, 77, 123456789)]
    assert np.bincount(np.concatenate(winners)) / 6000 == pytest.approx([0.1] * 10, abs=0.015)
