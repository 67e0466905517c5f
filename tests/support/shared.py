"""What tests may need: a server, the real graphs, and the records of releases."""

import json
import os
from pathlib import Path

import pytest

import emulator

ROOT = Path(__file__).parents[2]
GRAPHS = Path(os.environ.get("WEAKTIES_GRAPHS") or ROOT.parent / "shared" / "graphs")
FILES = ROOT / "tests" / "cases" / "files"
CASES = ROOT / "tests" / "cases" / "recommenders"
POLBLOGS = GRAPHS / "polblogs" / "polblogs.gml"

needs_neo4j = pytest.mark.usefixtures("nothing_is_left_behind")
needs_graphs = pytest.mark.skipif(
    not GRAPHS.is_dir(), reason="set WEAKTIES_GRAPHS to the real graphs"
)


def real_graph(folder, pattern, nodes=None, **options):
    (path,) = (GRAPHS / folder).glob(pattern)
    nodes = nodes and next((GRAPHS / folder).glob(nodes))
    return emulator.read_graph(path, nodes=nodes, **options)


def promised(section):
    """For each name in that section of the releases' records: (name, {release: its record})."""
    by_name = {}
    for path in sorted((ROOT / "tests" / "releases").glob("*.json")):
        for name, recorded in json.loads(path.read_text()).get(section, {}).items():
            by_name.setdefault(name, {})[path.stem] = recorded
    return [pytest.param(name, records, id=name) for name, records in by_name.items()]
