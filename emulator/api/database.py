"""The public way in: connect, and make, find and compare runs."""

import threading
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace as replaced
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
from emulator.options.argument_types import (
    Codes,
    DaskClient,
    FilePath,
    GraphSource,
    RecommenderSource,
)
from emulator.options.declaring import as_list
from emulator.options.models import Game, Model, Platform
from emulator.options.policy import Policy
from emulator.options.read_options import ReadOptions
from emulator.options.run_options import RunOptions, by_name
from emulator.options.study import Comparison, Sweep, listed_values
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
    """Connect to Neo4j: your own server, or else a local one, which is started if need be.

    Args:
        uri: Such as "bolt://localhost:7687". By default NEO4J_URI, or else the local server.
        username: By default NEO4J_USERNAME, or else "neo4j".
        password: By default NEO4J_PASSWORD.
        database: By default NEO4J_DATABASE, or else the server's own default.
        lazy: Connect only when something needs the server, which some studies never do.

    Returns:
        The database. Close it when you are done, or use it in a `with` block.

    Raises:
        SettingError: The URI is malformed.
        WeaktiesError: The server cannot be started or reached, refuses the password, or is too old.

    Example:
        >>> import weakties
        >>> with weakties.connect() as db:
        ...     db.runs()
        []
    """
    opening = partial(open_connection, named_address(uri, username, password, database))
    return Database(opening, None if lazy else opening())


class Database:
    """The runs in one Neo4j database. Get one from `connect`, and close it or use `with`."""

    def __init__(self, opening: Connect, opened: Connection | None) -> None:
        self._opening = opening
        self._opened = opened
        self._lock = threading.Lock()

    @property
    def _connection(self) -> Connection:
        """The connection, which a lazy database opens on first use."""
        with self._lock:
            self._opened = self._opened or self._opening()
        return self._opened

    def _for_study(self) -> Connect:
        """Return a function that connects and prepares the schema. Many studies never call it."""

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

    def read_graph(self, source: GraphSource | LabelledGraph, **options: object) -> LabelledGraph:
        """Read a graph as `weakties.read_graph` does, with this database as the server in use.

        Args:
            source: Anything that `weakties.read_graph` takes, such as "run:NAME" or
                "neo4j:LABEL:TYPE".
            options: The keyword arguments of `weakties.read_graph`.

        Returns:
            The graph, to pass to `create`, `compare` or `sweep`.

        Raises:
            SettingError: An option is out of range, or does not apply to that source.
            WeaktiesError: The graph cannot be found, or cannot be read beyond doubt.
        """
        return self._graph(source, ReadOptions(**options))  # type: ignore[arg-type]

    def _graph(self, source: GraphSource | LabelledGraph, options: ReadOptions) -> LabelledGraph:
        from emulator.runs.sources import graph_from

        return graph_from(source, options, lambda: self._connection)

    def create(
        self,
        name: str | None,
        model: Model,
        graph: GraphSource | LabelledGraph | None = None,
        *,
        acceptance: Acceptance = None,
        policy: Policy | None = None,
        seed: int | None = None,
        ticks: int | None = 0,
        events: bool = False,
        replace: bool = False,
        options: Mapping[str, object] | None = None,
        on_created: Callable[[Run, int], object] | None = None,
    ) -> Run:
        """Make a run in the database, and tick it.

        Args:
            name: With None it is game-1, game-2 and so on.
            model: A `Game`, a `Platform` or an `Opinion`.
            graph: For a platform: what `read_graph` returns, or anything that it takes.
            acceptance: The chance that an offer is accepted; or a `Markov` or a `Feedback`, which
                move it. The model has a default.
            policy: The recommender, and how its offers are served. By default ARM.
            seed: Decides everything random. It is drawn and stored if not given.
            ticks: How many to play now. With None, as many as the command plays by default.
            events: Keep every offer, follow and unfollow.
            replace: Take the name from an existing run, once the new one has done its ticks.
            options: Any options of a run or of `read_graph` by name, as in {"group": "party"}. They
                prevail over the other arguments.
            on_created: Called with the run and its number of ticks as soon as the run has its name.
                From then on a failure leaves the run at its last whole tick.

        Returns:
            The run.

        Raises:
            SettingError: An option is out of range, or contradicts another.
            WeaktiesError: The name is in use, the graph cannot be read, or the recommender fails.

        Example:
            >>> import weakties
            >>> with weakties.connect() as db:
            ...     run = db.create("game", weakties.Game(), acceptance=0.8, seed=1, ticks=20)
            ...     round(run.history()[-1]["strategy.red"], 2)
            0.75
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
            whole = self._graph(graph, replaced(parsed.reading, named=settings.named))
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
        """Find a run by its name.

        Args:
            name: As `runs` lists it.

        Returns:
            The run.

        Raises:
            WeaktiesError: There is no such run, or a later release stored it.
        """
        with self._connection.transaction() as transaction:
            return Run(self._connection, name, catalogue.find(transaction, name).uid)

    def runs(self) -> list[dict[str, Any]]:
        """List the runs in the database.

        Returns:
            A row for each, as `weakties runs --format json` prints.
        """
        return catalogue.listed(self._connection)

    def drop(self, name: str) -> None:
        """Delete a run, with its users, follows and records.

        Args:
            name: As `runs` lists it.

        Raises:
            WeaktiesError: There is no such run, or a later release stored it.
        """
        drafts.drop(self._connection, creation.checked_name(name))

    def compare(
        self,
        graph: GraphSource | LabelledGraph,
        recommenders: Sequence[RecommenderSource],
        *,
        model: Platform | None = None,
        vary: Mapping[str, Iterable[object]] | None = None,
        replicates: int | Literal["auto"] = 10,
        acceptance: Acceptance = None,
        policy: Policy | None = None,
        seed: int | None = None,
        ticks: int | None = None,
        options: Mapping[str, object] | None = None,
        rollout: float | None = None,
        by: str | None = None,
        against: RecommenderSource | None = None,
        against_option: Mapping[str, object] | None = None,
        taken: float | None = None,
        require: str | Sequence[str] | None = None,
        best: str | None = None,
        robust: bool = False,
        save: FilePath | None = None,
        measure: Codes | None = None,
        deliver: Callable[[Results], object] | None = None,
        client: DaskClient | str | None = None,
    ) -> Results:
        """Find what recommenders do to a graph, by playing each one and `none` on the same seeds.

        Args:
            graph: What `read_graph` returns, or anything that it takes.
            recommenders: Each is a built-in one's name, a file, Cypher as text, or a function
                `recommend(graph, users)`.
            model: How users behave. By default `Platform(behaviour="fitted")`.
            vary: Values to try for some options, as in {"top": [1, 3]}; "param.KEY" for a
                parameter.
            replicates: Runs of each recommender, or "auto" for as few as make the effects on mixing
                clear.
            acceptance: The chance that an offer is accepted; or a `Markov` or a `Feedback`, which
                move it. The model has a default.
            policy: How offers are served, such as how many each user gets.
            seed: That of the first replicate. Replicate r has this plus r, in every cell. It is
                drawn if not given.
            ticks: How many each run plays. By default 20, or all of a replay.
            options: Any options of a run or of `read_graph` by name, as in {"group": "party"}. They
                prevail over the other arguments.
            rollout: Show what an A/B test on this share of users would report, beside shipping to
                all. The old policy is `against`, or else the first recommender.
            by: A property of the users, by which to show who gains.
            against: The recommender that differences are measured from. By default `none`.
            against_option: Settings for that baseline alone, such as {"cross_quota": 0} or
                {"param.bridge": 1}.
            taken: The share of its offers that real users take; or with no baseline, of the only
                recommender's. It sets the model's attention if that is "auto", and else acceptance.
            require: Limits on differences from the baseline, such as "assortativity <= +0.01".
            best: A measure, or "max:NAME" or "min:NAME", by which to choose among the cells that
                pass.
            robust: Repeat it with one assumption changed at a time: less choosy users, longer
                lists, and a longer run. Requirements must hold in each.
            save: A .toml file to write the comparison to, for `study` to play again.
            measure: Python files or functions `measure(graph)`, which return further figures by
                name.
            deliver: Called with the results. Until it returns, the same call would resume from
                them, so a failure to save them loses nothing.
            client: A `dask.distributed.Client`, or a scheduler's address, on whose workers to play.

        Returns:
            What `weakties compare --format json` prints, as a dict that a notebook shows as a
            page. Its "verdict" is in words. With `require`, its "passes" is True, False, or None
            if that cannot be told; a gate that fails raises nothing. With `best`, its "best" has
            that cell's options.

        Raises:
            SettingError: An option is out of range, or contradicts another.
            WeaktiesError: A file cannot be read, a recommender fails, or the server cannot be
                reached.

        Example:
            >>> import weakties
            >>> gate = "assortativity <= 0"
            >>> with weakties.connect() as db:
            ...     results = db.compare("example:karate", ["arm"], seed=1, require=gate)
            >>> results["passes"]
            True
            >>> results["verdict"].partition(" (")[0]
            'arm mixes the groups'
        """
        model = model or Platform(behaviour="fitted")
        if not isinstance(model, Platform):
            raise SettingError("compare plays on a graph, so its model is a Platform().")
        study = Comparison(
            graph=graph,
            recommenders=as_list(recommenders),
            options=by_name(model, acceptance, policy, options, seed=seed, ticks=ticks),
            vary=listed_values(vary or {}),
            replicates=replicates,
            measure=measure,
            rollout=rollout,
            by=by,
            against=against,
            against_option=against_option,
            taken=taken,
            require=require,
            best=best,
            robust=robust,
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
        graph: GraphSource | LabelledGraph | None = None,
        *,
        vary: Mapping[str, Iterable[object]],
        replicates: int | Literal["auto"] = 10,
        average_last: int = 1,
        acceptance: Acceptance = None,
        policy: Policy | None = None,
        seed: int | None = None,
        ticks: int | None = None,
        keep: str | None = None,
        options: Mapping[str, object] | None = None,
        measure: Codes | None = None,
        deliver: Callable[[Results], object] | None = None,
        client: DaskClient | str | None = None,
    ) -> Results:
        """Play a model under every combination of some values, with replicates.

        Args:
            model: A `Game`, a `Platform` or an `Opinion`.
            graph: For a platform: what `read_graph` returns, or anything that it takes.
            vary: Values by option, named as in a run's settings; "param.KEY" for a parameter.
            replicates: Runs in each cell, or "auto" for as few as make the effects on mixing clear.
            average_last: A run's result is the mean of this many last ticks.
            acceptance: The chance that an offer is accepted; or a `Markov` or a `Feedback`, which
                move it. The model has a default.
            policy: How offers are served, such as how many each user gets.
            seed: That of the first replicate. Replicate r has this plus r, in every cell. It is
                drawn if not given.
            ticks: How many each run plays. By default 20, or all of a replay.
            keep: Store the runs, under names that begin with this.
            options: Any options of a run or of `read_graph` by name, as in {"group": "party"}. They
                prevail over the other arguments.
            measure: Python files or functions `measure(graph)`, which return further figures by
                name.
            deliver: Called with the results. Until it returns, the same call would resume from
                them, so a failure to save them loses nothing.
            client: A `dask.distributed.Client`, or a scheduler's address, on whose workers to play.

        Returns:
            What `weakties sweep --format json` prints, as a dict that a notebook shows as a page.
            Its "summary" has a cell for each combination.

        Raises:
            SettingError: An option is out of range, or contradicts another.
            WeaktiesError: A file cannot be read, a recommender fails, or the server cannot be
                reached.

        Example:
            >>> import weakties
            >>> with weakties.connect() as db:
            ...     results = db.sweep(weakties.Game(), vary={"acceptance": [0.5, 1]}, seed=1)
            >>> [round(cell["measures"]["strategy.red"]["mean"], 2) for cell in results["summary"]]
            [1.0, 0.67]
        """
        study = Sweep(
            options=by_name(model, acceptance, policy, options, seed=seed, ticks=ticks),
            model=model.name,
            graph=graph,
            vary=listed_values(vary),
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
        path: FilePath,
        *,
        trust: bool = False,
        deliver: Callable[[Results], object] | None = None,
        client: DaskClient | str | None = None,
    ) -> Results:
        """Play the comparison in a file, as `compare(save=...)` wrote it.

        It warns if the graph, a file of code or the version is not the one that it was saved with.

        Args:
            path: The .toml file. The paths in it are relative to its folder.
            trust: Run Python that it names, though you have not run that text before. Read it
                first.
            deliver: Called with the results. Until it returns, the same call would resume from
                them, so a failure to save them loses nothing.
            client: A `dask.distributed.Client`, or a scheduler's address, on whose workers to play.

        Returns:
            The results, as from `compare`.

        Raises:
            SettingError: The file has an unknown key, or a value that is out of range.
            WeaktiesError: It names code that needs `trust`, or the comparison fails.
        """
        from emulator.studies.saved.study_file import StudyFile

        file = StudyFile(Path(path))
        return self._play_study(file.comparison(trust), deliver, client, file.warn_of_differences)

    def _play_study(
        self,
        study: Sweep | Comparison,
        deliver: Callable[[Results], object] | None,
        client: DaskClient | str | None,
        on_ready: Callable[[str | None], object] = lambda _: None,
    ) -> Results:
        """Play a study here or on Dask, and `deliver` its results before returning them."""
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
        """Find the equilibrium of the paper's game under any recommender.

        Users' utility is measured on drawn graphs. With a `discount`, or a moving acceptance, it is
        solved by formula instead, which only ARM allows.

        Args:
            policy: The recommender, and how its offers are served. By default ARM.
            size: Users in each group, or (red, blue).
            acceptance: The chance that an offer is accepted, by default 0.8; or a `Markov` or a
                `Feedback`.
            seed: Decides the graphs that are drawn. It is drawn if not given.
            discount: What the next tick's utility is worth to a group, against this one's.
            fitness: How much users differ in attractiveness.

        Returns:
            What `weakties equilibrium --format json` prints. Its "strategy" is each group's.

        Raises:
            SettingError: An option is out of range, or contradicts another.
            WeaktiesError: A file cannot be read, a recommender fails, or the server cannot be
                reached.

        Example:
            >>> import weakties
            >>> with weakties.connect() as db:
            ...     found = db.equilibrium(acceptance=0.8, discount=0.5)
            >>> round(found["strategy"]["red"], 2)
            0.86
        """
        from emulator.studies.game.equilibrium import find_equilibrium

        settings = Settings.of(
            Game(size, discount=discount, fitness=fitness), acceptance, policy, seed
        )
        return dict(to_json(find_equilibrium(self._for_study(), settings)))

    def reproduce(
        self,
        folder: FilePath,
        *,
        seed: int = 1,
        engine: str = "auto",
        formats: str | Sequence[str] = (),
    ) -> list[dict[str, Any]]:
        """Run the paper's experiments, redraw its figures, and check its claims.

        Args:
            folder: Where to write the figures and claims.json. It is made if need be.
            seed: That of the first experiment.
            engine: With "matrix" they are run in memory, and otherwise on Neo4j.
            formats: Any of "png", "svg" and "pdf". By default the first two.

        Returns:
            Each claim, with what was expected, what was measured, and whether it "holds".

        Raises:
            SettingError: The seed, the engine or a format is not valid.
            WeaktiesError: The folder cannot be written, or the server cannot be reached.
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
