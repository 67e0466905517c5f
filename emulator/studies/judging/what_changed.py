"""Turning the glimpses of a comparison's first runs into what its page shows."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from emulator.graphs.people import Person, name_among
from emulator.models.arrays import Ints, among, distinct, unpack
from emulator.recommenders.differences import Lists, most_different, replaced_share
from emulator.studies.glimpses import Drawing, ExampleUser, Glimpse, Networks
from emulator.studies.grid import ComparisonCell
from emulator.studies.playing.glimpsing import drawn_part
from emulator.studies.results import ComparisonResults

_EXAMPLE_USERS = 3
_MOST_CHALLENGERS = 6
_MOST_FOLLOWS_DRAWN = 1_200


def with_what_changed(
    results: ComparisonResults, cells: Sequence[ComparisonCell]
) -> ComparisonResults:
    """Add each challenger's share of offers replaced, some users' lists, and the networks."""
    glimpses = []
    for number in range(len(cells)):
        glimpse = results.runs[results.span(number).start].glimpse
        assert glimpse
        glimpses.append(glimpse)
    lists = [dict(zip(each.users, each.offers, strict=True)) for each in glimpses]

    summary = list(results.summary)
    for number in results.challengers:
        share = replaced_share(lists[cells[number].baseline], lists[number])
        summary[number] = replace(summary[number], replaced_share=share)

    shown = [number for number in results.challengers if cells[number].scenario == 0]
    shown = [cells[shown[0]].baseline, *shown[:_MOST_CHALLENGERS]] if shown else []
    return replace(
        results,
        runs=[replace(run, glimpse=None) for run in results.runs],
        summary=summary,
        examples=_examples(cells[0], shown, lists) if shown else None,
        networks=_networks(cells[0], shown, glimpses) if shown else None,
    )


def _examples(cell: ComparisonCell, shown: list[int], lists: Sequence[Lists]) -> list[ExampleUser]:
    """Pick the users whose lists differ most among some cells. The first is the baseline."""
    baseline, *challengers = (lists[number] for number in shown)
    return [
        ExampleUser(
            _person(cell, user),
            shown,
            [[_person(cell, each) for each in lists[number].get(user, ())] for number in shown],
        )
        for user in most_different(baseline, challengers, baseline, _EXAMPLE_USERS)
    ]


def _person(cell: ComparisonCell, index: int) -> Person:
    """Look a user up in the starting graph, or among a replay's newcomers."""
    graph = cell.graph
    assert graph
    network = graph.network
    if index < network.size:
        group = [*network.groups, None][network.membership[index]]
        return Person(graph.ids[index], name_among(graph.properties_of(index)), group)
    timeline = cell.settings.timeline
    assert timeline
    place = index - network.size
    properties = {name: values[place] for name, values in timeline.properties.items()}
    return Person(timeline.ids[index], name_among(properties), timeline.groups[place])


def _networks(cell: ComparisonCell, shown: list[int], glimpses: Sequence[Glimpse]) -> Networks:
    """Gather the drawn users' follows at the start, and at the end of some cells' first runs."""
    assert cell.graph
    whole = cell.graph.network
    start = drawn_part(whole, whole)
    follows: dict[int | None, Ints] = {None: start.follows}
    recommended: dict[int | None, Ints] = {None: start.recommended}
    for number in shown:
        follows[number] = np.array(glimpses[number].follows, np.int64)
        recommended[number] = np.array(glimpses[number].recommended, np.int64)

    share = min(1.0, _MOST_FOLLOWS_DRAWN / max(1, *map(len, follows.values())))
    pairs = distinct(np.concatenate(list(follows.values())))
    kept = pairs[np.random.default_rng(0).random(len(pairs)) < share]

    def by_user(some: Ints) -> list[list[int]]:
        users, others = unpack(some[among(some, kept)])
        return [others[users == user].tolist() for user in range(start.size)]

    return Networks(
        users=whole.size,
        groups=list(whole.groups),
        colours=dict(whole.colours),
        membership=start.membership.tolist(),
        share_drawn=share,
        drawings=[
            Drawing(key, by_user(follows[key]), by_user(recommended[key])) for key in follows
        ],
    )
