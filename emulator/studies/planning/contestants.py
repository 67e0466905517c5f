"""The recommenders that a study plays, each loaded once."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from emulator.options.baseline import INTERVENTIONS, PARAMETER, parse_against_options
from emulator.options.declaring import build_from, declared
from emulator.options.policy import Policy
from emulator.options.study import Comparison, Role, Sweep
from emulator.progress import warn
from emulator.recommenders import loading
from emulator.recommenders.base import Recommender
from emulator.recommenders.resolved_policy import check_parameter, narrowed
from emulator.studies.labels import value_label

_OPTIONS = [each for each in declared(Policy) if each.name in INTERVENTIONS]
_USUAL = {each.word: each.usual for each in _OPTIONS}


@dataclass(frozen=True, eq=False)
class Contestant:
    """A recommender with its part in a study. It is equal only to itself, whatever its name."""

    number: int
    given: Any
    """As the user gave it: a name, a path, Cypher or a function."""
    recommender: Recommender
    role: Role

    @property
    def name(self) -> str:
        """What results call it: the user's own word for it, if that was a name or a path."""
        is_code = not self.recommender.is_all_in_text or self.given == self.recommender.text
        return self.recommender.name if is_code else str(self.given)

    def policy(self, shared: Policy, everyone: "Sequence[Contestant]") -> Policy:
        """Return its own policy: the shared one, without the parameters meant for the others."""
        rivals = [each.recommender for each in everyone]
        return replace(narrowed(shared, self.recommender, rivals), recommender=self.given)


def of_comparison(comparison: Comparison) -> list[Contestant]:
    """Load a comparison's recommenders, in the order of its entries."""
    return [
        Contestant(entry.number, entry.recommender, loading.load(entry.recommender), entry.role)
        for entry in comparison.entries
    ]


def check_baseline(comparison: Comparison, everyone: Sequence[Contestant]) -> None:
    """Refuse a parameter that the baseline lacks, and warn of settings that may be misplaced."""
    baseline = everyone[comparison.baseline.number]
    if baseline.role != "baseline":
        return
    own = parse_against_options(comparison.against_option or {})
    for name in sorted(own.params or {}):
        check_parameter(name, [baseline.recommender])

    challengers = [each.recommender for each in everyone if each.role == "challenger"]
    theirs = {PARAMETER + name for each in challengers for name in each.parameters.names}
    its_own = {PARAMETER + name for name in baseline.recommender.parameters.names}
    for name in sorted((its_own - theirs).intersection(comparison.vary)):
        warn("--vary %s changes nothing: only the baseline has it, and that stays as it is.", name)

    shared = build_from(Policy, comparison.options)
    already_set = _interventions(own)
    for word, value in _interventions(shared).items():
        reaches_both = word in its_own & theirs or not word.startswith(PARAMETER)
        if reaches_both and word not in already_set and value != _USUAL.get(word):
            warn(
                "The baseline, %s, has %s=%s too. If today's policy does not, give its value "
                "with --against-option %s=VALUE.",
                baseline.name,
                word,
                value_label(value),
                word,
            )


def _interventions(policy: Policy) -> dict[str, object]:
    """Return the interventions and parameters that a policy sets, by their words."""
    values = {each.word: getattr(policy, each.name) for each in _OPTIONS}
    params = {PARAMETER + name: value for name, value in (policy.params or {}).items()}
    return {word: value for word, value in values.items() if value is not None} | params


def of_sweep(sweep: Sweep) -> list[Contestant]:
    """Load those that a sweep varies, or the one that it names. With neither there are none."""
    named = sweep.vary.get("recommender") or filter(None, [sweep.options.get("recommender")])
    return [
        Contestant(number, given, loading.load(given), "challenger")
        for number, given in enumerate(named)
    ]
