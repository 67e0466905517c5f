"""A newer Neo4j in place of the local server, for `make test-newest`. It needs Maven."""

import os
import secrets
import subprocess
from contextlib import contextmanager, suppress

from emulator import WeaktiesError
from emulator.server import java, process, settings
from emulator.server.home import Launch
from emulator.store.bolt.address import Address
from emulator.store.bolt.connection import Connection
from scripts.renew_jars import runtime_dependencies
from tests.support.runs import wait_until

_SETTINGS = {
    "db.query.default_language": "CYPHER_25",
    # Or it would announce itself to the network.
    "dbms.fleet_manager.enabled": "false",
    "server.fleet_discovery.enabled": "false",
}


@contextmanager
def running(version, folder):
    found = runtime_dependencies(f"org.neo4j:neo4j:{version}")
    program = [java.executable(), "-Xmx2g", *process.JAVA_OPTIONS]
    program += ["-cp", os.pathsep.join(each.rpartition(":")[2] for each in found)]
    ports, conf = settings.free_ports(), folder / "conf"
    address = Address(f"bolt://127.0.0.1:{ports[0]}", "neo4j", secrets.token_hex(8), "neo4j")
    for each in (conf, folder / "web"):
        each.mkdir(parents=True)
    more = "".join(f"{name}={value}\n" for name, value in _SETTINGS.items())
    (conf / "neo4j.conf").write_text(settings.neo4j_conf(*ports) + more)
    subprocess.run(
        [*program, "org.neo4j.cli.AdminTool", "dbms", "set-initial-password", address.password],
        env=java.environment() | {"NEO4J_HOME": str(folder), "NEO4J_CONF": str(conf)},
        check=True,
    )
    main = ["org.neo4j.server.Neo4jCommunity", f"--home-dir={folder}", f"--config-dir={conf}"]
    with subprocess.Popen([*program, *main, "--console-mode"], env=java.environment()) as server:
        try:
            launch = Launch(*ports, pid=server.pid)
            wait_until(lambda: server.poll() is not None or process.listens(launch))
            wait_until(lambda: server.poll() is not None or _answers(address, version))
            assert server.poll() is None
            yield address
        finally:
            server.terminate()


def _answers(address, version):
    with suppress(WeaktiesError), (connection := Connection(address)).transaction() as transaction:
        # LET is new in Cypher 25.
        summary = transaction.summary("LET one = 1 RETURN one", {})[1]
        assert summary.server.agent == f"Neo4j/{version}"
        connection.close()
        return True
