"""What an executor tells as it goes: each run as it ends, and the pace of its cell."""

import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from emulator.options.study import FEWEST_AUTO, Study
from emulator.progress import log, task
from emulator.studies.grid import Cell, Grid, Job
from emulator.studies.results import Replicate

_SECONDS_WORTH_A_FORECAST = 120


class Progress:
    """Saves each run as it ends, and says how long the study will take if that is long."""

    def __init__(
        self, study: Study, cells: Sequence[Cell], save: Callable[[Job, Any], None]
    ) -> None:
        self._study = study
        self._cells = cells
        self._save = save
        self._began = time.monotonic()
        self._lock = threading.Lock()
        self._left: Counter[int] = Counter()
        self._paces: dict[int, float] = {}
        self._ahead = 0.0
        """The seconds that the runs left will take, of cells whose pace is known."""
        self._worth_saying = float(_SECONDS_WORTH_A_FORECAST)

    @contextmanager
    def watching(self, waiting: Sequence[Job], total: int, doing: str) -> Iterator[None]:
        """Show a bar while some jobs are played. Any of the `total` not waiting are done."""
        self._left = Counter(job.cell for job in waiting)
        self._ahead = sum(self._paces.get(job.cell, 0) for job in waiting)
        with task(doing, total) as self._advance:
            self._advance(total - len(waiting))
            yield

    def ended(self, job: Job, run: Replicate, seconds: float) -> None:
        """Save a finished run. `seconds` is as in `pace`."""
        with self._lock:
            self._save(job, run)
            self._advance(1)
            self._left[job.cell] -= 1
            self._ahead -= self._paces.get(job.cell, 0)
        if job.replicate:  # The first may have waited for a process, a server or an import.
            self.pace(job.cell, seconds)

    def pace(self, cell: int, seconds: float) -> None:
        """Note the seconds that a run of a cell adds: its time over the number played at once."""
        with self._lock:
            self._ahead += self._left[cell] * (seconds - self._paces.get(cell, 0))
            self._paces[cell] = seconds
            total = time.monotonic() - self._began + self._ahead
            if total > self._worth_saying and self._ahead > total / 4:
                self._worth_saying = 2 * total
                log.info("%s", self._forecast(total))

    def _forecast(self, seconds: float) -> str:
        """Say how long the study will take, and what might make it quicker."""
        count = self._study.replicates
        is_whole = count != "auto" and all(cell in self._paces for cell in +self._left)
        span = f"{seconds / 60:.0f} minutes" if seconds < 6000 else f"{seconds / 3600:.1f} hours"
        policies = [each for cell in self._cells for each in cell.all_settings.policies]
        own = {p.recommender.name: p.recommender for p in policies if not p.recommender.built_in}
        ways = ["--replicates auto"] if count != "auto" and count > FEWEST_AUTO else []
        ways += [f"{name} in Python" for name in own if own[name].language == "cypher"][:2]
        quicker = f" It may be much quicker with {', or with '.join(ways)}." if ways else ""
        return f"This will take {'about' if is_whole else 'at least'} {span}.{quicker}"


Executor = Callable[[Grid, list[Job], Progress], None]
"""Plays the jobs in any order."""
