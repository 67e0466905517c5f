"""The command on a study's page makes that study again."""

import html
import re
import shlex

import networkx as nx
import pytest

from emulator import Game, Markov, Platform, Policy, connect, fit

SCRIPT = "def recommend(g, users, *, w=1):\n    return g.follows[users] @ g.follows"


@pytest.mark.parametrize(
    "line",
    [
        "compare example:karate none arm --rollout 0.5 --by group --behaviour observed --grow",
        "compare example:karate 'my file.py' --vary 'param.w=1,x,[1:2],\"3\"' --top 2",
        "compare example:karate arm --taste taste.json --acceptance 0.3 --rename 'Mr. Hi=x'",
        "sweep game --vary size=4,5:3 --vary cross-boost=1 --average-last 2 --states 0.5,1",
        "sweep platform example:karate --vary grow=true,false --vary target=modularity=0.1",
    ],
)
def test_the_printed_command_gives_the_same_results(cli, write, monkeypatch, line):
    monkeypatch.setattr("emulator.reports.plots.canvas.Plot.render", lambda *_: [b"", b""])
    write("my file.py", SCRIPT)
    write(
        "taste.json", cli("fit", "example:karate", "--format", "json").out[:-2] + ',"acceptance":1}'
    )
    typed = [*shlex.split(line), "--ticks", 2, "--replicates", 2, "--seed", 5]
    page = cli(*typed, "--format", "html").out
    printed = html.unescape(re.search(r"To reproduce</h3>\s*<pre>(.*?)</pre>", page, re.S)[1])
    assert "html" not in printed
    again = cli(*shlex.split(printed)[1:], "--format", "json").json
    assert again == cli(*typed, "--format", "json").json


def test_a_call_in_python_has_a_command_unless_it_was_given_an_object(cli):
    db, small = connect(lazy=True), {"ticks": 2, "replicates": 2}
    model = Platform(0.5, behaviour="fitted", taste=fit("example:karate", seed=3))
    for results in (
        db.compare("example:karate", ["arm"], model=model, policy=Policy(fatigue=1), **small),
        db.sweep(Game(4), vary={"churn": [0.5]}, acceptance=Markov(hold=1), **small),
    ):
        assert cli(*shlex.split(results.command)[1:], "--format", "json").json == results
    assert db.compare(nx.karate_club_graph(), ["arm"], **small).command is None
