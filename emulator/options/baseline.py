"""The baseline's own settings, which --against-option gives."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from emulator.errors import SettingError, listing, suggestion
from emulator.options.declaring import declared, given, values_of
from emulator.options.policy import Policy

PARAMETER = "param."
INTERVENTIONS = ("cross_boost", "cross_quota", "fatigue")
"""The options that change what a recommender offers. Its parameters do too."""
LIST_LENGTH = ("top", "sample")


def parse_against_options(written: Any) -> Policy:
    """Read a mapping such as {"cross-quota": 0, "param.bridge": 1} as a policy."""
    if not isinstance(written, Mapping):
        raise SettingError('against_option is a mapping, such as {"cross_quota": 0}.')
    known = {o.word: o for o in declared(Policy) if o.name in (*INTERVENTIONS, *LIST_LENGTH)}
    options: dict[str, Any] = {}
    params: dict[str, Any] = {}
    for key, value in written.items():
        word = str(key).lower().replace("_", "-")
        if word.startswith(PARAMETER):
            params[key[len(PARAMETER) :]] = value
        elif word == "param" and isinstance(value, Mapping):  # As TOML reads param.bridge = 1.
            params |= value
        elif word not in known:
            hint = suggestion(word, known) or f" Choose from {listing([*known, 'param.KEY'], 9)}."
            raise SettingError(f"--against-option cannot set {key!r}.{hint}")
        elif known[word].kind == "flag" and not isinstance(value, bool):
            raise SettingError(f"--against-option {word} is true or false.")
        else:
            options[known[word].name] = value
    return Policy(**options, params=params or None)


def with_own_settings(shared: Policy, own: Policy) -> Policy:
    """Return the shared policy, changed by whatever the baseline's own one sets."""
    changes = given(Policy, values_of(own))
    if changes.keys() & set(LIST_LENGTH):
        changes = dict.fromkeys(LIST_LENGTH) | changes
        if own.sample is False and own.top is None:
            changes["top"] = shared.top
    changes["params"] = {**(shared.params or {}), **(own.params or {})}
    return replace(shared, **changes)
