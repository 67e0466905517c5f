"""An app's query against the same one in the usual form, and the cost of links."""

import numpy as np

from benchmarks.bench import Bench, agree, lone_row, row, side_by_side, timed
from emulator import Platform, Policy, read_graph

PATHS = (
    "-[:FOLLOWS]->(:User)-[:FOLLOWS]->(candidate:User) "
    "WHERE candidate <> user AND NOT (user)-[:FOLLOWS]->(candidate)"
)
USUAL = f"MATCH (user){PATHS} RETURN candidate, count(*) AS score ORDER BY score DESC LIMIT 5"
OF_AN_APP = (
    f"MATCH (user:User {{id: $id}}){PATHS} "
    "RETURN candidate.id, candidate.name, count(*) AS mutuals ORDER BY mutuals DESC LIMIT {}"
)
SHARED = "MATCH (user)-[:IN]->(:Club)<-[:IN]-(candidate) RETURN candidate, count(*) AS score"


def against_the_usual_form(bench: Bench) -> None:
    if not (folder := bench.musae):
        return
    graph = read_graph(folder / "git_edges.csv", nodes=folder / "git_target.csv", undirected=True)
    run = bench.db.create("app-form", Platform(), graph, seed=1)
    users = graph.ids[:: len(graph.ids) // 500]

    def offers(text):
        found = run.recommend(users, policy=Policy(recommender=text, top=5))
        return [(each["user"], each["candidate"]) for each in found]

    reading, _ = side_by_side(lambda: offers("none"))[0]
    for limit in ("5", "$limit"):
        text = OF_AN_APP.replace("LIMIT {}", f"LIMIT {limit}")
        ours, theirs = side_by_side(lambda text=text: offers(text), lambda: offers(USUAL), rounds=5)
        agree("the offers", ours[1], offers("friends-of-friends"))
        work = f"An app's query with LIMIT {limit}, for {len(users)} users of musae-github"
        row(work, ours[0] - reading, "the usual form", theirs[0] - reading, 1.5)
    bench.db.drop("app-form")


def links(bench: Bench) -> None:
    for count in (100_000, 1_000_000):
        users = count // 10
        follows, table = bench.folder / "ring.csv", bench.folder / "in.csv"
        ring = np.column_stack([np.arange(users), (np.arange(users) + 1) % users])
        np.savetxt(follows, ring, "%d", ",", header="source,target", comments="")
        rows = np.random.default_rng(1).integers(users, size=(count, 2))
        np.savetxt(table, rows, "%d", ",", header="user,club", comments="")
        name = f"links-{count}"
        reading, graph = timed(lambda f=follows, t=table: read_graph(f, links={"IN:Club": t}))
        storing, run = timed(lambda n=name, g=graph: bench.db.create(n, Platform(), g, seed=1))
        ticking, _ = timed(lambda r=run: r.tick(policy=Policy(recommender=SHARED)))
        forking, _ = timed(lambda r=run: r.fork("copy"))
        figures = f"read {reading:.1f} s, store {storing:.1f} s, tick {ticking:.1f} s"
        lone_row(f"{count:,} links to {users:,} things", f"{figures}, fork {forking:.1f} s")
        for each in (name, "copy"):
            bench.db.drop(each)
