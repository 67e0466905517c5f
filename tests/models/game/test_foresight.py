"""Far-sighted groups, against algebra, value iteration and stored runs."""

import numpy as np
import pytest

import emulator
from emulator import Feedback, Game, Markov
from emulator.models.game.deviation import gain_from_deviating
from emulator.models.game.expectations import Response, Setting, Steering
from emulator.models.game.foresight import solve
from tests.support.runs import column, state
from tests.support.shared import needs_neo4j

FIXED = [(0, 0.5, 0.75, 0.6667), (0.5, 0.3542, 0.8576, 0.7384), (0.9, 0.2820, 0.9201, 0.7800)]
STEERED = [(0, 0.697, 0.811), (0.2, 0.773, 0.823), (0.5, 0.868, 0.836), (0.7, 0.940, 0.845)]


def slope(discount, cubic):
    g = discount
    roots = np.roots([g * g, -2 * g * (1 + g) * cubic, 2 * g, -2 * (1 + g), 1])
    (root,) = [r.real for r in roots if abs(r.imag) < 1e-9 and 0 < r.real <= 0.5]
    return root


def rest_point(discount, b, c):
    return (1 + c + discount * b * (1 - 2 * c)) / (3 * c * (1 - discount * b))


def best_reply_slope(discount, b, c=0.8):
    """By plain value iteration on the paper's utility, against the rule of that slope."""

    def utility(p, q):
        return p - q + c * (q * (2 - p - q) + p * (1 - p))

    rest = rest_point(discount, b, c)
    grid = rest + np.linspace(-0.2, 0.2, 801)
    replies, values = rest - b * (grid - rest), np.zeros(801)
    for _ in range(150):
        ahead = discount * utility(grid, replies) + discount**2 * np.interp(replies, grid, values)
        worth = utility(grid, grid[:, None]) + ahead
        values = worth.max(axis=1)
    return -np.polyfit(grid, grid[worth.argmax(axis=1)], 1)[0]


@pytest.mark.parametrize(("discount", "b", "at_four_fifths", "at_one"), FIXED)
def test_the_rules_are_those_of_the_closed_form(discount, b, at_four_fifths, at_one):
    found = solve(Setting((20, 20), discount), (0.8, 1.0))
    assert (-found.responses["red"].to_other, slope(discount, 1)) == pytest.approx((b, b), abs=1e-4)
    for rest, expected in zip(found.rests, (at_four_fifths, at_one), strict=True):
        assert rest_point(discount, b, rest.acceptance) == pytest.approx(expected, abs=1e-4)
        assert list(rest.strategy.values()) == pytest.approx([expected] * 2, abs=1e-4)
        assert rest.deviation_gain < 1e-4


@pytest.mark.parametrize("discount", [0.5, 0.9])
def test_each_rule_is_the_best_reply_to_itself_as_that_of_plain_cournot_is_not(discount):
    ours, cournot = slope(discount, 1), slope(discount, 0)
    assert best_reply_slope(discount, ours) == pytest.approx(ours, abs=0.002)
    assert best_reply_slope(discount, cournot) < cournot - 0.02


@pytest.mark.parametrize(
    ("discount", "c", "gain"), [(0.5, 0.8, 0), (0.5, 0.7, 0.004), (0.99, 0.8, 1.7)]
)
def test_the_check_gives_the_gains_found_independently_for_cournots_rule(discount, c, gain):
    b = slope(discount, 0)
    rest = rest_point(discount, b, c)
    found = gain_from_deviating(
        Setting((20, 20), discount), Response(rest * (1 + b), -b), rest, rest, c
    )
    assert found == pytest.approx(gain, rel=0.12, abs=1e-5)


def test_the_check_fails_myopic_play_and_a_rule_that_ignores_the_steering():
    myopic = Response(0.5, -0.5, 0, 0.5)
    assert gain_from_deviating(Setting((20, 20), 0.5), myopic, 0.75, 0.75, 0.8) > 0.01
    steered = Setting((20, 20), 0.7, Steering("segregation", 0.98, 1))
    plain = solve(Setting((20, 20), 0.7), (0.86,))
    rest = plain.rests[0].strategy["red"]
    assert gain_from_deviating(steered, plain.responses["blue"], rest, rest, 0.86) > 0.001


@pytest.mark.parametrize(("discount", "acceptance", "strategy"), STEERED)
def test_the_steered_table(discount, acceptance, strategy):
    found = emulator.connect(lazy=True).equilibrium(
        acceptance=Feedback("segregation", 0.98), discount=discount
    )
    (rest,) = found["foresight"]["rests"]
    expected = (acceptance, strategy, 0.98)
    assert (rest["acceptance"], found["strategy"]["red"], found["segregation"]) == pytest.approx(
        expected, abs=0.001
    )
    assert (rest["deviation_gain"] < 1e-4, found["warnings"]) == (True, [])


def test_unequal_groups_get_their_own_rules_and_pass_the_check():
    (rest,) = solve(Setting((24, 20), 0.5), (0.9,)).rests
    assert rest.strategy["blue"] - rest.strategy["red"] > 0.03
    assert rest.deviation_gain < 1e-4


@needs_neo4j
@pytest.mark.parametrize(("discount", "b", "at_four_fifths", "at_one"), FIXED)
def test_stored_runs_rest_where_the_table_says(db, discount, b, at_four_fifths, at_one):
    game = Game(discount=discount, start=(0.7, 0.7))
    run = db.create("a", game, acceptance=Markov([0.8, 1], hold=20), seed=1, ticks=39)
    reds = column(run, "strategy.red")
    assert reds[1] == pytest.approx(at_four_fifths - b * (0.7 - at_four_fifths), abs=2e-4)
    assert reds[[19, 39]] == pytest.approx([at_four_fifths, at_one], abs=1e-4)
    run.tick(20, acceptance=0.8)
    assert column(run, "strategy.blue")[-1] == pytest.approx(at_four_fifths, abs=1e-4)
    assert ("a group could gain 0.0000" in run.summary()) == bool(discount)


@pytest.mark.long
@needs_neo4j
@pytest.mark.parametrize(("discount", "acceptance", "strategy"), STEERED[1::2])
def test_stored_steered_runs_rest_there_too_and_resume(db, discount, acceptance, strategy):
    steered = Feedback("segregation", 0.98, start=acceptance - 0.05)
    run = db.create("a", Game(discount=discount), acceptance=steered, seed=1, ticks=20)
    fork = run.fork("b")
    for each in (run, fork):
        each.tick(3)
    assert state(run) == state(fork)
    run.tick(280)
    # Over eight seeds, these means have standard deviations of 0.011 and 0.007.
    assert column(run, "acceptance", 50).mean() == pytest.approx(acceptance, abs=0.03)
    assert column(run, "strategy.red", 50).mean() == pytest.approx(strategy, abs=0.021)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--discount 0.9 --acceptance 0.72", "no equilibrium: a group could gain 0.63"),
        ("--discount 0.9 --target segregation=0.98", "target is out of reach"),
        ("--discount 0.9 --states 0.8,1 --hold 5", "jumps within their horizon"),
    ],
)
@pytest.mark.parametrize("command", ["equilibrium", "sweep game --ticks 2 --replicates 1"])
def test_what_is_no_equilibrium_is_named(cli, command, flags, words):
    said = cli(*command.split(), *flags.split())
    assert (said.code, words in said.err, "could gain" in said.out) == (0, True, True)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--recommender popular", "popular with these options does not"),
        ("--top 3", "arm with these options does not"),
        ("--fitness 1", "do not hold with --fitness"),
        ("--target echo_share=0.5", "cannot foresee echo_share"),
        ("--target segregation=0.98 --damping 1", "Leave out --damping"),
    ],
)
def test_what_has_no_formula_is_refused(cli, flags, words):
    for command in ("equilibrium", "run game"):
        cli(*command.split(), "--discount", 0.5, *flags.split()).refused(words, code=2)
