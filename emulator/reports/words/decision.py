"""What --require and --best found, in plain sentences."""

from dataclasses import dataclass

from emulator.errors import plural
from emulator.models.measures.catalogue import merit
from emulator.options.requirements import Requirement
from emulator.reports.rivals import Rival, Scenario, scenarios
from emulator.reports.words.cautions import but, cautions, listed
from emulator.reports.words.wording import digits_for, joined, with_margin
from emulator.studies.results import Choice, ComparedCell, ComparisonResults, Judgement

Names = dict[int, str]
"""Those of cells, by their numbers."""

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
    "few runs": "--replicates {} would probably settle it.",
}


@dataclass(frozen=True)
class Decision:
    headline: str
    reasons: list[str]
    passes: bool | None

    def __str__(self) -> str:
        return "\n".join([self.headline, *(f"- {line}" for line in self.reasons)])


def named(scenario: Scenario, rival: Rival) -> str:
    return rival.name + f" with {scenario.label}" * bool(scenario.label)


def some_of(names: list[str]) -> str:
    more = [f"{len(names) - _MOST_NAMED:,} more"] * (len(names) > _MOST_NAMED)
    return joined(names[:_MOST_NAMED] + more)


def evidence(judgement: Judgement) -> str:
    """With enough digits to tell the interval's ends from the limit."""
    if judgement.difference is None:
        return "undefined"
    asked = Requirement.parsed(judgement.requirement)
    scale, unit = (100, "%") if asked.is_relative else (1, "")
    mean, *ends = (scale * each for each in (judgement.difference, *(judgement.interval or ())))
    gaps = [gap for end in ends if (gap := round(abs(end - scale * asked.limit), 12))]
    digits = max([digits_for(max(map(abs, [mean, *ends]))), *(digits_for(g) - 2 for g in gaps)])
    figure, *interval = (f"{each:+z,.{max(0, digits)}f}{unit}" for each in (mean, *ends))
    return figure + f" ({' to '.join(interval)})" * bool(interval)


def explained(judgement: Judgement) -> str:
    found = f"{judgement.requirement} {ANSWERS[judgement.passes]}"
    if judgement.passes is None:
        found = f"cannot tell if {judgement.requirement}"
    if judgement.difference is not None:
        found += f", at {evidence(judgement)}"
    cure = _CURES[judgement.doubt].format(judgement.replicates_needed) if judgement.doubt else ""
    return f"{found}. {cure}".strip()


def _reasons(results: ComparisonResults, names: Names, every: bool = False) -> list[str]:
    """Those that decide each cell's answer, unless it passes."""
    reasons = [
        f"{name}{when}: {explained(each)}"
        for name, cell in ((name, results.summary[number]) for number, name in names.items())
        for when, judgements in cell_judgements(cell)
        for each in judgements
        if every or each.passes is cell.passes is not True
    ]
    return reasons[:_MOST_REASONS] + ["The table has the rest."] * (len(reasons) > _MOST_REASONS)


def cell_judgements(cell: ComparedCell) -> list[tuple[str, list[Judgement]]]:
    again = cell.confirmation.requirements if cell.confirmation else []
    return [("", cell.requirements or []), (", on fresh seeds", again)]


def decision(results: ComparisonResults) -> Decision | None:
    names = {r.number: named(each, r) for each in scenarios(results) for r in each.challengers}
    if results.choice:
        return _of_a_choice(results, results.choice, names)
    return _of_a_gate(results, names) if results.summary[0].requirements else None


def _of_a_choice(results: ComparisonResults, choice: Choice, names: Names) -> Decision:
    cells = results.summary
    if choice.cell is None:
        passes = "is sure to pass" if results.passes is None else "passes"
        headline = f"No setting {passes}, so none is best."
        return Decision(headline, _reasons(results, names), results.passes)
    again = cells[choice.cell].confirmation
    name = names[choice.cell]
    assert again
    most = {"higher": "the highest {}", "lower": "the lowest {}", "nearer 0": "{} nearest 0"}
    goal = most[choice.better].format(choice.measure)
    goal += " of those that pass" * bool(again.requirements)
    (warned,) = (
        cautions(s, r) for s in scenarios(results) for r in s.rivals if r.number == choice.cell
    )
    headline = f"Best: {name}, for {goal}{but(warned)}."
    if choice.equals:
        equal = some_of([names[number] for number in (choice.cell, *choice.equals)])
        headline = f"Equal best, for {goal}: {equal}. These runs cannot tell them apart"
        headline += f"; but with the first, {listed(warned)}." if warned else "."
    found = again.measures[choice.measure]
    digits = digits_for(found.mean)
    change = with_margin(found.difference, found.difference_interval, "+", digits)
    reasons = [
        f"On {plural(results.replicates, 'fresh seed')} from {again.seed}, {name} has "
        f"{choice.measure} {with_margin(found.mean, found.interval, digits=digits)}"
        + f", or {change} against {results.against or 'none'}" * (found.difference is not None)
        + "."
        + "".join(f" {explained(each)}" for each in again.requirements)
    ]
    if results.is_over_users(choice.cell, choice.measure):
        reasons.append(
            "Every seed tests precision on the same real follows, so the best of many is still "
            "flattered."
        )
    # One that might be better, had it surely passed, is worth more runs.
    means = {n: cells[n].measures[choice.measure].mean for n in names}
    ranks = {n: merit(choice.better, mean) for n, mean in means.items() if mean is not None}
    ahead = (n for n, rank in ranks.items() if rank > ranks.get(choice.cell, rank))
    doubted = {n: names[n] for n in ahead if cells[n].passes is None or cells[n].confirmation}
    return Decision(headline, reasons + _reasons(results, doubted), True)


def _of_a_gate(results: ComparisonResults, names: Names) -> Decision:
    against = f"Against {results.against or 'no recommender'}"
    passes = results.passes
    who = some_of([name for n, name in names.items() if results.summary[n].passes is passes])
    headline = {
        True: f"The gate passes. {against}, every requirement holds for {who}.",
        False: f"The gate fails. {against}, a requirement is broken by {who}.",
        None: f"The gate cannot tell. {against}, a requirement is in doubt for {who}.",
    }[passes]
    return Decision(headline, _reasons(results, names, every=len(names) == 1), passes)
