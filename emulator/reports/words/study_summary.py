"""What a sweep or an equilibrium found, in plain sentences."""

import math

from emulator.errors import plural
from emulator.models.game.foresight import Foresight
from emulator.records import from_json
from emulator.reports.words import replay_findings
from emulator.reports.words.assumptions import ACCEPT_ALIKE, STOPPED_EARLY, accepts_alike
from emulator.reports.words.opinion_findings import ASSUMED
from emulator.reports.words.wording import figure, joined, with_margin
from emulator.studies.game.equilibrium import Equilibrium
from emulator.studies.labels import label
from emulator.studies.results import StudyResults
from emulator.studies.statistics import paired


def sweep_headline(results: StudyResults) -> str:
    if all(accepts_alike(cell.settings) for cell in results.summary):
        return f"{ACCEPT_ALIKE} {_extremes(results)}"
    return _extremes(results)


def _extremes(results: StudyResults) -> str:
    """Name the cells with the lowest and highest assortativity, if they surely differ."""
    cells = results.summary
    means = ((cell.measures["assortativity"].mean, at) for at, cell in enumerate(cells))
    known = sorted((mean, at) for mean, at in means if mean is not None)
    if len(known) < 2:
        return f"Mean assortativity ended at {figure(known[0][0] if known else None, 3)}."
    low, lowest = known[0]
    high, highest = known[-1]
    # The extremes of many cells differ by luck alone, so allow for every pair that could be them.
    highs = results.values(highest, "assortativity")
    lows = results.values(lowest, "assortativity")
    gap = paired(highs, lows, math.comb(len(known), 2) * results.caution)
    span = f"Mean assortativity ended between {low:.3f} and {high:.3f}"
    if gap.interval is None:
        return f"{span}. Without more replicates, that cannot be told from luck."
    if not gap.sign:
        widest = with_margin(gap.mean, gap.interval, digits=3)
        return f"{span}, and the cells cannot be told apart: the widest gap is {widest}."
    return (
        f"Mean assortativity ended lowest with {label(cells[lowest].options)} ({low:.3f}), and "
        f"highest with {label(cells[highest].options)} ({high:.3f}); 0 is fully mixed."
    )


def sweep_details(results: StudyResults) -> list[str]:
    """Say how a sweep was played, and give any caveats."""
    cells = results.summary
    basis = (
        f"{plural(results.replicates, 'replicate')} in each cell, from seed {results.seed}. "
        "A replicate has the same seed in every cell, so differences are paired."
    )
    each_span = [replay_findings.span(c.dates, c.plain_dates) for c in cells if c.dates]
    spans = list(dict.fromkeys(each_span))
    basis += f" History is replayed {joined(spans)}." if spans else ""
    lines = [basis]
    for cell in cells:
        if rules := cell.settings.get("foresight"):
            opening = f"With {label(cell.options)}: " if cell.options else ""
            lines += [opening + line for line in rest_lines(from_json(Foresight, rules))]
    if "polarisation" in cells[0].measures:
        lines.append(ASSUMED)
    if results.replicates_auto:
        lines.append(STOPPED_EARLY)
    return lines


def rest_lines(foresight: Foresight) -> list[str]:
    """Say where far-sighted play rests, and what a group could gain by deviating."""
    return [
        f"At acceptance {rest.acceptance:.3g}, play rests at "
        f"{', '.join(f'{group} {p:.4f}' for group, p in rest.strategy.items())}. "
        f"By deviating there a group could gain {rest.deviation_gain:.4f}"
        + ("." if rest.is_equilibrium else ", so this is no equilibrium.")
        for rest in foresight.rests
    ]


def equilibrium_lines(result: Equilibrium) -> list[str]:
    """Word an equilibrium. The first line is its headline."""
    settings = result.settings
    strategy = result.strategy
    inward = min(strategy.values()) > 0.98
    verdict = "each group keeps to itself" if inward else "users choose to follow across groups"
    if result.foresight:
        return [
            f"With ARM and discount {settings['discount']:g}, {verdict}.",
            *rest_lines(result.foresight),
            f"Segregation at acceptance {result.foresight.rests[0].acceptance:.3g}: "
            f"{figure(result.segregation)}.",
            "Solved from ARM's formulas, and checked by dynamic programming.",
        ]
    return [
        f"With {settings['recommender']} and acceptance {settings['acceptance']:.4g}, {verdict}.",
        *(
            f"Strategy of {group}: {strategy[group]:.3f} (95% interval {low:.3f} to {high:.3f})."
            for group, (low, high) in result.interval.items()
        ),
        f"Segregation there: {figure(result.segregation)}.",
        f"Measured on {result.fit.graphs} drawn graphs (seed {settings['seed']}).",
    ]
