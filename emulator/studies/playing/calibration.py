"""Finding the attention, or the acceptance, at which a given share of offers is taken."""

import math
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import partial
from statistics import fmean
from typing import Literal

from emulator.errors import WeaktiesError
from emulator.options.acceptance import Fixed
from emulator.options.models import Platform
from emulator.options.study import MOST_AUTO, Comparison
from emulator.progress import warn
from emulator.studies.executors.progress import Executor, Progress
from emulator.studies.grid import AnyCell, Cell, ComparisonCell, Grid, Job
from emulator.studies.playing.journal import Journal, Run
from emulator.studies.playing.own_measures import OwnMeasures
from emulator.studies.results import Replicate

_LOG_ODDS = 16
"""The search goes this far either way: to within one in ten million of 0 and of 1."""
_MOST_TRIES = 12
_CLOSE_ENOUGH = 0.01
"""As a share of the target."""
_ENOUGH_TAKEN = 5_000
"""So many accepted offers fix their share to within about that."""
_FAR_DOWN = 0.05
"""At a lower acceptance, fitted users take little but hubs."""

Knob = Literal["attention", "acceptance"]


def calibrate(
    execute: Executor, study: Comparison, cells: list[ComparisonCell], saved: Journal[Run]
) -> list[ComparisonCell]:
    """Give each scenario the attention or acceptance at which --taken is met.

    Those that --robust adds take the value of the one that they repeat, since each is to differ
    from that in one assumption alone.
    """
    knob: Knob = "attention" if study.finds_attention else "acceptance"

    def play(cell: Cell, count: int) -> list[Replicate]:
        runs: dict[Job, Replicate] = {}
        jobs = [Job(0, replicate) for replicate in range(count)]
        progress = Progress(study, [cell], runs.__setitem__)
        with progress.watching(jobs, count, f"Finding the {knob}"):
            execute(Grid({0: cell}, saved.seed, saved.mark), jobs, progress)
        return [runs[job] for job in jobs]

    assert study.taken is not None
    most_runs = MOST_AUTO if study.replicates == "auto" else study.replicates
    as_given = [cell for cell in cells if cell.variant_of is None]
    sources = [cell for cell in as_given if cell.contestant == study.taken_from.number]
    keys = [source.all_that_decides_runs for source in sources]
    found = {}
    for source, key in zip(sources, keys, strict=True):
        # A baseline that nothing varied reaches is searched only once.
        find = partial(search, knob, source, study.taken, most_runs, play)
        found[source.scenario] = saved.once(f"{knob} {keys.index(key)}", find)
        if knob == "acceptance":
            _warn_if_far_down(source, found[source.scenario])

    def value_for(cell: ComparisonCell) -> float:
        original = cell if cell.variant_of is None else cells[cell.variant_of]
        value: float = found[original.scenario]
        if knob == "attention":  # It stands at 1 until now, or lower for longer lists.
            value *= cell.settings.options()["attention"]
        return value

    return [_with_knob(cell, knob, value_for(cell)) for cell in cells]


def _warn_if_far_down(cell: Cell, acceptance: float) -> None:
    model = cell.settings.model
    if acceptance < _FAR_DOWN and isinstance(model, Platform) and model.selectivity:
        warn(
            "To meet --taken, acceptance was lowered to %g, where users take little but the most "
            "appealing offers. Real users overlook most offers instead: add --attention auto.",
            acceptance,
        )


def _with_knob(cell: AnyCell, knob: Knob, value: float) -> AnyCell:
    """Return a cell with its attention, or its acceptance, set to a value."""
    settings = cell.settings
    if knob == "acceptance":
        return replace(cell, settings=replace(settings, acceptance=Fixed(value)))
    assert isinstance(settings.model, Platform)
    return replace(cell, settings=replace(settings, model=replace(settings.model, attention=value)))


def _log_odds(share: float) -> float:
    share = min(max(share, 1e-9), 1 - 1e-9)
    return math.log(share / (1 - share))


def _probability(log_odds: float) -> float:
    """Turn log-odds into a probability of few digits, which is the same on any machine."""
    smaller = float(f"{1 / (1 + math.exp(abs(log_odds))):.3g}")
    return smaller if log_odds < 0 else round(1 - smaller, 12)


def search(
    knob: Knob,
    cell: Cell,
    taken: float,
    most_runs: int,
    play: Callable[[Cell, int], Sequence[Replicate]],
) -> float:
    """Search for the value of a knob at which a share of a cell's offers is taken.

    `play` gives the first few runs of a cell. The search is in log-odds, where the share is nearly
    linear in it.
    """
    assert cell.settings.policy
    name = cell.settings.policy.recommender.name
    count = 1
    plain = Cell(**{each.name: getattr(cell, each.name) for each in fields(Cell)})
    plain = replace(plain, scores_relevance=False, own=OwnMeasures())
    shares: dict[float, float] = {}
    low = -math.inf
    high = math.inf
    at = _log_odds(taken)
    for attempt in range(_MOST_TRIES):
        at = min(max(at, -_LOG_ODDS), _LOG_ODDS)
        runs = play(_with_knob(plain, knob, _probability(at)), count)
        known = [share for run in runs if (share := run.figures["accepted_share"]) is not None]
        if not known and count == most_runs:
            raise WeaktiesError(f"{name} makes no offers, so none can be taken. Leave out --taken.")
        if not attempt:  # One run shows how many are needed.
            expected = taken * runs[0].record.offered * cell.ticks
            if (count := min(most_runs, math.ceil(_ENOUGH_TAKEN / max(1, expected)))) > 1:
                at += _log_odds(taken) - _log_odds(known[0]) if known and 0 < known[0] < 1 else 0
                continue
        share = fmean(known)
        shares[at] = share
        if abs(share - taken) <= _CLOSE_ENOUGH * taken:
            break
        if at == (_LOG_ODDS if share < taken else -_LOG_ODDS):
            reach = f"up to {share:.3g}" if share < taken else f"from {share:.3g} up"
            others = "--selectivity or --cross-acceptance"
            if knob == "attention":
                others = f"--acceptance, {others}"
            raise WeaktiesError(
                f"No {knob} has {taken:g} of the offers of {name} taken. Shares {reach} can be "
                f"reached. Give one of those, or change {others}."
            )
        low, high = (at, high) if share < taken else (low, at)
        at = _next_try(shares, taken, low, high)
    return _probability(min(shares, key=lambda each: abs(shares[each] - taken)))


def _next_try(shares: dict[float, float], taken: float, low: float, high: float) -> float:
    """Choose the next log-odds: by the secant, unless that leaves the bracket or crawls."""
    tries = [(at, _log_odds(share) - _log_odds(taken)) for at, share in shares.items()]
    before, its_miss = tries[-2:][0]
    last, miss = tries[-1]
    slope = (miss - its_miss) / (last - before) if last != before else 1
    is_open = math.isinf(high - low)
    if (
        slope > 0
        and low < (guess := last - miss / slope) < high
        and not (is_open and len(tries) > 4)
    ):
        return guess
    return (low + high) / 2
