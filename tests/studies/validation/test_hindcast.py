"""Replays of real graphs against their reference values, and the hindcast."""

import networkx as nx
import numpy as np
import pytest

from emulator import Platform, connect, fit, reports
from tests.support.histories import DAY, NEW_YEAR, random_history, read, ticks_of
from tests.support.pages import svg_texts
from tests.support.shared import needs_graphs, needs_neo4j, real_graph

pytestmark = pytest.mark.slow

END_OF_2013 = 1388534399


@pytest.fixture(scope="module")
def bitcoin():
    return real_graph("bitcoin-otc", "*.csv", date="date")


def test_the_real_side_of_each_check_is_what_networkx_counts():
    history, start = random_history(2), NEW_YEAR + 60 * DAY
    follows, users = ticks_of(history, start, 5 * DAY)
    before = nx.DiGraph(pair for pair in follows if follows[pair] <= 0)
    before.add_nodes_from(user for user in users if users[user] <= 0)
    new, party = [pair for pair in follows if follows[pair] > 0], dict(history.nodes(data="party"))
    cut = sorted(dict(before.in_degree).values())[-round(len(before) / 10)]
    gains = sorted(dict(nx.DiGraph(new).in_degree).values())
    expected = {
        "cross": np.mean([party[a] != party[b] for a, b in new]),
        "returned": np.mean([history.has_edge(b, a) for a, b in new]),
        "closing": np.mean([bool(set(history[a]) & set(history.pred[b])) for a, b in new]),
        "to_popular": np.mean([b in before and before.in_degree(b) >= cut for _, b in new]),
        "to_newcomers": np.mean([b not in before for _, b in new]),
        "concentration": sum(gains[-round(len(before) / 20) :]) / len(new),
    }
    found = fit(read(history), replay=start, tick_length="5d")["hindcast"]
    assert {name: check["real"] for name, check in found.items()} == pytest.approx(expected)


@needs_graphs
def test_the_taste_and_the_hindcast_of_bitcoin_otc(bitcoin):
    found = fit(bitcoin, replay=END_OF_2013)
    weights = [0.18, 0.20, 2.85, 0, 0.72, 3.47, 0.81]
    assert list(found["weights"].values()) == pytest.approx(weights, abs=0.1)
    assert found["typical"] == pytest.approx(3.26, abs=0.1)
    assert found["follow_back"] == pytest.approx(0.57, abs=0.01)
    cross, *checks = found["hindcast"].values()
    assert cross == {"real": None, "simulated": None, "interval": None}
    real, simulated = ([check[side] for check in checks] for side in ("real", "simulated"))
    assert real == pytest.approx([0.77, 0.73, 0.46, 0.33, 0.75], abs=0.006)
    assert simulated == pytest.approx([0.74, 0.29, 0.31, 0.23, 0.48], abs=0.03)
    document = reports.of_fit(found)
    assert "close a triangle (really 73%)" in document.text()
    assert "are returned (really" not in document.text()
    assert "The hindcast" in svg_texts(document.text("html"))[1]

    model = Platform(replay=END_OF_2013, unaided="fitted", taste=found)
    compared = connect(lazy=True).compare(bitcoin, ["random"], model=model, replicates=2)
    assert "close a triangle (really 73%)" in compared["verdict"]


@pytest.mark.long
@needs_graphs
def test_the_table_of_recommenders_on_bitcoin_otc(bitcoin):
    table = {
        "random": (4130, 0.03, 0.02, 4700, 0.690),
        "friends-of-friends": (3450, 0.37, 0.17, 6090, 0.703),
        "popular": (4130, 0.49, 0.08, 7390, 0.709),
        "trending": (4130, 0.65, 0.11, 8180, 0.713),
    }
    model = Platform(replay=END_OF_2013)
    found = connect(lazy=True).compare(bitcoin, list(table), model=model, replicates=6, seed=1)
    none, *cells = ({k: v["mean"] for k, v in c["measures"].items()} for c in found["summary"])
    assert (none["follows"], none["follower_gini"]) == (32029, pytest.approx(0.6912, abs=1e-4))
    for means, (offers, taken, anyway, new, gini) in zip(cells, table.values(), strict=True):
        counts = means["offered_total"], means["follows"] - 27505
        assert counts == pytest.approx((offers, new), rel=0.02)
        shares = means["accepted_share"], means["anyway_share"]
        assert shares == pytest.approx((taken, anyway), abs=0.02)
        assert means["follower_gini"] == pytest.approx(gini, abs=0.002)
    assert cells[0]["precision"] < 0.01 < cells[2]["precision"] < cells[3]["precision"]


@pytest.mark.long
@needs_neo4j
@needs_graphs
def test_bitcoin_otc_and_the_bundestag_replay_in_neo4j(db, bitcoin, caplog):
    options = {"ticks": None, "options": {"recommender": "none"}}
    records = db.create("a", Platform(replay=END_OF_2013), bitcoin, **options).history()
    sizes = [(record["users"], record["follows"]) for record in records]
    assert (sizes[0], sizes[1], sizes[20:]) == ((4991, 27505), (5050, 28001), [(5573, 32029)])

    members = real_graph("bundestag", "follows.csv", "users.csv", group="party", date="date")
    run = db.create("b", Platform(replay="2018-12-05"), members, **options)
    assert "fitted to them as a snapshot" in caplog.text
    last = run.history()[-1]
    assert (last["tick"], last["users"], last["follows"]) == (1, 343, 22728)
    assert last["assortativity"] == pytest.approx(0.530971, abs=1e-6)
