"""From --opinion and a graph to its users' first opinions, or to why there can be none."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from emulator.errors import SettingError, listing, plural
from emulator.graphs.labelled import LabelledGraph
from emulator.graphs.partitions import column_named, names_the_groups
from emulator.graphs.values import folded, is_number
from emulator.models.arrays import Floats
from emulator.models.measures.opinion_measures import INNER_VIEW, OPINION
from emulator.models.network import Change
from emulator.models.platform.influence import Influence
from emulator.models.replay.timeline import Timeline
from emulator.options.models import Platform
from emulator.progress import log, warn
from emulator.store.stored_graph import StoredGraph

_LARGEST = 1e100


def assign(
    graph: LabelledGraph, timeline: Timeline | None, model: Platform
) -> tuple[LabelledGraph, Timeline | None]:
    """Give every user its inner view and its first opinion, from the column that --opinion names.

    A replay's newcomers get theirs in the timeline. The mean that fills gaps is of tick 0 alone.
    """
    assert model.opinion is not None
    size = graph.network.size
    coming = timeline.properties if timeline else {}
    if names_the_groups(model.opinion, graph.origin):
        name = model.opinion
        views = _from_groups(graph, timeline, model.opinion)
    else:
        name = column_named(model.opinion, {**graph.properties, **coming}, "--opinion", "group")
        values = graph.properties.get(name) or [None] * size
        if timeline:
            values = values + (coming.get(name) or [None] * len(timeline.groups))
        if odd := [each for each in values if each is not None and type(each) not in (int, float)]:
            raise _unusable(name, f"it is not numeric: it holds {listing(odd[:1])}")
        views = np.array(values, float)
    known = views[:size][~np.isnan(views[:size])]
    if len(np.unique(known)) < 2:
        among_whom = " among the first users" if timeline else ""
        raise _unusable(name, f"it never varies{among_whom}")
    if np.nanmax(np.abs(views)) > _LARGEST:
        raise _unusable(name, "some of its numbers are too large")
    if missing := int(np.isnan(views).sum()):
        warn("%s with no %r: their opinions start at the mean.", plural(missing, "user"), name)
        views[np.isnan(views)] = known.mean()
    if timeline:
        timeline = replace(timeline, properties=_with_views(coming, name, views[size:]))
    graph = replace(graph, properties=_with_views(graph.properties, name, views[:size]))
    return with_opinions(graph, model), timeline


def with_opinions(graph: LabelledGraph, model: Platform) -> LabelledGraph:
    """Return a graph whose users have inner views, with the opinions that follow from those."""
    views = fill_gaps(np.array([_number(each) for each in graph.properties[INNER_VIEW]]))
    network = graph.network.changed(Change(traits={INNER_VIEW: views}))
    graph = replace(graph, network=network, influence=Influence(model.stubbornness))
    return graph.with_first_opinions()


def _number(value: Any) -> float:
    return float(value) if type(value) in (int, float) else np.nan


def fill_gaps(values: Floats) -> Floats:
    """Replace missing or absurd values by the mean of the others."""
    is_known = np.abs(values) <= _LARGEST
    return np.where(is_known, values, values[is_known].mean() if is_known.any() else 0.0)


def _unusable(name: str, reason: str) -> SettingError:
    return SettingError(f"{name!r} cannot be an opinion, since {reason}. Choose another column.")


def _from_groups(graph: LabelledGraph, timeline: Timeline | None, column: str) -> Floats:
    """Turn groups into views: their own numbers if they have such names, or else −1 and +1."""
    names = graph.network.group_names() + (timeline.groups if timeline else [])
    groups = list(dict.fromkeys([*graph.network.groups, *filter(None, names)]))
    if folded(column) != "group" and groups and all(map(is_number, groups)):
        return np.array([name and float(name) for name in names], float)
    if len(groups) != 2:
        raise SettingError(
            f"--opinion {column} needs two groups, and there are {len(groups)}. Keep two with "
            "--only A,B, or name a column of numbers."
        )
    log.info("Opinions start from -1 for %r, and +1 for %r.", *groups)
    return np.array([name and 2 * groups.index(name) - 1 for name in names], float)


def _with_views(
    properties: Mapping[str, list[Any]], source: str, views: Floats
) -> dict[str, list[Any]]:
    """Return the users' properties with both opinion columns set to those views.

    A column of the users' own that has one of those names is kept, with `file_` before it.
    """
    kept = dict(properties)
    for name in (name for name in (OPINION, INNER_VIEW) if name in kept and name != source):
        kept[f"file_{name}"] = kept[name]
    return kept | {name: views.tolist() for name in (OPINION, INNER_VIEW)}


def mend(graph: StoredGraph) -> None:
    """Fill in the opinion or the inner view of any user who was added by hand without one."""
    opinions, views = (graph.network.traits[name] for name in (OPINION, INNER_VIEW))
    has_opinion, has_view = (np.abs(each) <= _LARGEST for each in (opinions, views))
    if has_opinion.all() and has_view.all():
        return
    if len(blank := np.flatnonzero(~has_opinion & ~has_view)):
        users = listing((graph.ids[user] for user in blank), 3)
        warn("With no number in `opinion` or `inner_view`, %s start at the mean.", users)
    views = np.where(has_view | ~has_opinion, fill_gaps(views), opinions)
    graph.set_traits({OPINION: np.where(has_opinion, opinions, views), INNER_VIEW: views})
