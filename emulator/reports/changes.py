"""What held at each tick of a report, and what the theory then predicts."""

from collections.abc import Mapping
from typing import Any

from emulator.models.game import theory
from emulator.models.game.expectations import Setting
from emulator.models.game.foresight import Foresight, settled
from emulator.models.measures.tick_record import TickRecord
from emulator.recommenders.loading import SOURCE_KEYS
from emulator.recommenders.resolved_policy import ResolvedPolicy
from emulator.records import from_json
from emulator.reports.words.wording import share
from emulator.runs.stored.report import Report
from emulator.store.catalogue import SettingsChange
from emulator.studies.labels import brief


def settings_at(report: Report, tick: int) -> dict[str, Any]:
    """A run's settings at that tick, found by undoing the later changes."""
    settings = dict(report.settings)
    for change in reversed(report.changes):
        if change["tick"] > tick:
            settings |= change["from"]
    return settings


def change_label(change: SettingsChange) -> str:
    """A change of settings, in a few words."""
    hidden = (*SOURCE_KEYS, "best_response", "protocol", "sample", "foresight")
    shown = {key: value for key, value in change["to"].items() if key not in hidden}
    if change["to"].get("sample"):
        shown["top"] = "sampled"
    if "rollout" in shown:
        shown["rollout"] = (
            f"to {share(shown['rollout']['share'])}" if shown["rollout"] else "completed"
        )
    words = (
        f"{key.replace('_', ' ')} {brief(str(value))}"
        for key, value in shown.items()
        if value not in (None, {})
    )
    return ", ".join(words) or "new query"


def predictions(report: Report) -> list[dict[str, float]]:
    """For each record, the equilibrium's values at its acceptance, where a closed form holds."""
    starts = [0, *(change["tick"] for change in report.changes)]
    kinds = {start: _theory_for(report.model, settings_at(report, start)) for start in starts}
    predicted = []
    for record in report.ticks:
        kind = kinds[max(start for start in starts if start <= record.tick)]
        if isinstance(kind, Foresight):
            predicted.append(_foreseen(kind, record))
            continue
        acceptance = 0.0 if kind == "no recommender" else record.acceptance
        values = {"strategy": theory.equilibrium(acceptance)} if kind else {}
        if kind in ("no recommender", "arm"):
            sizes = record.graph.groups["red"], record.graph.groups["blue"]
            values["segregation"] = theory.segregation(acceptance, *sizes)
            values["assortativity"] = theory.assortativity(acceptance, *sizes)
            values["accepted"] = theory.arm_follows(acceptance, *sizes)
        predicted.append(values)
    return predicted


def _foreseen(foresight: Foresight, record: TickRecord) -> dict[str, float]:
    """Where far-sighted groups would rest.

    Steered rules hold about their one rest point, and the others at any acceptance.
    """
    is_steered = foresight.reaches_target is not None
    acceptance = foresight.rests[0].acceptance if is_steered else record.acceptance
    red, blue = settled((foresight.responses["red"], foresight.responses["blue"]), acceptance)
    setting = Setting((record.graph.groups["red"], record.graph.groups["blue"]), 0)
    values = {
        name: setting.measured(name, red, blue, acceptance)
        for name in ("segregation", "assortativity")
    }
    return values | ({"strategy": red} if abs(red - blue) < 1e-4 else {})


def _theory_for(model: str, settings: Mapping[str, Any]) -> str | Foresight | None:
    """Which theory holds under these settings, if any.

    "arm" and "no recommender" predict every measure, and "strategy" only the groups' strategy.
    """
    if settings.get("foresight"):
        return from_json(Foresight, settings["foresight"])
    if settings.get("best_response") != "formula":
        return None
    if settings.get("protocol") == 1:
        return "no recommender"
    is_plain_game = model == "game" and not settings.get("fitness")
    if is_plain_game and ResolvedPolicy.from_options(settings).is_papers_arm:
        return "arm"
    return "strategy"
