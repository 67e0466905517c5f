"""The plots of who gains, and of an A/B test against the truth."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from emulator.reports.plots import canvas
from emulator.reports.plots.canvas import Plot, legend_below, policy_look, short
from emulator.reports.rivals import Rival, Scenario
from emulator.reports.words import gains, rollout
from emulator.reports.words.gains import Sets
from emulator.reports.words.wording import measure_words
from emulator.runs.stored.report import Report
from emulator.studies.results import ComparisonResults

Series = Sequence[tuple[int, str, Sets]]
"""The number of each one's look, its label and its sets."""


def _leads(axes: Axes, series: Series, title: str, against: str) -> None:
    """Draw each set's lead in net followers, with its margin."""
    names = [name for name in gains.shown(series[0][2]) if series[0][2][name].net_gain_lead]
    axes.axvline(0, color=canvas.THEORY, linewidth=1)
    for number, (look, label, sets) in enumerate(series):
        leads = [lead for name in names if (lead := sets[name].net_gain_lead)]
        places = np.arange(len(names)) + 0.6 * ((number + 0.5) / len(series) - 0.5)
        means = [lead.mean for lead in leads]
        margins = [gains.margin(lead, sets) for lead in leads]
        axes.errorbar(means, places, xerr=margins, linestyle="", color=policy_look(look)["color"])
        axes.plot(means, places, linestyle="", label=short(label) or None, **policy_look(look))
    axes.set_yticks(range(len(names)), list(map(canvas.group_label, names)))
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.set(title=short(title, 45), xlabel=f"lead in net followers for each user{against}")
    legend_below(axes)


def _by_popularity(axes: Axes, series: Series, figure: str, against: str) -> None:
    """Draw a figure over the tenths of users, from the least followed up."""
    axes.axhline(0, color=canvas.THEORY, linewidth=1)
    for number, label, tenths in series:
        places = list(map(int, tenths))
        look = policy_look(number)
        axes.plot(
            places,
            [getattr(each, figure) for each in tenths.values()],
            markersize=4,
            label=short(label) or None,
            **look,
        )
        if all(bands := [getattr(each, f"{figure}_interval", None) for each in tenths.values()]):
            axes.fill_between(
                places, *np.array(bands).T, color=look["color"], alpha=0.2, linewidth=0
            )
    axes.set_xticks(range(1, 11), ["least", *map(str, range(2, 10)), "most"])
    axes.set(
        title="Who gains, by followers at the start",
        xlabel="tenth of users, by followers at the start",
        ylabel=f"net followers for each user{against}",
    )
    legend_below(axes)


def _plot(found: Report | ComparisonResults, key: str, series: Series, baseline: str) -> list[Plot]:
    """Return the plot for one way of splitting the users, or none if it would show nothing."""
    compared = bool(baseline)
    against = f", against {short(baseline, 20)}" if compared else ""
    first = series[0][2]
    if key == "popularity":
        figure = "net_gain_difference" if compared else "net_gain"
        draw = partial(_by_popularity, series=series, figure=figure, against=against)
        caption = "Followers gained minus followers lost." + (
            " Bands are 95% intervals." if compared else ""
        )
        return [Plot("gains-by-popularity", caption, [draw])] if first else []
    draw = partial(_leads, series=series, title=gains.heading(found, key), against=against)
    caption = (
        "To the right, these users gain more followers than the rest do. Where a bar crosses the "
        "line, the lead could be chance."
    )
    can_tell = any(first[name].net_gain_lead for name in gains.shown(first))
    name = "gains-by-column" if key == "by" else f"gains-by-{key.removesuffix('s')}"
    return [Plot(name, caption, [draw])] if can_tell else []


def of_run(report: Report) -> list[Plot]:
    keys = gains.keys_of(report) if report.tick else []
    return [
        plot
        for key in keys
        for plot in _plot(report, key, [(1, "", gains.sets_of(report, key))], "")
    ]


def of_comparison(scenario: Scenario) -> list[Plot]:
    """Return the plots of who gains. Each recommender keeps its look from the other plots."""
    places = {rival: scenario.rivals.index(rival) for rival in scenario.challengers}
    return [
        plot
        for key in gains.keys_of(scenario.none.cell)
        for plot in _plot(
            scenario.results,
            key,
            [(places[r], r.name, gains.sets_of(r.cell, key)) for r in places],
            scenario.baseline.name,
        )
    ]


def _test_and_truth(axes: Axes, rival: Rival, old: Rival) -> None:
    """Draw what a test reports of each outcome, beside what shipping does."""
    outcomes = rollout.outcomes_of(rival)
    axes.axvline(0, color=canvas.THEORY, linewidth=1)
    bars = (
        ("test", "what an A/B test reports", "#b9d7ee", -0.19),
        ("truth", "what shipping to everyone does", "#3d7fb3", 0.19),
    )
    for name, label, colour, shift in bars:
        means, margins = np.array([rollout.part(each, name).point for each in outcomes.values()]).T
        axes.barh(
            np.arange(len(means)) + shift, means, 0.36, xerr=margins, color=colour, label=label
        )
    axes.set_yticks(
        range(len(outcomes)),
        [
            measure_words(name).replace(" made", "\nmade").replace(" gained", "\ngained")
            for name in outcomes
        ],
    )
    axes.invert_yaxis()
    axes.set(
        title=f"From {short(old.name, 20)} to {short(rival.name, 20)}",
        xlabel="change for each user",
    )
    legend_below(axes)


def of_rollouts(scenario: Scenario) -> list[Plot]:
    caption = "Where a pair of bars differs, the test misleads. Lines are 95% intervals."
    return [
        Plot(
            f"rollout-{number}",
            caption,
            [partial(_test_and_truth, rival=rival, old=rollout.old_policy(scenario))],
        )
        for number, rival in enumerate(rollout.tested(scenario), 1)
    ]
