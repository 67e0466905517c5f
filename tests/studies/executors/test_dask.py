"""Studies on real Dask processes."""

import signal
import socket
from functools import partial

import pytest
from distributed import Client

from emulator import Game, Platform, WeaktiesError
from emulator.studies.executors.dask_cluster import _on_every_worker
from tests.support.dask_processes import Cluster
from tests.support.histories import random_history, read
from tests.support.proxy import Proxy
from tests.support.runs import command, finish, spawn, wait_until
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j

COMPILED = "MATCH (user)<-[:FOLLOWS]-()-[:FOLLOWS]->(candidate) RETURN candidate, count(*) AS score"
CYPHER = COMPILED.replace("count(*)", "count(*) * avg(1)")  # Which keeps it in Neo4j.
PYTHON = "def recommend(graph, users):\n    return graph.follows[users] @ graph.follows.T\n"
LONG = ["compare", "example:karate", "arm", "--replicates", 40, "--seed", 1, "--format", "json"]


@pytest.fixture(scope="module")
def shared_cluster(tmp_path_factory):
    with Cluster(tmp_path_factory.mktemp("cluster")) as running:
        yield running


@pytest.fixture
def cluster(shared_cluster):
    """A scheduler with no workers yet."""
    yield shared_cluster
    shared_cluster.end_workers()


@pytest.fixture
def doomed_cluster(tmp_path):
    """One whose scheduler may be killed."""
    with Cluster(tmp_path / "cluster") as running:
        yield running


@pytest.fixture(autouse=True)
def no_study_is_left_to_resume(home):
    yield
    for unfinished in home.glob("sweeps/*.jsonl"):
        unfinished.unlink()


@pytest.fixture(scope="module")
def long_alone():
    return command(*LONG).json


def plugins(cluster):
    held = cluster.client.run(lambda dask_worker: list(dask_worker.plugins))
    return [name for names in held.values() for name in names if "weakties" in name]


def saved(home):
    return sum(path.read_bytes().count(b"\n") - 1 for path in home.glob("sweeps/*.jsonl"))


def test_cypher_on_a_worker_gives_the_local_results(db, server, cluster, write):
    cluster.add_worker("named", NEO4J_URI=server.uri, NEO4J_PASSWORD=server.password)
    rivals = [write("a.cypher", CYPHER), write("compiled.cypher", COMPILED)]
    study = partial(db.compare, "example:karate", rivals, ticks=2, replicates=2, seed=1)
    inattentive = partial(study, model=Platform(attention=0.3))
    assert inattentive(client=cluster.client) == inattentive() != study()


@pytest.mark.long
def test_results_equal_the_local_ones_whichever_server_a_worker_uses(
    db, server, cluster, write, monkeypatch
):
    cluster.add_worker("own")
    cluster.add_worker("named", NEO4J_URI=server.uri, NEO4J_PASSWORD=server.password)
    rivals = [write("a.cypher", CYPHER), write("b.py", PYTHON), "embedding", "arm"]
    options = {"replicates": 4, "ticks": 3, "seed": 1, "rollout": 0.5, "by": "club"}
    options["options"] = {"opinion": "group", "influence": "bounded", "confidence": 1}
    spread = "def measure(graph):\n    return {'spread': graph.properties['opinion'].std()}"
    options["measure"] = write("m.py", spread)
    alone = db.compare("example:karate", rivals, **options)
    monkeypatch.setenv("NEO4J_PASSWORD", server.password)
    with Proxy(cluster.address) as proxy:
        sent = []
        proxy.fate = lambda request, _: sent.append(request)
        through = f"tcp://127.0.0.1:{proxy.port}"
        assert db.compare("example:karate", rivals, **options, client=through) == alone
    assert b"".join(sent).count(CYPHER.encode()) == 1  # With the graph, and not with each run.
    assert server.password.encode() not in b"".join(sent)
    assert (cluster.folder / "own" / "home" / "server.json").exists()
    assert not (cluster.folder / "named" / "home" / "server.json").exists()

    older = write("c.py", "def terms(graph, users, others):\n    return {'older': others < users}")
    options |= {
        "model": Platform(behaviour="fitted", taste_by=older),
        "against": "popular",
        "taken": 0.1,
    }
    options |= {"replicates": "auto", "ticks": 1, "best": "min:spread"}
    spread = db.compare("example:karate", ["arm"], **options, client=cluster.client)
    assert spread == db.compare("example:karate", ["arm"], **options)

    dated, options = read(random_history(1)), {"model": Platform(replay="30%"), "replicates": 2}
    spread = db.compare(dated, [*rivals[:2], "trending"], **options, seed=1, client=cluster.client)
    assert spread == db.compare(dated, [*rivals[:2], "trending"], **options, seed=1)

    def popular(graph, users):
        return graph.follows[users] @ graph.follows

    for model, graph, vary in (
        (Game(), None, {"acceptance": [0.6, 1]}),
        (Platform(), "example:karate", {"recommender": [popular, "random"]}),
    ):
        given = {"vary": vary, "replicates": 3, "seed": 1}
        assert db.sweep(model, graph, **given, client=cluster.client) == db.sweep(
            model, graph, **given
        )
    assert cluster.client.status == "running"
    wait_until(lambda: not any(cluster.client.has_what().values()))
    assert not plugins(cluster)


def test_a_worker_killed_midway_costs_only_its_runs_in_progress(cluster, home, long_alone):
    cluster.add_worker("first")
    process = spawn(*LONG, "--scheduler", cluster.address)
    wait_until(lambda: saved(home) >= 10)
    cluster.kill("first")
    wait_until(lambda: not cluster.client.nthreads())
    before = saved(home)
    assert before < 80
    cluster.add_worker("second")
    assert finish(process).json == long_alone
    (played,) = cluster.client.run(lambda dask_worker: dask_worker.state.executed_count).values()
    assert played <= 80 - before + 1


@pytest.mark.long
def test_a_study_resumes_after_ctrl_c_a_kill_and_a_lost_scheduler(doomed_cluster, home, long_alone):
    cluster = doomed_cluster
    cluster.add_worker("first")
    process = spawn(*LONG, "--scheduler", cluster.address)
    wait_until(lambda: saved(home) >= 5)
    process.send_signal(signal.SIGINT)
    assert finish(process).code == 130
    for is_last in (False, True):
        before, process = saved(home), spawn(*LONG, "--scheduler", cluster.address)
        wait_until(lambda: saved(home) >= before + 5)  # noqa: B023
        if not is_last:
            process.kill()
            finish(process)
    assert len(plugins(cluster)) == 1
    cluster.client.close()
    cluster.kill("scheduler")
    finish(process).refused("Lost the Dask scheduler", "resume")
    resumed = command(*LONG)
    assert "Resuming" in resumed.err
    assert resumed.json == long_alone


@pytest.mark.long
@pytest.mark.parametrize(
    ("module", "name"), [("numpy", "NumPy is 0.0"), ("emulator.version", "weakties is 0.0")]
)
def test_a_worker_of_another_version_is_refused_by_name(cli, cluster, write, module, name):
    late = spawn(*LONG, "--scheduler", cluster.address)
    wait_until(lambda: "no workers yet" in late.stderr.readline())
    other = write("other.py", f"import {module}\n{module}.__version__ = '0.0'\n")
    cluster.add_worker("odd", DASK_DISTRIBUTED__WORKER__PRELOAD=[str(other)])
    finish(late).refused("Worker odd", name)
    cli(*LONG, "--scheduler", cluster.address).refused("Worker odd", name)


def test_a_failure_names_its_worker(cli, cluster, write):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        cluster.add_worker("cut-off", NEO4J_URI=f"bolt://127.0.0.1:{reserved.getsockname()[1]}")
        said = cli(
            "compare", "example:karate", write("a.cypher", CYPHER), "--scheduler", cluster.address
        )
        compiled = write("b.cypher", COMPILED)
        assert cli("compare", "example:karate", compiled, "--scheduler", cluster.address).code == 0
    said.refused("On worker cut-off", "Cannot reach Neo4j")


def test_what_cannot_work_is_refused(cli, db):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        for wrong in (address, "nonsense://127.0.0.1:1"):
            command(*LONG, "--scheduler", wrong).refused("Cannot reach a Dask scheduler", wrong)
        cli("sweep", "game", "--keep", "--scheduler", address).refused("--keep", code=2)
    with pytest.raises(WeaktiesError, match="Client"):
        db.sweep(Game(), vary={}, client=8786)


def test_a_client_with_a_space_in_its_name_keeps_its_study_when_another_starts(cluster):
    with (
        Client(cluster.address, name="my notebook", set_as_default=False) as client,
        _on_every_worker(client, b"first") as first,
        _on_every_worker(client, b"second"),
    ):
        assert first in client.run_on_scheduler(
            lambda dask_scheduler: [*dask_scheduler.worker_plugins]
        )
