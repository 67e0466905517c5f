"""A large graph is imported once for a whole study, and each run finds it as it began."""

import pytest

from emulator import Platform, WeaktiesError, read_graph
from emulator.runs.working_copy import WorkingCopies
from emulator.store import scratch
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j

# Every property of a follow bears on its scores.
FUSSY = """MATCH (user)-[f:FOLLOWS]->()-[g:FOLLOWS]->(candidate)
RETURN candidate, sum(coalesce(f.date, 0.1) + 7 * coalesce(g.since, 0)
  + CASE WHEN g.recommended THEN 20 ELSE 0 END
  + CASE WHEN f.simulated THEN 9 ELSE 0 END) AS score"""


@pytest.fixture
def imports(monkeypatch):
    """Call it, and every graph counts as large. It gives a list with an entry for each import."""

    def count():
        loaded, load = [], scratch.load
        monkeypatch.setattr(scratch, "_MOST_UNCOMMITTED", 0)
        monkeypatch.setattr(scratch, "load", lambda *given: loaded.append(1) or load(*given))
        monkeypatch.setattr("emulator.studies.executors.local._FOLLOWS_FOR_ONE_AT_A_TIME", 0)
        return loaded

    return count


def test_undoing_a_run_gives_the_results_of_a_fresh_import(db, imports):
    db.create("a", Platform(), read_graph("example:karate", date="weight"), seed=1, ticks=5)
    busy = Platform(activity=1, rewire=1)  # So that dropped follows come back.

    def compared():
        rivals = [FUSSY, "co-follow"]
        return db.compare("run:a", rivals, model=busy, rollout=0.5, replicates=3, ticks=6, seed=1)

    fresh = compared()
    loaded = imports()
    assert compared() == fresh
    assert len(loaded) == 1


def test_a_copy_that_was_cleared_meanwhile_is_not_written_to(db, cypher, imports):
    imports()
    club = read_graph("example:karate")
    with WorkingCopies(lambda: db._connection) as copies:
        with copies.of(club, stored=True):
            pass
        cypher("MATCH (u:User) SET u.run = 'theirs'")
        part = club.without(club.network.follows[:50])
        with pytest.raises(WeaktiesError, match="Something else"), copies.of(part, stored=True):
            pass
    assert cypher("MATCH (:User)-[f]->() RETURN count(f)") == [[156]]
    cypher("MATCH (u:User) DETACH DELETE u")
