from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from emulator import Game
from emulator.colours import COLOURS
from emulator.queries import query_names
from emulator.reports.browser import literal
from tests.support import oracles
from tests.support.shared import needs_neo4j

pytestmark = needs_neo4j

AWKWARD = "it's #1 & \\u0027 $user"


def printed_query(cli, *arguments):
    url = cli("browse", *arguments, "--print").out.splitlines()[0]
    (text,) = parse_qs(urlsplit(url).query)["arg"]
    assert not set(text) & set("#&")
    return text


@given(st.text(st.sampled_from("\\'\"u0527cC#&$;`\n/") | st.characters(exclude_categories=["Cs"])))
@example("\\u005C' RETURN 1 //")
def test_text_stays_text_in_a_query(cypher, text):
    assert cypher(f"RETURN {literal(text)}") == [[text]]


def test_each_ready_query_gives_the_right_answer(cli, stored, cypher):
    stored(*oracles.random_graph(5), name="bystander", ticks=2)
    run = stored(*oracles.random_graph(1, 20, 0.2), name=AWKWARD, acceptance=1, ticks=2)
    follows, groups = oracles.from_networkx(run.to_networkx())
    graph = run.report()["graph"]
    found = {
        name: cypher(printed_query(cli, AWKWARD, "--query", name))
        for name in query_names("browser")
    }
    for name in ("graph", "core", "cohorts"):
        assert sum(len(row[1]) for row in found.pop(name)) == graph["follows"]
    assert len(found.pop("cross-follows")) == graph["cross_follows"]
    assert len(found.pop("recommended-follows")) == graph["recommended_follows"] > 0
    assert found.pop("segregation")[0][2] == pytest.approx(graph["segregation"])
    assert [row[-1] for row in found.pop("history")] == [r["assortativity"] for r in run.history()]
    paths = (follows * oracles.same_group(groups)).sum(axis=0) * (
        follows * oracles.other_group(groups)
    ).sum(axis=1)
    assert [row[-1] for row in found.pop("brokers")] == sorted(paths[paths > 0], reverse=True)
    assert found.pop("two-hop")
    ((user, candidate, *_),) = found.pop("why")
    assert candidate["id"] == run.recommend([user["id"]])[0]["candidate"]
    two_hops = oracles.scores("friends-of-friends", follows, groups)[4].sum()
    assert len(cypher(printed_query(cli, AWKWARD, "--user", 4))) == two_hops > 0
    assert found == {"newcomers": []}  # The tests of replays have some.


def test_a_large_run_opens_on_a_readable_part(cli, stored, cypher):
    stored(np.eye(500, k=1), np.arange(500) // 450)
    users = [row[0] for row in cypher(printed_query(cli, "a"))]
    assert [user["group"] for user in users] == ["g0", "g1"] * 20


def test_the_users_own_server_gets_the_style_and_no_password(cli, db, server, monkeypatch):
    db.create("a", Game())
    assert server.password in cli("browse", "a", "--print").out
    monkeypatch.setenv("NEO4J_PASSWORD", server.password)
    said = cli("--uri", server.uri, "browse", "a", "--print")
    assert ':style {"node.User"' in said.out
    assert server.password not in said.out + said.err


def test_browse_opens_the_address_unless_told_to_print(cli, db, monkeypatch):
    db.create("a", Game())
    opened = []
    monkeypatch.setenv("BROWSER", "mine")
    monkeypatch.setattr("webbrowser.open", lambda url: opened.append(url) or True)
    printed = cli("browse", "a", "--print").out.splitlines()[0]
    assert not opened
    cli("browse", "a")
    assert opened == [printed]


def test_neo4j_browser_shows_red_and_blue_users(cli, db, server, cypher, chromium):
    db.create(AWKWARD, Game((7, 5)), seed=1, ticks=4)
    cypher("MATCH (user:User) WHERE user.index % 4 = 0 SET user:Treated")
    page, answered = chromium.new_page(), []
    page.on("response", lambda response: answered.append(urlsplit(response.url)))
    page.goto(cli("browse", AWKWARD, "--print").out.splitlines()[0])
    page.get_by_test_id("username").fill(server.username)
    page.get_by_test_id("password").fill(server.password)
    page.get_by_test_id("connect").click()
    page.wait_for_function("localStorage.getItem('neo4j.grass')?.includes('node.Red')")
    page.get_by_test_id("editor-Run").first.click()
    page.locator("g.node").nth(11).wait_for()
    fills = page.locator("g.node circle.b-outline").evaluate_all(
        "all => all.map(c => c.getAttribute('fill'))"
    )
    assert sorted(fills) == [COLOURS["Blue"]] * 5 + [COLOURS["Red"]] * 7
    assert page.locator("g.node circle.b-outline[stroke='#000000']").count() == 3
    captions = {text.replace(" ", "") for text in page.locator("g.node").all_text_contents()}
    assert captions == {f"{user}{'red' if user < 7 else 'blue'}" for user in range(12)}
    assert "border-color" not in page.inner_text("body")
    assert {url.hostname for url in answered if url.scheme.startswith("http")} == {"127.0.0.1"}
