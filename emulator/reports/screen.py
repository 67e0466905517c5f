"""A comparison for the terminal: one screen with the verdict last, or that after all the rest."""

from emulator.reports import sections
from emulator.reports.rivals import scenarios
from emulator.reports.tables import scorecard
from emulator.reports.words.assumptions import in_brief
from emulator.reports.words.decision import decision
from emulator.reports.words.verdict import Point, Urgency, verdict
from emulator.reports.words.wording import broken, wrapped
from emulator.studies.results import ComparisonResults

_LINES = 30
_COLUMNS = 80


def _bullets(lines: list[str]) -> list[str]:
    return [f"- {line}" for line in lines]


def _ending_in_the_decision(results: ComparisonResults, *parts: object) -> str:
    last = [wrapped(str(decided))] if (decided := decision(results)) else []
    return "\n\n".join(filter(None, [*map(str, parts), *last])) + "\n"


def in_detail(results: ComparisonResults) -> str:
    """Write every table of a comparison, and then its assumptions and its verdict."""
    found = verdict(results)
    played = scenarios(results)
    parts = [
        *sections.asked_for(results),
        *sections.who_gains(played[0]),
        *sections.intervals(played),
        sections.Section("The scorecard", scorecard.scorecard(played), key=scorecard.key(played)),
        wrapped("\n".join(["This assumes:", *_bullets(found.assumptions)])),
        wrapped("\n".join(_bullets([*found.under_the_headline, *found.points]))),
        wrapped(f"Verdict: {found.headline}"),
    ]
    return _ending_in_the_decision(results, *parts)


def in_one_screen(results: ComparisonResults) -> str:
    """Write the scorecard and the verdict, with as many points as fit one screen.

    The other points are left to the scorecard, which has their figures and marks.
    """
    found = verdict(results)
    card = scorecard.scorecard(scenarios(results))
    testing = "" if results.robust else ", and --robust tests them"
    note = f"{in_brief(results)} {scorecard.MARKS} --details has the assumptions{testing}."
    room = (
        _LINES
        - len(card.within(_COLUMNS).splitlines())
        - len(broken(note, _COLUMNS).splitlines())
        - 1
    )

    def closing(points: list[Point]) -> str:
        lines = [point.text for point in found.ranked if point in points]
        bullets = _bullets([*found.under_the_headline, *lines])
        return "\n".join([*bullets, f"Verdict: {found.headline}"])

    kept: list[Point] = []
    for point in sorted(found.ranked, key=lambda point: point.urgency):
        fits = len(broken(closing([*kept, point]), _COLUMNS).splitlines()) <= room
        if point.urgency is Urgency.ALWAYS or (fits and point.urgency is not Urgency.IN_THE_LEAD):
            kept.append(point)
    parts = *sections.asked_for(results), f"{card}\n{wrapped(note)}", wrapped(closing(kept))
    return _ending_in_the_decision(results, *parts)
