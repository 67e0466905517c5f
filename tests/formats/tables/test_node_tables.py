import networkx as nx
import pytest

from emulator import WeaktiesError, read_graph
from tests.support.graphs import contents, follows_of, groups_of
from tests.support.shared import FILES

GROUPS = {"1": "left", "2": "left", "3": "right", "4": "right"}


@pytest.fixture
def read(write):
    def with_nodes(nodes, edges="source,target\n1,2\n2,1\n3,4\n4,1\n", **options):
        return read_graph(write("e.csv", edges), nodes=write("n.csv", nodes), **options)

    return with_nodes


@pytest.mark.parametrize(
    "nodes",
    [
        "id,party\n1,left\n2,left\n3,right\n4,right\n",
        "1 left\n2 left\n3 right\n4 right\n",
        "left;1\nleft;2\nright;3\nright;4\n",
        "wing,key,name\nleft,1,A\nleft,2,B\nright,3,C\nright,4,D\n",
        ",ID,Party\n0,1,left\n1,2,left\n2,3,right\n3,4,right\n",
        "Members\nExported,2020-01-01\nid,party\n1,left\n2,left\n3,right\n4,right\n",
        "id,party,age\n1,left,31\n2,left,31\n3,right,45\n4,right,45\nTotal,,152\n",
        "id,party\n1.0,left\n2.0,left\n3.0,right\n4.0,right\n",
        "left\nleft\nright\nright\n",
        "party\nleft\nleft\nright\nright\n",
    ],
)
def test_ids_and_groups_are_found(read, nodes):
    assert groups_of(read(nodes)) == GROUPS


def test_labels_by_line_may_count_from_zero_have_spaces_and_skip_a_user(read):
    graph = read("far left\n\nfar left\nright\nright\nright\n", edges="0 1\n2 5\n")
    assert list(groups_of(graph).items())[:3] == [
        ("0", "far left"),
        ("2", "far left"),
        ("3", "right"),
    ]
    assert groups_of(graph)["1"] is None


def test_a_first_row_that_is_an_isolated_user_is_no_header(read):
    assert groups_of(read("zed,left\na,left\nb,right\n", edges="a,b\nb,a\n"))["zed"] == "left"


def test_other_columns_become_typed_properties_and_never_overwrite_ours(read):
    graph = read(
        "key,party,id,index,run,group,age,score,zip,ok\n1,left,x,7,r,a,31,1,007,TRUE\n2,left,y,8,r,b,NA,2.5,123,false\n",
        id="key",
        group="PARTY",
    )
    users = contents(graph)[0]
    clashing = {"file_id": "x", "file_index": 7, "file_run": "r", "file_group": "a"}
    assert (
        users["1"]
        == {"group": "left", "age": 31, "score": 1.0, "zip": "007", "ok": True} | clashing
    )
    assert "age" not in users["2"]
    assert users["3"] == {}


@pytest.mark.parametrize(
    ("nodes", "words"),
    [
        ("id,party\n0,left\n1,left\n2,right\n3,right\n", "--id-offset 1"),
        ("id,party\n1,left\n2,Left\n3,right\n4,right\n", "differ only by case"),
        ("id,party\n1,left\n2,left \n3,right\n4,right\n", "differ only by spaces"),
        ("id,party\n1,left\n2,left\n3,right\n4,\n", "1 user with no group"),
        ("id,party\n1,left\n2,left\n3,NA\n4,NA\n", "--no-group NA"),
        ("id,party\n1,left\n2,left\n3,right\n04,right\n", "leading zeros"),
        ("id,party\n1,left\n2,left\n3,right\n4,right\n8.2E+17,left\n", "spreadsheet has turned"),
        (
            "id;party;age\n1;left;3\n2;left;4,500\n3;right;5\n4;right;6\n",
            "'4,500' is not a plain number",
        ),
        ('id,party,fans\n1,a,"1,200"\n2,a,"3,400"\n3,b,"15,000"\n4,b,9\n', "--decimal-mark"),
        ("id,party,fans\n1,a,1\xa0200\n2,a,3\xa0400\n3,b,15\xa0000\n4,b,9\n", "--decimal-mark"),
    ],
)
def test_likely_mistakes_are_warned_of(read, caplog, nodes, words):
    read(nodes)
    assert words in caplog.text


def test_a_clean_pair_gets_no_warning_and_the_flags_mend_others(read, caplog):
    assert groups_of(read("id,party\n0,left\n1,left\n2,right\n3,right\n", id_offset=1)) == GROUPS
    assert not caplog.text
    assert groups_of(read("id,party\n1,a\n2,a\n3,NA\n4,b\n", no_group="NA"))["3"] is None


@pytest.mark.parametrize(
    ("nodes", "options", "words"),
    [
        ("id,sex,party\n1,f,a\n2,m,a\n3,f,b\n4,m,b\n", {}, "'sex' .*'party' .*--group"),
        (
            "a,b,party\n1,4,x\n2,3,x\n3,2,y\n4,1,y\n",
            {},
            "'a', 'b' match the edges equally well.*--id",
        ),
        (
            "id,party\n1,a\n2,a\n",
            {"group": "wing"},
            "no column 'wing' for --group. Choose from 'party'",
        ),
        ("id,party\n1,a\n1,b\n2,a\n", {}, "line 3: user '1' is listed twice"),
        ("id,name,party\n1,A,x\n2,Lee, Ann,x\n", {}, "line 3: this row has 4 cells"),
        ("id,party\nann,a\nbob,a\n", {}, "No column .* matches the ids"),
        ("a\na\nb\n", {}, "3 labels, one a line, but the edges name user 4"),
        ("id,party\n1,left\n2,left\n3,right\n", {"only": ["lefty"]}, "Did you mean 'left'"),
    ],
)
def test_doubt_is_never_settled_in_silence(read, nodes, options, words):
    with pytest.raises(WeaktiesError, match=words):
        read(nodes, **options)


def test_only_keeps_those_groups_and_the_follows_among_them(read):
    graph = read("id,party\n1,a\n2,b\n3,c\n4,c\n", only=["A", "c"])
    assert follows_of(graph) == {("3", "4"), ("4", "1")}


def test_detected_groups_are_the_communities_and_repeatable():
    graph = nx.connected_caveman_graph(3, 6)
    graph.add_node("alone")
    found = groups_of(read_graph(graph, detect_groups=True))
    assert found == groups_of(read_graph(graph, detect_groups=True))
    assert found.pop("alone") is None
    assert (
        len({(int(user) // 6, group) for user, group in found.items()})
        == len(set(found.values()))
        == 3
    )


def test_decimal_commas_beside_semicolons(read):
    users = contents(read("id;party;age\n1;left;3\n2;left;4,5\n3;right;1,250\n"))[0]
    assert [users[user]["age"] for user in "123"] == [3, 4.5, 1.25]


def test_degrees_are_no_groups(read, caplog):
    graph = read_graph(FILES / "degrees-beside-users.xlsx")
    assert (len(graph.ids), len(follows_of(graph)), graph.network.groups) == (6, 4, ())
    assert "has no groups" in caplog.text
    assert not read("id,a,b\n1,0,1\n2,0,1\n3,1,2\n4,1,2\n").network.groups
    assert groups_of(read("id,degree,side\n1,3,left\n2,3,left\n3,1,right\n4,1,right\n")) == GROUPS
    read("id,likes\n1,0\n2,0\n3,1\n4,2\n")
    assert "'likes', whose numbers may be counts" in caplog.text


@pytest.mark.parametrize("header", [",id,party", "row,id,party"])
def test_a_user_listed_twice_under_two_row_numbers(read, caplog, header):
    rows = "\n11,1,left\n12,2,left\n13,2,left\n14,3,right\n15,4,right\n"
    assert groups_of(read(header + rows)) == GROUPS
    assert "line 4: left out 1 row that only a row number sets apart" in caplog.text
    with pytest.raises(WeaktiesError, match="listed twice"):
        read(header + rows.replace("13,2,left", "13,2,right"))
