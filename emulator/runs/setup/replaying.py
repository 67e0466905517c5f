"""From a replay's options and a dated graph to its timeline, or to why there can be none."""

import math
import shlex

import numpy as np

from emulator import limits
from emulator.errors import SettingError, WeaktiesError, plural
from emulator.formats.tables.date_words import in_words, is_unix_time, needed, split_point
from emulator.graphs.history import JOINED, cut
from emulator.graphs.labelled import LabelledGraph
from emulator.models.arrays import Floats
from emulator.models.replay.calendar import Calendar
from emulator.models.replay.timeline import Timeline
from emulator.models.taste.occasions import newest
from emulator.options.models import Platform
from emulator.options.replay_span import as_written, replayed_share, tick_length
from emulator.options.run_options import TICKS
from emulator.progress import task, warn


def cut_for_replay(graph: LabelledGraph, model: Platform) -> tuple[LabelledGraph, Timeline]:
    """Cut a dated graph into that of tick 0 and a timeline. Simulated follows are left out."""
    real = graph.real()
    dates = needed(real.dates, "--replay")
    length = None if model.tick_length is None else as_written(model.tick_length)
    is_plain = graph.origin.plain_dates
    calendar = _calendar(dates, _start(real, as_written(model.replay)), length, is_plain)
    each, counts = np.unique(dates[~np.isnan(dates)], return_counts=True)
    if 2 * counts.max() > len(dates):
        warn(
            "%.0f%% of the follows have the date %s, as after a bulk import or a crawl. A replay "
            "takes them to have been made at that moment.",
            100 * counts.max() / len(dates),
            in_words(each[counts.argmax()], is_plain),
        )
    if graph.origin.reading.keys() & {"detect_groups", "detect_sides"}:
        warn(
            "The groups were detected from the whole history, so a recommender that reads them "
            "learns something of the future."
        )
    if ended := graph.origin.ended_follows:
        warn(
            "The replay leaves out %s that ended, even from the time before that. In a replay "
            "nobody unfollows.",
            plural(ended, "follow"),
        )
    if JOINED in graph.properties:
        warn("A replay gives users its own %r, so yours is now 'file_%s'.", JOINED, JOINED)
    with task("Cutting the history into ticks"):
        return cut(real, calendar)


def _start(graph: LabelledGraph, given: str) -> float:
    """Return the date at which a replay starts, from --replay."""
    if (share := replayed_share(given)) is None:
        return split_point(given, graph, "replay")
    dates = needed(graph.dates, "--replay")
    first = np.nanmin(dates)
    if not (later := newest(dates, share) & (dates > first)).any():
        raise SettingError(
            f"Every dated follow has the date {in_words(first, graph.origin.plain_dates)}, so "
            "there is no history to replay. Leave out --replay."
        )
    return float(np.nanmax(dates[~later]))


def _calendar(dates: Floats, start: float, length: str | None, is_plain: bool | None) -> Calendar:
    """Divide the time after the start into ticks: of the given length, or of the usual number."""
    later = np.unique(dates[dates > start])
    last = float(later[-1])
    in_seconds = is_unix_time(start, is_plain)
    if length is None:
        return Calendar(float(start), last, last - start, min(TICKS.usual, len(later)), in_seconds)
    amount, has_unit = tick_length(length)
    if has_unit != in_seconds:
        kind, example = ("real", "7d") if in_seconds else ("plain numbers", "1, with no unit")
        raise SettingError(f"These dates are {kind}, so give a --tick-length such as {example}.")
    if (count := math.ceil((last - start) / amount)) > limits.REPLAY_TICKS or amount < in_seconds:
        raise SettingError(
            f"--tick-length {length} makes {count:,} ticks from {in_words(start, is_plain)} to "
            f"{in_words(last, is_plain)}. The limit is {limits.REPLAY_TICKS:,}, of a second or "
            "more each. Make it longer."
        )
    return Calendar(float(start), last, amount, 1, in_seconds)


def check_room(calendar: Calendar, wanted: int, tick: int = 0, run: str | None = None) -> None:
    """Refuse ticks beyond the last date."""
    if wanted > (left := calendar.ticks - tick):
        room = f"has {plural(left, 'tick')} left. Ask for no more" if left else "has ended"
        source = shlex.quote(f"run:{run or 'NAME'}")
        last = in_words(calendar.last, is_plain=not calendar.in_seconds)
        raise WeaktiesError(
            f"The history ends on {last}, so this replay {room}. To go on from "
            f"its end with simulated users: weakties run platform {source} --behaviour fitted"
        )
