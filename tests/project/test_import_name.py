"""`import weakties` is `import emulator`."""

import subprocess
import sys

import pytest

import emulator.reports
import weakties.reports
from tests.support.shared import ROOT

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("alias", "package"), [(weakties, emulator), (weakties.reports, emulator.reports)]
)
def test_both_names_give_the_same_objects(alias, package):
    assert alias.__all__ == package.__all__
    assert all(getattr(alias, name) is getattr(package, name) for name in package.__all__)
    assert not hasattr(alias, "store")


def test_importing_it_loads_nothing_heavy():
    code = "import sys, weakties; weakties.Policy(); print({'numpy', 'neo4j'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True, cwd=ROOT) == "set()\n"


@pytest.mark.long
def test_a_type_checker_sees_through_it(write):
    program = write(
        "program.py",
        "import weakties\nfrom weakties import reports\n"
        "run: weakties.Run = weakties.connect().open(weakties.__version__)\n"
        "reports.of_runs([run]).save(1)\nweakties.conect()\n",
    )
    said = subprocess.run(
        [sys.executable, "-m", "mypy", program], cwd=ROOT, capture_output=True, text=True
    ).stdout
    assert [line.split(":")[1] for line in said.splitlines() if ": error" in line] == ["4", "5"], (
        said
    )
