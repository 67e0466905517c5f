"""Generated graphs with dates, returns and triangles."""

import networkx as nx
import pandas as pd
import pytest

from emulator import generate


def grown(tmp_path, **options):
    generate(tmp_path / "g.csv", 1500, follows_per_user=5, seed=1, **options)
    table = pd.read_csv(tmp_path / "g.csv")
    graph = nx.from_pandas_edgelist(
        table, edge_attr=len(table.columns) > 2 or None, create_using=nx.DiGraph
    )
    assert (len(graph.edges), nx.number_of_selfloops(graph)) == (len(table), 0)
    return graph


def closing(graph):
    return sum(bool(set(graph[a]) & set(graph.pred[b])) for a, b in graph.edges) / len(graph.edges)


def test_dates_alone_leave_the_graph_as_it_was(tmp_path):
    plain, dated = grown(tmp_path), grown(tmp_path, days=100)
    assert set(plain.edges) == set(dated.edges)
    days = {
        pair: (date - 1_704_067_200) / 86_400
        for pair, date in nx.get_edge_attributes(dated, "date").items()
    }
    assert (min(days.values()), max(days.values())) == (0, pytest.approx(100, abs=1))
    first = [min(days[user, other] for other in dated[user]) for user in (300, 1200)]
    assert first == pytest.approx([20, 80], abs=0.01)


def test_returns_and_triangles_come_on_request(tmp_path):
    assert nx.reciprocity(grown(tmp_path, follow_back=0.5)) == pytest.approx(2 / 3, abs=0.02)
    assert closing(grown(tmp_path, closure=0.8)) > closing(grown(tmp_path)) + 0.1


@pytest.mark.parametrize("option", ["--days 0", "--follow-back 2", "--closure -1"])
def test_bad_values_are_refused_by_name(cli, option):
    cli("generate", "g.csv", "--users", 50, *option.split()).refused(option.split()[0][2:], code=2)
