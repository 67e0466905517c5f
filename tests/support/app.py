"""A made-up app's own database, and what its queries show each user there."""

import pytest

from emulator import Policy
from tests.support.shared import ROOT

APP = ROOT / "tests" / "cases" / "app"
QUERIES = sorted(APP.glob("[0-9]*.cypher"))
PEOPLE = range(200)
_MORE = """
MATCH (p:Person)
SET p.index = (p.id * 7) % 200, p.group = p.id % 4,
    p.seen = date('2024-01-01') + duration({days: p.id % 90})
FOREACH (_ IN CASE WHEN p.id % 5 = 0 THEN [1] ELSE [] END | SET p:Verified);
MATCH (:Person)-[f:FOLLOWS]->(b) SET f.since = 2000 + b.id % 20;
UNWIND range(0, 4) AS i CREATE (:Topic {id: i, name: 'topic' + i});
MATCH (c:Club), (t:Topic) WHERE toInteger(substring(c.name, 4)) % 5 = t.id CREATE (c)-[:ABOUT]->(t);
MATCH (p:Person), (t:Topic) WHERE (p.id + t.id) % 23 = 0 CREATE (p)-[:FOLLOWS]->(t);
MATCH (p:Person), (c:Club) WHERE c.name = 'club' + (p.id % 40) CREATE (c)-[:RUN_BY]->(p)
"""


def _filled(cypher, more):
    for statement in f"{(APP / 'graph.cypher').read_text()};{more}".split(";"):
        if statement.strip():
            cypher(statement)
    yield
    cypher("MATCH (n:Person|Club|Topic) DETACH DELETE n")


@pytest.fixture
def app(nothing_is_left_behind, cypher):
    """The app's graph, on the server that the runs are stored on."""
    yield from _filled(cypher, "")


@pytest.fixture
def larger_app(nothing_is_left_behind, cypher):
    """The same, with more labels, types and properties, some of which have our names."""
    yield from _filled(cypher, _MORE)


def _id_of(value):
    if hasattr(value, "get"):
        return _id_of(value.get("id") or value.get("handle"))
    return 1000 + int(value[1:]) if isinstance(value, str) else value


def shown(cypher, text, follows="-[:FOLLOWS]->", people=PEOPLE, **parameters):
    """Run an app's query untouched for each user. Leave out the user, and those it follows."""
    known = dict(cypher(f"MATCH (a:Person) RETURN a.id, [(a){follows}(b:Person) | b.id]"))
    lists = {}
    for number in people:
        user, handle = 1000 + number, f"p{number}"
        given = dict.fromkeys(("id", "personId", "viewer_id"), user) | {"handle": handle}
        given |= dict.fromkeys(("limit", "pageSize", "n"), 999) | {"offset": 0}
        rows = cypher(text.replace("'p12'", repr(handle)), **given | parameters)
        firsts = [row[0] for row in rows]
        listed = firsts[0] if firsts and isinstance(firsts[0], list) else firsts
        others = dict.fromkeys(_id_of(each) for each in listed if each is not None)
        lists[str(user)] = [str(each) for each in others if each not in (user, *known[user])]
    return lists


def offered(run, recommender, people=PEOPLE, **policy):
    """What weakties offers each of them, in order."""
    users = [str(1000 + number) for number in people]
    lists = {user: [] for user in users}
    for row in run.recommend(
        users, policy=Policy(recommender=recommender, **{"top": 200} | policy)
    ):
        lists[row["user"]].append(row["candidate"])
    return lists
