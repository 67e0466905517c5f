"""A comparison for a pull request: the decision, the scorecard and the verdict."""

import re

from emulator.reports import sections
from emulator.reports.rivals import scenarios
from emulator.reports.tables import scorecard
from emulator.reports.tables.layout import Table
from emulator.reports.words.assumptions import in_brief
from emulator.reports.words.decision import decision
from emulator.reports.words.verdict import verdict
from emulator.reports.words.wording import one_line
from emulator.studies.results import ComparisonResults

_MOST_ROWS = 40
_MARKUP = re.compile(
    r"[\\`*\[\]|~$&]|<(?![= ])|(?<![^\W_])_|_(?![^\W_])|(?<=www)\.|:(?=\S)", re.IGNORECASE
)
_BLOCK_START = re.compile(r"^(\d*)([>#]|[-+.)](?= |$)|-(?=-))")
_OUR_COMMAND = re.compile(r"\\`(weakties [a-z]+)\\`")
_REFERENCE = re.compile(r"[@#](?=\w)")


def _text(text: str) -> str:
    """Escape a text, so that users' names make no markup or link and notify nobody."""
    escaped = _MARKUP.sub(r"\\\g<0>", one_line(text).strip())
    escaped = _OUR_COMMAND.sub(r"`\1`", escaped)
    return _REFERENCE.sub(r"\g<0>&#8203;", _BLOCK_START.sub(r"\1\\\2", escaped))


def _table(table: Table) -> str:
    def line(cells: list[str]) -> str:
        texts = [f"&emsp;{_text(cell)}" if cell.startswith("  ") else _text(cell) for cell in cells]
        return f"| {' | '.join(texts)} |"

    rule = (":--" if at in table.text_columns else "--:" for at in range(len(table.header)))
    lines = [line(table.header), f"|{'|'.join(rule)}|", *map(line, table.rows[:_MOST_ROWS])]
    if len(table.rows) > _MOST_ROWS:
        lines.append("\nThe page has the other rows.")
    return "\n".join(lines)


def _bullets(lines: list[str]) -> str:
    return "\n".join(f"- {_text(line)}" for line in lines)


def of_comparison(results: ComparisonResults) -> str:
    found = verdict(results)
    decided = decision(results)
    parts = [f"**{_text(decided.headline)}**", _bullets(decided.reasons)] if decided else []
    parts.append(_bullets([f"Warning: {warning}" for warning in results.warnings]))
    parts += [_table(section.table) for section in sections.asked_for(results)]
    parts += [
        _table(scorecard.scorecard(scenarios(results), width=200)),
        f"**Verdict:** {_text(found.headline)}",
        _bullets([*found.under_the_headline, *found.urgent_points]),
        _text(f"{in_brief(results)} {scorecard.MARKS}"),
        "<details><summary>This assumes</summary>",
        _bullets(found.assumptions),
        "</details>",
    ]
    return "\n\n".join(filter(None, parts)) + "\n"
