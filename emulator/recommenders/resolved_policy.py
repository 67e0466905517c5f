"""A policy with its recommender loaded, and a value for every option."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from emulator import limits
from emulator.errors import SettingError, listing, suggestion
from emulator.options.declaring import declared, given, values_of
from emulator.options.policy import Policy, is_ours
from emulator.recommenders import loading
from emulator.recommenders.base import Recommender
from emulator.user_code.code import UserCode

USUAL_TOP = 3
_USUAL: dict[str, Any] = {
    option.name: option.usual
    for option in declared(Policy)
    if option.name not in ("recommender", "sample")
} | {"params": {}}
_STORED = [option.name for option in declared(Policy) if option.name in _USUAL and option.is_stored]


@dataclass(frozen=True)
class ResolvedPolicy:
    """A `Policy` with nothing left open. It has no `sample`: a `top` of None samples."""

    recommender: Recommender
    params: Mapping[str, object]
    top: int | None
    cross_boost: float
    cross_quota: int
    fatigue: int
    time_limit: float
    engine: str
    trust: bool | None

    @classmethod
    def usual(cls, recommender: str, top: int | None) -> "ResolvedPolicy":
        """Return the default policy for a recommender."""
        return replace(cls(loading.load(recommender), **_USUAL), top=top)

    def under(self, policy: Policy, loaded: Recommender | None = None) -> "ResolvedPolicy":
        """Return it changed by whatever a policy sets. `loaded` spares reading a file again."""
        changes = given(Policy, values_of(policy))
        recommender = self.recommender
        if "recommender" in changes:
            named = changes.pop("recommender")
            recommender = loaded or loading.load(named)
        kept = self.params if recommender.name == self.recommender.name else {}
        kept = {name: value for name, value in kept.items() if name in recommender.parameters.names}
        changes["params"] = kept | changes.get("params", {})
        if changes.pop("sample", None):
            changes["top"] = None
        elif policy.sample is False and policy.top is None:
            changes["top"] = self.top or USUAL_TOP
        return replace(self, recommender=recommender, **changes).checked()

    def ranking(self) -> "ResolvedPolicy":
        """Return it with a top in place of any sampling."""
        return self.under(Policy(sample=False))

    def checked(self) -> Self:
        """Return it, unless its options conflict or its parameters do not fit its recommender."""
        if self.cross_quota and self.top is None:
            raise SettingError("cross-quota keeps top slots, so it needs --top K, not sampling.")
        if self.top is not None and self.cross_quota > self.top:
            raise SettingError(
                f"cross-quota {self.cross_quota} is more than top {self.top}. Change one of them."
            )
        for name in sorted(self.params):
            check_parameter(name, [self.recommender])
        if missing := self.recommender.parameters.required - self.params.keys():
            raise self.recommender.refusal(self.recommender.lacking(min(missing)))
        boosting = "--cross-boost" if self.cross_boost != 1 else None
        self.recommender.check_policy(
            self.params.keys(), "--sample" if self.top is None else boosting
        )
        if self.recommender.built_in:
            _check_built_in(self.params)
        return self

    @property
    def favours_cross(self) -> bool:
        """Whether other groups' candidates are ranked apart from the rest."""
        return self.cross_boost != 1 or self.cross_quota > 0

    @property
    def is_papers_arm(self) -> bool:
        """Whether the paper's formula for the best response holds."""
        plain = self.top is None and not self.favours_cross and not self.fatigue
        return plain and self.recommender.same_as("arm")

    def options(self) -> dict[str, Any]:
        """Return it as a run's settings hold it."""
        source = {"recommender": self.recommender.name, **loading.texts(self.recommender)}
        return {
            **source,
            **{name: getattr(self, name) for name in _STORED},
            "sample": self.top is None,
        }

    @classmethod
    def from_options(
        cls, options: Mapping[str, Any], functions: Sequence[UserCode] = ()
    ) -> "ResolvedPolicy":
        """Rebuild it from a run's settings. An option newer than the run has its default."""
        chosen = _USUAL | {name: options[name] for name in _STORED if name in options}
        return cls(loading.restore(options, functions), **chosen)


def _check_built_in(values: Mapping[str, object]) -> None:
    """Refuse a built-in recommender's parameter that is out of range."""
    for name in sorted(values.keys() & {"fanout", "circle", "steps", "rounds", "rank"}):
        limits.whole(name, values[name], 1, 2**31 - 1)
    if "damping" in values:
        limits.probability("The parameter damping", values["damping"])
    if "bias" in values:
        limits.number("bias", values["bias"], 0)


def check_parameter(name: str, recommenders: Sequence[Recommender]) -> None:
    """Refuse a parameter that none of the recommenders takes."""
    known = sorted({each for one in recommenders for each in one.parameters.names})
    if name in known:
        return
    if is_ours(name):
        raise SettingError(f"The parameter ${name} is set by weakties. Choose another name.")
    if len(recommenders) == 1:
        fault = f"Recommender {recommenders[0].name} has no parameter {name!r}."
        takes = "It takes"
    else:
        fault = f"None of the recommenders has a parameter {name!r}."
        takes = "They take"
    hint = suggestion(name, known) or f" {takes} {listing(known) or 'none'}."
    raise SettingError(fault + hint)


def narrowed(policy: Policy, recommender: Recommender, rivals: Sequence[Recommender]) -> Policy:
    """Return the policy for one of several rivals, without the parameters meant for the others."""
    params = policy.params or {}
    for name in sorted(params):
        check_parameter(name, rivals)
    own = recommender.parameters.names
    return replace(policy, params={name: params[name] for name in params if name in own})


def served_alike(
    base: ResolvedPolicy, policy: Policy, rivals: Sequence[Recommender]
) -> list[ResolvedPolicy]:
    """Return the base with a policy's changes, for each rival: ranked, unless sampled."""
    base = base if policy.sample else base.ranking()
    return [
        base.under(replace(narrowed(policy, one, rivals), recommender=one.name), one)
        for one in rivals
    ]
