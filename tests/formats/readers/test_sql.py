"""A dump of a database is refused, with how to export a table."""

import sqlite3
from contextlib import closing

import pytest

from emulator import WeaktiesError, read_graph
from tests.support.graphs import follows_of, pairs
from tests.support.shared import FILES

ROWS = "insert into `follows` values (1,2),(2,1);\n"


@pytest.mark.parametrize(
    "text",
    [
        (FILES / "dump.sql").read_text(),
        f"-- MySQL dump\n--\n\n/*!40101 SET NAMES utf8 */;\nDROP TABLE IF EXISTS f;\n{ROWS}",
        "--\n\\restrict abc\nSET statement_timeout = 0;\nCOPY f (a, b) FROM stdin;\n1\t2\n",
        "COPY public.f (a, b) FROM stdin;\n1\t2\n2\t1\n\\.\n",
        f"PRAGMA foreign_keys=OFF;\nBEGIN TRANSACTION;\n{ROWS}",
        f"/* follows\n   of May */\ncreate table if not exists f (a int, b int);\n{ROWS}",
    ],
)
def test_a_dump_is_refused_whatever_its_name(write, text):
    with pytest.raises(WeaktiesError, match=r"this is SQL.*as CSV"):
        read_graph(write("follows.txt", text))


def test_so_is_a_database(tmp_path):
    with closing(sqlite3.connect(tmp_path / "app.db")) as database:
        database.execute("CREATE TABLE follows (a, b)")
    with pytest.raises(WeaktiesError, match=r"SQL database.*as CSV"):
        read_graph(tmp_path / "app.db")


def test_users_may_be_named_like_its_words(write):
    path = write("e.txt", "set use\nuse set\ncreate set\n")
    assert follows_of(read_graph(path)) == pairs("set>use use>set create>set")
