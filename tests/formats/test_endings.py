"""--ended, --unfollow and --where give the graph as it stands, and their absence is noticed."""

import json
import re
import shlex

import networkx as nx
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from emulator import Platform, SettingError, WeaktiesError, connect, read_graph
from tests.support.graphs import doubts, follows_of, pairs
from tests.support.shared import FILES

UNFOLLOW = {"action": "unfollow"}


@pytest.mark.parametrize(
    ("name", "options", "follows", "advice"),
    [
        ("soft-deleted.csv", {"ended": "Deleted At"}, "1>2 2>1 4>3", "--ended deleted_at"),
        ("soft-deleted.csv", {"ended": "4", "date": "3"}, "1>2 2>1 4>3", "filled in 2 of 5 rows"),
        ("soft-deleted.csv", {"where": "deleted_at="}, "1>2 2>1 4>3", "--ended"),
        (
            "event-log.csv",
            {"unfollow": UNFOLLOW},
            "ivo>juna juna>ivo lune>kesh",
            "--unfollow action=VALUE",
        ),
        (
            "event-log.csv",
            {"unfollow": "action=unfollow", "where": "action=follow", "date": "at"},
            "ivo>juna juna>ivo lune>kesh",
            "'follow' (4), 'unfollow' (1)",
        ),
        (
            "pending.csv",
            {"where": "status!=pending"},
            "ivo>juna juna>ivo kesh>ivo lune>kesh",
            "'accepted' (4), 'pending' (1)",
        ),
        ("signed.txt", {"where": {"3": ">0"}}, "1>2 2>1 4>2", "--where 'column_3>0'"),
        ("signed.txt", {"where": "column_3>=1,column_3<3"}, "1>2 2>1", "negative in 2 of 6 rows"),
    ],
)
def test_each_table_is_named_without_its_flag_and_right_with_it(
    caplog, name, options, follows, advice
):
    everyone = read_graph(FILES / name).ids
    assert advice in doubts(caplog)
    assert set(re.findall(r"=(\w+)", doubts(caplog))) <= {"VALUE"}
    caplog.clear()
    graph = read_graph(FILES / name, **options)
    assert (follows_of(graph), graph.ids, doubts(caplog)) == (pairs(follows), everyone, "")


def test_leaving_out_the_unfollows_is_not_taken_for_undoing_them(caplog):
    assert len(follows_of(read_graph(FILES / "event-log.csv", where={"action": "follow"}))) == 4
    assert "undid nothing" in doubts(caplog)


def long_table(column, usual, last):
    rows = "".join(f"u{n},u{n // 2},2024-03-{1 + n % 28:02},{usual(n)}\n" for n in range(2, 3000))
    return f"source,target,created,{column}\n{rows}u3,u9,2024-04-01,{last}\n"


@pytest.mark.parametrize(
    ("column", "usual", "last", "advice"),
    [
        ("unfollowedAt", lambda _: "NULL", "2024-05-01", "--ended unfollowedAt"),
        ("is deleted", lambda _: "f", "t", "--ended 'is deleted'"),
        ("valid_to", lambda _: "9999-12-31 23:59:59", "2024-05-01", "--ended valid_to"),
        ("gelöscht_am", lambda _: "", "1714521600", "--ended 'gelöscht_am'"),
        ("accepted_at", lambda n: "2024-05-01" * (n % 2), "", "--where 'accepted_at!='"),
        ("what", lambda _: "add", "remove", "--unfollow what=VALUE"),
        ("op", lambda _: "I", "D", "--unfollow op=VALUE"),
        ("trust", lambda n: 1 + n % 50, "-0.5", "--where 'trust>0'"),
        ("a=b", lambda _: "follow", "block", "--where ab=VALUE"),
        ("deleted_at", lambda _: "", "", None),
        ("updated_at", lambda _: "", "2024-05-01", None),
        ("utc_offset", lambda n: n % 20, "-5", None),
        ("note", lambda _: "", "met at work", None),
        ("side", lambda n: ("left", "right")[n % 2], "left", None),
    ],
)
def test_a_column_is_named_however_late_it_shows_and_only_then(
    write, caplog, column, usual, last, advice
):
    read_graph(write("e.csv", long_table(column, usual, last)))
    assert advice in doubts(caplog) if advice else not doubts(caplog)


@pytest.mark.parametrize(
    "blank",
    ["", "NULL", r"\N", "NaT", "0", "false", "0000-00-00 00:00:00", "9999-12-31", "infinity"],
)
def test_a_placeholder_ends_nothing(write, blank):
    path = write("e.csv", f"source,target,gone\na,b,{blank}\nb,a,2024-01-01\n")
    assert follows_of(read_graph(path, ended="gone")) == pairs("a>b")


LOGS = st.lists(
    st.tuples(st.sampled_from("abc"), st.sampled_from("abc"), st.booleans()), max_size=14
)


@given(LOGS, st.randoms(), st.booleans(), st.booleans())
def test_a_log_gives_what_playing_it_does(log, rng, is_dated, undirected):
    log = [("x", "y", False), *log]
    standing = {}
    ended = 0
    for time, (user, other, is_undone) in enumerate(log):
        pair = tuple(sorted((user, other))) if undirected else (user, other)
        if not is_undone:
            standing.setdefault(pair, time)
        elif standing.pop(pair, None) is not None:
            ended += 1
    if undirected:
        standing |= {(b, a): time for (a, b), time in standing.items()}
    rows = [(a, b, "unfollow" if undo else "follow", t) for t, (a, b, undo) in enumerate(log)]
    if is_dated:
        rng.shuffle(rows)
    graph = read_graph(
        pd.DataFrame(rows, columns=["follower", "followee", "action", "t"]),
        unfollow=UNFOLLOW,
        undirected=undirected,
        date="t" if is_dated else None,
    )
    standing = {pair: time for pair, time in standing.items() if pair[0] != pair[1]}
    assert follows_of(graph) == standing.keys()
    assert (graph.origin.ended_follows or 0) == ended
    if is_dated:
        assert sorted(graph.dates) == sorted(standing.values())


def test_a_follow_made_again_stands_with_its_own_date_and_properties(write):
    text = "source,target,made,gone,w\na,b,5,,new\na,b,1,3,old\nb,a,2,,only\nb,c,2,,x\nb,c,2,4,x\n"
    graph = read_graph(write("e.csv", text), ended="gone", date="made", links=["FOLLOWS"])
    assert (follows_of(graph), graph.dates.tolist()) == (pairs("a>b b>a"), [5, 2])
    assert sorted(graph.links.of_follows.properties["w"]) == ["new", "only"]


def test_a_log_from_the_newest_is_doubted_without_dates_and_right_with_them(write, caplog):
    text = "source,target,action,t\na,b,unfollow,2\na,b,follow,2\nb,a,follow,1\n"
    read_graph(write("e.csv", text), unfollow=UNFOLLOW)
    assert "out of order" in doubts(caplog)
    assert follows_of(read_graph(write("e.csv", text), unfollow=UNFOLLOW, date="t")) == pairs("b>a")


def test_times_that_were_not_asked_for_show_that_rows_are_out_of_order(write, caplog):
    rows = "a,b,follow,2024-03-09 a,b,unfollow,2024-03-02 b,a,follow,2024-03-05"
    text = "\n".join(["source,target,action,at", *rows.split()])
    read_graph(write("e.csv", text), unfollow=UNFOLLOW)
    assert "out of order by 'at'" in doubts(caplog)


def test_an_unfollow_undoes_only_what_is_a_follow(write):
    rows = "a,b,follow,create b,a,follow,create a,b,block,create a,b,block,delete b,a,,delete"
    path = write("e.csv", "\n".join(["source,target,type,op", *rows.split()]))
    assert follows_of(read_graph(path, where="type=follow", unfollow="op=delete")) == pairs("a>b")


@pytest.mark.parametrize("form", ["gml", "graphml", "gexf", "json", "object"])
@pytest.mark.parametrize("kind", [nx.DiGraph, nx.Graph])
def test_any_format_may_have_ended_follows(write, tmp_path, caplog, form, kind):
    source = graph = kind([(0, 1), (1, 2, {"deleted": "2024-01-01"})])
    if form == "json":
        source = write("g.json", json.dumps(nx.node_link_data(graph, edges="links")))
    elif form != "object":
        getattr(nx, f"write_{form}")(graph, source := tmp_path / "g")
    read_graph(source)
    assert "'deleted' is filled in 1 of 2 rows" in doubts(caplog)
    expected = "0>1" if graph.is_directed() else "0>1 1>0"
    assert follows_of(read_graph(source, ended="deleted")) == pairs(expected)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"ended": "gone"}, "no column 'gone' for --ended.*'action'"),
        ({"ended": "at"}, "no edge is kept. 'at' holds '2024-03-01' .*Check --ended"),
        ({"where": "at>0"}, "'at' holds '2024-03-01', which is no number"),
        ({"where": "at>2024-03-02"}, "compares only numbers"),
        ({"where": "action"}, "no condition for --where"),
        ({"where": "action=a,action=b"}, r"twice.*A\|B"),
        ({"unfollow": 3}, "is a mapping"),
    ],
)
def test_what_cannot_be_meant_is_refused(options, words):
    with pytest.raises((WeaktiesError, SettingError), match=words):
        read_graph(FILES / "event-log.csv", **options)


def test_a_misspelt_unfollow_is_named(caplog):
    read_graph(FILES / "event-log.csv", unfollow={"action": "unfolow"})
    assert "none undoes a follow. 'action' holds 'follow' (4), 'unfollow' (1)" in doubts(caplog)


def test_a_value_that_looks_like_a_comparison_can_still_be_matched(write):
    path = write("e.csv", "source,target,age\na,b,>65\nb,a,<18\nb,c,18-65\n")
    assert follows_of(read_graph(path, where={"age": ">65"})) == pairs("a>b")


def test_flags_may_repeat_and_a_study_file_keeps_them(cli, write, tmp_path):
    graph = nx.gnp_random_graph(40, 0.2, 1, directed=True)
    rows = [f"{a},{b},{(a + b) % 5 - 1},{'x' * (a % 7 == 0)}" for a, b in graph.edges]
    write("e.csv", "\n".join(["source,target,rating,gone", *rows]))
    flags = shlex.split("--where 'rating>0' --where 'rating<=2' --ended gone --detect-groups")
    study = ["compare", "e.csv", "popular", "--replicates", 1, "--ticks", 1, "--seed", 1]
    first = cli(*study, *flags, "--save", "study.toml", "--format", "json")
    kept = sum((a + b) % 5 in (2, 3) and a % 7 > 0 for a, b in graph.edges)
    assert f"{kept} follows," in first.err
    assert cli("study", "study.toml", "--format", "json").json["runs"] == first.json["runs"]


def test_a_replay_says_how_many_ended_follows_it_leaves_out():
    edges = list(nx.gnp_random_graph(60, 0.2, 1, directed=True).edges)
    rows = [(a, b, (7 * n) % 101, 200 if n % 10 == 0 else None) for n, (a, b) in enumerate(edges)]
    frame = pd.DataFrame(rows, columns=["source", "target", "t", "gone"])
    graph = read_graph(frame, date="t", ended="gone")
    found = connect(lazy=True).compare(
        graph, ["popular"], model=Platform(replay="20%"), replicates=1, ticks=1
    )
    assert any(f"leaves out {len(rows[::10])} follows that ended" in w for w in found["warnings"])
