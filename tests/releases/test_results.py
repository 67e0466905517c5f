"""A seeded run gives what each release gave, and the JSON has every key that it had."""

import pytest

from tests.releases import observing
from tests.support.shared import needs_neo4j, promised

pytestmark = needs_neo4j


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    observing.write_files()


def assert_as_released(observed, records):
    assert {release: observed(record) for release, record in records.items()} == records


@pytest.mark.parametrize(("name", "records"), promised("runs"))
def test_a_seeded_run_has_the_released_follows_and_records(db, name, records):
    assert_as_released(observing.play_run(db, name), records)


@pytest.mark.parametrize(("name", "records"), promised("sweeps"))
def test_a_seeded_sweep_has_the_released_records(name, records):
    assert_as_released(observing.play_sweep(name), records)


@pytest.mark.parametrize(("name", "records"), promised("studies"))
def test_a_seeded_study_has_the_released_figures(name, records):
    assert_as_released(observing.play_study(name), records)


@pytest.mark.parametrize(("name", "records"), promised("study files"))
def test_a_file_that_a_release_saved_has_its_figures_and_its_checksums(name, records, caplog):
    for record in records.values():
        assert observing.play_study_file(record["text"])(record) == record
    differing = [message for message in caplog.messages if " differs" in message]
    assert [each for each in differing if not each.startswith("The version")] == []


def test_json_keeps_its_released_keys():
    now = observing.observe_json()
    for line, records in (each.values for each in promised("json")):
        for release, keys in records.items():
            assert set(keys) - set(now[line]) == set(), (release, line)
