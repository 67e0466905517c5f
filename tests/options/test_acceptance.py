import numpy as np
import pytest

from emulator import Feedback, Markov, SettingError
from emulator.models.randomness import RandomStreams


def walk(rule, ticks):
    memories = [rule.first_memory()]
    for tick in range(1, ticks + 1):
        memories.append(rule.entering(memories[-1], tick, RandomStreams(3, tick)))
    return memories


def test_markov_jumps_with_the_matrix_frequencies():
    matrix = [[0.1, 0.6, 0.3], [0.5, 0.5, 0], [0.8, 0.1, 0.1]]
    states = [memory["state"] for memory in walk(Markov((0.6, 0.8, 1), matrix, hold=1), 12_000)]
    counts = np.zeros((3, 3))
    np.add.at(counts, (states[:-1], states[1:]), 1)
    assert counts / counts.sum(axis=1, keepdims=True) == pytest.approx(np.array(matrix), abs=0.03)
    assert counts[1, 2] == 0


def test_default_matrix_moves_at_every_holding_time_and_at_no_other():
    values = [memory["acceptance"] for memory in walk(Markov(hold=7, start=0.8), 70)]
    assert values[0] == 0.8
    assert (np.flatnonzero(np.diff(values)) + 1).tolist() == list(range(7, 71, 7))


def test_feedback_follows_its_formula_and_holds_while_the_measure_is_null():
    rule = Feedback("assortativity", 0.5, gain=2, damping=1, start=0.3)
    memory, values = rule.first_memory(), []
    for tick, seen in enumerate([0.6, 0.55, None, 0.45, 1, -1], 1):
        memory = rule.having_measured(memory, {"assortativity": seen})
        memory = rule.entering(memory, tick, RandomStreams(0, tick))
        values.append(memory["acceptance"])
    assert values == pytest.approx([0.5, 0.55, 0.55, 0.45, 1, 0])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Markov((0.5, 1), [[0.5, 0.4], [0, 1]]), "Row 1 of transitions sums to 0.9"),
        (lambda: Markov((0.5, 1), [[1]]), "2 rows of 2"),
        (lambda: Markov((0.5, 1), [[1.5, -0.5], [0, 1]]), "from 0 to 1"),
        (lambda: Markov((0.5, 1), start=0.7), "one of 0.5, 1"),
        (lambda: Markov((float("nan"),)), "not nan"),
        (lambda: Feedback("follows", 3), "Cannot steer"),
        (lambda: Feedback("segregation", 2), "from 0 to 1"),
    ],
)
def test_bad_rules_are_refused(make, words):
    with pytest.raises(SettingError, match=words):
        make()
