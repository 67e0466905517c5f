"""What the command does before it needs a server."""

import re
import subprocess
import sys

import pytest

from emulator import SettingError
from emulator.cli import weakties
from emulator.cli.values import MATRIX
from emulator.store.bolt.address import named_address


@pytest.fixture(autouse=True)
def no_server_is_started(tmp_path, monkeypatch):
    monkeypatch.setenv("WEAKTIES_HOME", str(tmp_path / "home"))
    yield
    assert not (tmp_path / "home").exists()


BILLION = " ".join(
    f"--vary {name}=" + ",".join(["1"] * 1000) for name in ("churn", "acceptance", "ticks")
)


@pytest.mark.parametrize(
    ("command", "words", "code"),
    [
        ("run game --acceptance 1.5", "from 0 to 1, not 1.5", 2),
        ("run game --acceptance nan", "not nan", 2),
        ("run game --acceptance 0,8", "0.8 or 2/3", 2),
        ("run game --size 20,1", "from 2 to 1,000, not 1", 2),
        ("run game --size 1000000", "from 2 to 1,000", 2),
        ("run game --states 0.6,1 --transitions 0.5,0.6;0,1", "sums to 1.1", 2),
        ("run game --states 0.6,1 --target segregation=0.9", "exclude each other", 2),
        ("run game --protocol 1 --recommender arm", "Protocol 1 has no recommender", 2),
        ("run game --protocol 2 --states 0.6,1", "Protocol 3", 2),
        ("run game --gain 2", "--target", 2),
        ("run game --start 0,1", "above 0", 2),
        ("run game --ticks -1", "from 0 to", 2),
        ("run game --name ~draft", "does not begin with", 2),
        ("run game --recommender gone.cypher", "no such file", 1),
        ("run game --transitions gone.csv", "no such file", 1),
        ("run opinion --size 20000 --radius 1", "limit is 10,000,000", 2),
        ("run platform gone.gml", "gone.gml: there is no such file", 1),
        ("run platform .", "it is a folder", 1),
        ("run platform example:club", "example:karate", 1),
        ("tick a --acceptance 2", "from 0 to 1", 2),
        ("report a -o nowhere/a.html", "no folder nowhere", 1),
        ("sweep game --vary acceptance=0.5,1.5", "With acceptance=1.5", 2),
        ("sweep game --vary acceptence=0.5", "Did you mean 'acceptance'", 2),
        ("sweep game --vary size=20,x", "20 or 30,10", 2),
        pytest.param(f"sweep game {BILLION}", "10,000,000,000 runs", 2, id="a billion cells"),
        ("generate g.csv --users 1000000 --follows-per-user 11", "limit is 10,000,000", 2),
        ("generate g.txt --users 20", ".gexf, .graphml, .gml, .csv", 2),
        ("--uri http://neo4j:hunter2@localhost runs", "must look like bolt://", 2),
    ],
)
def test_bad_input_gets_one_clear_message(cli, tmp_path, command, words, code):
    said = cli(*command.split())
    said.refused(words, code=code)
    assert "hunter2" not in said.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "text",
    [
        "0.25,0.75\n1,0\n",
        "0,25;0,75\r\n1;0\r\n",
        "# rows\n1/4 3/4\n1 0",
        "[[0.25, 0.75],\n [1, 0]]",
        "0.25,0.75;1,0",
    ],
)
def test_a_matrix_file_in_any_usual_form(write, text):
    assert MATRIX.convert(str(write("m.txt", text, "utf-8-sig")), None, None) == [
        [0.25, 0.75],
        [1, 0],
    ]


def test_credentials_in_a_uri_are_used_and_never_shown():
    address = named_address("NEO4J+S://me:p%40ss@w@db.example:7688/", None, None, "graphs")
    assert (address.username, address.password, address.routed) == ("me", "p@ss@w", True)
    assert str(address) == "neo4j+s://db.example:7688 (database graphs)"
    assert "p@ss" not in repr(address)
    with pytest.raises(SettingError):
        named_address("bolt://host:port", None, None, None)


def test_generate_is_repeatable_and_its_output_reads_back(cli, tmp_path):
    from emulator import read_graph

    for name in ("a.gml", "b.gml"):
        assert (
            "300 users and 1,200 follows"
            in cli("generate", name, "--users", 300, "--follows-per-user", 4, "--seed", 5).out
        )
    assert (tmp_path / "a.gml").read_bytes() == (tmp_path / "b.gml").read_bytes()
    assert read_graph("a.gml").network.group_sizes() == {"red": 210, "blue": 90}


def test_recommenders_lists_and_prints(cli):
    assert len(cli("recommenders", "--format", "json").json) == 18
    assert "RETURN candidate, count(*) AS score" in cli("recommenders", "friends-of-friends").out


def test_status_and_stop_need_no_server(cli):
    assert cli("db", "status", "--format", "json").json["running"] is False
    assert "not running" in cli("db", "stop").out


def test_help_loads_no_heavy_library():
    code = (
        "import sys, emulator.cli; print(*{'numpy', 'neo4j', 'rich', 'matplotlib'} & "
        "set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_the_help_of_compare_is_short_and_says_how_to_see_the_rest(cli):
    shown = cli("compare", "--help").out
    assert len(shown.splitlines()) <= 60
    assert ("--require" in shown, "--encoding" in shown) == (True, False)
    listed = len(re.findall("^  -", shown.partition("Common options:")[2], re.M))
    every = len(re.findall("^  -", cli("compare", "--help-all").out, re.M))
    assert f"--help-all shows the other {every - listed}:" in shown


def test_the_whole_help_of_compare_has_each_option_once_with_the_common_ones_first(cli):
    shown = cli("compare", "--help-all").out
    common = shown.partition("Common options:\n")[2].partition("\n\n")[0]
    assert ("--against" in common, "--encoding" in common) == (True, False)
    assert shown.index("Common options:") < shown.index("Reading the graph:")
    for option in weakties.commands["compare"].params[2:]:
        assert len(re.findall(rf"^  (?:-o, )?{option.opts[-1]}[ \n]", shown, re.M)) == 1, option


@pytest.mark.parametrize(
    ("command", "argument"),
    [("compare", "RECOMMENDER..."), ("run platform", "GRAPH"), ("sweep platform", "GRAPH")],
)
def test_help_lists_no_argument_among_the_options(cli, command, argument):
    shown = cli(*command.split(), "--help-all" if command == "compare" else "--help").out
    assert argument in shown.splitlines()[0]
    assert argument not in shown.partition("Running:")[2]


@pytest.mark.parametrize(
    ("more", "message"),
    [
        ("--param bais=2", "None of the recommenders has a parameter 'bais'. Did you mean 'bias'?"),
        ("--param w=2", "None of the recommenders has a parameter 'w'. They take 'bias'."),
        ("--vary param.bais=1,2", "With param.bais=1: None of the recommenders has"),
        ("--param seed=2", "The parameter $seed is set by weakties."),
        ("--cross-quota 5", "cross-quota 5 is more than top 3."),
        ("--vary cross-quota=1,5", "With cross_quota=5: cross-quota 5 is more"),
        ("--param bias=-1", "With recommender=homophily: bias must be"),
        ("--vary seed=1,2", "A study varies the seed"),
        ("--replicates 50000", "That study has 150,000 runs"),
    ],
)
def test_a_comparisons_fault_is_blamed_only_on_what_causes_it(cli, more, message):
    said = cli("compare", "example:karate", "arm", "homophily", *more.split())
    assert (said.code, said.err[: 7 + len(message)]) == (2, f"Error: {message}")
