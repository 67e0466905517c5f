"""Parting users by their group, or by any property."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from numbers import Real
from typing import Any

import numpy as np

from emulator import limits
from emulator.errors import WeaktiesError, listing, suggestion
from emulator.graphs.origin import Origin
from emulator.graphs.values import as_text, clean, folded
from emulator.models.measures.outcomes import Partition
from emulator.models.network import Network

NO_VALUE = "(none)"
_MOST_UNBANDED = 12


def groups_by_size(groups: list[str | None]) -> tuple[str, ...]:
    """Return the names of the users' groups, from the largest down."""
    sizes = Counter(filter(None, groups))
    limits.check_group_count(len(sizes))
    return tuple(sorted(sizes, key=lambda group: (-sizes[group], group)))


def by_group(network: Network) -> Partition:
    """Split the users by their group. Those with none come last."""
    return Partition([*network.groups, NO_VALUE], network.membership % (len(network.groups) + 1))


def names_the_groups(column: str, origin: Origin) -> bool:
    """Whether a column's name is `group`, or the one that the groups were read from."""
    return folded(column) in ("group", folded(origin.group_column or "group"))


def column_named(column: str, known: Collection[str], flag: str, *also: str) -> str:
    """Find a column in any letter case, and return its name as the graph spells it."""
    alike = [column] if column in known else [n for n in known if folded(n) == folded(column)]
    if len(alike) != 1:
        choice = f" Choose from {listing([*also, *known], 20)}." if known or also else ""
        hint = suggestion(column, known) or choice or " They have none: add some with --nodes."
        raise WeaktiesError(f"The users have no property {column!r} for {flag}.{hint}")
    return alike[0]


def by_column(
    column: str, network: Network, origin: Origin, properties: Callable[[], Mapping[str, list[Any]]]
) -> Partition:
    """Split the users by a property: by its values, or into quarters if it has many numbers."""
    if names_the_groups(column, origin):
        return by_group(network)
    known = properties()
    name = column_named(column, known, "--by", "group")
    values = known[name]
    numbers = [v for v in values if isinstance(v, Real) and not isinstance(v, bool)]
    if len(numbers) == len(values) - values.count(None) and len(set(numbers)) > _MOST_UNBANDED:
        return _in_quarters(np.array(values, float))
    texts = [clean(as_text(value)) or NO_VALUE for value in values]
    sizes = Counter(texts)
    if len(sizes) > limits.GROUPS:
        raise WeaktiesError(
            f"{name!r} has {len(sizes):,} values, and the limit is {limits.GROUPS:,}. "
            "Choose another property for --by."
        )
    names = sorted(sizes, key=lambda name: (name == NO_VALUE, -sizes[name], name))
    codes = {name: code for code, name in enumerate(names)}
    return Partition(names, np.array([codes[text] for text in texts]))


def _in_quarters(values: np.ndarray) -> Partition:
    """Split the users into four bands of a number, named by their ranges."""
    known = ~np.isnan(values)
    cuts = np.unique(np.quantile(values[known], [0.25, 0.5, 0.75, 1], method="lower"))
    codes = np.where(known, cuts.searchsorted(values), len(cuts))
    names = [f"{values[codes == at].min():.10g} to {cut:.10g}" for at, cut in enumerate(cuts)]
    return Partition([*names, NO_VALUE], codes)
