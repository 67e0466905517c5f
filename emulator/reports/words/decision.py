"""What --require and --best found, in plain sentences."""

import math
from dataclasses import dataclass

from emulator.errors import plural
from emulator.models.measures.catalogue import merit
from emulator.options.requirements import Requirement
from emulator.reports.rivals import Rival, Scenario, scenarios
from emulator.reports.words.cautions import but, cautions, listed
from emulator.reports.words.wording import digits_for, joined, with_margin
from emulator.studies.judging.gate import spoils
from emulator.studies.labels import AS_GIVEN, label
from emulator.studies.results import Choice, ComparedCell, ComparisonResults, Judgement

Names = dict[int, str]
"""The names of some cells, by their numbers."""

ANSWERS = {True: "passes", False: "fails", None: "cannot tell"}
_MOST_NAMED = 4
_MOST_REASONS = 8
_CURES = {
    "undefined": "It is undefined in some runs or all, of this or of the baseline. Choose another "
    "measure, or name today's recommender with --against.",
    "one run": "One run has no interval: use --replicates 10.",
    "baseline near 0": "The baseline's figure may be 0, so a share of it says nothing. Give the "
    "limit without %, or name today's recommender with --against.",
    "few users": "It is tested on real follows, so more runs would not settle it. More follows "
    "would, or a limit outside that interval.",
    "on the limit": "It is so near the limit that 1,000 runs might not settle it. A limit outside "
    "that interval would.",
    "no offer taken": "Nobody took an offer of this or of the baseline, so the runs show nothing. "
    "See that it makes offers, and that acceptance and attention are above 0.",
    "favours the served": "It favours whoever else is being served, which tells of the future. "
    "Score each user without reading the others in `users`.",
    "tested unlike played": "It makes other kinds of offer where precision is tested. See that it "
    "ranks alike with a tenth of the follows hidden.",
    "few runs": "--replicates {} would probably settle it.",
}


@dataclass(frozen=True)
class Decision:
    """The answer to --require or --best, in words."""

    headline: str
    reasons: list[str]
    passes: bool | None

    def __str__(self) -> str:
        return "\n".join([self.headline, *(f"- {line}" for line in self.reasons)])


def named(scenario: Scenario, rival: Rival) -> str:
    """Name a cell, as in "arm with top=2"."""
    changes = label({name: value for name, value in scenario.options.items() if value != AS_GIVEN})
    return f"{rival.name} with {changes}" if changes else rival.name


def some_of(names: list[str]) -> str:
    """List the first few names, and count the rest."""
    if len(names) <= _MOST_NAMED:
        return joined(names)
    return joined([*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED:,} more"])


def evidence(judgement: Judgement) -> str:
    """Give a difference and its interval, with enough digits to tell the ends from the limit."""
    if judgement.difference is None:
        return "undefined"
    asked = Requirement.parsed(judgement.requirement)
    scale, unit = (100, "%") if asked.is_relative else (1, "")
    mean = scale * judgement.difference
    ends = [scale * end for end in judgement.interval or ()]
    digits = digits_for(max(map(abs, [mean, *ends])))
    for end in ends:
        if gap := round(abs(end - scale * asked.limit), 12):
            digits = max(digits, digits_for(gap) - 2)
    figure, *interval = (f"{each:+z,.{digits}f}{unit}" for each in (mean, *ends))
    return f"{figure} ({' to '.join(interval)})" if interval else figure


def explain(judgement: Judgement) -> str:
    """Say how a requirement came out and, if that cannot be told, what would settle it."""
    found = f"{judgement.requirement} {ANSWERS[judgement.passes]}"
    if judgement.passes is None:
        found = f"cannot tell if {judgement.requirement}"
    if judgement.difference is not None:
        found += f", at {evidence(judgement)}"
    cure = _CURES[judgement.doubt].format(judgement.replicates_needed) if judgement.doubt else ""
    return f"{found}. {cure}".strip()


def _reasons(results: ComparisonResults, names: Names, every: bool = False) -> list[str]:
    """Explain the requirements that keep each of some cells from passing, or `every` one."""
    reasons = []
    for number, name in names.items():
        cell = results.summary[number]
        for when, judgements in cell_judgements(cell):
            for each in judgements:
                decides_it = not cell.passes and each.passes is cell.passes
                if every or decides_it:
                    reasons.append(f"{name}{when}: {explain(each)}")
    if len(reasons) > _MOST_REASONS:
        return [*reasons[:_MOST_REASONS], "The table has the rest."]
    return reasons


def cell_judgements(cell: ComparedCell) -> list[tuple[str, list[Judgement]]]:
    """Return a cell's judgements on the usual seeds and on fresh ones, each with its label."""
    again = cell.confirmation.requirements if cell.confirmation else []
    return [("", cell.requirements or []), (", on fresh seeds", again)]


def decision(results: ComparisonResults) -> Decision | None:
    """Word what --require or --best found. Return None if neither was asked for."""
    names = {r.number: named(each, r) for each in scenarios(results) for r in each.challengers}
    if results.choice:
        return _of_a_choice(results, results.choice, names)
    return _of_a_gate(results, names) if results.summary[0].requirements else None


def _of_a_choice(results: ComparisonResults, choice: Choice, names: Names) -> Decision:
    """Say which setting --best chose, and how it did on fresh seeds."""
    if choice.cell is None:
        passes = "is sure to pass" if results.passes is None else "passes"
        headline = f"No setting {passes}, so none is best."
        reasons = _reasons(results, names) + _set_aside(results, choice, names)
        return Decision(headline, reasons, results.passes)
    reasons = [_on_fresh_seeds(results, choice.cell, choice.measure, names[choice.cell])]
    if results.is_over_users(choice.cell, choice.measure):
        reasons.append(
            "Every seed tests precision on the same real follows, so the best of many is still "
            "flattered."
        )
    reasons += _under_other_assumptions(results, choice, names)
    reasons += _reasons(results, _better_but_doubted(results, choice, names))
    reasons += _set_aside(results, choice, names)
    return Decision(_naming_the_best(results, choice, names), reasons, True)


def _under_other_assumptions(results: ComparisonResults, choice: Choice, names: Names) -> list[str]:
    """Say whether the best setting is still the best under each assumption of --robust."""
    if choice.overtaken_by:
        return [f"The choice flips: the best is {names[n]}." for n in choice.overtaken_by]
    if results.robust:
        return ["No other setting that passes is surely better under any other assumption."]
    return []


def _set_aside(results: ComparisonResults, choice: Choice, names: Names) -> list[str]:
    """Say which cells passed, but had no part in the choice, and why."""
    by_reason: dict[str, list[str]] = {}
    for number, passes in results.settings_judged.items():
        cell = results.summary[number]
        if passes and cell.flaw and spoils(cell.flaw, choice.measure):
            by_reason.setdefault(_CURES[cell.flaw], []).append(names[number])
        elif passes and not cell.measures[choice.measure].runs:
            by_reason.setdefault(f"Its {choice.measure} is undefined.", []).append(names[number])
    return [f"Set aside: {some_of(some)}. {reason}" for reason, some in by_reason.items()]


def _naming_the_best(results: ComparisonResults, choice: Choice, names: Names) -> str:
    assert choice.cell is not None
    most = {"higher": "the highest {}", "lower": "the lowest {}", "nearer 0": "{} nearest 0"}
    goal = most[choice.better].format(choice.measure)
    if results.summary[choice.cell].requirements:
        goal += " of those that pass"
    best = Rival(results, choice.cell)
    scenario = next(s for s in scenarios(results) if s.none.cell.scenario == best.cell.scenario)
    warned = cautions(scenario, best)
    if not choice.equals:
        return f"Best: {names[choice.cell]}, for {goal}{but(warned)}."
    equal = some_of([names[number] for number in (choice.cell, *choice.equals)])
    headline = f"Equal best, for {goal}: {equal}. These runs cannot tell them apart"
    return f"{headline}; but with the first, {listed(warned)}." if warned else f"{headline}."


def _on_fresh_seeds(results: ComparisonResults, number: int, measure: str, name: str) -> str:
    again = results.summary[number].confirmation
    assert again
    found = again.measures[measure]
    digits = digits_for(found.mean)
    sentence = (
        f"On {plural(results.replicates, 'fresh seed')} from {again.seed}, {name} has "
        f"{measure} {with_margin(found.mean, found.interval, digits=digits)}"
    )
    if found.difference is not None:
        change = with_margin(found.difference, found.difference_interval, "+", digits)
        sentence += f", or {change} against {results.against or 'none'}"
    return " ".join([f"{sentence}.", *map(explain, again.requirements)])


def _better_but_doubted(results: ComparisonResults, choice: Choice, names: Names) -> Names:
    """Return the cells that would have led, had they surely passed. More runs may be worth it."""
    merits: dict[int | None, float] = {}
    for number in results.settings_judged:
        if (mean := results.summary[number].measures[choice.measure].mean) is not None:
            merits[number] = merit(choice.better, mean)
    to_beat = merits.get(choice.cell, math.inf)
    doubted = []
    for number, passes in results.settings_judged.items():
        cell = results.summary[number]
        # Failing only on fresh seeds, or only under another assumption, is worth a word too.
        is_in_doubt = passes is None or cell.confirmation or cell.passes
        if merits.get(number, -math.inf) > to_beat and is_in_doubt:
            doubted += results.with_variants(number)
    return {number: names[number] for number in doubted}


def _of_a_gate(results: ComparisonResults, names: Names) -> Decision:
    """Say whether the gate passes, and which recommenders decide that."""
    against = f"Against {results.against or 'no recommender'}"
    passes = results.passes
    who = some_of([name for n, name in names.items() if results.summary[n].passes is passes])
    if passes and results.robust:
        as_given = some_of([names[number] for number in results.settings_judged])
        who = f"{as_given}, under every assumption tried"
    headline = {
        True: f"The gate passes. {against}, every requirement holds for {who}.",
        False: f"The gate fails. {against}, a requirement is broken by {who}.",
        None: f"The gate cannot tell. {against}, a requirement is in doubt for {who}.",
    }[passes]
    return Decision(headline, _reasons(results, names, every=len(names) == 1), passes)
