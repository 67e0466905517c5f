"""The parts of a comparison's page that show its offers and its networks."""

from emulator.reports.pages.layout import Part
from emulator.reports.plots.before_and_after import of_comparison, sample_note
from emulator.reports.rivals import Rival, Scenario
from emulator.reports.sections import Section
from emulator.reports.tables.offer_lists import KEY, KEY_WITHOUT_BASELINE, offer_lists
from emulator.reports.words.wording import share


def _with_label(text: str, scenario: Scenario) -> str:
    return f"{text} With {scenario.label}." if scenario.label else text


def _replacing(scenario: Scenario) -> list[str]:
    """Say how much of the baseline's first offers each challenger replaces."""
    return [
        f"{rival.name} replaces {share(replaced) if replaced else 'none'} of the first offers of "
        f"{scenario.baseline.name}."
        for rival in scenario.challengers
        if (replaced := rival.cell.replaced_share) is not None
    ]


def offers(scenario: Scenario) -> Part:
    """Return the share of offers replaced, and some users' lists. Older results have neither."""
    results = scenario.results
    points = _replacing(scenario)
    if not results.examples:
        return Part("What changed", points)

    has_baseline = scenario.has_named_baseline
    if has_baseline:
        first = 0
        note = f"The first offers to the users whose lists differ most. {KEY}"
    else:
        first = 1  # With no recommender there is no list.
        note = (
            f"The first offers to some users. {KEY_WITHOUT_BASELINE} "
            "`--against` sets them beside those of today's recommender."
        )
    names = [Rival(results, number).name for number in results.examples[0].cells[first:]]
    lists = [(example.user, example.lists[first:]) for example in results.examples]
    table = offer_lists(names, lists, has_baseline)
    return Part("What changed", points, [Section("", table)], note=_with_label(note, scenario))


def networks(scenario: Scenario) -> Part:
    """Return the network at the start, and after each recommender. Older results have none."""
    drawn = scenario.results.networks
    if not drawn:
        return Part()
    note = (
        "One run of each. Users who follow each other are drawn close, whatever their group. "
        + sample_note(drawn)
    )
    return Part(
        "The network before and after",
        plots=of_comparison(scenario, drawn),
        note=_with_label(note.strip(), scenario),
    )
