"""What --robust plays besides: each scenario again, with one assumption changed at a time."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime

from emulator.errors import SettingError
from emulator.options.models import Platform
from emulator.options.policy import Policy
from emulator.options.replay_span import as_written, replayed_share
from emulator.studies.grid import Cell
from emulator.studies.planning.scenarios import Scenario

_LESS_CHOOSY = 0.25
_TIMES = 3

Change = Callable[[Scenario, Cell], Scenario]
"""Changes a scenario, given one of its cells. It raises if the change cannot be made."""


def changes_for(cell: Cell) -> dict[str, Change]:
    """Return each change by its name, which reads well after "with"."""
    of_users: dict[str, Change] = {
        "less choosy users": _less_choosy_users,
        "longer lists": _longer_lists,
    }
    if cell.settings.is_replay:
        return of_users | {"an earlier start": _earlier_start}
    return of_users | {"a longer run": _longer_run}


def _model_of(cell: Cell) -> Platform:
    """Return a cell's model, in which the defaults have been filled in."""
    assert isinstance(cell.settings.model, Platform)
    return cell.settings.model


def _with_model(scenario: Scenario, **changes: object) -> Scenario:
    model = replace(scenario.options.model, **changes)
    return replace(scenario, options=replace(scenario.options, model=model))


def _less_choosy_users(scenario: Scenario, cell: Cell) -> Scenario:
    if (_model_of(cell).selectivity or 0) <= _LESS_CHOOSY:
        raise SettingError(f"These are no choosier than selectivity {_LESS_CHOOSY} already.")
    return _with_model(scenario, selectivity=_LESS_CHOOSY)


def _longer_lists(scenario: Scenario, cell: Cell) -> Scenario:
    def longer(policy: Policy) -> Policy:
        if policy.sample:
            raise SettingError("Sampled offers have no list to lengthen.")
        assert Platform.default_top
        return replace(policy, top=_TIMES * (policy.top or Platform.default_top))

    attention = _model_of(cell).attention
    assert isinstance(attention, int | float)
    scenario = _with_model(scenario, attention=attention / _TIMES)
    options = replace(scenario.options, policy=longer(scenario.options.policy))
    return replace(scenario, options=options, baseline_policy=longer(scenario.baseline_policy))


def _longer_run(scenario: Scenario, cell: Cell) -> Scenario:
    return replace(scenario, options=replace(scenario.options, ticks=_TIMES * cell.ticks))


def _earlier_start(scenario: Scenario, cell: Cell) -> Scenario:
    """Start twice as far back: in follows if the start was a share, and else in time."""
    if share := replayed_share(as_written(_model_of(cell).replay)):
        if share >= 1 / 2:
            raise SettingError("There is too little history to start twice as far back.")
        return _with_model(scenario, replay=f"{200 * share:f}".rstrip("0").rstrip(".") + "%")
    assert cell.settings.timeline
    calendar = cell.settings.timeline.calendar
    start = calendar.start - (calendar.last - calendar.start)
    if not calendar.in_seconds:
        return _with_model(scenario, replay=f"{start:f}")
    return _with_model(scenario, replay=f"{datetime.fromtimestamp(start, UTC):%Y-%m-%dT%H:%M:%S}")
