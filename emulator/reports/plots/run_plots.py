"""The plots of one run, or of several overlaid."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from emulator.colours import RECOMMENDED, group_colours
from emulator.models.measures.catalogue import HEADLINE, MEASURES
from emulator.models.measures.tick_record import TickRecord
from emulator.reports.changes import change_label, predictions
from emulator.reports.plots import canvas, gain_plots, opinion_plots
from emulator.reports.plots.canvas import Plot, legend_below, series_style, short
from emulator.reports.plots.network_plot import picture
from emulator.reports.words import replay_findings
from emulator.reports.words.wording import measure_words, title_of
from emulator.runs.stored.report import Report, View

_MOST_GROUPS = 8
_MOST_LABELLED_CHANGES = 6
_CHANGE = "#7a5c2b"


def _column(records: Sequence[TickRecord], key: str) -> np.ndarray:
    return np.array([record[key] for record in records], float)


def _named(reports: Sequence[Report], report: Report, what: str) -> str:
    """A line's label, which names its run if there are several."""
    if len(reports) == 1:
        return what
    return short(report.name, 20) + (what and f": {what}")


def _finish_time_axis(axes: Axes, reports: Sequence[Report], title: str, quantity: str) -> None:
    """Add the title, the labels, a mark at each change of settings, and the legend."""
    axes.set(title=title, ylabel=quantity)
    *others, dates = sorted(map(replay_findings.dates_of, reports), key=len)
    is_shared = all(each and each == dates[: len(each)] for each in others)
    canvas.time_axis(axes, dates if is_shared else (), reports[0].origin.plain_dates)
    marks: dict[int, list[str]] = {}
    for tick, words in dict.fromkeys(
        (c["tick"], change_label(c)) for r in reports for c in r.changes
    ):
        marks.setdefault(tick, []).append(short(words, 40))
    for tick, labels in marks.items():
        # In the legend, where it hides nothing.
        label = (
            f"tick {tick}: {'; '.join(labels)}" if len(marks) <= _MOST_LABELLED_CHANGES else None
        )
        axes.axvline(tick, color=_CHANGE, linewidth=1.2, linestyle=":", zorder=0, label=label)
    legend_below(axes)


def _points(records: Sequence[TickRecord], number: int = 0) -> dict[str, Any]:
    """The style that marks each point, if there are few enough."""
    return (
        {"marker": canvas.MARKERS[number % len(canvas.MARKERS)], "markersize": 3.5}
        if len(records) <= 41
        else {}
    )


def _draw_theory(axes: Axes, reports: Sequence[Report], key: str, name: str) -> None:
    """Draw what the closed form predicts for that measure, wherever one holds."""
    label: str | None = name
    for report in reports:
        values = np.array([each.get(key) for each in predictions(report)], float)
        if not np.isnan(values).all():
            ticks = _column(report.ticks, "tick")
            band: dict[str, Any] = {
                "color": canvas.THEORY,
                "linewidth": 4,
                "alpha": 0.35,
                "zorder": 1,
            }
            axes.plot(ticks, values, label=label, drawstyle="steps-post", **band)
            label = None


def _groups_move(report: Report) -> bool:
    """Whether a run has strategies or opinions that change."""
    return report.model == "opinion" or bool(report.settings.get("best_response"))


def strategies(axes: Axes, reports: Sequence[Report], title: str | None = None) -> None:
    """Draw each group's strategy, or share of opinion, and the acceptance C."""
    _draw_theory(axes, reports, "strategy", "equilibrium")
    for number, report in enumerate(reports):
        records = report.ticks
        ticks = _column(records, "tick")
        colours = group_colours(list(records[-1].graph.groups), report.origin.colours)
        dashes = canvas.DASHES[number % len(canvas.DASHES)]
        groups = list(records[-1].graph.groups) if _groups_move(report) else []
        for place, group in enumerate(groups[: _MOST_GROUPS // len(reports) or 1]):
            if report.model == "opinion":
                values = [r.graph.groups[group] / sum(r.graph.groups.values()) for r in records]
            else:
                values = [(r.strategy or {}).get(group, np.nan) for r in records]
            marks: dict[str, Any] = {
                "marker": canvas.MARKERS[place],
                "markersize": 4,
                "markevery": max(1, len(ticks) // 20),
            }
            label = _named(reports, report, canvas.group_label(group))
            axes.plot(ticks, values, color=colours[group], linestyle=dashes, label=label, **marks)
        if report.settings.get("protocol") != 1:
            style = series_style(number, linewidth=1.1, drawstyle="steps-post")
            label = _named(reports, report, "acceptance C")
            axes.plot(ticks, _column(records, "acceptance"), label=label, **style)
    opinions = all(report.model == "opinion" for report in reports)
    low, high = axes.get_ylim()
    axes.set_ylim(max(-0.02, min(low, 0.5)), max(high, 1.02))
    if opinions:
        _finish_time_axis(axes, reports, "Opinions and acceptance", "share, or probability")
    else:
        usual = "Strategies and acceptance" if any(map(_groups_move, reports)) else "Acceptance"
        _finish_time_axis(axes, reports, title or usual, "probability")


def over_time(axes: Axes, reports: Sequence[Report], measure: str) -> None:
    """Draw one measure at each tick, with the theory and any target."""
    _draw_theory(axes, reports, measure, "theory at equilibrium")
    beside_theory = bool(axes.lines)
    for number, report in enumerate(reports):
        records = report.ticks
        width = 1.6 if len(records) < 150 else 0.8
        style = series_style(number, **_points(records, number), linewidth=width)
        label = _named(reports, report, "") or ("measured" if beside_theory else None)
        axes.plot(_column(records, "tick"), _column(records, measure), label=label, **style)
        if (target := report.settings.get("target")) and target["measure"] == measure:
            axes.axhline(target["value"], color=RECOMMENDED, linestyle="--", label="target")
    if all(record[measure] is None for report in reports for record in report.ticks):
        _say(axes, "undefined: it needs two groups")
    _finish_time_axis(axes, reports, title_of(measure), measure_words(measure))


def offers(axes: Axes, reports: Sequence[Report]) -> None:
    """Draw how many offers were made and taken in each tick."""
    for number, report in enumerate(reports):
        records = report.ticks[1:]
        style = series_style(number)
        ticks = _column(records, "tick")
        width = 1.6 if len(records) < 150 else 0.8
        if len(reports) == 1:
            looks = {
                "offered": {"color": "#222222"},
                "accepted": {"color": RECOMMENDED, **_points(records)},
                "cross_accepted": {"color": "#e69f00", "linestyle": "--"},
            }
        else:
            looks = {
                "offered": style | {"linestyle": ":"},
                "accepted": style | {"linestyle": "-", **_points(records, number)},
            }
        for key, look in looks.items():
            label = _named(reports, report, key.replace("cross_accepted", "accepted across groups"))
            axes.plot(ticks, _column(records, key), linewidth=width, label=label, **look)
    if not any(record.offered for report in reports for record in report.ticks):
        _say(axes, "no offers were made")
        axes.set_ylim(0, 1)
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    _finish_time_axis(axes, reports, "Offers and acceptances", "recommendations in the tick")


def mixing(axes: Axes, report: Report, title: str) -> None:
    """Draw the share of each group's follows that go to each group."""
    counts = report.now.mixing
    groups = list(counts)[:_MOST_GROUPS]
    axes.set(title=title, xlabel="group followed", ylabel="group of the follower")
    if not groups:
        axes.set(xticks=[], yticks=[])
        _say(axes, "there are no groups")
        return
    matrix = np.array([[counts[row][column] for column in groups] for row in groups])
    shares = matrix / np.array([[max(1, sum(counts[row].values()))] for row in groups])
    axes.imshow(shares, cmap="Purples", vmin=0, vmax=1, aspect="auto")
    for (row, column), share in np.ndenumerate(shares):
        words = f"{share:.1%}\n{matrix[row, column]:,}" if len(groups) < 5 else f"{share:.0%}"
        axes.text(
            column, row, words, ha="center", va="center", color="white" if share > 0.6 else "black"
        )
    names = [canvas.group_label(group) for group in groups]
    slant: dict[str, Any] = {"rotation": 35, "ha": "right"} if sum(map(len, names)) > 40 else {}
    axes.set_xticks(range(len(groups)), names, **slant)
    axes.set_yticks(range(len(groups)), names)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)


def _say(axes: Axes, words: str) -> None:
    axes.text(0.5, 0.5, words, transform=axes.transAxes, ha="center", color=canvas.THEORY)


def _with_endings(views: Sequence[View]) -> list[tuple[View, tuple[str, str]]]:
    """Give each of several runs an ending for its plots' names, and one for their titles."""
    if len(views) == 1:
        return [(views[0], ("", ""))]
    return [
        (view, (f"-{number}", f": {short(view.report.name)}"))
        for number, view in enumerate(views, 1)
    ]


def _mixing_plot(view: View, suffix: str, whose: str) -> Plot:
    caption = "Where each group's follows go now; a row's shares sum to 100%."
    if len(view.network.groups) > _MOST_GROUPS:
        caption += f" Only the {_MOST_GROUPS} largest groups are shown."
    draw = partial(mixing, report=view.report, title=f"Who follows whom{whose}")
    return Plot(f"mixing{suffix}", caption, [draw])


def networks(views: Sequence[View]) -> list[Plot]:
    """Return a picture of each run's graph as it is now."""
    found = []
    for view, (suffix, whose) in _with_endings(views):
        title = f"The network at tick {view.report.tick:,}{whose}"
        draw = partial(picture(view.network).draw, title=title)
        found.append(Plot(f"network{suffix}", "Follows are drawn without their direction.", [draw]))
    return found


def plots(views: Sequence[View]) -> list[Plot]:
    """Choose the plots of these runs' figures, in the order of their page."""
    reports = [view.report for view in views]
    models = {report.model for report in reports}
    captions = {
        "game": "How likely a user is to follow each member of its own group.",
        "platform": "How likely a user's unaided find is to be in its own group.",
        "opinion": "The share of agents who hold each opinion.",
    }
    moving = sorted({report.model for report in reports if _groups_move(report)})
    meaning = " ".join(
        [*map(captions.__getitem__, moving), "C is the chance that an offer is accepted."]
    )
    steered = {r.settings["target"]["measure"] for r in reports if r.settings.get("target")}
    # The paper's segregation is all but 1 on a real graph, whatever happens there.
    on_platform = models == {"platform"}
    shown: tuple[str, ...] = HEADLINE if on_platform else ("segregation", "assortativity")
    pictures = {view.report.name: [view.opinions] for view in views if view.opinions}
    if len(pictures) == len(views):
        shown += ("polarisation",)
    found = [
        Plot(
            name,
            MEASURES[name].meaning or "The measure being steered.",
            [partial(over_time, reports=reports, measure=name)],
        )
        for name in dict.fromkeys([*shown, *sorted(steered)])
    ]
    if moving or len({record.acceptance for r in reports for record in r.ticks}) > 1:
        played = Plot("strategies", meaning, [partial(strategies, reports=reports)])
        found.insert(len(found) if on_platform else 0, played)
    found += opinion_plots.plots(pictures, canvas.SERIES_COLOURS)
    mixings = [_mixing_plot(view, *ending) for view, ending in _with_endings(views)]
    made = Plot(
        "offers",
        "What the recommender offered, and what users took.",
        [partial(offers, reports=reports)],
    )
    offering = [] if models == {"opinion"} else [made]
    if len(views) > 1:
        return found + offering + mixings
    return found + mixings + offering + gain_plots.of_run(reports[0])
