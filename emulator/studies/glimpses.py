"""What a comparison keeps of its first runs, to show what changed: some lists, and a network."""

from dataclasses import dataclass

from emulator.graphs.people import Person


@dataclass(frozen=True)
class Glimpse:
    """What one run keeps, until the comparison is summed up."""

    users: list[int]
    """Some who were served in tick 1, the most followed first."""
    offers: list[list[int]]
    """Each one's candidates in that tick, best first."""
    follows: list[int]
    """At the end, among the users who are drawn. They are pairs of places among those."""
    recommended: list[int]


@dataclass(frozen=True)
class ExampleUser:
    """One user's first offers, from each recommender of the first scenario."""

    user: Person
    cells: list[int]
    lists: list[list[Person]]
    """One for each of those cells, best first."""


@dataclass(frozen=True)
class Drawing:
    """The follows among the drawn users, at the start or at the end of a cell's first run."""

    cell: int | None
    """None for the start."""
    follows: list[list[int]]
    """For each drawn user, the places of those whom it follows."""
    recommended: list[list[int]]
    """Those of them that came from offers."""


@dataclass(frozen=True)
class Networks:
    """The same few users, before and after. It does not say who they are."""

    users: int
    """How many the whole graph had at the start."""
    groups: list[str]
    colours: dict[str, str]
    membership: list[int]
    """Each drawn user's place in `groups`, or −1."""
    share_drawn: float
    """That of the follows among them. The same pairs are left out of every drawing."""
    drawings: list[Drawing]
