"""A seeded run gives what each release gave, and the JSON has every key that it had."""

import pytest

from tests.releases import observing
from tests.support.shared import needs_neo4j, promised

pytestmark = needs_neo4j


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    observing.write_files()


@pytest.mark.parametrize(("name", "released"), promised("runs"))
def test_a_seeded_run_has_the_released_follows_and_records(db, name, released):
    assert observing.observe_run(db, name, released["record_keys"]) == released


@pytest.mark.parametrize(("name", "released"), promised("sweeps"))
def test_a_seeded_sweep_has_the_released_records(name, released):
    assert observing.observe_sweep(name, released["record_keys"]) == released


@pytest.mark.parametrize(("name", "released"), promised("studies"))
def test_a_seeded_study_has_the_released_figures(name, released):
    assert observing.observe_study(name, released["paths"]) == released


def test_json_keeps_its_released_keys():
    now = observing.observe_json()
    for line, keys in (each.values for each in promised("json")):
        assert set(keys) - set(now[line]) == set(), line
