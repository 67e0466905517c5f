"""A sweep's runs, summed up by cell."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from emulator.models.measures.catalogue import SCALARS
from emulator.models.measures.outcomes import OUTCOMES
from emulator.records import flattened
from emulator.studies.grid import Grid
from emulator.studies.replicate import RELEVANCE
from emulator.studies.statistics import estimate, mean_record, paired

Runs = Sequence[Mapping[str, Any]]

_SUMMED_UP = (*SCALARS, "acceptance", "follows", "cross_follows", "offered", "accepted")


def _figures(run: Mapping[str, Any]) -> dict[str, float | None]:
    record = run["record"]
    figures: dict[str, float | None] = {name: record[name] for name in _SUMMED_UP} | run["end"]
    figures |= flattened({"strategy": record["strategy"] or {}})
    ends = record["assortativity"], run["start"]["assortativity"]
    figures["assortativity_change"] = None if None in ends else ends[0] - ends[1]
    return figures | {name: run["relevance"][name] for name in RELEVANCE if "relevance" in run}


def runs_of(runs: Runs, replicates: int, cell: int) -> Runs:
    return runs[cell * replicates : (cell + 1) * replicates]


def values_of(results: Mapping[str, Any], cell: int, measure: str) -> list[float | None]:
    """A measure in each of a cell's runs, in the order of their seeds."""
    runs = runs_of(results["runs"], results["replicates"], cell)
    return [_figures(run).get(measure) for run in runs]


def against(values: Sequence[float | None], baseline: Sequence[float | None]) -> dict[str, Any]:
    mean, interval = estimate(values)
    difference = paired(values, baseline)
    return {
        "mean": mean,
        "interval": interval,
        "difference": difference.mean,
        "difference_interval": difference.interval,
        "runs": sum(value is not None for value in values),
    }


def summary(grid: Grid, runs: Runs) -> list[dict[str, Any]]:
    figures, cells = list(map(_figures, runs)), []
    for number, cell in enumerate(grid.cells):
        own, baseline = (
            runs_of(figures, grid.replicates, each) for each in (number, grid.baseline_of(number))
        )
        measures = {
            name: against([run.get(name) for run in own], [run.get(name) for run in baseline])
            for name in own[0]
        }
        settings = {key: value for key, value in cell.settings.options().items() if key != "seed"}
        cells.append(
            {
                "options": cell.options,
                "measures": measures,
                "settings": settings,
                "ticks": cell.ticks,
            }
        )
        if grid.is_comparison:
            cells[-1] |= _of_comparison(grid, runs, number)
    return cells


def _of_comparison(grid: Grid, runs: Runs, number: int) -> dict[str, Any]:
    first = grid.baseline_of(number)
    own, none, old = (
        runs_of(runs, grid.replicates, at) for at in (number, first, first + grid.old)
    )
    gains = {
        key: gains_against([run["gains"][key] for run in own], [run["gains"][key] for run in none])
        for key in own[0]["gains"]
    }
    found: dict[str, Any] = {"gains": gains}
    if "by" in own[0]:
        found["by"] = gains_against([run["by"] for run in own], [run["by"] for run in none])
    if "test" in own[0]:
        found["rollout"] = {name: _test_and_truth(own, old, name) for name in OUTCOMES}
    return found


def _test_and_truth(new: Runs, old: Runs, outcome: str) -> dict[str, Any]:
    tests = [run["test"][outcome] for run in new]
    truths = [
        a["outcomes"][outcome] - b["outcomes"][outcome] for a, b in zip(new, old, strict=True)
    ]
    (test, test_interval), (truth, truth_interval) = estimate(tests), estimate(truths)
    # The cohorts differ by chance even if nobody is treated, and that is no fault of the test.
    gaps = [run["cohort_gap"][outcome] for run in old]
    error = paired(tests, [None if g is None else g + t for g, t in zip(gaps, truths, strict=True)])
    return {
        "test": test,
        "test_interval": test_interval,
        "truth": truth,
        "truth_interval": truth_interval,
        "error": error.mean,
        "error_interval": error.interval,
    }


def gains_against(runs: Runs, baseline: Runs) -> dict[str, Any]:
    """Each set's mean figures. Its `net_gain` and that figure's lead are against `none`."""
    found = {}
    for name in runs[0]:
        own, none = [run[name] for run in runs], [run[name] for run in baseline]
        plain = [{key: value for key, value in each.items() if "lead" not in key} for each in own]
        gain = paired([each["net_gain"] for each in own], [each["net_gain"] for each in none])
        found[name] = mean_record(plain) | {
            "users": own[0]["users"],
            "net_gain_difference": gain.mean,
            "net_gain_difference_interval": gain.interval,
            "net_gain_lead": _lead(
                [e["net_gain_lead"] for e in own], [e["net_gain_lead"] for e in none]
            ),
            "offers_lead": _lead([each["offers_lead"] for each in own]),
            "top_lead": _lead([each["top_lead"] for each in own]),
        }
    return found


def _lead(leads: Sequence[Any], baseline: Sequence[Any] = ()) -> dict[str, float] | None:
    """Any set of users would lead or trail a little in every run, so that error is kept."""
    if leads[0] is None:
        return None
    means = np.array([lead["mean"] for lead in leads]) - ([each["mean"] for each in baseline] or 0)
    of_runs = means.std(ddof=1) / len(means) ** 0.5 if len(means) > 1 else 0
    of_users = np.mean([lead["error"] for lead in leads])
    return {"mean": float(means.mean()), "error": float(np.hypot(of_runs, of_users))}
