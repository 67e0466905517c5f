"""What needs no database of runs."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from emulator import limits
from emulator.errors import SettingError
from emulator.graphs.labelled import LabelledGraph
from emulator.options.declaring import as_list
from emulator.options.models import Platform
from emulator.options.read_options import ReadOptions, is_in_database
from emulator.options.run_options import SEED
from emulator.progress import task
from emulator.records import to_json


def read_graph(
    source: Any,
    *,
    nodes: Any = None,
    id: str | None = None,
    group: str | None = None,
    only: Sequence[str] | None = None,
    undirected: bool = False,
    reverse: bool = False,
    detect_groups: bool = False,
    from_column: str | None = None,
    to_column: str | None = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    id_offset: int = 0,
    no_group: str | None = None,
    date: str | None = None,
    date_order: str | None = None,
    adjacency: bool | None = None,
    quotes: bool | None = None,
    decimal_mark: str | None = None,
    relationship: str | None = None,
    detect_sides: bool = False,
    rename: Mapping[Any, str] | None = None,
    colours: Mapping[Any, str] | None = None,
    date_format: str | None = None,
    lists: bool | None = None,
    where: Mapping[str, Any] | None = None,
    skip_incomplete: bool = False,
) -> LabelledGraph:
    """Read a graph, to pass to `Database.create` or `Database.sweep`.

    Args:
        source: A path; "example:karate"; "run:NAME"; "neo4j:LABEL:TYPE"; a pandas, Polars or Arrow
            table of follows; a SciPy sparse array; or a NetworkX or igraph graph.
        nodes: A table or frame of users, a Pajek partition, or a file with one label a line.
        id: The column or attribute that holds the users' ids.
        group: The column or attribute that holds their groups.
        only: The groups to keep.
        undirected: Make each edge a follow both ways.
        reverse: Read an edge from a to b as b following a.
        detect_groups: Find groups by Louvain's method.
        from_column: The edge list's column of followers.
        to_column: Its column of those followed.
        header: Whether the edge list has one.
        separator: What parts the edge list's columns.
        encoding: That of files which are neither UTF-8 nor marked.
        sheet: The workbook's sheet of follows.
        id_offset: What to add to the node table's numeric ids.
        no_group: A value that stands for having no group, such as "NA".
        date: The column or attribute that says when each follow was made.
        date_order: "day-first", "month-first" or "year-first", for dates such as 01/02/2024.
        adjacency: Whether each line is a user and all that it follows.
        quotes: Whether a quote in a table encloses a cell.
        decimal_mark: "point" or "comma", for the node table's numbers.
        relationship: The type to read, where the edges have several.
        detect_sides: Find the two sides that are most segregated.
        rename: New names for groups, by their old ones.
        colours: A colour, such as "blue", for some of the groups.
        date_format: "excel", "number", or a pattern for `strptime`.
        lists: Whether a cell may list several users.
        where: Only edges with these values are follows, as in {"type": "follow|friend"}.
        skip_incomplete: Take only the user from a row that lacks one end.
    """
    options = {name: value for name, value in locals().items() if name != "source"}
    if is_in_database(source):
        from emulator.api.database import connect

        with connect(lazy=True) as database:
            return database.read_graph(source, **options)
    from emulator.formats.read_graph import read

    return read(source, ReadOptions(**options))


def fit(
    graph: Any,
    *,
    split: Any = None,
    offers: Any = None,
    seed: int = 0,
    taste_by: Any = None,
    replay: Any = None,
    tick_length: Any = None,
) -> dict[str, Any]:
    """Learn a taste, as `weakties fit --format json` prints it. `Platform` takes it as `taste`.

    Args:
        graph: What `read_graph` returns, or anything that it takes.
        split: A date. Fit on the follows up to it, and test the taste on the later ones.
        offers: A table or frame of user, candidate and accepted, to learn acceptance from.
        seed: Chooses the sample of follows. Runs that fit their own taste use 0.
        taste_by: Further terms, as `Platform` takes them.
        replay: Fit for a replay from this start, and hindcast the rest of the history.
        tick_length: That replay's.
    """
    from emulator.runs.setup.own_terms import TermSources
    from emulator.studies.validation import fitting

    terms, unaided = TermSources.of(as_list(taste_by)), None if replay is None else "fitted"
    model = Platform(
        behaviour="fitted",
        taste_by=taste_by,
        replay=replay,
        tick_length=tick_length,
        unaided=unaided,
    )
    if replay is not None and (split, offers) != (None, None):
        raise SettingError("--replay has a test of its own. Leave out --split and --offers.")
    read = graph if isinstance(graph, LabelledGraph) else read_graph(graph)
    if replay is not None:
        return dict(to_json(fitting.fit_for_replay(read, model, SEED.checked(seed))))
    return dict(to_json(fitting.fit(read, terms, split, offers, SEED.checked(seed))))


def generate(
    path: str | os.PathLike[str],
    users: int,
    *,
    follows_per_user: int | None = None,
    homophily: float = 0.8,
    minority: float = 0.3,
    fitness: float = 0.5,
    seed: int | None = None,
    days: int | None = None,
    follow_back: float = 0,
    closure: float = 0,
) -> dict[str, Any]:
    """Write a graph grown by preferential attachment, in any format of `Run.export`.

    Returns its `users`, `follows` and `seed`, and the `files` written.

    Args:
        follows_per_user: By default 10.
        homophily: 0.5 ignores groups, and 1 never crosses.
        minority: Blue's share of the users.
        fitness: The spread of log fitness; 0 makes users alike.
        seed: Drawn if not given.
        days: Give each follow a `date`, within this many days from 2024-01-01.
        follow_back: The probability that a follow is returned.
        closure: The probability that a follow goes to a followee's followee instead.
    """
    from emulator.formats import writing
    from emulator.models.attachment import grow
    from emulator.models.randomness import new_seed
    from emulator.models.replay.synthetic import as_dates, with_history

    writing.check_destination(Path(path))
    seed = new_seed() if seed is None else seed
    each = min(10, users - 1) if follows_per_user is None else follows_per_user
    days = None if days is None else limits.whole("days", days, 1, 36_500)
    chances = limits.probability("follow-back", follow_back), limits.probability("closure", closure)
    with task("Generating"):
        network, dates = grow(users, each, homophily, minority, fitness, seed), None
        if days or any(chances):
            follows, times = with_history(network, *chances, seed)
            limits.check_graph_size(users, len(follows))
            network, dates = (
                replace(network, follows=follows),
                as_dates(times, days) if days else None,
            )
        files = writing.write(replace(LabelledGraph.drawn(network), dates=dates), Path(path))
    return {"users": network.size, "follows": len(network.follows), "seed": seed, "files": files}


def list_recommenders(*names: str | os.PathLike[str]) -> list[dict[str, Any]]:
    """These recommenders, or all the built-in ones, as `recommenders --format json` prints them."""
    from emulator.recommenders import loading

    return [
        {"name": each.name, "summary": each.summary, "params": each.parameters.defaults}
        | loading.texts(each)
        for each in map(loading.load, names or loading.built_in_names())
    ]
