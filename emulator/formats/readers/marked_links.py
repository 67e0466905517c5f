"""The links and things in our own GraphML, where an attribute marks each one."""

from typing import Any

import numpy as np

from emulator.formats.follow_details import with_types
from emulator.formats.raw import RawGraph
from emulator.formats.text import fault
from emulator.graphs.links import Rows, row_of

THING_MARK = "weakties_thing"
"""A thing's labels, each after a colon."""
LINK_MARK = "weakties_link"
"""A link's type."""


class MarkedLinks:
    """Takes the marked edges and nodes out of a graph that is being read, and makes them links."""

    def __init__(self, raw: RawGraph) -> None:
        self._raw = raw
        self._links: list[tuple[str, int, int]] = []
        self._properties = Rows()

    def takes(self, details: dict[str, Any], directed: bool) -> bool:
        """If the last edge has the mark among its details, take it and return True."""
        if not details.get(LINK_MARK):
            return False
        edges = self._raw.arcs if directed else self._raw.ties
        self._links.append((details.pop(LINK_MARK), edges[-2], edges[-1]))
        self._properties.add(details)
        del edges[-2:]
        return True

    def finish(self) -> None:
        """Take out the things, once all has been read."""
        raw = self._raw
        labels = raw.attributes.pop(THING_MARK, {})
        if not labels and not self._links:
            return
        is_user = ~np.isin(np.arange(len(raw.positions)), list(labels))
        if raw.linked()[~is_user].any():
            raise fault(raw.where, None, f"a thing has an edge with no {LINK_MARK}. Give it one.")
        ends = np.cumsum(is_user) - 1
        for position, own in labels.items():
            properties = {name: each.get(position) for name, each in raw.attributes.items()}
            ends[position] = raw.links.add_thing(
                position, filter(None, str(own).split(":")), properties
            )
        if not is_user.all():
            raw.keep(is_user)
        raw.attributes = {
            name: each for name, each in raw.attributes.items() if each or name == "group"
        }
        columns = {
            name: with_types(name, each) for name, each in self._properties.columns().items()
        }
        for row, (link_type, start, end) in enumerate(self._links):
            raw.links.add_type(link_type)
            raw.links.add_link(link_type, int(ends[start]), int(ends[end]), row_of(columns, row))
