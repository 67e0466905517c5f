"""Leaving out of a graph the follows that have ended."""

import numpy as np

from emulator.errors import WeaktiesError
from emulator.formats.endings import outcome_of
from emulator.formats.raw import RawGraph
from emulator.formats.tables.dates import EdgeDates
from emulator.models.arrays import pack
from emulator.options.read_options import ReadOptions
from emulator.progress import warn


def keep_standing(
    raw: RawGraph, dates: EdgeDates | None, options: ReadOptions
) -> tuple[EdgeDates | None, int]:
    """Keep only the edges that stand. Return their dates, and how many follows have ended."""
    if not raw.endings:
        return dates, 0
    outcomes = []
    for directed, edges in ((True, raw.arcs), (False, raw.ties)):
        ends = np.array(edges, np.int64).reshape(-1, 2)
        if options.undirected or not directed:
            ends.sort(axis=1)
        events = np.array(raw.endings.events[directed], np.int64)
        own_dates = dates and (dates.of_arcs if directed else dates.of_ties)
        outcomes.append(outcome_of(pack(*ends.T), events, own_dates))
    arcs, ties = outcomes
    raw.keep_edges(arcs.stands, ties.stands)
    ended = arcs.ended + ties.ended
    if not raw.arcs and not raw.ties:
        raise WeaktiesError(f"{raw.where}: every follow has ended. Check --ended and --unfollow.")
    raw.choices.append(f"each pair's last {'date' if dates else 'row'} says whether it stands")
    if dates:
        return dates._replace(
            of_arcs=dates.of_arcs[arcs.stands], of_ties=dates.of_ties[ties.stands]
        ), ended
    is_out_of_order = raw.unordered_times and (arcs.order_matters or ties.order_matters)
    if is_out_of_order or arcs.looks_backwards or ties.looks_backwards:
        by_what = f" by {raw.unordered_times!r}" if raw.unordered_times else ""
        warn(
            "%s: each pair's last row said whether it stands, but the rows seem out of order%s. "
            "Name their times with --date COLUMN, or sort them from the oldest.",
            raw.where,
            by_what,
        )
    return None, ended
