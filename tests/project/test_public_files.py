"""The files that other tools read: the citation, and the workflow for GitHub."""

import tomllib

import pytest
import yaml

import weakties
from tests.support.manual import shell
from tests.support.shared import ROOT

WORKFLOW = ROOT / ".github" / "workflows" / "tests.yml"


@pytest.mark.slow
def test_the_citation_is_valid_and_names_this_version():
    shell("check-jsonschema --builtin-schema vendor.citation-file-format CITATION.cff", ROOT)
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == weakties.__version__


@pytest.mark.slow
def test_the_workflow_is_valid_and_begins_at_the_oldest_python_that_we_allow():
    shell(f"check-jsonschema --builtin-schema vendor.github-workflows '{WORKFLOW}'", ROOT)
    pythons = yaml.safe_load(WORKFLOW.read_text())["jobs"]["test"]["strategy"]["matrix"]["python"]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert project["requires-python"] == f">={pythons[0]}"
