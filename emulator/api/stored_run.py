"""The public handle on a stored run."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emulator import reports
from emulator.api.own_code import running
from emulator.errors import SettingError, WeaktiesError, listing
from emulator.files import check_writable, writing
from emulator.graphs.values import scalar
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
from emulator.runs.stored.ticking import Ticker
from emulator.store import catalogue
from emulator.store.bolt.connection import Connection
from emulator.store.catalogue import Header
from emulator.user_code.code import UserCode

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Run:
    """A run in the database. Every call reads the store.

    It holds nothing but any Python functions that it was given as recommenders or terms.
    """

    def __init__(
        self, connection: Connection, name: str, uid: str, functions: Sequence[UserCode] = ()
    ) -> None:
        self._connection, self._uid = connection, uid
        self._functions = list(functions)
        self.name = name

    def __repr__(self) -> str:
        return f"<Run {self.name!r}>"

    @property
    def _key(self) -> tuple[Connection, str, str]:
        return self._connection, self.name, self._uid

    def _header(self) -> Header:
        with self._connection.transaction() as transaction:
            return catalogue.find(transaction, self.name, self._uid)

    @property
    def settings(self) -> dict[str, Any]:
        """Those that hold now."""
        return self._header().settings

    @property
    def last_tick(self) -> int:
        """How far the run has got."""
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

        Args:
            rollout: Give the new policy to only this share of users. A later call may change the
                share, and 1 completes the change. Until then, `policy` changes the new one only.
        """
        share = None if rollout is None else ROLLOUT.checked(rollout)
        with running(self._header, self._functions, policy) as policy:
            Ticker(*self._key, acceptance, policy, self._functions, share).run(count)

    def history(self) -> list[dict[str, Any]]:
        """A flat record for each tick, with keys such as "strategy.red". pandas takes it as is."""
        return list(map(flattened, viewing.history(*self._key)))

    def report(self, *, by: str | None = None) -> dict[str, Any]:
        """The stored graph, measured now, and every tick: what `report --format json` prints.

        `by` is a property of the users, by which to show who gains.
        """
        return dict(to_json(self.view(by=by).report))

    def view(self, *, by: str | None = None) -> View:
        """The report with the graph that it measured, for `reports.of_runs`. It is opaque."""
        return viewing.view(*self._key, by)

    def users(self) -> list[dict[str, Any]]:
        """A row for each user: its followers, what it has gained, and its properties."""
        return viewing.user_rows(*self._key)

    def plot(self, name: str | None = None) -> "Figure":
        """A matplotlib figure of all its plots, or of one, such as "assortativity" or "network"."""
        return reports.of_runs([self]).plot(name)

    def to_frame(self, rows: str = "ticks") -> Any:
        """A pandas frame of `history()`; or with "users", of `users()`."""
        from emulator.reports.tables.data import as_frame

        if rows not in ("ticks", "users"):
            raise SettingError(f'A frame has the rows "ticks" or "users", not {rows!r}.')
        return as_frame(self.users() if rows == "users" else self.history())

    def _repr_html_(self) -> str:
        return reports.of_runs([self])._repr_html_()

    def summary(self) -> str:
        """What has happened, in the few lines that `weakties tick` ends with. Reads no graph."""
        return run_summary.closing_lines(viewing.outline(*self._key))

    def browse(self, query: str | None = None, *, user: str | None = None) -> dict[str, Any]:
        """The `url` that opens Neo4j Browser on this run, its `cypher`, and `instructions`.

        Args:
            query: The name of a ready query. By default "graph", or "core" for a large run.
            user: Whose two-hop paths to show.
        """
        if query not in (None, *browser.QUERIES):
            raise SettingError(f"There is no query {query!r}. Choose {listing(browser.QUERIES)}.")
        if user is not None and query not in (None, "two-hop"):
            raise SettingError("--user goes with --query two-hop. Leave out one of them.")
        size = viewing.size_of(*self._key, user)
        if user is not None and not size.has_user:
            raise WeaktiesError(
                f"Run {self.name!r} has no user {user!r}. Its ids are like {size.example!r}."
            )
        return browser.visit(self._connection.address, self._header(), size, query, user)

    def recommend(
        self, users: Sequence[str] | None = None, *, policy: Policy | None = None, explain: int = 0
    ) -> list[dict[str, Any]]:
        """The candidates of these users, or of all, best first. Changes nothing.

        The first `explain` rows also give both ends' names and groups, and who links the two.
        """
        with running(self._header, self._functions, policy) as policy:
            return list(to_json(preview(*self._key, users, policy, explain, self._functions)))

    def evaluate(
        self,
        recommenders: Sequence[Any] = (),
        *,
        policy: Policy | None = None,
        holdout: float = 0.1,
        users: int = 2_000,
        seed: int | None = None,
        split: Any = None,
    ) -> list[dict[str, Any]]:
        """Hide a share of the real follows, in a copy, and score each recommender on finding them.

        Args:
            recommenders: Whatever `Policy` takes. By default the policy's, or else the run's own.
            holdout: The share of follows to hide.
            users: At most this many of the users who lost a follow are asked about.
            seed: By default the run's.
            split: A date. Hide the real follows made after it, in place of a share of all.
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
            running(self._header, self._functions, policy, names),
            WorkingCopies(lambda: self._connection) as copies,
        ):
            tick, timeline = header.tick + 1, settings.timeline
            found = evaluation.evaluate(copies, test, policies, users, tick, timeline=timeline)
        return list(to_json(found))

    def fork(self, name: str, *, replace: bool = False) -> "Run":
        """A copy as it stands. It keeps the seed, so that the two stay paired."""
        uid = creation.fork(*self._key, name, replace)
        return Run(self._connection, name, uid, self._functions)

    def to_networkx(self) -> Any:
        """The stored graph as a `networkx.DiGraph`, keyed by id, with every property."""
        from emulator.formats.readers.networkx_graphs import to_networkx

        return to_networkx(viewing.whole_graph(*self._key))

    def export(
        self, path: str | os.PathLike[str], *, events: bool = False, users: bool = False
    ) -> list[Path]:
        """Write the graph as GEXF, GraphML, GML or a pair of CSV files.

        With `events` or `users`, write that table instead, as CSV.

        Returns the files written.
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
            columns, rows = list(viewing.EVENT_COLUMNS), viewing.events(*self._key)
        with writing(path) as file:
            file.write(graph_files.csv_line(columns))
            file.writelines(map(graph_files.csv_line, rows))
        return [path]

    def py2neo(self) -> tuple[Any, Any]:
        """A connected py2neo `Graph`, and a `User` model that matches this run's users only.

        Needs the `py2neo` extra.
        """
        from emulator.store.bolt.py2neo_bridge import bridge

        return bridge(self._connection.address, self.name)
