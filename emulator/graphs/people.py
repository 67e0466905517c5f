"""A user as a reader knows it: by id, name and group."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

_NAME_PROPERTIES = ("name", "label", "screen_name", "username", "title", "twitter")


@dataclass(frozen=True)
class Person:
    id: str
    name: str | None
    group: str | None


def name_among(properties: Mapping[str, Any]) -> str | None:
    """Return a user's name, if one of its properties looks like that."""
    lowered = {key.lower(): value for key, value in properties.items() if value is not None}
    return next((str(lowered[key]) for key in _NAME_PROPERTIES if key in lowered), None)
