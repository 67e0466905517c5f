"""What happened in a run, in plain sentences."""

import shlex
from collections.abc import Sequence
from statistics import fmean

from emulator.errors import plural
from emulator.models.game.foresight import Foresight
from emulator.models.measures.catalogue import HEADLINE
from emulator.models.measures.tick_record import TickRecord
from emulator.records import from_json
from emulator.reports.changes import change_label, predictions
from emulator.reports.commands import graph_arguments
from emulator.reports.words import replay_findings
from emulator.reports.words.assumptions import ACCEPT_ALIKE, accepts_alike
from emulator.reports.words.opinion_findings import ASSUMED
from emulator.reports.words.study_summary import rest_lines
from emulator.reports.words.wording import figure, joined, printable, title_of
from emulator.runs.stored.report import Report

_NOTICEABLE = 0.02
_TICKS_TO_SETTLE = 10


def _conditions(report: Report) -> str:
    """Name a run's recommender and its acceptance, or else its last change."""
    settings = report.settings
    if report.changes and report.changes[-1]["tick"] > 1:
        last = report.changes[-1]
        return f"with a change at tick {last['tick']} ({change_label(last)})"
    if settings.get("protocol") == 1 or settings.get("recommender") == "none":
        return "with no recommender"
    if settings.get("states"):
        acceptance = "Markov acceptance"
    elif target := settings.get("target"):
        acceptance = f"acceptance steered towards {target['measure']} {target['value']:g}"
    elif report.model == "opinion" and not settings["acceptance"]:
        return "without ARM"
    else:
        acceptance = f"acceptance {settings['acceptance']:.4g}"
    return f"with {settings.get('recommender', 'ARM')} and {acceptance}"


def headline(report: Report) -> str:
    """Say in one sentence what happened in a run."""
    first = report.ticks[0]
    last = report.ticks[-1]
    start = first["assortativity"]
    end = last["assortativity"]
    if not report.tick:
        return (
            f"Nothing has happened yet: {plural(last.graph.follows, 'follow')}, with assortativity "
            f"{figure(end, 3)}."
        )
    opening = f"In {plural(report.tick, 'tick')} {_conditions(report)},"
    if dates := replay_findings.dates_of(report):
        span = replay_findings.span(dates, report.origin.plain_dates)
        opening = f"Replayed {span} {_conditions(report)},"
        if start is None or end is None:
            follows = f"{first.graph.follows:,} follows to {last.graph.follows:,}"
            return f"{opening} the graph grew from {follows}. It has no two groups to compare."
    if report.model == "game":
        if not last.graph.cross_follows:
            return f"{opening} the groups separated completely: no follow crosses between them."
        inward = min((last.strategy or {}).values()) > 0.995
        verdict = "the groups turned inward" if inward else "the groups kept in touch"
        crossing = (
            f"{last.graph.cross_follows:,} of {last.graph.follows:,} follows cross between them"
        )
        return f"{opening} {verdict}: {crossing}."
    if start is None or end is None:
        alone = (
            "one opinion prevailed"
            if report.model == "opinion"
            else "no two groups can be compared"
        )
        return f"{opening} {alone}, so segregation is undefined."
    if abs(end - start) < _NOTICEABLE:
        verdict = "the groups hardly moved"
        verb = "went"
    else:
        # Mixed is 0. Below it, follows keep to groups again, only to other ones.
        apart = "the groups drew apart" if end > 0 else "follows came to favour other groups"
        verdict = "the groups mixed" if abs(end) < abs(start) else apart
        verb = "fell" if end < start else "rose"
    return f"{opening} {verdict}: assortativity {verb} from {start:.3f} to {end:.3f}."


def comparison(reports: Sequence[Report]) -> str:
    """Say in one sentence which of several runs ended most mixed."""
    ends = [(r.now["assortativity"], r.name) for r in reports]
    known = sorted((abs(end), end, name) for end, name in ends if end is not None)
    if len(known) < 2:
        return "These runs cannot be ranked, since fewer than two have a defined assortativity."
    nearest, low, mixed = known[0]
    furthest, high, split = known[-1]
    if furthest - nearest < _NOTICEABLE:
        return f"The runs ended about equally mixed, with assortativity {low:.3f} and {high:.3f}."
    degree = "more" if len(known) == 2 else "the most"
    return (
        f"{mixed} ended {degree} mixed, with assortativity {low:.3f} against {high:.3f} "
        f"for {split}; 0 is fully mixed. That is one run of each, so it may be luck."
    )


def comparison_details(reports: Sequence[Report]) -> list[str]:
    """Give the headline of each of several runs."""
    lines = [f"{report.name}: {headline(report)}" for report in reports]
    alike = [report.name for report in reports if accepts_alike(report.settings)]
    if len(alike) == len(reports):
        lines.append(ACCEPT_ALIKE)
    elif alike:
        lines.append(f"{joined(alike)}: {ACCEPT_ALIKE}")
    return lines


def details(report: Report) -> list[str]:
    """List the figures and the caveats that go under a run's headline."""
    last = report.ticks[-1]
    lines = [*replay_findings.of_run(report), *_strategies(report), *_measures(report)]
    if (target := report.settings.get("target")) and report.tick:
        value = figure(last[target["measure"]])
        lines.append(
            f"Steering: {target['measure']} is {value} for a target of {target['value']:g}, "
            f"with acceptance at {last.acceptance:.3f}."
        )
    if last.offered:
        lines.append(
            f"Last tick: {plural(last.offered, 'offer')}, {last.cross_offered:,} of them across "
            f"groups; {last.accepted:,} accepted."
        )
    lines += _cohorts(report)
    if last.graph.among(["polarisation"]):
        lines.append(ASSUMED)
    if accepts_alike(report.settings):
        lines.append(ACCEPT_ALIKE)
    if report.model == "opinion" and last.acceptance:
        lines.append("In this model ARM delays segregation and does not prevent it.")
    return lines


def _strategies(report: Report) -> list[str]:
    """Give the groups' strategies beside the theory's, if groups choose strategies at all."""
    lines = []
    rules = report.settings.get("foresight")
    if report.settings.get("best_response"):
        predicted = predictions(report)[-1].get("strategy")
        if predicted is None:
            basis = "far-sighted" if rules else "measured best responses"
        else:
            basis = f"theory {predicted:.4f}"
            if _still_adjusting(report.ticks, predicted):
                basis += "; still adjusting to a new acceptance"
        chosen = report.ticks[-1].strategy or {}
        strategies = ", ".join(f"{group} {inward:.4f}" for group, inward in chosen.items())
        lines.append(f"Strategies: {strategies} ({basis}).")
    if rules:
        lines += rest_lines(from_json(Foresight, rules))
    return lines


def _measures(report: Report) -> list[str]:
    """Give each main measure, beside the theory's value or else the one at the start."""
    first = report.ticks[0]
    last = report.ticks[-1]
    predicted = predictions(report)[-1]
    names = ["segregation", "assortativity"]
    if report.model == "platform":
        names = [*HEADLINE, *last.graph.among(["polarisation"])]
    lines = []
    for name in names:
        notes = []
        if name in predicted:
            notes = [*_recent_mean(report, name), f"theory {figure(predicted[name])}"]
        elif report.tick:
            notes = [f"{figure(first[name])} at the start"]
        line = f"{title_of(name)}: {figure(last[name])}"
        lines.append(f"{line} ({'; '.join(notes)})." if notes else f"{line}.")
    return lines


def _cohorts(report: Report) -> list[str]:
    """During a rollout, say how each cohort answered its offers."""
    rollout = report.settings.get("rollout")
    if not rollout:
        return []
    last = report.ticks[-1]
    users = last.cohorts or {}
    offered = last.offered_by_cohort or {}
    accepted = last.accepted_by_cohort or {}
    names = {"treated": report.settings["recommender"], "control": rollout["old"]["recommender"]}
    return [
        f"{cohort.capitalize()}: {plural(users[cohort], 'user')} on {name}, who accepted "
        f"{accepted[cohort]:,} of {plural(offered[cohort], 'offer')} in the last tick."
        for cohort, name in names.items()
    ]


def _still_adjusting(records: Sequence[TickRecord], equilibrium: float) -> bool:
    """Whether acceptance has moved lately, and strategies are not yet at their equilibrium."""
    moved = len({record.acceptance for record in records[-_TICKS_TO_SETTLE:]}) > 1
    return moved and any(abs(p - equilibrium) > 0.01 for p in (records[-1].strategy or {}).values())


def _recent_mean(report: Report, name: str) -> list[str]:
    """Give a measure's mean since play settled, since one tick is noisy. It may be too soon."""
    records = report.ticks
    steady = []
    changed = max((change["tick"] for change in report.changes), default=0)
    for record in reversed(records[1:]):
        if record.acceptance != records[-1].acceptance or record.tick < changed:
            break
        steady.append(record[name])
    values = [value for value in steady[:-_TICKS_TO_SETTLE] if value is not None]
    return (
        [f"mean of the last {len(values)} ticks {figure(fmean(values))}"] if len(values) > 2 else []
    )


def closing_lines(report: Report) -> str:
    """Write what `run` and `tick` end with: the headline, the figures, and what to try next."""
    name = shlex.quote(report.name)
    ideas = [f"report {name} -o report.html", f"browse {name}"]
    if report.model == "platform":
        own = report.settings["recommender"]
        rivals = [own, "friends-of-friends" if own == "arm" else "arm"]
        if rollout := report.settings.get("rollout"):
            rivals = [rollout["old"]["recommender"], own, "--rollout", f"{rollout['share']:g}"]
        if report.origin.graph:
            graph, *reading = graph_arguments(report.origin)
            for option in ("replay", "tick_length", "opinion", "influence"):
                if value := report.settings.get(option):
                    reading += [f"--{option.replace('_', '-')}", value]
            if report.settings.get("mutual"):
                reading.append("--mutual")
            ideas.append(shlex.join(["compare", graph, *rivals, *reading]))
    else:
        acceptance = 0.5 if report.ticks[-1].acceptance > 0.85 else 1
        no_arm = report.settings.get("protocol") == 1
        ideas.append(
            f"tick {name} -n 20 "
            + ("--recommender arm" if no_arm else f"--acceptance {acceptance}")
        )
    text = "\n".join(
        [
            f"Run {name} is at tick {report.tick:,} (seed {report.settings['seed']}).",
            headline(report),
            *(f"  {line}" for line in details(report)),
            "Try next:",
            *(f"  weakties {idea}" for idea in ideas),
        ]
    )
    return printable(text)
