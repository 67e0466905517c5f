"""The public handle on a stored run."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emulator import reports
from emulator.api.own_code import with_run_code
from emulator.errors import SettingError, WeaktiesError, listing
from emulator.files import check_writable, writing
from emulator.graphs.values import scalar
from emulator.options.argument_types import FilePath, RecommenderSource, When
from emulator.options.declaring import as_list
from emulator.options.models import Platform
from emulator.options.policy import Policy
from emulator.options.run_options import ROLLOUT
from emulator.records import flattened, to_json
from emulator.reports import browser
from emulator.reports.words import run_summary
from emulator.runs.settings import Settings
from emulator.runs.setup import first_opinions
from emulator.runs.stored import creation, viewing
from emulator.runs.stored.preview import base_policy, preview
from emulator.runs.stored.report import View
from emulator.runs.stored.side_by_side import side_by_side
from emulator.runs.stored.ticking import Ticker
from emulator.store import catalogue
from emulator.store.bolt.connection import Connection
from emulator.store.catalogue import Header
from emulator.user_code.code import UserCode

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Run:
    """A run in the database. Get one from `Database.create` or `Database.open`.

    Every call reads the store, and raises `WeaktiesError` if the run has been dropped or replaced.
    The object holds nothing but any Python functions that it was given as recommenders or terms.
    """

    def __init__(
        self, connection: Connection, name: str, uid: str, functions: Sequence[UserCode] = ()
    ) -> None:
        self._connection = connection
        self._uid = uid
        self._functions = list(functions)
        self.name = name

    def __repr__(self) -> str:
        return f"<Run {self.name!r}>"

    @property
    def _key(self) -> tuple[Connection, str, str]:
        """What the store knows the run by. The uid tells it from a later run of the same name."""
        return self._connection, self.name, self._uid

    def _header(self) -> Header:
        with self._connection.transaction() as transaction:
            return catalogue.find(transaction, self.name, self._uid)

    @property
    def settings(self) -> dict[str, Any]:
        """The settings that hold now, named as the options are."""
        return self._header().settings

    @property
    def last_tick(self) -> int:
        """The number of the last tick that was played, from 0."""
        return self._header().tick

    def tick(
        self,
        count: int = 1,
        *,
        acceptance: float | None = None,
        policy: Policy | None = None,
        rollout: float | None = None,
    ) -> None:
        """Advance the run. A new acceptance or policy holds from then on, and is recorded.

        Each call reads the graph once, so one long call is quicker than many short ones.

        Args:
            count: How many ticks to play.
            acceptance: A new chance that an offer is accepted.
            policy: Changes to the recommender, or to how it is served. What it leaves out stays.
            rollout: Give the new policy to only this share of users. A later call may change the
                share, and 1 completes the change. Until then, `policy` changes the new one only.

        Raises:
            SettingError: A change is out of range, or does not suit the model.
            WeaktiesError: The recommender fails, or the server is lost. The run is then at a whole
                tick.

        Example:
            >>> import weakties
            >>> with weakties.connect() as db:
            ...     run = db.create("club", weakties.Platform(), "example:karate", seed=1)
            ...     run.tick(3, policy=weakties.Policy(recommender="popular"))
            ...     run.last_tick, run.settings["recommender"]
            (3, 'popular')
        """
        share = None if rollout is None else ROLLOUT.checked(rollout)
        with with_run_code(self._header, self._functions, policy) as policy:
            Ticker(*self._key, acceptance, policy, self._functions, share).run(count)

    def history(self) -> list[dict[str, Any]]:
        """Read the record of every tick.

        Returns:
            A flat row for each, with keys such as "strategy.red". pandas takes the list as it is.
        """
        return list(map(flattened, viewing.history(*self._key)))

    def report(self, *, by: str | None = None) -> dict[str, Any]:
        """Measure the stored graph as it is now, and read every tick's record.

        Args:
            by: A property of the users, by which to show who gains.

        Returns:
            What `weakties report --format json` prints.

        Raises:
            WeaktiesError: The users have no such property, or the run is not a platform's.
        """
        return dict(to_json(self.view(by=by).report))

    def view(self, *, by: str | None = None) -> View:
        """Measure the run as `report` does, and keep the graph too, so that it can be drawn.

        Args:
            by: A property of the users, by which to show who gains.

        Returns:
            An object that only `reports.of_runs` reads. Its fields are private.

        Raises:
            WeaktiesError: The users have no such property, or the run is not a platform's.
        """
        return viewing.view(*self._key, by)

    def users(self) -> list[dict[str, Any]]:
        """List the run's users.

        Returns:
            A row for each: its followers, what it has gained, and its properties.
        """
        return viewing.user_rows(*self._key)

    def plot(self, name: str | None = None) -> "Figure":
        """Draw the run's plots.

        Args:
            name: One plot, such as "assortativity" or "network". By default all, on one sheet.

        Returns:
            A matplotlib figure.

        Raises:
            SettingError: There is no such plot. The message lists those that there are.
        """
        return reports.of_runs([self]).plot(name)

    def to_frame(self, rows: str = "ticks") -> Any:
        """Read the run as a table.

        Args:
            rows: "ticks" for the rows of `history()`, or "users" for those of `users()`.

        Returns:
            A pandas frame.

        Raises:
            SettingError: `rows` is neither of those.
            WeaktiesError: pandas is not installed.
        """
        from emulator.reports.tables.data import as_frame

        if rows not in ("ticks", "users"):
            raise SettingError(f'A frame has the rows "ticks" or "users", not {rows!r}.')
        return as_frame(self.users() if rows == "users" else self.history())

    def _repr_html_(self) -> str:
        return reports.of_runs([self])._repr_html_()

    def summary(self) -> str:
        """Say what has happened, without reading the graph.

        Returns:
            The few lines that `weakties tick` ends with.
        """
        return run_summary.closing_lines(viewing.outline(*self._key))

    def browse(self, query: str | None = None, *, user: str | None = None) -> dict[str, Any]:
        """Say how to look at the run in Neo4j Browser. Nothing is opened.

        Args:
            query: The name of a ready query. By default "graph", or "core" for a large run.
            user: The id of the user whom "two-hop" or "why" is about.

        Returns:
            The "url" that opens Browser, the query's "cypher", and "instructions" for signing in.

        Raises:
            SettingError: There is no such query, or it takes no user.
            WeaktiesError: The run has no such user.
        """
        if query not in (None, *browser.QUERIES):
            raise SettingError(f"There is no query {query!r}. Choose {listing(browser.QUERIES)}.")
        if user is not None and query not in (None, "two-hop", "why"):
            raise SettingError("--user goes with --query two-hop or why. Leave out one of them.")
        size = viewing.size_of(*self._key, user)
        if user is not None and not size.has_user:
            raise WeaktiesError(
                f"Run {self.name!r} has no user {user!r}. Its ids are like {size.example!r}."
            )
        about = user or size.example
        offers = self.recommend([about]) if query == "why" and about else []
        first = offers[0]["candidate"] if offers else None
        return browser.visit(self._connection.address, self._header(), size, query, user, first)

    def recommend(
        self,
        users: Sequence[str] | None = None,
        *,
        policy: Policy | None = None,
        explain: int = 0,
        against: RecommenderSource | None = None,
    ) -> list[dict[str, Any]]:
        """Preview whom the next tick would offer. Nothing is changed.

        Args:
            users: Their ids. By default everyone; or with `against`, the five whose lists differ
                most.
            policy: Changes to try, such as another recommender.
            explain: This many first rows also give both ends' names and groups, and who links the
                two.
            against: Another recommender, whose lists to set beside these. It is served alike.

        Returns:
            Rows of "user", "candidate" and "score", with each user's best first. With `against`,
            there is a row for each candidate in either list. It also has "rank", "against_score"
            and "against_rank", which are None for a list that lacks it, and the names and groups.

        Raises:
            WeaktiesError: The run has no such user, or the recommender fails.

        Example:
            >>> import weakties
            >>> policy = weakties.Policy(recommender="friends-of-friends", top=1)
            >>> with weakties.connect() as db:
            ...     run = db.create("club", weakties.Platform(), "example:karate")
            ...     run.recommend(["0"], policy=policy)
            [{'user': '0', 'candidate': '33', 'score': 4.0}]
        """
        functions = self._functions
        if against is None:
            with with_run_code(self._header, functions, policy) as policy:
                return list(to_json(preview(*self._key, users, policy, explain, functions)))
        with with_run_code(self._header, functions, policy, [against]) as policy:
            rows = side_by_side(*self._key, users, policy or Policy(), against, functions)
        return list(to_json(rows))

    def evaluate(
        self,
        recommenders: Sequence[RecommenderSource] = (),
        *,
        policy: Policy | None = None,
        holdout: float = 0.1,
        users: int = 2_000,
        seed: int | None = None,
        split: When | None = None,
    ) -> list[dict[str, Any]]:
        """Hide some real follows, in a copy, and score each recommender on finding them again.

        Args:
            recommenders: Whatever `Policy` takes. By default the policy's, or else the run's own.
            policy: How they are all served, such as how many offers each user gets.
            holdout: The share of follows to hide.
            users: At most this many of the users who lost a follow are asked about.
            seed: Decides which follows are hidden. By default the run's.
            split: A date. Hide the real follows made after it, in place of a share of all.

        Returns:
            A row for each recommender, as `weakties evaluate --format json` prints.

        Raises:
            SettingError: An argument is out of range, or `split` is given for a graph with no
                dates.
            WeaktiesError: There are no real follows to hide, or a recommender fails.

        Example:
            >>> import weakties
            >>> with weakties.connect() as db:
            ...     run = db.create("club", weakties.Platform(), "example:karate", seed=1)
            ...     good, blind = run.evaluate(["friends-of-friends", "random"], holdout=0.2)
            >>> good["precision"] > blind["precision"]
            True
        """
        from emulator.runs.working_copy import WorkingCopies
        from emulator.studies.validation import evaluation

        with self._connection.transaction() as transaction:
            header = catalogue.lock(transaction, self.name, self._uid)
            settings = Settings.of_run(transaction, header, self._functions)
        names = as_list(recommenders)
        policies = evaluation.policies_to_evaluate(base_policy(settings), policy or Policy(), names)
        graph = viewing.whole_graph(*self._key, past=True)
        if isinstance(settings.model, Platform) and settings.model.opinion is not None:
            graph = first_opinions.with_opinions(graph, settings.model)
        seed = settings.seed if seed is None else seed
        if split is None:
            test = evaluation.hide_at_random(graph, seed, holdout)
        else:
            test = evaluation.hide_later(graph, seed, split)
        with (
            with_run_code(self._header, self._functions, policy, names),
            WorkingCopies(lambda: self._connection) as copies,
        ):
            tick = header.tick + 1
            timeline = settings.timeline
            found = evaluation.evaluate(copies, test, policies, users, tick, timeline=timeline)
        return list(to_json(found))

    def fork(self, name: str, *, replace: bool = False) -> "Run":
        """Copy the run as it stands. The copy keeps the seed, so that the two have the same luck.

        Args:
            name: The copy's.
            replace: Take the name from an existing run.

        Returns:
            The copy.

        Raises:
            WeaktiesError: The name is in use, or is not a valid one.
        """
        uid = creation.fork(*self._key, name, replace)
        return Run(self._connection, name, uid, self._functions)

    def to_networkx(self) -> Any:
        """Read the stored graph into NetworkX.

        Returns:
            A `networkx.DiGraph`, keyed by id, with every property of its users and follows.
        """
        from emulator.formats.readers.networkx_graphs import to_networkx

        return to_networkx(viewing.whole_graph(*self._key))

    def export(self, path: FilePath, *, events: bool = False, users: bool = False) -> list[Path]:
        """Write the graph to a file, or else a table of its events or its users.

        Args:
            path: For the graph, a name that ends in .gexf, .graphml, .gml or .csv.
            events: Write every offer, follow and unfollow instead, as CSV. The run must have kept
                them.
            users: Write the rows of `users()` instead, as CSV.

        Returns:
            The files written. A graph as CSV takes two.

        Raises:
            SettingError: The name has another ending, or both tables are asked for.
            WeaktiesError: The file cannot be written, or the run keeps no events.
        """
        from emulator.formats import writing as graph_files

        path = Path(path)
        if events and users:
            raise SettingError("--events and --users are two tables. Export one at a time.")
        if not events and not users:
            graph_files.check_destination(path)
            return graph_files.write(viewing.whole_graph(*self._key), path)
        check_writable(path)
        if users:
            found = self.users()
            columns = list(found[0] if found else ["id"])
            rows: Iterable[Iterable[Any]] = (map(scalar, row.values()) for row in found)
        else:
            columns = list(viewing.EVENT_COLUMNS)
            rows = viewing.events(*self._key)
        with writing(path) as file:
            file.write(graph_files.csv_line(columns))
            file.writelines(map(graph_files.csv_line, rows))
        return [path]

    def py2neo(self) -> tuple[Any, Any]:
        """Reach the run through py2neo, for code that was written with it.

        Returns:
            A connected `py2neo.Graph`, and a `User` model that matches this run's users only.

        Raises:
            WeaktiesError: The `py2neo` extra is not installed.
        """
        from emulator.store.bolt.py2neo_bridge import bridge

        return bridge(self._connection.address, self.name)
