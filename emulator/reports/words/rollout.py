"""What an A/B test would report, beside what shipping to everyone would do."""

from emulator.reports.rivals import Rival, Scenario, scenarios
from emulator.reports.tables.layout import Table
from emulator.reports.words.wording import joined, measure_words, share, with_margin
from emulator.studies.results import ComparisonResults, TestAndTruth
from emulator.studies.statistics import Difference

_NEGLIGIBLE = 0.1
KEY = (
    "Figures are for each user, and count the follows that stand at the end and did not at the "
    "start. The test is treated minus untreated users in one shared graph. Shipping is everyone on "
    "the new policy minus everyone on the old."
)


def tested(scenario: Scenario) -> list[Rival]:
    """List the new policies of a rollout."""
    return [rival for rival in scenario.rivals if rival.cell.rollout]


def old_policy(scenario: Scenario) -> Rival:
    """Return the policy that they replace."""
    return scenario.rival(tested(scenario)[0].cell.replaces)


def outcomes_of(rival: Rival) -> dict[str, TestAndTruth]:
    return rival.cell.rollout or {}


def part(found: TestAndTruth, name: str) -> Difference:
    """Return one of an outcome's three estimates: "test", "truth" or "error"."""
    return Difference(getattr(found, name), getattr(found, f"{name}_interval"))


def _fault(found: TestAndTruth) -> str | None:
    """Say how the test goes wrong, to precede an outcome's name. None if it is not seen to."""
    test = part(found, "test")
    truth = part(found, "truth")
    if found.test is None or found.truth is None or not part(found, "error").sign:
        return None
    if abs(found.error or 0) < _NEGLIGIBLE * abs(found.truth):
        return None
    if not truth.sign:
        return "reports an effect that shipping is not seen to have on"
    if not test.sign:
        return "misses the effect on"
    if test.sign != truth.sign:
        return "gets the sign wrong for"
    caught = found.test / found.truth
    if abs(caught - 1) < _NEGLIGIBLE:
        return None
    if caught < 1:
        return f"misses {share(1 - caught)} of the effect on"
    return f"overstates by {share(caught - 1)} the effect on"


def _finding(rival: Rival) -> str:
    """Say what is wrong with the test of one policy, to follow "An A/B test of it"."""
    outcomes = outcomes_of(rival)
    if all(found.test is None for found in outcomes.values()):
        return "cannot be made, since one of its cohorts is empty"
    if faults := [
        f"{fault} {measure_words(name)}"
        for name, found in outcomes.items()
        if (fault := _fault(found))
    ]:
        return joined(faults)
    if any(part(found, "truth").sign for found in outcomes.values()):
        return "is not seen to differ from shipping it by as much as a tenth"
    return "finds nothing, and nor would shipping it"


def headline(scenario: Scenario) -> str:
    return " ".join(f"An A/B test of {rival.name} {_finding(rival)}." for rival in tested(scenario))


def _figure(found: TestAndTruth, name: str) -> str:
    figure = part(found, name)
    return with_margin(figure.mean, figure.interval, "+", 2)


def sentences(scenario: Scenario) -> list[str]:
    """Give each test's figures, and those of shipping to everyone."""
    lines = []
    treated = share(scenario.results.rollout or 0)
    for rival in tested(scenario):
        outcomes = outcomes_of(rival)
        tests = [
            f"{_figure(found, 'test')} {measure_words(name)}" for name, found in outcomes.items()
        ]
        truths = [_figure(found, "truth") for found in outcomes.values()]
        lines.append(
            f"With {treated} of users moved from {old_policy(scenario).name} to "
            f"{rival.name}, a test reports {joined(tests)} for each user. With everyone moved, the "
            f"figures are {joined(truths)}."
        )
    return lines


def _marked_if_noise(found: TestAndTruth, name: str) -> str:
    figure = part(found, name)
    is_noise = figure.interval is not None and not figure.sign
    return f"≈ {_figure(found, name)}" if is_noise else _figure(found, name)


def table(results: ComparisonResults) -> Table:
    """Set each outcome of each test beside what shipping does."""
    rows = []
    for scenario in scenarios(results):
        for rival in tested(scenario):
            for name, found in outcomes_of(rival).items():
                figures = [_marked_if_noise(found, each) for each in ("test", "truth")]
                rows.append([rival.name, scenario.label, measure_words(name), *figures])
    header = ["new policy", "with", "outcome", "the test reports", "shipping does"]
    return Table(header, rows, (0, 1, 2)).without_empty_columns()
