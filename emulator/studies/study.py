"""A study from start to end: plan its cells, check them, play their runs, and sum those up."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from emulator.options.study import Comparison, Sweep
from emulator.progress import collecting_warnings
from emulator.runs.working_copy import WorkingCopies
from emulator.studies.executors.progress import Executor
from emulator.studies.grid import ComparisonCell, fingerprint, graph_checksum
from emulator.studies.judging.best_setting import choose_best, parse_goal
from emulator.studies.judging.gate import requirements_of
from emulator.studies.judging.odd_limits import warn_of_odd_limits
from emulator.studies.judging.summary import summarise_comparison, summarise_sweep
from emulator.studies.judging.what_changed import with_what_changed
from emulator.studies.planning.cells import plan_comparison, plan_sweep, share_repeated_runs
from emulator.studies.planning.starts import Read
from emulator.studies.planning.trials import try_out
from emulator.studies.playing.calibration import calibrate
from emulator.studies.playing.journal import journal
from emulator.studies.playing.player import Player
from emulator.studies.playing.replicate import measures_of
from emulator.studies.results import ComparedReplicate, Replicate, StudyResults
from emulator.studies.validation.probes import with_flaws


@contextmanager
def play_sweep(
    copies: WorkingCopies, read: Read, execute: Executor, sweep: Sweep
) -> Iterator[StudyResults]:
    """Play a sweep, and yield its results. It can be resumed until the block has ended well."""
    with collecting_warnings() as warnings:
        cells = try_out(copies, plan_sweep(read, sweep))
    known_as = fingerprint(cells, sweep.replicates, sweep.seed)
    with journal(known_as, sweep.seed, Replicate) as saved:
        runs = Player(copies.connect, execute, sweep, cells, saved).play_all()
        yield _with_warnings(summarise_sweep(sweep, cells, runs), warnings)


@contextmanager
def play_comparison(
    copies: WorkingCopies,
    read: Read,
    execute: Executor,
    comparison: Comparison,
    on_ready: Callable[[str | None], object],
) -> Iterator[StudyResults]:
    """Play a comparison, and yield its results. It can be resumed until the block has ended well.

    `on_ready` gets the graph's checksum, once all is checked and before any run is played.
    """
    with collecting_warnings() as warnings:
        cells = try_out(copies, plan_comparison(read, comparison))
        measures = _measured_by_all(cells)
        required = requirements_of(comparison, measures)
        goal = parse_goal(comparison, measures)
        on_ready(graph_checksum(cells))

    to_be_met = comparison.taken, comparison.finds_attention
    known_as = fingerprint(cells, comparison.replicates, comparison.seed, to_be_met)
    with journal(known_as, comparison.seed, ComparedReplicate) as saved:
        if comparison.taken is not None:
            with collecting_warnings() as from_calibrating:
                cells = calibrate(execute, comparison, cells, saved)
            warnings += from_calibrating
        cells = share_repeated_runs(cells)
        player = Player(copies.connect, execute, comparison, cells, saved)
        runs = player.play_all()
        with collecting_warnings() as from_judging:
            # After the runs, since a call may change a function that keeps state of its own.
            cells = with_flaws(copies, cells)
            results = summarise_comparison(comparison, cells, runs, required)
            results = with_what_changed(results, cells)
            warn_of_odd_limits(results, required)
        warnings += from_judging
        if goal:
            fresh_seeds = range(results.replicates, 2 * results.replicates)
            play_afresh = partial(player.play, replicates=fresh_seeds, doing="Confirming")
            results = choose_best(results, cells, goal, required, play_afresh)
        yield _with_warnings(results, warnings)


def _measured_by_all(cells: Sequence[ComparisonCell]) -> list[str]:
    first, *others = map(measures_of, cells)
    return [name for name in first if all(name in each for each in others)]


def _with_warnings(results: StudyResults, from_planning: Sequence[str]) -> StudyResults:
    from_runs = [warning for run in results.runs for warning in run.warnings or ()]
    return replace(results, warnings=list(dict.fromkeys([*from_planning, *from_runs])))
