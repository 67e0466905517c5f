"""Header, columns and direction: only firm evidence may reverse or drop a follow."""

import csv
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator import WeaktiesError, read_graph
from emulator.graphs.values import clean
from tests.support.graphs import doubts, follows_of, pairs

ROWS = [("pim", "orla"), ("quill", "orla"), ("orla", "pim"), ("rafe", "quill")]
NUMBERED = [("11", "12"), ("12", "11"), ("13", "11"), ("14", "11")]


def table(header, form="{},{}", rows=ROWS):
    return header + "\n" + "".join(form.format(*row) + "\n" for row in rows)


@pytest.mark.parametrize(
    "first",
    ["sia,fantine", "leaderboard,sia", "sia,fan", "targeted,follower1", "tom,fromm", "a,b"],
)
def test_a_user_whose_name_is_like_a_columns_is_a_user(write, first):
    graph = read_graph(write("e.csv", table(first)))
    assert follows_of(graph) == {tuple(first.split(",")), *ROWS}


@pytest.mark.parametrize("row", ["source,target", "target,source", "user,friend", "u,v"])
@pytest.mark.parametrize("above", [ROWS[:1], ROWS[:3], [("sia", "tove")]])
def test_a_row_like_a_header_further_down_leaves_those_above_it(write, caplog, row, above):
    rows = [*above, tuple(row.split(",")), *ROWS]
    assert follows_of(read_graph(write("e.csv", table("", rows=rows)))) == set(rows)
    assert (f"line {len(above) + 2}," in doubts(caplog)) == (row != "u,v")


@pytest.mark.parametrize(
    "title", ["Follows in May", "Exported,2024-01-31", "By,Tove\n", "Of,the,club", "May,"]
)
def test_a_title_is_no_follow(write, title):
    assert follows_of(read_graph(write("e.csv", table(f"{title}\nfrom,to")))) == set(ROWS)


@pytest.mark.parametrize("rows", [ROWS, NUMBERED], ids=["names", "numbers"])
@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("user,followed_by", "{1},{0}"),
        ("Account ID,FollowedBy", "{1},{0}"),
        ("follower_of,user", "{1},{0}"),
        ("user,follower_of", "{0},{1}"),
        ("followed_user_id,following_user_id", "{1},{0}"),
        ("follower_id,following_id", "{0},{1}"),
        ("target_account_handle,source_account_handle", "{1},{0}"),
        ("dst_twitter_user,src_twitter_user", "{1},{0}"),
        ("TONODEID,FROMNODEID", "{1},{0}"),
        ("follower_id,followee_id,start,end", "{0},{1},1,3"),
        ("from,to,user_id,friend_id", "1,3,{0},{1}"),
        ("source,target,follower_id,followee_id", "2024-01-01,2024-02-01,{0},{1}"),
        ("user_id,target_id,followers", "{0},{1},7"),
        ("id_1,id_2", "{0},{1}"),
    ],
)
def test_names_that_give_the_roles(write, caplog, header, form, rows):
    assert follows_of(read_graph(write("e.csv", table(header, form, rows)))) == set(rows)
    assert not doubts(caplog)


@pytest.mark.parametrize("rows", [ROWS, NUMBERED], ids=["names", "numbers"])
@pytest.mark.parametrize(
    "header", ["seguido,seguidor", "Ziel,Quelle", "被关注者,粉丝", "idol,admirer"]
)
def test_names_that_are_not_understood_are_asked_about(write, caplog, header, rows):
    path = write("e.csv", table(header, "{1},{0}", rows))
    read_graph(path)
    assert header.split(",")[0] in doubts(caplog)
    assert "--from" in doubts(caplog)
    caplog.clear()
    followed, follower = header.split(",")
    assert follows_of(read_graph(path, from_column=follower, to_column=followed)) == set(rows)
    assert not doubts(caplog)


def test_vague_names_do_not_beat_two_columns_of_users_in_silence(write, caplog):
    read_graph(write("e.csv", table("who,whom,start,end", "{},{},1,3")))
    assert "'who', 'whom' may hold the users as well" in doubts(caplog)
    with pytest.raises(WeaktiesError, match="--from and --to"):
        read_graph(write("e.csv", table("user_id,target_id,following", "{},{},1")))


def test_a_header_survives_one_user_of_its_name_with_a_warning(write, caplog):
    graph = read_graph(write("e.csv", "source,target\nann,target\ntarget,bob\n"))
    assert follows_of(graph) == pairs("ann>target target>bob")
    assert "line 1, 'source', 'target', was left out, though it names a user" in doubts(caplog)


LIKE_COLUMNS = """source target from to follower followed following user friend fan leader ego alter
    u v a b id name start end node1 node2 user1 user2 fantine Targetta weight type date total true
    Source TARGET followed_by 0 1 2 007 a.name b.name nan NA Mary Lou"""
NAMES = st.sampled_from([*LIKE_COLUMNS.split(), "Mary Lou", "Lou, Mary", "Mary\xa0Ann", "#tea"]) | (
    st.text(
        st.characters(categories=["L", "N"], include_characters=" .-_@'"), min_size=1, max_size=8
    )
    .map(clean)
    .filter(lambda name: name and name[0] != "'")
)


@settings(max_examples=400)
@given(
    st.lists(NAMES, min_size=3, max_size=9, unique=True),
    st.integers(0, 10**6),
    st.sampled_from(",;\t"),
)
def test_a_plain_list_of_any_names_in_any_order_reads_back_as_written(
    tmp_path_factory, names, seed, separator
):
    """Everyone is in two rows or more: a row of two strangers on top can be a real header."""
    luck = random.Random(seed)
    ring = list(zip(names, [*names[1:], names[0]], strict=True))
    rows = list({*ring, *(tuple(luck.sample(names, 2)) for _ in range(luck.randrange(12)))})
    rows = luck.sample(sorted(rows), len(rows))
    with (path := tmp_path_factory.mktemp("plain") / "e.csv").open("w", encoding="utf-8") as file:
        csv.writer(file, delimiter=separator).writerows(rows)
    assert follows_of(read_graph(path)) == set(rows)
