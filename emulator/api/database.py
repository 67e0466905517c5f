"""The public way in: connect, and make, find and compare runs."""

import os
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import Any, Literal, Self

from emulator import limits
from emulator.api.own_code import functions_of
from emulator.api.stored_run import Run
from emulator.api.study_results import Results, as_results
from emulator.errors import SettingError
from emulator.files import make_folder, write_text
from emulator.graphs.labelled import LabelledGraph
from emulator.options.acceptance import Acceptance
from emulator.options.declaring import as_list
from emulator.options.models import Game, Model, Platform
from emulator.options.policy import Policy
from emulator.options.read_options import ReadOptions
from emulator.options.run_options import RunOptions, by_name
from emulator.options.study import Comparison, Sweep
from emulator.progress import task
from emulator.records import to_json
from emulator.reports.formats import figure_formats
from emulator.runs.settings import Settings
from emulator.runs.stored import creation
from emulator.server.opening import open_connection
from emulator.store import catalogue, drafts
from emulator.store.bolt.address import named_address
from emulator.store.bolt.connection import Connect, Connection
from emulator.store.schema import ensure_schema


def connect(
    uri: str | None = None,
    *,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
    lazy: bool = False,
) -> "Database":
    """Connect to Neo4j.

    Arguments left out come from NEO4J_URI, NEO4J_USERNAME, NEO4J_PASSWORD and NEO4J_DATABASE.
    With no URI at all the local server is used, and fetched and started if need be. With `lazy`
    that waits until something needs the server, which some studies never do.
    """
    opening = partial(open_connection, named_address(uri, username, password, database))
    return Database(opening, None if lazy else opening())


class Database:
    """The runs in one Neo4j database. Get one from `connect`, and close it or use `with`."""

    def __init__(self, opening: Connect, opened: Connection | None) -> None:
        self._opening, self._opened, self._lock = opening, opened, threading.Lock()

    @property
    def _connection(self) -> Connection:
        with self._lock:
            self._opened = self._opened or self._opening()
        return self._opened

    def _for_study(self) -> Connect:
        @cache
        def with_schema() -> Connection:
            ensure_schema(self._connection)
            return self._connection

        return with_schema

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Database at {self._opened.address}>" if self._opened else "<Database, unopened>"

    def close(self) -> None:
        """Close the connection. The local server stays up."""
        if self._opened:
            self._opened.close()

    def read_graph(self, source: Any, **options: Any) -> LabelledGraph:
        """`weakties.read_graph`, with this database as the server in use."""
        return self._graph(source, ReadOptions(**options))

    def _graph(self, source: Any, options: ReadOptions) -> LabelledGraph:
        from emulator.runs.sources import graph_from

        return graph_from(source, options, lambda: self._connection)

    def create(
        self,
        name: str | None,
        model: Model,
        graph: Any = None,
        *,
        acceptance: Acceptance = None,
        policy: Policy | None = None,
        seed: int | None = None,
        ticks: int | None = 0,
        events: bool = False,
        replace: bool = False,
        options: Mapping[str, Any] | None = None,
        on_created: Callable[[Run, int], object] | None = None,
    ) -> Run:
        """Make a run, and tick it `ticks` times.

        Args:
            name: With None it is game-1, game-2 and so on.
            model: A `Game`, a `Platform` or an `Opinion`.
            graph: For a platform: what `read_graph` returns, or anything that it takes.
            acceptance: A probability, a `Markov` or a `Feedback`. The model has a default.
            seed: Drawn and stored if not given.
            ticks: With None, as many as the command plays by default.
            events: Keep every offer, follow and unfollow.
            replace: Take the name from an existing run, once the new one has done its ticks.
            options: Any options by name, as in a run's settings and in `read_graph`. They prevail
                over the other arguments.
            on_created: Called with the run and its number of ticks as soon as the run has its name.
                From then on a failure leaves the run at its last whole tick.
        """
        given = by_name(model, acceptance, policy, options, seed=seed, ticks=ticks, events=events)
        # Everything that needs no server is checked first.
        parsed = RunOptions.parse(model.name, given)
        settings = Settings.resolve(parsed)
        count = settings.ticks(parsed.ticks)
        if name is not None:
            creation.checked_name(name)
        creation.check_graph_given(settings, graph)
        start = None
        if graph is not None:
            whole = self._graph(graph, parsed.reading)
            creation.check_friendships(settings, whole)
            settings, start = settings.starting_on(whole)
            count = settings.ticks(parsed.ticks)
        handle = partial(Run, self._connection, functions=functions_of(settings))

        def named(name: str, uid: str) -> None:
            if on_created:
                on_created(handle(name, uid), count)

        return handle(
            *creation.create(self._connection, name, settings, start, count, replace, named)
        )

    def open(self, name: str) -> Run:
        """The run of that name."""
        with self._connection.transaction() as transaction:
            return Run(self._connection, name, catalogue.find(transaction, name).uid)

    def runs(self) -> list[dict[str, Any]]:
        """A row for each run, as `weakties runs --format json` prints."""
        return catalogue.listed(self._connection)

    def drop(self, name: str) -> None:
        """Delete a run, with its users, follows and records."""
        drafts.drop(self._connection, creation.checked_name(name))

    def compare(
        self,
        graph: Any,
        recommenders: Sequence[Any],
        *,
        model: Platform | None = None,
        vary: Mapping[str, Sequence[Any]] | None = None,
        replicates: int | Literal["auto"] = 10,
        acceptance: Acceptance = None,
        policy: Policy | None = None,
        seed: int | None = None,
        ticks: int | None = None,
        options: Mapping[str, Any] | None = None,
        rollout: float | None = None,
        by: str | None = None,
        against: Any = None,
        taken: float | None = None,
        require: str | Sequence[str] | None = None,
        best: str | None = None,
        save: str | os.PathLike[str] | None = None,
        measure: Any = None,
        deliver: Callable[[dict[str, Any]], object] | None = None,
        client: Any = None,
    ) -> Results:
        """Play each recommender and `none` on paired seeds, as `compare --format json` does.

        The other arguments are those of `sweep`.

        Args:
            recommenders: Whatever `Policy` takes as a recommender.
            model: By default `Platform(behaviour="fitted")`.
            vary: Assumptions to vary, to see whether the order of the recommenders holds.
            rollout: Take `against`, or else the first recommender, as the old policy. Show what an
                A/B test of each other on this share of users would report, beside shipping it.
            by: A property of the users, by which to show who gains.
            against: The recommender that differences are measured from. By default `none`.
            taken: The share of its offers that real users take. Acceptance is set to match.
            require: Limits on differences from the baseline, such as "assortativity <= +0.01".
                The results' "passes" is then True, False, or None if it cannot be told.
            best: A measure, or "max:NAME" or "min:NAME". The results' "best" is then the options of
                the cell that passes and is best on it.
            save: A .toml file to write the comparison to, for `study` to play again.
        """
        model = model or Platform(behaviour="fitted")
        if not isinstance(model, Platform):
            raise SettingError("compare plays on a graph, so its model is a Platform().")
        study = Comparison(
            graph=graph,
            recommenders=as_list(recommenders),
            options=by_name(model, acceptance, policy, options, seed=seed, ticks=ticks),
            vary=vary or {},
            replicates=replicates,
            measure=measure,
            rollout=rollout,
            by=by,
            against=against,
            taken=taken,
            require=require,
            best=best,
        )
        if save is None:
            return self._play_study(study, deliver, client)
        from emulator.studies.saved.study_writer import StudyWriter

        writer = StudyWriter(study, Path(save))

        def saved(results: Results) -> None:
            writer.write(results["seed"], results["graph_checksum"])
            if deliver:
                deliver(results)

        return self._play_study(study, saved, client, lambda _: writer.note_files())

    def sweep(
        self,
        model: Model,
        graph: Any = None,
        *,
        vary: Mapping[str, Sequence[Any]],
        replicates: int | Literal["auto"] = 10,
        average_last: int = 1,
        acceptance: Acceptance = None,
        policy: Policy | None = None,
        seed: int | None = None,
        ticks: int | None = None,
        keep: str | None = None,
        options: Mapping[str, Any] | None = None,
        measure: Any = None,
        deliver: Callable[[dict[str, Any]], object] | None = None,
        client: Any = None,
    ) -> Results:
        """Run every combination in `vary`, as `weakties sweep --format json` does.

        Args:
            vary: Values by option, named as in a run's settings; "param.KEY" for a parameter.
            replicates: Runs in each cell, or "auto" for as few as make the effects on mixing clear.
            seed: Replicate r has this seed plus r, in every cell.
            keep: Keep the runs, under names that begin with this.
            options: Any options by name, as in `create`.
            measure: Python files or functions `measure(graph)`, which return numbers by name.
            deliver: Called with the results. Until it returns, the same sweep resumes from them.
            client: A `dask.distributed.Client`, or a scheduler's address, on whose workers to play.
        """
        study = Sweep(
            options=by_name(model, acceptance, policy, options, seed=seed, ticks=ticks),
            model=model.name,
            graph=graph,
            vary=vary,
            replicates=replicates,
            measure=measure,
            average_last=average_last,
            keep=keep,
        )
        if keep is not None and client is not None:
            raise SettingError(
                "--keep stores the runs in one database, and each worker has its own. Leave out "
                "--keep or --scheduler."
            )
        return self._play_study(study, deliver, client)

    def study(
        self,
        path: str | os.PathLike[str],
        *,
        trust: bool = False,
        deliver: Callable[[dict[str, Any]], object] | None = None,
        client: Any = None,
    ) -> Results:
        """Play the comparison in a file, as `weakties study --format json` does.

        It warns if the graph, a file of code or the version is not the one that it was saved with.
        Python that you have not run before needs `trust`. The other arguments are those of `sweep`.
        """
        from emulator.studies.saved.study_file import StudyFile

        file = StudyFile(Path(path))
        return self._play_study(file.comparison(trust), deliver, client, file.warn_of_differences)

    def _play_study(
        self,
        study: Sweep | Comparison,
        deliver: Callable[[Results], object] | None,
        client: Any,
        on_ready: Callable[[str | None], object] = lambda _: None,
    ) -> Results:
        from emulator.runs.working_copy import WorkingCopies
        from emulator.studies.executors.dask_cluster import executor
        from emulator.studies.study import play_comparison, play_sweep

        with ExitStack() as stack:
            copies = stack.enter_context(WorkingCopies(self._for_study()))
            execute = stack.enter_context(executor(copies, client))
            if isinstance(study, Sweep):
                playing = play_sweep(copies, self._graph, execute, study)
            else:
                playing = play_comparison(copies, self._graph, execute, study, on_ready)
            found = stack.enter_context(playing)
            results = as_results(study, found)
            if deliver:
                deliver(results)
        return results

    def equilibrium(
        self,
        policy: Policy | None = None,
        *,
        size: int | Sequence[int] = 20,
        acceptance: Acceptance = None,
        seed: int | None = None,
        discount: float = 0,
        fitness: float = 0,
    ) -> dict[str, Any]:
        """Measure the game's equilibrium, as `weakties equilibrium --format json` does.

        With a `discount`, or a moving acceptance, it is solved instead, which only ARM allows.
        """
        from emulator.studies.game.equilibrium import find_equilibrium

        settings = Settings.of(
            Game(size, discount=discount, fitness=fitness), acceptance, policy, seed
        )
        return dict(to_json(find_equilibrium(self._for_study(), settings)))

    def reproduce(
        self,
        folder: str | os.PathLike[str],
        *,
        seed: int = 1,
        engine: str = "auto",
        formats: str | Sequence[str] = (),
    ) -> list[dict[str, Any]]:
        """Redraw the paper's figures in a folder. Returns its claims, as in claims.json there.

        They are run on Neo4j, unless `engine` is "matrix". `formats` are as in `save_figures`.
        """
        from emulator.reports.plots import paper_plots
        from emulator.reports.tables.data import as_json
        from emulator.studies.game import paper

        limits.whole("seed", seed, 0, limits.SEED - paper.OPINION_SEEDS)
        kinds = figure_formats(formats)
        make_folder(folder := Path(folder))
        found = paper.run_experiments(
            self._for_study(), seed, Policy(engine=engine).engine or "auto"
        )
        with task("Drawing"):
            for plot in paper_plots.figures(found):
                plot.save_in(folder, kinds)
        claims = list(to_json(paper.claims(found)))
        write_text(folder / "claims.json", as_json(claims))
        return claims
