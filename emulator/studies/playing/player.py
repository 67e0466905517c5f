"""Having a study's runs played, as many as it needs, but none that its journal already has."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Generic

from emulator.options.study import Comparison, Study
from emulator.progress import log
from emulator.store import catalogue
from emulator.store.bolt.connection import Connect
from emulator.studies.executors.progress import Executor, Progress
from emulator.studies.grid import Cell, Grid, Job
from emulator.studies.playing.journal import Journal, Run
from emulator.studies.playing.replicate import is_left_over
from emulator.studies.playing.stopping import next_count


class Player(Generic[Run]):
    """Hands an executor the jobs that the journal lacks, and reads the runs back from that."""

    def __init__(
        self,
        connect: Connect,
        execute: Executor,
        study: Study,
        cells: Sequence[Cell],
        saved: Journal[Run],
    ) -> None:
        self._connect = connect
        self._execute = execute
        self._study = study
        self._cells = cells
        self._saved = saved
        self._grid = Grid(dict(enumerate(cells)), saved.seed, saved.mark)
        self._progress = Progress(study, cells, saved.save)

    def play_all(self) -> list[list[Run]]:
        """Return each cell's runs. Under --replicates auto they are played in rounds."""
        if self._saved.runs:
            self._announce_resuming()
        doing = "Comparing" if isinstance(self._study, Comparison) else "Sweeping"
        runs: list[list[Run]] = [[] for _ in self._cells]
        while (wanted := self._replicates_wanted(runs)) > len(runs[0]):
            more = self.play(range(len(self._cells)), range(len(runs[0]), wanted), doing)
            runs = [earlier + later for earlier, later in zip(runs, more, strict=True)]
        return runs

    def play(self, numbers: Sequence[int], replicates: range, doing: str) -> list[list[Run]]:
        """Return those replicates of the cells with those numbers. `doing` labels the progress."""
        distinct = dict.fromkeys(map(self._played_as, numbers))
        # A replicate at a time, so that every cell's pace is soon known.
        jobs = [Job(cell, replicate) for replicate in replicates for cell in distinct]
        waiting = [job for job in jobs if job not in self._saved.runs]
        self._check_names(waiting)
        with self._progress.watching(waiting, len(jobs), doing):
            self._execute(self._grid, waiting, self._progress)
        return [[self._run_of(number, each) for each in replicates] for number in numbers]

    def _played_as(self, number: int) -> int:
        """Return the cell whose runs stand for this one's: itself, or an earlier one."""
        same_as = self._cells[number].same_as
        return number if same_as is None else same_as

    def _run_of(self, number: int, replicate: int) -> Run:
        run = self._saved.runs[Job(self._played_as(number), replicate)]
        return replace(run, options=self._cells[number].options)

    def _replicates_wanted(self, runs: Sequence[Sequence[Run]]) -> int:
        replicates = self._study.replicates
        return next_count(self._cells, runs) if replicates == "auto" else replicates

    def _announce_resuming(self) -> None:
        replicates = self._study.replicates
        total = ""
        if replicates != "auto" and self._study.rounds == 1:
            total = f" of {replicates * sum(cell.same_as is None for cell in self._cells)}"
        log.info("Resuming: %d%s runs were already done.", len(self._saved.runs), total)

    def _check_names(self, waiting: list[Job]) -> None:
        """If runs are to be kept, refuse at once any name that someone else's run has."""
        if self._cells[0].keep is None:
            return
        present = {run["name"] for run in catalogue.listed(self._connect())}
        for job in waiting:
            name = self._cells[job.cell].kept_name(job.replicate)
            if name in present:
                is_left_over(self._connect(), name, self._grid.mark)
