"""Where a replay starts, how it is cut, and what is refused."""

from datetime import date, timedelta

import networkx as nx
import pytest

from emulator import Platform
from emulator.runs.setup.replaying import cut_for_replay
from tests.support.histories import DAY, NEW_YEAR, random_history, read

HISTORY = random_history(1)
DATES = sorted(date for *_, date in HISTORY.edges(data="date"))


@pytest.fixture
def compare(cli, write):
    def run(*options, dates=lambda date: date):
        rows = (f"{a},{b},{dates(date)}\n" for a, b, date in HISTORY.edges(data="date"))
        write("h.csv", "source,target,date\n" + "".join(rows))
        return cli("compare", "h.csv", "popular", "--replicates", 2, "--seed", 1, *options)

    return run


def calendar(**options):
    return cut_for_replay(read(HISTORY), Platform(**options))[1].calendar


def test_the_start_is_a_date_a_whole_day_or_where_the_newest_share_begins():
    day_ends = NEW_YEAR + 61 * DAY - 1
    assert (
        calendar(replay="2024-03-01").start == calendar(replay=date(2024, 3, 1)).start == day_ends
    )
    first = DATES[len(DATES) * 4 // 5]
    assert calendar(replay="20%").start == max(each for each in DATES if each < first)
    assert calendar(replay="2024-03-01").ticks == 20
    assert calendar(replay="2024-04-05").ticks == len({d for d in DATES if d > NEW_YEAR + 95 * DAY})
    for length in ("1w", "7 Days", "168h", timedelta(7)):
        assert calendar(replay="2024-03-01", tick_length=length).ticks == 6


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--replay 20%", "--replay needs the follows' dates"),
        ("--date date --replay 2023-01-01", "no follows before it. The dates run from 2024-01-01"),
        ("--date date --replay 2024-04-10", "no follows after it"),
        ("--date date --replay spring", "Cannot replay at 'spring'"),
        ("--date date --replay 100%", "below 100%"),
        ("--date date --replay 2024-01-02", "too little history"),
        ("--date date --replay 50% --tick-length 99d", "too little history"),
        ("--date date --replay 50% --tick-length 1min", "The limit is 10,000"),
        ("--date date --replay 50% --tick-length 1m", "such as 7d"),
        ("--date date --replay 50% --tick-length 7", "such as 7d"),
        ("--date date --replay 50% --ticks 21", "has 20 ticks left"),
        ("--date date --replay 50% --activity 0.5", "Leave out --activity"),
        ("--date date --replay 50% --behaviour observed", "Leave out --behaviour"),
        ("--date date --replay 50% --mutual --follow-back 0.5", "Leave out --follow-back"),
        ("--date date --unaided fitted", "--unaided is for a replay"),
    ],
)
def test_what_cannot_be_replayed_is_refused_by_name(compare, options, words):
    compare(*options.split()).refused(words, code=1 if "history" in words or "left" in words else 2)


def test_one_date_is_no_history_and_a_bulk_import_gets_a_warning(compare):
    line = ["--date", "date", "--replay", "20%"]
    compare(*line, dates=lambda _: NEW_YEAR).refused("no history to replay", code=2)
    assert "bulk import" not in compare(*line).err
    said = compare(*line, dates=lambda date: max(date, NEW_YEAR + 60 * DAY))
    assert (said.code, "have the date 2024-03-01, as after a bulk import" in said.err) == (0, True)


def test_waves_replay_as_dates_do(compare):
    def records(dates, *options):
        found = compare("--date", "date", *options, "--format", "json", dates=dates).json
        return [run["record"] | {"date": None} for run in found["runs"]]

    waves = records(lambda d: (d - NEW_YEAR) // DAY, "--replay", 60, "--tick-length", 5)
    assert waves == records(int, "--replay", NEW_YEAR + 60 * DAY, "--tick-length", "5d")


def test_a_dated_graph_gets_one_line_that_suggests_a_replay(compare):
    assert compare("--date", "date").out.count("--replay 20%") == 1
    assert "--replay" not in compare().out
    assert "--replay" not in compare("--date", "date", "--replay", "20%").out


def test_a_column_called_joined_is_kept_beside_ours(caplog):
    history = HISTORY.copy()
    nx.set_node_attributes(history, "long ago", "joined")
    start, _ = cut_for_replay(read(history), Platform(replay="20%"))
    assert "yours is now 'file_joined'" in caplog.text
    assert set(start.properties["file_joined"]) == {"long ago"}
    assert min(start.properties["joined"]) < NEW_YEAR


def test_friendships_stay_two_way_in_a_replay(compare):
    line = ["--date", "date", "--undirected", "--replay", "30%", "--vary", "unaided=real,fitted"]
    found = compare(*line, "--mutual", "--format", "json").json
    assert [cell["measures"]["reciprocity"]["mean"] for cell in found["summary"]] == [1] * 4
    assert found["summary"][1]["measures"]["accepted_total"]["mean"] > 20
