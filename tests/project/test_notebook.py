import nbformat
from matplotlib.figure import Figure
from nbclient import NotebookClient

from emulator import Game
from tests.support.shared import ROOT, needs_neo4j

pytestmark = needs_neo4j


def test_the_example_notebook_shows_pages_figures_and_frames(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "compare.ipynb", 4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    shown = [
        out["data"] for cell in notebook.cells for out in cell.get("outputs", []) if "data" in out
    ]
    pages = [each["text/html"] for each in shown if "text/html" in each]
    assert sum(page.startswith("<iframe") for page in pages) == 2
    assert sum("dataframe" in page for page in pages) == 2
    assert sum("image/png" in each for each in shown) == 2


def test_figures_and_frames(db):
    run = db.create("a", Game(), seed=1, ticks=3)
    (line,) = run.plot("assortativity").axes[0].lines[1:]
    assert line.get_ydata().tolist() == run.to_frame()["assortativity"].tolist()
    assert len(run.to_frame("users")) == 40
    results = db.sweep(Game(), vary={"acceptance": (c for c in (0.6, 1))}, replicates=2, ticks=2)
    assert isinstance(results.plot(), Figure)
    assert results.to_frame("runs")["options.acceptance"].tolist() == [0.6, 0.6, 1, 1]
