"""What a reader needs of every plot, whatever it shows."""

import html
import re

import pytest
from matplotlib.text import Text

from emulator import Platform, connect, reports
from tests.support.histories import random_history, read

pytestmark = pytest.mark.slow


def count(graph):
    return {"follows_of_all_users_in_the_graph": graph.follows.nnz}


@pytest.fixture(scope="module")
def found():
    """A comparison with every kind of plot, and long names."""
    return connect(lazy=True).compare(
        read(random_history(1)),
        ["popular"],
        against="friends-of-friends",
        model=Platform(opinion="age"),
        vary={"acceptance": [0.125, 0.5], "top": [2]},
        rollout=0.5,
        measure=count,
        replicates=2,
        ticks=3,
        seed=1,
    )


def test_a_plot_of_one_setting_names_it(found):
    titles = [" ".join(axes.get_title("left").split()) for axes in found.plot().axes]
    assert titles[0] == "Mixing against offers taken"
    assert {title.split()[0] for title in titles} >= {"From", "Follows", "Opinions:", "Who", "Echo"}
    assert [title for title in titles[1:] if not title.endswith(", acceptance=0.125, top=2")] == []
    page = html.unescape(reports.of_comparison(found).text("html"))
    captions = re.findall("<figcaption>(.*?)</figcaption>", page, re.DOTALL)
    # The trade-off has every setting, and the three networks share one note.
    assert {caption.count("With acceptance=0.125, top=2.") for caption in captions[4:]} == {1}
    assert re.search("One run of each.*With acceptance=0.125, top=2.</p>", page)


def test_long_titles_and_labels_are_not_cut_off(found, tmp_path):
    reports.of_comparison(found).save_figures(tmp_path, "svg")
    names, cut_off = [path.stem for path in tmp_path.glob("*.svg")], []
    assert {"gains-by-popularity", "opinions-heard", "rollout-1", "trade-off-2"} <= set(names)
    for name in names:
        figure = found.plot(name)
        figure.draw_without_rendering()
        for axes in figure.axes:
            title = axes.get_title("left")
            titles = [each for each in axes.findobj(Text) if each.get_text() == title]
            for text in (*titles, axes.xaxis.label, axes.yaxis.label):
                corners = text.get_window_extent().corners()
                if text.get_text() and not all(figure.bbox.contains(*each) for each in corners):
                    cut_off.append(text.get_text())
    assert cut_off == []
