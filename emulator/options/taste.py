"""A taste as plain data: what `fit` gives, a file holds and a run stores."""

from collections.abc import Mapping
from typing import Any

from emulator import limits
from emulator.errors import SettingError

LARGEST_WEIGHT = 20
LARGEST_SELECTIVITY = 100


def checked_taste(given: Any) -> dict[str, Any]:
    """Return a taste with its numbers checked, or refuse what is no taste."""
    weights = given.get("weights") if isinstance(given, Mapping) else None
    if not isinstance(weights, Mapping) or "typical" not in given:
        raise SettingError(
            "A taste has `weights` and `typical`. `weakties fit GRAPH -o taste.json` writes one."
        )
    for key in ("errors", "own_terms", "own_scales"):
        if not isinstance(given.get(key), Mapping | None):
            raise SettingError(f"A taste's `{key}` go by its terms' names, as its `weights` do.")
    for name, scale in (given.get("own_scales") or {}).items():
        _check_scale(name, scale)
    for key in ("follow_back", "attention"):
        if given.get(key) is not None:
            limits.probability(key, given[key])
    span = -LARGEST_WEIGHT, LARGEST_WEIGHT
    return {
        **given,
        "weights": {t: limits.number(f"The weight of {t}", w, *span) for t, w in weights.items()},
        "typical": limits.number("typical", given["typical"], -1000, 1000),
    }


def _check_scale(name: str, scale: Any) -> None:
    if not isinstance(scale, Mapping) or scale.keys() != {"spread", "fill"}:
        raise SettingError(f"The scale of {name} has a `spread` and a `fill`, as `fit` writes it.")
    limits.number(f"The fill of {name}", scale["fill"], -1e6, 0)
    if not limits.number(f"The spread of {name}", scale["spread"], 0):
        raise SettingError(f"The spread of {name} must be above 0.")
