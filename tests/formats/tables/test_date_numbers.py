"""A column of numbers gets one reading, and a date far from the others is named."""

import logging

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator import WeaktiesError, read_graph
from tests.support.graphs import doubts
from tests.support.shared import FILES

APRIL_2003 = 1_050_537_600
YEAR = 365 * 86_400


def read(cells, **options):
    """Read a chain of follows that have these dates."""
    edges = [(at, at + 1, {"t": cell}) for at, cell in enumerate(cells)]
    return read_graph(nx.DiGraph([*edges, (1, 0, {"t": cells[0]})]), date="t", **options)


def dates(cells, **options):
    return np.delete(read(cells, **options).dates, 1).tolist()


@pytest.mark.parametrize(
    ("name", "options", "span"),
    [
        ("elapsed-seconds.txt", {"date": "3"}, "0 to 31000900"),
        ("other-epoch.csv", {"date": "t"}, "95000000 to 118000000"),
        ("other-epoch.csv", {"date": "t", "date_format": "number"}, "95000000 to 118000000"),
    ],
)
def test_the_known_files(caplog, name, options, span):
    caplog.set_level(logging.INFO)
    graph = read_graph(FILES / name, **options)
    written = [
        line.replace(",", " ").split()[2] for line in (FILES / name).read_text().splitlines()
    ]
    assert sorted(graph.dates) == [float(each) for each in written if each != "t"]
    assert span in caplog.text


@given(st.lists(st.integers(0, 10**13) | st.sampled_from([20030417, 20030231]), max_size=6))
def test_seconds_since_a_log_began_are_kept_as_they_are(later):
    cells = [5, 60, 700, *later]
    assert dates(cells) == cells


@pytest.mark.parametrize(
    ("cells", "options", "stored"),
    [
        ([20030417, 20030418], {}, [APRIL_2003, APRIL_2003 + 86_400]),
        ([20030417, 20030418], {"date_format": "number"}, [20030417, 20030418]),
        ([APRIL_2003 * 1000, APRIL_2003 + 1], {}, [APRIL_2003, APRIL_2003 + 1]),
        ([APRIL_2003 * 1000], {"date_format": "number"}, [APRIL_2003]),
        ([20030417, 99991231, 0], {}, [APRIL_2003, np.nan, np.nan]),
        ([APRIL_2003, APRIL_2003, 253402214400], {}, [APRIL_2003, APRIL_2003, np.nan]),
        ([9e10, 1.1e11, 1.2e11], {}, [9e10, 1.1e11, 1.2e11]),
    ],
)
def test_one_reading(cells, options, stored):
    np.testing.assert_array_equal(dates(cells, **options), stored)


@pytest.mark.parametrize(
    ("cells", "odd"),
    [([20030417, 20030418, 20030419, 2003042], "2003042"), (["2003-04-17", 7300450], "7300450")],
)
def test_one_number_among_dates_is_named(cells, odd):
    with pytest.raises(WeaktiesError, match=f"such as {odd}.*--date-format number"):
        read(cells)


def test_plain_numbers_stay_so_in_a_replay(cli, write):
    graph = nx.gnm_random_graph(60, 900, seed=1, directed=True)
    edges = np.random.default_rng(1).permutation(graph.edges)
    rows = [f"{a},{b},{95_000_000 + 30_000 * at}" for at, (a, b) in enumerate(edges)]
    write("e.csv", "\n".join(["source,target,t", *rows]))
    replay = ["e.csv", "--date", "t", "--detect-groups", "--replay", 110_000_000]
    for command in (["fit", *replay], ["compare", *replay, "popular", "--replicates", 2]):
        assert "from 110000000 to 121970000" in " ".join(cli(*command).out.split())
    assert "no unit" in cli("fit", *replay, "--tick-length", "7d").err


def test_a_date_far_from_the_others_is_named(write, caplog):
    rows = [f"{at},{at ^ 1},{2010 + at % 7}-03-0{1 + at % 9}" for at in range(40)]
    rows[6] = "6,7,2076-01-02"
    read_graph(write("e.csv", "\n".join(["source,target,t", *rows])), date="t")
    assert "line 8: the date 2076-01-02 lies far" in doubts(caplog)


@pytest.mark.parametrize("seed", range(20))
def test_a_history_that_grows_or_fades_has_no_far_date(caplog, seed):
    ages = np.random.default_rng(seed).exponential(YEAR, 300).astype(int)
    read((APRIL_2003 + (-1) ** seed * ages).tolist())
    assert "far from" not in doubts(caplog)
