"""Each example of the gallery, run as its README says."""

import shutil

import pytest

from tests.support.manual import blocks, missing_output, shell
from tests.support.shared import ROOT, needs_neo4j

pytestmark = needs_neo4j

GALLERY = ROOT / "examples"
EXAMPLES = sorted(page.parent.name for page in GALLERY.glob("*/README.md"))


@pytest.mark.long
@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_prints_what_its_readme_shows(db, tmp_path, name):
    page = GALLERY / name / "README.md"
    folder = shutil.copytree(GALLERY / name, tmp_path / name)
    typed = "\n".join(blocks(page, "sh")).replace("weakties browse", "weakties browse --print")
    printed = shell(typed, folder)
    assert blocks(page, "text")
    assert missing_output(page, printed) == [], printed
    assert f"({name}/README.md)" in (GALLERY / "README.md").read_text()
