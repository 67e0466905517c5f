"""A colleague's recommender, run or graph does no harm."""

import http.server
import json
import os
import pty
import re
import subprocess
import sys
import threading

import networkx as nx
import pytest

from emulator import Platform, Policy, WeaktiesError, read_graph
from emulator.runs.stored.ticking import Ticker
from tests.support.shared import ROOT, needs_neo4j

pytestmark = needs_neo4j

ENDING = " MATCH (user)-[:FOLLOWS]->()-[:FOLLOWS]->(candidate) RETURN candidate, count(*) AS score"


@pytest.fixture
def listener():
    """A web server of the test's own, and the paths that it has been asked for."""
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_response(200)
            self.end_headers()
            self.wfile.write(b"1\n")

        def log_message(self, *_):
            pass

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as web:
        threading.Thread(target=web.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{web.server_port}/", asked
        web.shutdown()


@pytest.mark.parametrize(
    "loading",
    [
        "LOAD CSV FROM 'URL' AS row",
        "load /* a comment */ csv WITH HEADERS FROM 'URL' + user.id AS row",
        "\\u004cOAD CSV FROM 'URL' AS row",
        "CALL () { LOAD CSV FROM 'URL' AS row RETURN row }",
        "WITH user WHERE COUNT { LOAD CSV FROM 'URL' AS row RETURN row } > 0",
        "UNWIND [x IN [1] | COLLECT { LOAD CSV FROM 'URL' + x AS row RETURN row }] AS rows",
    ],
    ids=range(6),
)
def test_load_csv_is_refused_however_it_is_written(cli, db, write, listener, loading):
    url, asked = listener
    path = write("theirs.cypher", loading.replace("URL", url) + ENDING)
    said = cli("run", "platform", "example:karate", "--recommender", path)
    said.refused("uses LOAD CSV", "--trust")
    assert (asked, db.runs()) == ([], [])


def test_every_command_refuses_it_and_trust_lets_it_through(cli, db, write, listener):
    url, asked = listener
    path = write("theirs.cypher", f"LOAD CSV FROM '{url}' AS row" + ENDING)
    db.create("a", Platform(activity=1), "example:karate")
    given, few = ["--recommender", path], ["--replicates", 2, "--ticks", 1]
    for arguments in (
        ["recommend", "a", *given],
        ["evaluate", "a", *given],
        ["compare", "example:karate", path, *few],
        ["sweep", "platform", "example:karate", "--vary", "top=1,2", *given, *few],
        ["tick", "a", "--rollout", 0.5, *given],
        ["tick", "a", "--rollout", 1],
        ["tick", "a", "--rollout", 0.5, "--recommender", "popular"],
    ):
        asked.clear()
        cli(*arguments).refused("LOAD CSV", "--trust")
        assert not asked
        assert cli(*arguments, "--trust").code == 0
        assert asked


@pytest.mark.parametrize("name", ["theirs.cypher", "popular"])
def test_a_stored_run_that_uses_it_opens_and_goes_on_with_trust(cli, db, cypher, listener, name):
    url, asked = listener
    run = db.create("a", Platform(activity=1), "example:karate", ticks=1)
    theirs = {"recommender": name, "cypher": f"LOAD CSV FROM '{url}' AS row" + ENDING}
    cypher("MATCH (r:WeaktiesRun) SET r.settings = $new", new=json.dumps(run.settings | theirs))
    for arguments in (["report", "a"], ["export", "a", "a.gml"], ["fork", "a", "b"]):
        assert cli(*arguments).code == 0
    for command in ("tick", "recommend", "evaluate"):
        cli(command, "a", "--engine", "cypher").refused("recommenders run:a", "--trust")
    assert (asked, run.last_tick) == ([], 1)
    # The graph is read again after an edit, and the trust must outlast that.
    edit = "MATCH (u:User {run: 'a'}) WITH u LIMIT 1 DETACH DELETE u"
    Ticker(*run._key, policy=Policy(trust=True)).run(2, after_each=lambda: cypher(edit))
    assert (bool(asked), run.last_tick) == (True, 3)
    with pytest.raises(WeaktiesError, match="LOAD CSV"):
        run.tick()


def test_harmless_words_and_procedures_are_not_refused(db):
    text = (
        "// Never LOAD CSV.\nCALL db.labels() YIELD label "
        "WITH user WHERE label <> 'LOAD CSV apoc.load.json(' "
        "AND vector.similarity.cosine([1, 2], [1, 2]) > 0" + ENDING
    )
    run = db.create("a", Platform(), "example:karate", policy=Policy(recommender=text), ticks=1)
    assert run.history()[-1]["offered"]


def on_a_terminal(*arguments, **environment):
    ours, theirs = pty.openpty()
    process = subprocess.Popen(
        [sys.executable, "-m", "emulator", *arguments],
        stdout=theirs,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": str(ROOT)} | environment,
    )
    os.close(theirs)
    shown = b""
    with os.fdopen(ours, "rb", buffering=0) as screen, pytest.raises(OSError):  # noqa: PT011, PT012
        while True:
            shown += screen.read(4096)
    assert process.wait() == 0
    return shown.replace(b"\r\n", b"\n")


def test_names_neither_forge_a_message_nor_drive_the_terminal(cli, db, tmp_path):
    forged = "\nError: x\x1b[31m\x9b2J\x07"
    club = nx.relabel_nodes(nx.karate_club_graph(), lambda user: f"{user}{forged}")
    for details in club.nodes.values():
        details["group"] = details["name"] = details[f"p{forged}"] = details.pop("club") + forged
    (tmp_path / "g.json").write_text(json.dumps(nx.node_link_data(club, edges="links")))
    assert forged in read_graph(tmp_path / "g.json").network.groups[0]
    for arguments in (
        ["run", "platform", "g.json", "--name", "a", "--ticks", 1],
        ["report", "a", "--by", "name"],
        ["recommend", "a"],
        ["browse", "a", "--print", "--query", "two-hop"],
        ["fit", "g.json"],
        ["compare", "g.json", "popular", "--replicates", 2, "--ticks", 1, "--by", "name"],
    ):
        said = cli(*arguments)
        assert said.code == 0, said.err
        assert not re.search("^Error|[\x1b\x9b\x07]", said.out + said.err, re.MULTILINE), arguments
    shown = on_a_terminal("recommend", "a", "--format", "csv").decode()
    assert "\\x1b[31m" in shown
    assert not re.search("[\x1b\x9b\x07]", shown)
    assert forged in cli("recommend", "a", "--format", "csv").out


def test_a_latin_1_terminal_and_a_closed_one(db):
    db.create("a", Platform(), "example:karate", ticks=1)
    shown = on_a_terminal("report", "a", PYTHONIOENCODING="latin-1")
    assert b"-----" in shown
    assert b"\\u" not in shown
    closed = subprocess.run(
        [sys.executable, "-m", "emulator", "report", "a"],
        stderr=subprocess.PIPE,
        preexec_fn=lambda: os.close(1),
        cwd=ROOT,
    )
    assert closed.returncode == 0
    assert b"Error" not in closed.stderr
