"""The settings and the code behind a result, for the end of its page."""

from collections.abc import Mapping, Sequence
from typing import Any

from emulator.recommenders.loading import SOURCE_KEYS, restore
from emulator.reports.tables.layout import Table
from emulator.studies.labels import brief

_NOT_SHOWN = (*SOURCE_KEYS, "taste_code", "foresight")


def _in_words(value: Any) -> str:
    """Write any setting without JSON's quotes and braces."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, Mapping):
        return ", ".join(f"{name} = {_inside(each)}" for name, each in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_inside, value))
    return "none" if value is None else str(value)


def _inside(value: Any) -> str:
    """Write a value that is part of another."""
    has_parts = isinstance(value, Mapping | list | tuple)
    return f"({_in_words(value)})" if has_parts else _in_words(value)


def _cell(name: str, value: Any) -> str:
    if value is None:
        return ""
    if name == "rollout" and isinstance(value, Mapping):
        return f"{value['share']:g}, from {value['old']['recommender']}"
    if name == "taste" and isinstance(value, Mapping):
        value = value["weights"]
    return brief(_in_words(value), 200)


def settings_table(columns: Mapping[str, Mapping[str, Any]]) -> Table:
    """Lay out settings with a column for each run, leaving out code and what is empty."""
    names = dict.fromkeys(name for settings in columns.values() for name in settings)
    rows = [
        [name, *(_cell(name, settings.get(name)) for settings in columns.values())]
        for name in names
        if name not in _NOT_SHOWN
    ]
    header = ["setting", *columns]
    return Table(header, [row for row in rows if any(row[1:])], tuple(range(len(header))))


def sources(settings: Sequence[Mapping[str, Any]]) -> dict[str, str]:
    """Return the source of each recommender and each term that some settings use, by heading."""
    used = (restore(each) for each in settings if each.get("recommender"))
    queries = {recommender.text: recommender.name for recommender in used}
    names = list(queries.values())
    by_heading = {}
    for at, (text, name) in enumerate(queries.items()):
        version = f" (version {names[: at + 1].count(name)})" if names.count(name) > 1 else ""
        if name != "none":
            by_heading[f"The recommender {name}{version}"] = text
    terms = [code for each in settings for code in each.get("taste_code", ())]
    return by_heading | code_by_heading("The terms", terms)


def code_by_heading(kind: str, texts: Sequence[Mapping[str, str]]) -> dict[str, str]:
    return {f"{kind} {each['name']}": each.get("python") or each["function"] for each in texts}
