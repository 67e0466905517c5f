"""An app's query, unchanged, gives each user what it gives in the app's own database."""

import pytest

from emulator import Platform, Policy
from tests.support.app import APP, QUERIES, offered, shown

SOME = range(0, 200, 9)
FRIENDS = "-[:KNOWS]-"
ME = "MATCH (me:Person {id: $id})"
TWO_HOPS = f"{ME}-[:FOLLOWS]->(via:Person)-[:FOLLOWS]->(other:Person)"


def run_of(db, name, recommender, follows="FOLLOWS", **options):
    options = {"undirected": follows == "KNOWS", "group": "city"} | options
    policy = Policy(recommender=recommender)
    graph = f"neo4j:Person:{follows}"
    return db.create(name, Platform(), graph, policy=policy, seed=1, options=options)


@pytest.mark.parametrize(
    "path",
    [
        pytest.param(p, marks=() if p.name[:2] in ("07", "10") else pytest.mark.long)
        for p in QUERIES
    ],
    ids=lambda path: path.stem,
)
def test_each_user_gets_the_apps_own_list_and_again_in_a_fork(db, cypher, app, path):
    text = path.read_text()
    is_friendship = "KNOWS" in text
    expected = shown(cypher, text.rstrip(";\n"), FRIENDS if is_friendship else "-[:FOLLOWS]->")
    run = run_of(db, "a", path, "KNOWS" if is_friendship else "FOLLOWS")
    assert sum(map(len, expected.values())) > 700
    found = offered(run, path)
    assert offered(run.fork("b"), path) == found
    if "ORDER BY" not in text:
        found, expected = ({k: sorted(v) for k, v in each.items()} for each in (found, expected))
    assert found == expected


def wrong_ones(cypher, run, name, follows):
    """Name the queries of a file that give other lists than they do in the app."""
    texts = [each.strip() for each in (APP / name).read_text().split(";")[:-1]]
    queries = {text.partition("\n")[0]: text for text in texts}
    expected = {name: shown(cypher, text, follows, SOME) for name, text in queries.items()}
    assert [name for name, lists in expected.items() if not any(lists.values())] == []
    return [name for name, text in queries.items() if offered(run, text, SOME) != expected[name]]


@pytest.mark.long
def test_the_ways_in_which_people_write(db, cypher, larger_app):
    everything = " UNION ".join(
        f"{ME}-[r]->(o:{label}) RETURN o AS x, r.since" for label in ("Person:Verified", "Topic")
    )
    run = run_of(db, "a", everything.replace("(o:Topic)", "(:Topic)--(o:Person)"))
    run.fork("beside it")
    assert wrong_ones(cypher, run, "habits.cypher", "-[:FOLLOWS]->") == []


def test_a_friendship_counts_once(db, cypher, app):
    run = run_of(db, "a", "arm", "KNOWS", links=["FOLLOWS", "MEMBER_OF"])
    assert wrong_ones(cypher, run, "friendships.cypher", FRIENDS) == []


def test_ties_fall_in_the_seeded_order_before_a_limit_cuts_them(db, app):
    run = run_of(db, "a", "arm")
    usual = offered(run, "friends-of-friends", top=4)
    known = "WHERE other <> me AND NOT (me)-[:FOLLOWS]->(other)"
    for ending in (
        "RETURN other.handle, count(*) AS n ORDER BY n DESC LIMIT 4",
        "WITH other, count(*) AS n ORDER BY n DESC LIMIT $k RETURN other.city",
    ):
        assert offered(run, f"{TWO_HOPS} {known} {ending}", top=4) == usual
    unranked = "MATCH (user)-[:FOLLOWS*2]->(candidate) RETURN DISTINCT candidate, 1 AS score"
    assert offered(run, APP / "02-unranked.cypher", top=4) == offered(run, unranked, top=4)


def test_the_score_is_one_over_the_rank_unless_a_header_names_it(db, app):
    text = (APP / "01-columns.cypher").read_text()
    run = run_of(db, "a", text)
    assert [row["score"] for row in run.recommend(["1003"])] == pytest.approx([1, 1 / 2, 1 / 3])
    scored = f"// score: mutuals\n{text}"
    for policy in ({"cross_boost": 4}, {"sample": True, "top": None}):
        found, usual = (
            run.recommend(policy=Policy(recommender=each, **policy))
            for each in (scored, "friends-of-friends")
        )
        assert found == usual


def test_a_page_is_as_long_as_the_policy_needs(db, cypher, app):
    text = f"{TWO_HOPS} RETURN other.id, count(*) AS n ORDER BY n DESC, other.id LIMIT $limit"
    run = run_of(db, "a", text)
    expected = shown(cypher, text, people=SOME)
    assert offered(run, text, SOME, top=3) == {user: own[:3] for user, own in expected.items()}
    assert offered(run, text, SOME, params={"limit": 2}) == shown(
        cypher, text, people=SOME, limit=2
    )
    with_quota = offered(run, text, SOME, top=2, cross_quota=2)
    for user, own in expected.items():
        assert with_quota[user] == [each for each in own if int(each) % 3 != int(user) % 3][:2]


def test_the_app_never_takes_our_copies_for_its_own(db, cypher, app):
    counts = "RETURN COUNT { (:Person) }, COUNT { (:Club) }, COUNT { (:Person)--() }"
    before = cypher(counts)
    first = db.read_graph("neo4j:Person:FOLLOWS", links=["MEMBER_OF", "BLOCKED"], group="city")
    db.create("a", Platform(), first, ticks=2).fork("b")
    assert cypher(counts) == before
    again = db.read_graph("neo4j:Person:FOLLOWS", links=["MEMBER_OF", "BLOCKED"], group="city")
    assert again.checksum() == first.checksum()


def test_a_comparison_takes_the_file_as_it_is(cli, db, app):
    line = [
        "compare",
        "neo4j:Person:KNOWS",
        APP / "10-strength.cypher",
        APP / "07-shared-clubs.cypher",
    ]
    flags = "--undirected --group city --mutual --replicates 2 --ticks 3 --seed 1 --format json"
    text = (APP / "07-shared-clubs.cypher").read_text().replace("FOLLOWS]->", "KNOWS]-")
    said = cli(*line[:-1], text, *flags.split())
    assert "`me` ($id) is each user in turn; `other` is offered" in " ".join(said.err.split())
    assert "Brought: the links" in said.err
    assert all(
        cell["measures"]["taken_per_user"]["mean"] > 0.1 for cell in said.json["summary"][1:]
    )
    assert said.json["warnings"] == []
