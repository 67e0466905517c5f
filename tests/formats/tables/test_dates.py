from datetime import UTC, date, datetime

import networkx as nx
import pytest

from emulator import SettingError, WeaktiesError, read_graph
from emulator.formats.readers.networkx_graphs import to_networkx
from emulator.formats.tables.date_words import split_point
from emulator.formats.writing import write as write_graph
from tests.support.graphs import doubts

MIDNIGHT = int(datetime(2024, 3, 31, tzinfo=UTC).timestamp())


def dates_of(graph):
    return {user + other: date for user, other, date in to_networkx(graph).edges(data="date")}


@pytest.mark.parametrize(
    ("written", "stored"),
    [
        ("2024-03-31", MIDNIGHT),
        ("2024-03-31T02:00:00+02:00", MIDNIGHT),
        ("2024-03-31 00:00:01.9Z", MIDNIGHT + 1),
        ("2024/3/31 1:00 pm", MIDNIGHT + 13 * 3600),
        ("20240331", MIDNIGHT),
        ("31.03.2024", MIDNIGHT),
        ("3/31/24", MIDNIGHT),
        ('"Mar 31, 2024"', MIDNIGHT),
        ("Sun Mar 31 00:00:00 +0000 2024", MIDNIGHT),
        ("20240331093000", MIDNIGHT + 9.5 * 3600),
        ("20240331093000250", MIDNIGHT + 9.5 * 3600),
        ("202403310930", MIDNIGHT + 9.5 * 3600),
        ("2024-03-31T01:00:00.5+01:00[Europe/Oslo]", MIDNIGHT),
        ("31-Mar-24", MIDNIGHT),
        ("31 Mar 2024 10:00", MIDNIGHT + 36000),
        ('"Sun, 31 Mar 2024 01:00:00 +0100"', MIDNIGHT),
        ('"Sat, 30 Mar 2024 19:00:00 EST"', MIDNIGHT),
        ("Sun Mar 31 2024 01:00:00 GMT+0100 (Central European Time)", MIDNIGHT),
        ("31/03/2024 01:00:00 +01:00", MIDNIGHT),
        ("31 Mar 2024 02:00 GMT +2", MIDNIGHT),
        ("2024-03-31 02:00:00 UTC +02:00", MIDNIGHT),
        ("31/03/2024 5:30 AM (UTC+5:30)", MIDNIGHT),
        ("30 Mar 2024 19:00 EST-5", MIDNIGHT),
        ("30 Mar 2024 7:00 PM -0500", MIDNIGHT),
        ("00:00 31-MAR-24", MIDNIGHT),
        ("00:00 MAR-31-2024", MIDNIGHT),
        (MIDNIGHT, MIDNIGHT),
        (MIDNIGHT * 1000 + 250, MIDNIGHT),
        (MIDNIGHT * 10**9, MIDNIGHT),
        ("3", 3),
        ("2.5", 2.5),
    ],
)
def test_each_way_to_write_a_date(write, written, stored):
    graph = read_graph(write("e.csv", f"source,target,When\na,b,{written}\n"), date="when")
    assert dates_of(graph) == {"ab": stored}


@pytest.mark.parametrize(
    ("written", "option", "value"),
    [
        ("45382", "date_format", "excel"),
        ("240331", "date_format", "%y%m%d"),
        ("2024033100", "date_format", "%Y%m%d%H"),
        ("240331000000", "date_format", "%y%m%d%H%M%S"),
        ("24-03-31", "date_order", "year-first"),
        ("24.03.31", "date_order", "year-first"),
    ],
)
def test_a_date_that_may_be_another_names_the_flag(write, caplog, written, option, value):
    path = write("e.csv", f"source,target,date\na,b,{written}\n")
    read_graph(path, date="date")
    assert f"--{option.replace('_', '-')} {value}" in doubts(caplog)
    caplog.clear()
    assert dates_of(read_graph(path, date="date", **{option: value})) == {"ab": MIDNIGHT}
    assert not doubts(caplog)


@pytest.mark.parametrize(
    "placeholder",
    [
        "1970-01-01T00:00:00.000Z",
        "1969-12-31 19:00",
        "0",
        "-1",
        "0001-01-01",
        "1900-01-01",
        "9999-12-31",
    ],
)
def test_a_placeholder_is_no_date(write, caplog, placeholder):
    path = write("e.csv", f"source,target,date\na,b,2024-03-31\nb,a,{placeholder}\n")
    assert dates_of(read_graph(path, date="date")) == {"ab": MIDNIGHT, "ba": None}
    assert "a placeholder, such as" in doubts(caplog)


def test_a_history_that_spans_1970_keeps_that_day(write):
    path = write("e.csv", "source,target,date\na,b,1965-01-01\nb,a,1970-01-01\nb,c,1999-01-01\n")
    assert dates_of(read_graph(path, date="date"))["ba"] == 0


def test_day_or_month_first_is_asked(write):
    path = write("e.csv", "source,target,date\na,b,01/01/2024\nb,c,03/04/2024\n")
    with pytest.raises(WeaktiesError, match=r"line 3: '03/04/2024' .*--date-order day-first"):
        read_graph(path, date="date")
    assert (
        dates_of(read_graph(path, date="date", date_order="day-first"))["bc"]
        == MIDNIGHT + 3 * 86400
    )
    assert dates_of(read_graph(path, date="date", date_order="month-first"))["bc"] < MIDNIGHT


@pytest.mark.parametrize(
    ("cells", "options", "words"),
    [
        (["31/03/2024", "03/31/2024"], {}, "line 3: '03/31/2024' is not day-first"),
        (["31/03/2024", ""], {"date_order": "month-first"}, "Check --date-order"),
        (["2024-03-31", "soon"], {}, "line 3: 'soon' is not a date"),
        (["2024-03-31", "2"], {}, "line 3: 'date' mixes dates with small numbers"),
        (["2024-03-31", "March"], {}, "line 3: 'March' is not a date"),
        (["31 Mar 2024 10:00 IST", ""], {}, "line 2: .* is not a date"),
        (["2024-03-31", ""], {"date_format": "%y%m%d"}, "line 2: .*Check --date-format"),
        (["1", "2"], {"date_format": "lotus"}, "must be excel, number, or a pattern"),
        (["", "NA"], {}, "no dates in 'date'"),
        (["1", "2"], {"date": "day"}, "no column 'day' for --date"),
    ],
)
def test_what_cannot_be_read_is_named(write, cells, options, words):
    path = write("e.csv", "source,target,date\na,b,{}\nb,c,{}\n".format(*cells))
    with pytest.raises(WeaktiesError, match=words):
        read_graph(path, **{"date": "date"} | options)


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, {"ab": 2, "ba": 1, "bc": None, "cd": 7}),
        ({"reverse": True}, {"ba": 2, "ab": 1, "cb": None, "dc": 7}),
        ({"undirected": True}, {"ab": 1, "ba": 1, "bc": None, "cb": None, "cd": 7, "dc": 7}),
        ({"only": ["y"]}, {"cd": 7}),
    ],
)
def test_a_repeat_keeps_its_earliest_date(write, options, expected):
    write("e-nodes.csv", "id,group\nd,y\nc,y\nb,x\na,x\n")
    path = write("e.csv", "wave,who,whom\n5,a,b\n9,a,a\n2,a,b\n1,b,a\n,b,c\n7,c,d\n")
    assert dates_of(read_graph(path, date="wave", **options)) == expected


@pytest.mark.parametrize("suffix", ["csv", "gml", "graphml", "gexf"])
def test_dates_are_written_and_read_back(tmp_path, suffix):
    graph = nx.DiGraph([("a", "b", {"met": date(2024, 3, 31)}), ("b", "c")])
    write_graph(read_graph(graph, date="met"), tmp_path / f"g.{suffix}")
    assert dates_of(read_graph(tmp_path / f"g.{suffix}", date="date")) == {
        "ab": MIDNIGHT,
        "bc": None,
    }


@pytest.mark.parametrize("writer", [nx.write_gml, nx.write_graphml, nx.write_gexf])
def test_an_undirected_file_dates_both_follows(tmp_path, writer):
    writer(nx.Graph([(0, 1, {"wave": 3}), (1, 2, {"wave": 4})]), tmp_path / "g")
    assert dates_of(read_graph(tmp_path / "g", date="wave")) == {"01": 3, "10": 3, "12": 4, "21": 4}


def test_a_split_includes_its_whole_day_and_needs_follows_on_both_sides():
    edges = [(0, 1, {"t": MIDNIGHT - 5}), (1, 0, {"t": MIDNIGHT + 10**6})]
    dates = read_graph(nx.DiGraph(edges), date="t")
    assert split_point("2024-03-31", dates) == MIDNIGHT + 86399
    assert split_point(MIDNIGHT * 1000, dates) == split_point("2024-03-31T00:00", dates) == MIDNIGHT
    for value, words in (("2030-01-01", "after it"), (3, "before it"), ("03/04/2024", "ISO")):
        with pytest.raises(SettingError, match=words):
            split_point(value, dates)
