"""What an app's query is taken to mean, and what is asked where that is in doubt."""

import pytest

from emulator import Platform, Policy, WeaktiesError, list_recommenders
from emulator.recommenders.resolved_policy import ResolvedPolicy
from tests.support.shared import needs_neo4j

TWO_HOPS = "MATCH (me:Person {id: $id})-[:FOLLOWS]->(via)-[:FOLLOWS]->(other)"
FIXED = "MATCH (me:User {run: $run, id: $id})-[:FOLLOWS*2]->(c) RETURN c AS candidate, 1 AS score"


def understood(text):
    (found,) = list_recommenders(f"{text}\n")
    return " ".join(line[3:] for line in (found["runs_as"] or "").splitlines()[:3])


def resolved(text, **policy):
    return ResolvedPolicy.usual("arm", 3).under(Policy(recommender=text, **policy))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"{TWO_HOPS} RETURN me.name, other.name", "`me` ($id) is each user in turn; `other` is"),
        (f"// candidate: via\n{TWO_HOPS} RETURN other, via", "`via` is offered"),
        (f"{TWO_HOPS}-[:IN]->(c:City {{name: 'Rome'}}) RETURN c.name, other", "`other` is offered"),
        (
            "MATCH (t:Tag {name: $tag})<-[:LIKES]-(o:Person)--(a:Person {name: 'Al'}) RETURN o",
            "`a` ('Al')",
        ),
        ("MATCH (a)-[:KNOWS*2]-(b) WHERE id(a) = {me} RETURN b LIMIT {n}", "`a` ($me)"),
        ("// user: a\nMATCH (a:Person)-[:KNOWS*2]-(b) RETURN b", "`a` is each user"),
        ("MATCH (user:Person {id: 7})-->(x) RETURN x", "`user` (7)"),
        (FIXED, "`me` ($id)"),
    ],
)
def test_what_is_understood(text, words):
    assert words in understood(text)


@pytest.mark.parametrize(
    "text",
    [
        FIXED.replace("$id", "'5'"),
        f"// param id = 5\n{FIXED}",
        "MATCH (user)-->(candidate {city: $city}) RETURN candidate, 1 AS score",
        "MATCH (user)-->({name: 'Al'})-->(candidate) RETURN candidate, count(*)",
    ],
)
def test_a_file_in_the_usual_form_keeps_its_meaning(text):
    assert understood(text) == ""


def test_a_number_stands_for_the_key_only_beside_it():
    text = "MATCH (a:P {id: 1})-->(b) WHERE b.id <> 1 AND b.age > 1 RETURN b LIMIT 1\n"
    running = list_recommenders(text)[0]["runs_as"]
    assert "b.id <> user.id AND b.age > 1" in running
    assert "LIMIT 1\n" in running


@pytest.mark.parametrize(
    ("text", "policy", "words"),
    [
        ("MATCH (a:P {id: $a})--(x)--(b:P {id: $b}) RETURN x", {}, "`a` ($a) or `b` ($b)"),
        (f"{TWO_HOPS} RETURN {{a: other.id, b: via.id}}", {}, "// candidate: NAME"),
        (f"{TWO_HOPS} RETURN count(other)", {}, "returns no other user"),
        (f"// user: you\n{TWO_HOPS} RETURN other", {}, "no node of that name"),
        (f"{TWO_HOPS} RETURN other", {"cross_boost": 2}, "// score: COLUMN"),
        (f"{TWO_HOPS} RETURN other", {"sample": True}, "--sample needs a score"),
        (f"{TWO_HOPS} RETURN other", {"params": {"id": 4}}, "from each user in turn"),
        (f"{TWO_HOPS} WHERE other.age > $age RETURN other", {}, "--param age=VALUE"),
        (f"// form: app\n{TWO_HOPS}((a)-->(b))+ RETURN other", {}, "line 2, column 66"),
    ],
)
def test_a_doubt_is_asked_about(text, policy, words):
    with pytest.raises(WeaktiesError) as refusal:
        resolved(text, **policy)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        "MATCH (me {id: $userId})((a)-->(b))+(c) RETURN c.name",
        "MATCH (me)-->(c) WHERE me.id IN [$userId] RETURN c AS candidate, 1 AS score",
        "MATCH (user)-->(m {id: $userId})-->(candidate) RETURN candidate, 1 AS score",
    ],
)
def test_no_message_advises_a_fixed_user(text):
    with pytest.raises(WeaktiesError, match="userId") as refusal:
        resolved(text)
    assert "userId=" not in str(refusal.value)


@needs_neo4j
def test_on_a_file_it_is_the_built_in_one_with_other_words(db):
    text = "MATCH (a:P {login: $who})-[:KNOWS]-()-[:KNOWS]-(b) WHERE b.login <> $who "
    text += "AND size((b)-[:KNOWS]-()) > 0 RETURN b.login, count(*) AS n ORDER BY n DESC"
    found = db.compare(
        "example:karate", [text, "friends-of-friends"], replicates=1, ticks=4, seed=1
    )
    assert found["runs"][1]["record"] == found["runs"][2]["record"]


@needs_neo4j
@pytest.mark.parametrize(
    ("text", "words"),
    [
        (
            f"{TWO_HOPS}\nWHERE other.id <> $id AND\n  nobody.age > 1 RETURN other",
            "line 3, column 3",
        ),
        (f"{TWO_HOPS}\nRETURN other ORDER BY sizes(other.id)", "line 2, column 23"),
        (f"{TWO_HOPS}-[:IN]->() RETURN other", "--links IN:Label=FILE"),
        ("MATCH (a:P {id: $id})-[:X]->()-[:Y]->(b) RETURN b", "// follows: TYPE"),
        (f"{TWO_HOPS} RETURN other ORDER BY apoc.load.json('x')", "apoc.load.json"),
    ],
)
def test_a_fault_is_shown_in_the_users_own_terms(db, text, words):
    with pytest.raises(WeaktiesError) as refusal:
        db.create("a", Platform(), "example:karate", policy=Policy(recommender=text))
    assert words in str(refusal.value)


@needs_neo4j
@pytest.mark.parametrize(
    ("text", "params", "words"),
    [
        (FIXED, {"id": "0"}, "never reads `user`"),
        (f"{TWO_HOPS} RETURN other.photo ORDER BY other.age", None, "has the property 'age'"),
        (
            "MATCH (user)-[f]->()-->(candidate) RETURN candidate, f.weight AS score",
            None,
            "--links FOLLOWS",
        ),
        ("MATCH (user)-[:IN]->(candidate) RETURN candidate, 1 AS score", None, "no IN links"),
    ],
)
def test_a_slip_gets_one_warning(db, text, params, words):
    policy = Policy(params=params)
    found = db.compare("example:karate", [text], policy=policy, replicates=1, ticks=1)
    assert [words in each for each in found["warnings"] if "query-" in each] == [True]
