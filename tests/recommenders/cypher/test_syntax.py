"""The parser: what it reads, what it refuses, and that any text is safe to give it."""

import sys
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from emulator import WeaktiesError
from emulator.queries import query, query_names
from emulator.recommenders.cypher.file import CypherFile
from emulator.recommenders.cypher.syntax import tree, walking
from emulator.recommenders.cypher.syntax.parser import Unreadable, parse
from emulator.recommenders.cypher.syntax.printing import write
from emulator.recommenders.cypher.syntax.tokens import split
from emulator.recommenders.loading import load
from tests.support.shared import ROOT, needs_neo4j

FILES = sorted((ROOT / "tests" / "cases").glob("[as]*/*.cypher"))
TEXTS = [
    *(
        text
        for f in FILES
        if f.stem != "graph"
        for text in f.read_text().split(";\n")
        if text.strip()
    ),
    *(query(name, "recommenders") for name in query_names("recommenders")),
]
WORDS = sorted({token.text for text in TEXTS for token in split(text) if token.kind != "comment"})


def enclosed(node):
    """Put parentheses around every operation, which shows how it was grouped."""
    is_operation = isinstance(node, tree.Binary | tree.Unary | tree.Comparison | tree.IsNull)
    return tree.Parenthesised(node) if is_operation else node


@pytest.mark.parametrize("text", TEXTS, ids=range(len(TEXTS)))
def test_a_query_is_written_back_as_the_same_query(text):
    assert parse(write(parse(text)).text) == parse(text)


@needs_neo4j
@pytest.mark.parametrize(
    "expression",
    [
        "2 ^ 3 ^ 2",
        "-2 ^ 2",
        "7 - 2 - 1 * 4 % 3 / 2",
        "0 < 1 < 1 OR NOT 1 = 2 AND false XOR true",
        "NOT null IS NULL = false",
        "1 + 1 IN [2] = true",
        "'a' + 'b' STARTS WITH 'a' AND 'it\\'s' ENDS WITH \"s\"",
        "[1, 2, 3][1..][-1] + [[4]][0][0] + 0x1F + .5 + 1e2",
        "[end IN [1, 2] WHERE end > 1 | end * 2]",
        "reduce(count = 1, limit IN [2, 3] | count * limit) - (1) - [1][0]",
        "CASE 1 + 1 WHEN 2 THEN {order: 1, `a b`: 2}.`a b` ELSE 0 END",
        "all(x IN [1] WHERE x < -1) /* ' */ OR 1<-1 // \"",
    ],
)
def test_operators_bind_as_they_do_in_neo4j(cypher, expression):
    grouped = write(walking.transform(parse(f"RETURN {expression}"), enclosed)).text
    assert cypher(grouped) == cypher(f"RETURN {expression}")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("MATCH (a) RETURN a a", "line 1, column 20, 'a' is not expected"),
        ("MATCH (a)\nRETURN", "line 2, column 7, it ends too early"),
        ("RETURN 'a\\u0027 + $b + \\u0027'", "escape"),
        ("RETURN 1 // \\u000A + 2\n + 3", "escape"),
        ("RETURN " + "(" * 5000 + "1" + ")" * 5000, "nested over 100"),
        ("RETURN " + " + ".join("1" * 5000), "nested over 100"),
        ("RETURN " + ", ".join("1" * 50_000), "over 20,000"),
    ],
    ids=lambda text: text[:20],
)
def test_what_cannot_be_read_says_where_and_why(text, words):
    assert words in CypherFile(text).why_unreadable


@pytest.mark.parametrize("unit", ["/* ", "' ", "(", "a.", "`", "[a IN ", "(a)--", "1 + ", "\\u"])
def test_the_work_grows_no_faster_than_the_text(unit):
    def calls(count):
        events = []
        sys.setprofile(lambda *_: events.append(None))
        try:
            with suppress(Unreadable):
                parse(f"RETURN {unit * count}")
        finally:
            sys.setprofile(None)
        return len(events)

    calls(1)
    assert calls(1600) < 4.2 * calls(400)


@settings(max_examples=400)
@given(
    st.sampled_from(TEXTS),
    st.lists(
        st.tuples(
            st.floats(0, 1), st.sampled_from(["", *WORDS]) | st.text(max_size=2), st.booleans()
        ),
        min_size=1,
        max_size=3,
    ),
)
def test_a_damaged_query_is_read_or_refused_in_words(text, changes):
    words = [token.text for token in split(text) if token.kind != "comment"]
    for place, word, replaces in changes:
        at = int(place * (len(words) - 1))
        words[at : at + replaces] = [word]
    damaged = " ".join(words) + "\n"
    if parsed := CypherFile(damaged).query:
        assert parse(write(parsed).text) == parsed
    with suppress(WeaktiesError):
        recommender = load(damaged)
        assert recommender.named is not None
        recommender.check_policy(set(), None)
        if running := recommender.as_it_runs():
            assert CypherFile(running).query
