"""How to read a graph, where the file leaves room for doubt."""

import codecs
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from emulator import limits
from emulator.colours import check_colours
from emulator.errors import SettingError
from emulator.options.conditions import as_conditions
from emulator.options.declaring import check_fields, declared, option
from emulator.options.links import LinkSource, Named, as_written

_NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The arguments of `read_graph`, which documents them."""

    nodes: Any = option("text", "A table of users, or one label a line.", metavar="FILE")
    id: str | None = option("text", "The column of users' ids.", metavar="COLUMN")
    group: str | None = option("text", "The column of users' groups.", metavar="COLUMN")
    only: Sequence[str] | None = option("names", "Keep only these groups.")
    undirected: bool = option("flag", "Make each edge a follow both ways.", False)
    reverse: bool = option("flag", "Read an edge from a to b as b following a.", False)
    detect_groups: bool = option("flag", "Find groups by Louvain's method.", False)
    from_column: str | None = option(
        "text", "The edge list's column of followers.", metavar="COLUMN", spelled="from"
    )
    to_column: str | None = option(
        "text", "Its column of those followed.", metavar="COLUMN", spelled="to"
    )
    header: bool | None = option("yes or no", "Whether the edge list has a header.")
    separator: str | None = option(
        "text", "What parts its columns; or tab, or space.", metavar="CHARACTER"
    )
    encoding: str | None = option("text", "That of files which are not Unicode.", metavar="NAME")
    sheet: str | None = option("text", "The workbook's sheet of follows.", metavar="NAME")
    id_offset: int = option(
        "whole",
        "Add N to the node table's ids.",
        0,
        span=(-limits.USERS, limits.USERS),
        metavar="N",
    )
    no_group: str | None = option(
        "text", "A value that means no group, such as NA.", metavar="VALUE"
    )

    date: str | None = option("text", "The column of when each follow was made.", metavar="COLUMN")
    date_order: str | None = option(
        "text",
        "How to read a date such as 01/02/2024.",
        choices=("day-first", "month-first", "year-first"),
    )
    date_format: str | None = option(
        "text", "excel, number, or a pattern such as %y%m%d.", metavar="FORMAT"
    )

    adjacency: bool | None = option(
        "yes or no", "Whether a line is a user and all that it follows."
    )
    lists: bool | None = option("yes or no", "Whether a cell may list several users.")
    where: Mapping[str, str] | None = option(
        "conditions",
        "Only edges with these values are follows. Also != and, for numbers, < and >.",
        metavar="COLUMN=VALUE,...",
    )
    ended: str | None = option(
        "text", "The column that is filled once a follow has ended.", metavar="COLUMN"
    )
    unfollow: Mapping[str, str] | None = option(
        "conditions", "The rows of a log that undo a follow.", metavar="COLUMN=VALUE"
    )
    skip_incomplete: bool = option("flag", "Go on past rows that lack one end.", False)
    quotes: bool | None = option("yes or no", "Whether a quote in a table encloses a cell.")
    decimal_mark: str | None = option("text", "That of the node table.", choices=("point", "comma"))
    relationship: str | None = option(
        "text", "The type to read, where the edges have several.", metavar="TYPE"
    )
    detect_sides: bool = option("flag", "Find the two sides that are most segregated.", False)
    rename: Mapping[str, str] | None = option(
        "pairs", "New names for groups.", metavar="OLD=NEW,..."
    )
    colours: Mapping[str, str] | None = option(
        "pairs", "The groups' colours.", metavar="GROUP=COLOUR,..."
    )

    links: Any = option(
        "texts",
        "Bring other relationships: from Neo4j or its export, or from a table. May repeat.",
        metavar="TYPE|TYPE:Label=FILE",
    )
    named: Named = field(default_factory=Named)
    """No option: what the recommenders name is added to those."""

    def __post_init__(self) -> None:
        if self.links is not None:
            object.__setattr__(self, "links", as_written(self.links) or None)
            if len(sources := self.link_sources) > limits.LINK_TYPES:
                raise SettingError(
                    f"--links is given {len(sources)} times. Give {limits.LINK_TYPES} at most."
                )
        if self.detect_sides and (self.detect_groups or self.group is not None):
            raise SettingError(
                "--detect-sides excludes --group and --detect-groups. Give one of them."
            )
        for name in ("rename", "colours"):
            if (pairs := getattr(self, name)) is not None:
                if not isinstance(pairs, Mapping):
                    raise SettingError(f"{name} is a mapping from names, such as a dict.")
                object.__setattr__(self, name, {str(k): str(v).strip() for k, v in pairs.items()})
        for name in ("where", "unfollow"):
            if (conditions := getattr(self, name)) is not None:
                object.__setattr__(self, name, as_conditions(conditions, f"--{name}"))
        if self.colours:
            check_colours(list(self.colours.values()))
        if (self.date_order or self.date_format) and self.date is None:
            raise SettingError(
                "--date-order and --date-format go with --date COLUMN. Give that too."
            )
        if self.date_format is not None and not re.search("^(excel|number)$|%", self.date_format):
            raise SettingError("--date-format must be excel, number, or a pattern such as %y%m%d.")
        if self.detect_groups and self.group is not None:
            raise SettingError("--group and --detect-groups exclude each other. Give one of them.")
        if (self.from_column is None) != (self.to_column is None):
            raise SettingError("--from and --to go together. Give both.")
        check_fields(self)
        if isinstance(self.nodes, os.PathLike):
            object.__setattr__(self, "nodes", os.fspath(self.nodes))
        if self.only is not None:
            names = [self.only] if isinstance(self.only, str) else map(str, self.only)
            object.__setattr__(self, "only", tuple(names))
        if self.separator is not None:
            separator = _NAMED_SEPARATORS.get(self.separator, self.separator)
            if len(separator) != 1 or separator in '"\r\n':
                raise SettingError("--separator must be one character, `tab` or `space`.")
            object.__setattr__(self, "separator", separator)
        if self.encoding is not None:
            try:
                codecs.lookup(self.encoding)
                "".encode(self.encoding)
            except LookupError:
                raise SettingError(
                    f"Unknown encoding {self.encoding!r}. Try utf-8, cp1252 or shift-jis."
                ) from None

    @property
    def link_sources(self) -> list[LinkSource]:
        return [LinkSource.parsed(each) for each in self.links or ()]

    @property
    def own_link_types(self) -> set[str]:
        """The types that --links asks of the graph's own source."""
        return {each.type for each in self.link_sources if each.table is None}

    def given(self) -> dict[str, Any]:
        """Return the options that differ from their defaults. A frame of users shows as "NODES"."""
        found = {
            each.name: getattr(self, each.name)
            for each in declared(ReadOptions)
            if each.name != "nodes" and getattr(self, each.name) != each.usual
        }
        if self.links:
            found["links"] = [e if isinstance(e, str) else f"{e[0]}=FRAME" for e in self.links]
        if self.nodes is None:
            return found
        return {"nodes": self.nodes if isinstance(self.nodes, str) else "NODES"} | found


def is_in_database(source: Any) -> bool:
    """Whether it is run:NAME or neo4j:LABEL:TYPE, and not a file that happens to be so named."""
    named = isinstance(source, str) and source.startswith(("run:", "neo4j:"))
    return named and not os.path.exists(source)  # noqa: PTH110
