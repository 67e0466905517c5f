"""Pictures of a network at the start, and after a recommender has run on it."""

from dataclasses import replace
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from emulator.models.arrays import Ints, nothing, pack
from emulator.models.network import Network
from emulator.reports.plots.canvas import Plot, short
from emulator.reports.plots.network_plot import Picture, picture, places_of
from emulator.reports.rivals import Rival, Scenario, crossing_in_100
from emulator.reports.words.wording import share
from emulator.runs.stored.report import View
from emulator.studies.glimpses import Drawing, Networks

_SMALL_PANEL = (2.6, 2.9)
_SMALL_SCALE = 0.5


def start_of_run(view: View) -> list[Plot]:
    """Return a picture of a run's start, if it has moved on and has kept that."""
    if view.start is None or not view.report.tick:
        return []
    then = replace(view.network, follows=view.start.follows, recommended=nothing())
    drawn = picture(then.only(np.flatnonzero(view.start.was_there)))
    draw = partial(drawn.draw, title="The network at the start")
    caption = "Users who follow each other are drawn close, whatever their group."
    return [Plot("network-before", caption, [draw])]


def sample_note(networks: Networks) -> str:
    """Say what a comparison's pictures leave out, if anything."""
    shown = []
    if len(networks.membership) < networks.users:
        shown.append(f"the {len(networks.membership)} best-connected of {networks.users:,} users")
    if networks.share_drawn < 1:
        shown.append(f"a random {share(networks.share_drawn)} of the follows among them")
    return f"The pictures show {', and '.join(shown)}." if shown else ""


def _pairs(lists: list[list[int]]) -> Ints:
    """Pack each user's list of followees into sorted pairs."""
    users = np.repeat(np.arange(len(lists)), [len(each) for each in lists])
    return pack(users, np.array([other for each in lists for other in each], np.int64))


def _crossing(scenario: Scenario, cell: int | None) -> str:
    """Say how many of the whole graph's follows cross groups, in the run that is drawn."""
    if cell is None:
        index = scenario.baseline.runs[0].start.get("ei_index")
    else:
        index = Rival(scenario.results, cell).runs[0].record["ei_index"]
    return "" if index is None else f"{crossing_in_100(index):.1f} in 100 follows cross groups"


def _title(scenario: Scenario, cell: int | None) -> str:
    if cell is None:
        return "Before"
    rival = Rival(scenario.results, cell)
    return "After, left alone" if rival.role == "none" else f"After {short(rival.name, 20)}"


def _small_plot(name: str, scenario: Scenario, networks: Networks, drawing: Drawing) -> Plot:
    def draw(axes: Axes) -> None:
        network = Network(
            groups=tuple(networks.groups),
            membership=np.array(networks.membership, np.int64),
            follows=_pairs(drawing.follows),
            recommended=_pairs(drawing.recommended),
            colours=networks.colours,
        )
        drawn = Picture(
            network, places_of(network), _crossing(scenario, drawing.cell), _SMALL_SCALE
        )
        drawn.draw(axes, _title(scenario, drawing.cell))

    return Plot(name, "", [draw], panel_size=_SMALL_PANEL)


def of_comparison(scenario: Scenario, networks: Networks) -> list[Plot]:
    """Return a small picture of the start, and one of the end of each contestant's first run."""
    start, *ends = networks.drawings
    return [
        _small_plot("network-before", scenario, networks, start),
        *(
            _small_plot(f"network-{place}", scenario, networks, end)
            for place, end in enumerate(ends, 1)
        ),
    ]
