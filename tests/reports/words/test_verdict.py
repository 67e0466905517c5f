"""No sentence may claim more than its numbers show."""

import networkx as nx
import pytest

from emulator import Platform, connect, reports
from emulator.models.measures.tick_record import TickRecord
from emulator.records import from_json, to_json
from emulator.reports.tables.layout import Table
from emulator.reports.words import run_summary, study_summary
from emulator.reports.words.verdict import verdict
from tests.support.runs import report_of
from tests.support.shared import needs_graphs, real_graph


def test_a_verdict_names_effects_ties_and_the_beaten(made_up):
    found = verdict(
        made_up(
            ("none", 0.8, None),
            ("bridge", 0.5, 0.2),
            ("twin", 0.5, 0.2),
            ("wedge", 0.9, 0.4),
            ("dud", 0.8, 0.05),
            ("zealot", -0.9, 0.3),
            ("mute", 0.8, None),
            seed=1,
        )
    )
    text = str(found)
    assert "mix the groups most, about equally. Users take the most offers from wedge" in found.lead
    for words in (
        "wedge draws the groups apart (assortativity +0.1",
        "dud has no effect on mixing that these runs can tell from noise",
        "zealot makes follows favour other groups",
        "mute makes no offers.",
        "bridge beats dud on both mixing and offers taken.",
        "Any change in inequality is within noise",
    ):
        assert words in text
    assert "beats twin" not in text
    assert "beats bridge" not in text


@pytest.mark.parametrize(
    ("second", "words"),
    [
        ((0.3, 0.5), "The order on mixing holds across the 2 sets"),
        (
            (0.5, 0.5),
            "never reversed across the 2 sets of assumptions, but under some of them 1 pair",
        ),
        (
            (0.5, 0.3),
            "selectivity=0.5, a leaves the groups more mixed than b, and with selectivity=1 the",
        ),
    ],
)
def test_a_verdict_says_whether_the_order_holds(made_up, second, words):
    cells = [
        ({"selectivity": selectivity, "recommender": name}, mixing, taken)
        for selectivity, mixings in ((0.5, (0.3, 0.5)), (1, second))
        for name, mixing, taken in zip(
            ("none", "a", "b"), (0.8, *mixings), (None, 0.1, 0.3), strict=True
        )
    ]
    assert words in str(verdict(made_up(*cells)))


def test_a_sweep_of_equal_cells_seldom_names_a_winner(made_up):
    equal = [(name, 0.5, 0.1) for name in "abcdef"]
    headlines = [study_summary.sweep_headline(made_up(*equal, seed=seed)) for seed in range(40)]
    assert sum("cannot be told apart" in line for line in headlines) >= 37
    assert "lowest with recommender=g" in study_summary.sweep_headline(
        made_up(*equal, ("g", 0.4, 0.1))
    )


def test_mixed_is_zero(template):
    def run(name, start, end):
        record = to_json(template.runs[0].record)
        ticks = [from_json(TickRecord, record | {"assortativity": each}) for each in (start, end)]
        settings = {"recommender": "arm", "acceptance": 0.3}
        return report_of(name=name, tick=1, settings=settings, ticks=ticks, graph=ticks[1].graph)

    assert run_summary.comparison([run("a", 0.7, -0.505), run("b", 0.7, 0.099)]).startswith(
        "b ended more mixed"
    )
    assert "the groups mixed" in run_summary.headline(run("a", -0.5, -0.1))
    assert "favour other groups" in run_summary.headline(run("a", 0.1, -0.5))


def test_a_narrow_table_breaks_no_word():
    header = ["recommender", *(f"assortativity number{n}" for n in range(6))]
    rows = [
        ["friends-of-friends", *(f"+0.{n}39 ± 0.012" for n in range(6))],
        ["a long name " * 9] + [""] * 6,
    ]
    text = Table(header, rows).within(80)
    assert max(map(len, text.splitlines())) <= 80
    assert all(cell in text for cell in rows[0])
    assert {word for word in text.split() if "─" not in word} == set(
        " ".join(header + rows[0] + rows[1]).split()
    )


def test_a_sweep_of_observed_users_says_that_they_accept_alike():
    with connect(lazy=True) as db:
        for behaviour in ("observed", "fitted"):
            model, vary = Platform(behaviour=behaviour), {"recommender": ["none"]}
            text = reports.of_sweep(
                db.sweep(model, nx.karate_club_graph(), vary=vary, ticks=1)
            ).text()
            assert ("accept every offer alike. --behaviour fitted" in text) == (
                behaviour == "observed"
            )


@needs_graphs
def test_left_alone_fitted_users_keep_the_shape_of_polblogs():
    results = connect(lazy=True).sweep(
        Platform(rewire=1),
        real_graph("polblogs", "*.gml", group="value"),
        vary={"behaviour": ["fitted", "observed"], "recommender": ["none"]},
        replicates=1,
        ticks=300,
        seed=1,
    )
    names = ("assortativity", "follower_gini", "reciprocity", "closure")
    fitted, observed = (
        [cell["measures"][name]["mean"] for name in names] for cell in results["summary"]
    )
    # The fit's sample alone moves this assortativity from 0.79 to 0.82.
    assert fitted[0] == pytest.approx(0.79, abs=0.04)
    assert fitted[1:] == pytest.approx([0.80, 0.26, 0.27], abs=0.025)
    assert observed == pytest.approx([0.82, 0.67, 0.07, 0.14], abs=0.015)
