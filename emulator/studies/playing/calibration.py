"""Finding the acceptance at which a given share of a recommender's offers is taken."""

import math
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import partial
from statistics import fmean

from emulator.errors import WeaktiesError
from emulator.options.acceptance import Fixed
from emulator.options.study import MOST_AUTO, Comparison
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


def calibrate(
    execute: Executor, study: Comparison, cells: list[ComparisonCell], saved: Journal[Run]
) -> list[ComparisonCell]:
    """Give each scenario the acceptance at which today's policy has --taken of its offers taken."""

    def play(cell: Cell, count: int) -> list[Replicate]:
        runs: dict[Job, Replicate] = {}
        jobs = [Job(0, replicate) for replicate in range(count)]
        progress = Progress(study, [cell], runs.__setitem__)
        with progress.watching(jobs, count, "Finding the acceptance"):
            execute(Grid({0: cell}, saved.seed, saved.mark), jobs, progress)
        return [runs[job] for job in jobs]

    assert study.taken is not None
    most_runs = MOST_AUTO if study.replicates == "auto" else study.replicates
    calibrated = []
    for cell in cells:
        find = partial(find_acceptance, cells[cell.today], study.taken, most_runs, play)
        calibrated.append(with_acceptance(cell, saved.once(f"acceptance {cell.today}", find)))
    return calibrated


def with_acceptance(cell: AnyCell, acceptance: float) -> AnyCell:
    return replace(cell, settings=replace(cell.settings, acceptance=Fixed(acceptance)))


def _log_odds(share: float) -> float:
    share = min(max(share, 1e-9), 1 - 1e-9)
    return math.log(share / (1 - share))


def _acceptance(log_odds: float) -> float:
    """Turn log-odds into a probability of few digits, which is the same on any machine."""
    smaller = float(f"{1 / (1 + math.exp(abs(log_odds))):.3g}")
    return smaller if log_odds < 0 else round(1 - smaller, 12)


def find_acceptance(
    cell: Cell, taken: float, most_runs: int, play: Callable[[Cell, int], Sequence[Replicate]]
) -> float:
    """Search for the acceptance at which a share of a cell's offers is taken.

    `play` gives the first few runs of a cell. The search is in log-odds, where the share is nearly
    linear in the acceptance.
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
        runs = play(with_acceptance(plain, _acceptance(at)), count)
        known = [share for run in runs if (share := run.figures["accepted_share"]) is not None]
        if not known and count == most_runs:
            raise WeaktiesError(f"{name} makes no offers, so none can be taken. Leave out --taken.")
        if not attempt:  # One run shows how many are needed.
            expected = taken * runs[0].record.offered * cell.ticks
            if (count := min(most_runs, math.ceil(_ENOUGH_TAKEN / max(1, expected)))) > 1:
                at += _log_odds(taken) - _log_odds(known[0]) if known and 0 < known[0] < 1 else 0
                continue
        share = shares[at] = fmean(known)
        if abs(share - taken) <= _CLOSE_ENOUGH * taken:
            break
        if at == (_LOG_ODDS if share < taken else -_LOG_ODDS):
            reach = f"up to {share:.3g}" if share < taken else f"from {share:.3g} up"
            raise WeaktiesError(
                f"No acceptance has {taken:g} of the offers of {name} taken. Shares {reach} can be "
                "reached. Give one of those, or change --selectivity or --cross-acceptance."
            )
        low, high = (at, high) if share < taken else (low, at)
        at = _next_try(shares, taken, low, high)
    return _acceptance(min(shares, key=lambda each: abs(shares[each] - taken)))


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
