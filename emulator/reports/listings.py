"""Documents for the commands that print a plain list."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

from emulator.errors import WeaktiesError
from emulator.recommenders.loading import LANGUAGES
from emulator.records import from_json
from emulator.reports.document import Document
from emulator.reports.tables import data, offer_lists, run_tables
from emulator.reports.tables.layout import Table
from emulator.reports.words.wording import wrapped
from emulator.runs.stored.preview import ExplainedCandidate
from emulator.runs.stored.side_by_side import ListedCandidate

Rows = Sequence[Mapping[str, Any]]


def runs(rows: Rows) -> Document:
    """The list of stored runs."""

    def table() -> str:
        if not rows:
            return "There are no runs yet. Try `weakties run game`.\n"
        plain = [{**row, "seed": None if row["seed"] is None else str(row["seed"])} for row in rows]
        return f"{data.of_records(plain, (0, 1, 4, 6))}\n"

    return Document(rows, table, columns=["name"])


def recommenders(rows: Rows) -> Document:
    """The list of recommenders. A single one is shown as its source."""

    def table() -> str:
        if len(rows) == 1:
            return rows[0].get("runs_as") or _text(rows[0])
        cells = [
            [row["name"], row["summary"], " ".join(f"{k}={v}" for k, v in row["params"].items())]
            for row in rows
        ]
        return f"{Table(['name', 'recommends', 'parameters'], cells, (0, 1, 2))}\n"

    return Document(rows, table)


def stored_source(settings: Mapping[str, Any]) -> Document:
    """All the code that a run would run: its recommender, any old policy, and its own terms."""
    if "recommender" not in settings:
        raise WeaktiesError("That run's model has no recommender.")
    policies = [settings, *([settings["rollout"]["old"]] if settings.get("rollout") else [])]
    rows = [
        {"name": each["recommender"], "params": each["params"]}
        | {key: each.get(key) for key in LANGUAGES}
        for each in policies
    ]
    text = "\n===== The old policy =====\n\n".join(map(_text, rows))
    for code in settings.get("taste_code", ()):
        rows.append(
            {"name": code["name"], "params": {}} | {key: code.get(key) for key in LANGUAGES}
        )
        text += f"\n===== The taste's terms, {code['name']} =====\n\n{_text(rows[-1])}"
    return Document(rows, lambda: text)


def _text(row: Mapping[str, Any]) -> str:
    return next(str(row[key]) for key in LANGUAGES if row[key] is not None)


def candidates(rows: Rows, explained: int) -> Document:
    """A recommender's candidates. The table shows the first `explained`."""

    def table() -> str:
        if not rows:
            return "No candidates: the recommender found nobody new with a score above 0.\n"
        return f"{run_tables.preview(from_json(list[ExplainedCandidate], rows[:explained]))}\n"

    return Document(rows, table, columns=["user", "candidate", "score"])


def candidates_against(rows: Rows, against: str, tried: str, were_picked: bool) -> Document:
    """Two recommenders' lists, side by side. `were_picked` says that nobody named the users."""

    def table() -> str:
        if not rows and were_picked:
            return f"{tried} and {against} give every user the same list.\n"
        if not rows:
            return "No candidates: neither recommender found anybody new with a score above 0.\n"
        lists = offer_lists.scored_lists(against, tried, from_json(list[ListedCandidate], rows))
        whose = "These users' lists differ most. " if were_picked else ""
        return f"{lists}\n\n{wrapped(whose + offer_lists.KEY)}\n"

    return Document(rows, table, columns=[each.name for each in fields(ListedCandidate)])


def claims(rows: Rows) -> Table:
    """The paper's claims, each with what was measured."""
    cells = [
        [row["claim"], row["expected"], row["measured"], "holds" if row["holds"] else "FAILS"]
        for row in rows
    ]
    return Table(["claim", "expected", "measured", "result"], cells, (0, 1, 2, 3))
