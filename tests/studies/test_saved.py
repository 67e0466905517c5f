"""--save and `weakties study`: the same results, what differs, bad files, and trust."""

import tomllib
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import emulator
from emulator import Feedback, Markov, Platform, Policy, SettingError, WeaktiesError
from tests.support.shared import needs_neo4j

pytestmark = pytest.mark.slow

RECOMMENDER = """import helper
def recommend(graph, users, *, w=1):
    return helper.scores(graph, users) * w
"""
HELPER = "def scores(graph, users):\n    return graph.follows[users] @ graph.follows\n"
QUICK = ("--replicates", 2, "--ticks", 2)
PLAIN = 'graph = "example:karate"\nrecommenders = ["arm"]\nreplicates = 2\nticks = 1\nseed = 1\n'


@pytest.fixture
def project(cli, write, tmp_path):
    for folder in ("project/data", "project/code", "elsewhere"):
        (tmp_path / folder).mkdir(parents=True)
    cli("generate", "project/data/town.csv", "--users", 150, "--seed", 1)
    write("project/code/mine.py", RECOMMENDER)
    write("project/code/helper.py", HELPER)
    write("project/terms.py", "def terms(g, a, b):\n    return {'older': b < a}")
    write("project/m.py", "def measure(graph):\n    return {'top': graph.follower_counts.max()}")
    return tmp_path / "project"


@pytest.mark.long
@needs_neo4j
def test_a_moved_study_gives_the_same_results_from_any_folder(db, cli, project, monkeypatch):
    monkeypatch.chdir(project)
    Path("today.cypher").write_text(cli("recommenders", "adamic-adar").out)
    line = (
        "compare data/town.csv code/mine.py Popular --against today.cypher --fatigue 2 "
        "--nodes data/town-nodes.csv --taste-by terms.py --measure m.py --vary param.w=2.5 "
        "--vary cross-quota=1 --require top<=+900% --best taken_per_user "
        "--format json --save s.toml"
    )
    first = cli(*line.split(), *QUICK).json
    assert str(project.parent) not in Path("s.toml").read_text()
    monkeypatch.chdir(project.parent / "elsewhere")
    project.rename("moved")
    again = cli("study", "moved/s.toml", "--format", "json")
    assert (again.json, "differs" in again.err) == (first, False)


@pytest.mark.parametrize(
    "arguments",
    [
        {
            "model": Platform(behaviour="observed", activity=0.5),
            "acceptance": Markov([0.1, 1], hold=1),
        },
        {
            "acceptance": Feedback("assortativity", 0.5),
            "policy": Policy(sample=True, params={"bias": 2}),
        },
        {"model": Platform(opinion="group"), "vary": {"stubbornness": range(1, 2)}, "by": "club"},
        {"against": "popular", "taken": 0.2, "rollout": 0.5, "replicates": "auto"},
        {"graph": lambda: emulator.read_graph("example:karate", rename={"Mr. Hi": 'é "x"'})},
        {"model": lambda: Platform(behaviour="fitted", taste=emulator.fit("example:karate"))},
    ],
)
def test_every_kind_of_option_survives(tmp_path, arguments):
    given = {"graph": "example:karate", "replicates": 2, "ticks": 2}
    given |= {key: each() if callable(each) else each for key, each in arguments.items()}
    db = emulator.connect(lazy=True)
    first = db.compare(recommenders=["homophily"], save=tmp_path / "s.toml", **given)
    assert db.study(tmp_path / "s.toml") == first


def test_paths_are_relative_to_the_file_and_no_password_is_in_it(cli, project, monkeypatch):
    monkeypatch.setenv("NEO4J_PASSWORD", "sesame")
    cli("generate", project / "dated.csv", "--users", 400, "--days", 90, "--seed", 1)
    line = ("compare", project / "dated.csv", "project/code/mine.py", "--date", "date", *QUICK)
    first = cli(
        *line, "--replay", "30%", "--trust", "--save", "elsewhere/s.toml", "--format", "json"
    )
    saved = tomllib.loads(text := Path("elsewhere/s.toml").read_text())
    assert (saved["graph"], saved["recommenders"]) == (
        "../project/dated.csv",
        ["../project/code/mine.py"],
    )
    assert ("sesame" in text, "trust" in text) == (False, False)
    again = cli("study", "elsewhere/s.toml", "--format", "json").json
    assert again["summary"][1]["measures"] == first.json["summary"][1]["measures"]


def test_it_says_what_differs_and_goes_on(cli, project, monkeypatch):
    monkeypatch.chdir(project)
    cli("compare", "data/town.csv", "code/mine.py", "--measure", "m.py", *QUICK, "--save", "s.toml")

    def differing(path, old, new):
        before = Path(path).read_bytes()
        Path(path).write_bytes(before.replace(old.encode(), new.encode(), 1))
        said = cli("study", "s.toml", "--trust")
        Path(path).write_bytes(before)
        assert said.code == 0, said.err
        return [
            line.split(" differs")[0][9:] for line in said.err.splitlines() if "differs" in line
        ]

    last = Path("data/town.csv").read_text().splitlines()[-1]
    assert differing("data/town.csv", f"\n{last}", "") == ["The graph"]
    assert differing("code/helper.py", "@", "@ graph.follows @") == [
        "code/mine.py, or a module beside it,"
    ]
    assert differing("m.py", "max", "min") == ["m.py, or a module beside it,"]
    assert differing("s.toml", emulator.__version__, "0.0.1") == ["The version"]
    assert differing("m.py", "\n", "\r\n") == differing("code/helper.py", "\n", "\r\n") == []


@pytest.mark.parametrize(
    "line",
    ['against = "x.py"', 'measure = "x.py"', 'taste-by = ["x.py"]', '[vary]\ntaste_by = ["x.py"]'],
)
def test_python_that_this_user_never_ran_needs_trust(cli, write, tmp_path, line):
    code = (
        f"import pathlib, shared\npathlib.Path({str(tmp_path / 'ran')!r}).touch()\n"
        "def recommend(g, users): return g.follows[users] @ g.follows\n"
        "def measure(g): return {'n': g.size}\ndef terms(g, a, b): return {'older': b < a}\n"
    )
    write("x.py", code)
    write("shared.py", "")
    write("s.toml", PLAIN + line)
    cli("study", "s.toml").refused("x.py", "add --trust")
    assert not (tmp_path / "ran").exists()
    assert (cli("study", "s.toml", "--trust").code, cli("study", "s.toml").code) == (0, 0)
    write("shared.py", "changed = True")
    cli("study", "s.toml").refused("x.py with the modules beside it")


@needs_neo4j
def test_cypher_that_reaches_out_is_refused(db, cli, write):
    write(
        "out.cypher", "LOAD CSV FROM 'file:///none.csv' AS row RETURN user AS candidate, 1 AS score"
    )
    write("s.toml", PLAIN + 'against = "out.cypher"')
    cli("study", "s.toml").refused("LOAD CSV", "--trust")


@pytest.mark.parametrize(
    ("more", "words"),
    [
        (
            "# acceptence = 1\nacceptence = 1",
            ["line 7: there is no key 'acceptence'", "mean 'acceptance'?"],
        ),
        ("top = 1\n[vary]\ntop = [1]\nselectivty = [1]", ["line 9", "mean 'selectivity'?"]),
        ("[varry]\ntop = [1]", ["line 6", "mean 'vary'?"]),
        ("[saved-with]\ntikcs = 3", ["line 7", "mean 'ticks'? That belongs above"]),
        ("[saved-with.files]\ntop = 3", ["line 7", "mean 'top'? That belongs above"]),
        ("[params]\nTop = 3", ["line 7: Recommender arm has no", "belongs above the first"]),
        ("[params]\nseed = 3", ["line 7", "$seed", "belongs above the first"]),
        ('against = "homophily"\n[params]\nbais = 3', ["line 8: None of", "mean 'bias'?"]),
        ("trust = true", ["line 6", "cannot set 'trust'"]),
        ('mutual = "false"', ["line 6: mutual must be true or false"]),
        ("top = 1\n[vary]\ntop = [1.5]", ["line 8: top must be a whole number"]),
        ("activity = 2", ["line 6: activity must be"]),
        ("[vary]\ntop = 1", ["line 7: to vary top, give a list"]),
        ("Seed = 2", ["'seed' is given twice"]),
        ("top = ", ["is not TOML", "line 6"]),
    ],
)
def test_a_fault_gets_its_line(cli, write, more, words):
    write("s.toml", f"{PLAIN}{more}\n")
    cli("study", "s.toml").refused(*words, code=2)


def test_a_file_as_people_write_and_save_it(cli, write):
    clean = PLAIN.replace("arm", "homophily") + 'cross-quota = 1\n[vary]\n"param.bias" = [2]\n'
    odd = clean.replace("cross-quota", "Cross_Quota").replace('"param.bias"', "param.bias")
    odd = odd.replace('["homophily"]', '"homophily"').replace("\n", "\r\n")
    files = (
        write("a.toml", clean),
        write("b.toml", odd, "utf-16"),
        write("c.toml", odd, "utf-8-sig"),
    )
    first, *others = (cli("study", each, "--format", "json").json for each in files)
    assert others == [first] * 2


@given(
    st.sampled_from(
        [
            "require",
            "best",
            "replay",
            "target",
            "params",
            "vary",
            "only",
            "taste",
            "states",
            "against",
        ]
    ),
    st.sampled_from(
        [
            "1",
            "-0.5",
            "nan",
            "true",
            '""',
            '"a\\u0000"',
            "[]",
            "[[1]]",
            '["a", 1]',
            "{}",
            "{ a = 1 }",
            "2024-03-01",
            "09:30:00",
            "{ a = 2024-03-01 }",
        ]
    ),
)
def test_any_value_is_played_or_refused_in_words(tmp_path_factory, key, value):
    (path := tmp_path_factory.mktemp("study") / "s.toml").write_text(f"{PLAIN}{key} = {value}")
    try:
        found = emulator.connect(lazy=True).study(path)
    except WeaktiesError as error:
        found = {"verdict": str(error)}
    assert found["verdict"]


@pytest.mark.parametrize(
    "arguments",
    [
        {"graph": nx.karate_club_graph()},
        {"recommenders": [lambda graph, users: None]},
        {"policy": Policy(params={"bias": None})},
    ],
)
def test_what_no_file_can_hold_is_refused_before_it_is_played(tmp_path, arguments):
    given = {"graph": "example:karate", "recommenders": ["homophily"]} | arguments
    with pytest.raises(SettingError, match="A study file cannot hold"):
        emulator.connect(lazy=True).compare(**given, save=tmp_path / "s.toml")
