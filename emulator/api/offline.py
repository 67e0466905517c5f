"""The public functions that need no database of runs: reading, fitting and generating graphs."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from emulator import limits
from emulator.errors import SettingError
from emulator.graphs.labelled import LabelledGraph
from emulator.options.argument_types import Codes, Duration, FilePath, GraphSource, Table, When
from emulator.options.declaring import as_list
from emulator.options.models import Platform
from emulator.options.read_options import ReadOptions, is_in_database
from emulator.options.run_options import SEED
from emulator.progress import task
from emulator.records import to_json


def read_graph(
    source: GraphSource,
    *,
    nodes: Table | None = None,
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
    rename: Mapping[str, str] | Mapping[int, str] | None = None,
    colours: Mapping[str, str] | Mapping[int, str] | None = None,
    date_format: str | None = None,
    lists: bool | None = None,
    where: Mapping[str, object] | str | None = None,
    skip_incomplete: bool = False,
    links: Sequence[str] | Mapping[str, Table | None] | None = None,
    ended: str | None = None,
    unfollow: Mapping[str, object] | str | None = None,
) -> LabelledGraph:
    """Read a graph, to pass to `Database.create`, `compare` or `sweep`.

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
        where: Only edges with these values are follows, as in {"type": "follow|friend"},
            {"status": "!=pending"} or {"rating": ">0"}.
        skip_incomplete: Take only the user from a row that lacks one end.
        links: Other relationships to bring. Each is a type that Neo4j or its export has, or a
            table of a user and a thing, as in {"PLAYS:Artist": path_or_frame}.
        ended: The column that is filled once a follow has ended, such as "deleted_at".
        unfollow: The rows of a log that undo a follow, as in {"action": "unfollow"}. A pair's last
            row decides: by `date` if that is given, and else by the rows' order.

    Returns:
        The graph. Its fields are private. What was read, and any doubts, go to the logger
            `emulator`.

    Raises:
        SettingError: An option is out of range, or contradicts another.
        WeaktiesError: The graph cannot be found, passes the limits of size, or cannot be read
            beyond doubt. The message names the option that would settle it.

    Example:
        >>> import networkx, weakties
        >>> weakties.read_graph(networkx.karate_club_graph(), group="club")
        <Graph of 34 users and 156 follows>
    """
    options = {name: value for name, value in locals().items() if name != "source"}
    if is_in_database(source):
        from emulator.api.database import connect

        with connect(lazy=True) as database:
            return database.read_graph(source, **options)
    from emulator.formats.read_graph import read

    return read(source, ReadOptions(**options))


def fit(
    graph: GraphSource | LabelledGraph,
    *,
    split: When | None = None,
    offers: Table | None = None,
    seed: int = 0,
    taste_by: Codes | None = None,
    replay: When | None = None,
    tick_length: Duration | None = None,
) -> dict[str, Any]:
    """Learn whom a graph's users like to follow.

    Args:
        graph: What `read_graph` returns, or anything that it takes.
        split: A date. Fit on the follows up to it, and test the taste on the later ones.
        offers: A table or frame of user, candidate and accepted, to learn acceptance from.
        seed: Chooses the sample of follows. Runs that fit their own taste use 0.
        taste_by: Further terms: columns of the users, Python files, or functions `terms(graph,
            users, candidates)`.
        replay: Fit for a replay from this date, or from a share such as "20%", and test the taste
            on the rest of the history.
        tick_length: The real time in a tick of that replay, such as "7d".

    Returns:
        What `weakties fit --format json` prints. `Platform` takes it as its `taste`.

    Raises:
        SettingError: `split` or `replay` is given for a graph with no dates, or both are given.
        WeaktiesError: A file cannot be read, there are too few follows, or a term cannot be used.

    Example:
        >>> import weakties
        >>> taste = weakties.fit("example:karate")
        >>> taste["weights"]["same_group"] > 0
        True
    """
    from emulator.runs.setup.own_terms import TermSources
    from emulator.studies.validation import fitting

    terms = TermSources.of(as_list(taste_by))
    unaided = None if replay is None else "fitted"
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
    path: FilePath,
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
    """Write a synthetic graph of two groups, grown by preferential attachment.

    Args:
        path: A name that ends in .gexf, .graphml, .gml or .csv.
        users: How many.
        follows_per_user: By default 10.
        homophily: 0.5 ignores groups, and 1 never crosses.
        minority: Blue's share of the users.
        fitness: How much users differ in attractiveness; 0 makes them alike.
        seed: Decides everything random. It is drawn if not given.
        days: Give each follow a `date`, within this many days from 2024-01-01.
        follow_back: The probability that a follow is returned.
        closure: The probability that a follow goes to a followee's followee instead.

    Returns:
        Its numbers of "users" and "follows", its "seed", and the "files" written.

    Raises:
        SettingError: An argument is out of range, or the name has another ending.
        WeaktiesError: The graph would pass the limits of size, or the file cannot be written.

    Example:
        >>> import weakties
        >>> weakties.generate("town.gml", 100, follows_per_user=4, seed=1)["follows"]
        400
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
        network = grow(users, each, homophily, minority, fitness, seed)
        dates = None
        if days or any(chances):
            follows, times = with_history(network, *chances, seed)
            limits.check_graph_size(users, len(follows))
            network = replace(network, follows=follows)
            dates = as_dates(times, days) if days else None
        files = writing.write(replace(LabelledGraph.drawn(network), dates=dates), Path(path))
    return {"users": network.size, "follows": len(network.follows), "seed": seed, "files": files}


def list_recommenders(*names: FilePath) -> list[dict[str, Any]]:
    """Describe recommenders, with their source.

    Args:
        names: Built-in ones' names, or files. By default all the built-in ones.

    Returns:
        A row for each, as `weakties recommenders --format json` prints.

    Raises:
        WeaktiesError: One is neither a built-in recommender nor a file that can be read.

    Example:
        >>> import weakties
        >>> weakties.list_recommenders("homophily")[0]["params"]
        {'bias': 3}
    """
    from emulator.recommenders import loading

    return [
        {"name": each.name, "summary": each.summary, "params": each.parameters.defaults}
        | loading.texts(each)
        | {"runs_as": each.as_it_runs()}
        for each in map(loading.load, names or loading.built_in_names())
    ]
