"""Warnings of requirements that pass only because they do not say what was meant."""

from collections.abc import Sequence

from emulator.models.measures.catalogue import scale_of
from emulator.options.requirements import Requirement
from emulator.progress import warn
from emulator.studies.results import ComparisonResults, Estimate


def warn_of_odd_limits(results: ComparisonResults, required: Sequence[Requirement]) -> None:
    """Warn once of each requirement that cannot fail, or that seems to be meant as a level."""
    for requirement in required:
        if requirement.is_relative:
            continue
        measure = requirement.measure
        is_ours = measure not in (results.own_measures or ())
        found = [results.summary[number].measures[measure] for number in results.challengers]
        if is_ours and all(_cannot_fail(requirement, each) for each in found):
            warn(
                "%s cannot fail, since %s cannot differ from the baseline's by so much. For a "
                "share of the baseline's figure, add %%.",
                requirement,
                measure,
            )
        elif broken := [each.mean for each in found if _fails_only_as_a_level(requirement, each)]:
            warn(
                "%s limits the difference from the baseline. As a level it would fail, at %.3g. "
                "If you mean a difference, write its sign.",
                requirement,
                broken[0],
            )


def _cannot_fail(requirement: Requirement, found: Estimate) -> bool:
    if found.mean is None or found.difference is None or not requirement.limit:
        return False
    baseline = found.mean - found.difference
    scale = scale_of(requirement.measure)
    return all(requirement.allows(end - baseline) for end in (scale.least, scale.greatest))


def _fails_only_as_a_level(requirement: Requirement, found: Estimate) -> bool:
    if requirement.has_sign or not requirement.limit:
        return False
    if found.mean is None or found.difference is None:
        return False
    return requirement.allows(found.difference) and not requirement.allows(found.mean)
