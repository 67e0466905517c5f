"""The headline is short, and no more hopeful than the verdict."""

import pytest

from emulator.reports.words.verdict import verdict

NONE = "none", 0.8, None


def under(top, *cells):
    return [({"recommender": name, "top": top}, *rest) for name, *rest in (NONE, *cells)]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ([NONE, ("a", 0.5, 0.2)], "a mixes the groups: 25 in 100 follows would cross, not 10."),
        (
            [NONE, ("a", 0.9, 0.2)],
            "a draws the groups apart: 5 in 100 follows would cross, not 10.",
        ),
        ([NONE, ("a", 0.8, None)], "a makes no offers."),
        ([NONE, ("a", 0.8, 0.2)], "a has a negligible effect on mixing."),
        ([NONE, ("a", 0.5, 0.01)], "a mixes the groups, but users take only 1.0% of its offers."),
        (
            [NONE, ("a", 0.5, 0.2), ("b", 0.9, 0.2)],
            "Only a mixes the groups: 25 in 100 follows would cross, not 10.",
        ),
        (
            [NONE, ("a", 0.6, 0.2), ("b", 0.5, 0.2)],
            "b mixes the groups most: 25 in 100 follows would cross, not 10.",
        ),
        (
            [NONE, ("a", 0.5, 0.2), ("b", 0.501, 0.01)],
            "a and b mix the groups most, about equally, with 1 warning.",
        ),
        (
            [NONE, ("a", 0.9, 0.2), ("b", 0.8, 0.2)],
            "None of these recommenders is seen to mix the groups.",
        ),
        (
            [*under(1, ("a", 0.5, 0.2)), *under(2, ("a", 0.6, 0.01))],
            "a mixes the groups at every value of top, with 1 warning.",
        ),
        (
            [*under(1, ("a", 0.5, 0.2)), *under(2, ("a", 0.9, 0.2))],
            "The effect on mixing depends on top.",
        ),
        (
            [*under(1, ("a", 0.85, 0.2)), *under(2, ("a", 0.9, 0.2))],
            "a draws the groups apart at every value of top.",
        ),
    ],
)
def test_the_headline_of_each_kind_of_result(made_up, cells, expected):
    found = verdict(made_up(*cells, noise=0.0001))
    assert found.headline == expected
    assert len(found.headline.split()) <= 16
    assert all(expected not in line for line in found.under_the_headline)


def test_an_option_that_does_nothing_is_not_said_to_change_the_effect(made_up):
    # The effect is the same at both values, and so near the noise that it is clear only at times.
    cells = [*under(1, ("a", 0.79, 0.2)), *under(2, ("a", 0.79, 0.2))]
    headlines = [verdict(made_up(*cells, seed=seed)).headline for seed in range(20)]
    assert "The finding on mixing changes with top, but luck could explain that." in headlines
    assert "The effect on mixing depends on top." not in headlines
