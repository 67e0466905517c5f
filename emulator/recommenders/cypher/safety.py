"""What a query may not do unless it is trusted: reach beyond the graph."""

import re

from emulator.recommenders.base import Recommender
from emulator.recommenders.cypher.syntax.tokens import split
from emulator.store.inspection import Plan
from emulator.user_code.trust import Untrusted

_CALL = re.compile(r"(?<![\w.$])((?:\w+\.)+\w+)\(")
_QUOTED = re.compile(r""""(?:\\.|[^"\\])*"|`[^`]*`""")
# So much of APOC reads files, calls out or runs text that only what is known not to is let in.
_PURE_APOC = re.compile(
    r"apoc\.(agg|algo|any|bitwise|coll|convert|date|diff|hashing|label|map|math|neighbors|nodes?"
    r"|number|path|rel|scoring|temporal|text|util|version|create\.v\w+|meta\.cypher)\b"
)
_REACHES_OUT = re.compile(
    r"^(apoc|genai|ai|n10s)\.|\.(load|import|export|cypher|run|execute|eval|backup|restore|store"
    r"|remote|arrow|http|jdbc|fetch)"
)


def beyond_the_graph(plan: Plan) -> str | None:
    """Name the first step of a plan that loads, exports or runs further Cypher, if any."""
    for operator, details in plan.steps:
        if culprit := "LOAD CSV" if operator.startswith("LoadCSV") else _in_code(details):
            return culprit
    return None


def _in_text(text: str) -> str | None:
    """Search the text too, since some servers leave a subquery in an expression out of the plan."""

    def unescaped(found: re.Match[str]) -> str:
        return chr(int(found[1], 16)) if found[1] else found[0]

    # Whether or not a backslash before an escape is taken to undo it.
    for escape in (r"\\u([0-9a-fA-F]{4})", r"\\\\|\\u([0-9a-fA-F]{4})"):
        plain = re.sub(escape, unescaped, text).replace("\r", "\n").replace("\u180e", " ")
        words = [
            "''" if t.kind == "string" else t.text for t in split(plain) if t.kind != "comment"
        ]
        if culprit := _in_code(re.sub(r" ?([.(]) ?", r"\1", " ".join(" ".join(words).split()))):
            return culprit
    return None


def _in_code(code: str) -> str | None:
    """Name the first `LOAD CSV`, or call of a procedure that reaches out, in some Cypher."""
    code = _QUOTED.sub(lambda found: re.sub(r"[^\w.]", "", found[0]), code)
    if re.search(r"\bLOAD CSV\b", code, re.IGNORECASE):
        return "LOAD CSV"
    for name in _CALL.findall(code):
        if _REACHES_OUT.search(name.lower()) and not _PURE_APOC.match(name.lower()):
            return str(name)
    return None


def refuse_unsafe(recommender: Recommender, body: str, plan: Plan) -> None:
    """Refuse a query that could read the server's files or send data elsewhere.

    `body` is the text that really runs, and `plan` is that text's.
    """
    if culprit := beyond_the_graph(plan) or _in_text(body) or _in_text(recommender.text):
        raise Untrusted(
            f"Recommender {recommender.name} uses {culprit}, which could read the server's files "
            "or send data elsewhere.",
            recommender.text,
        )
