"""Every released flag and signature is still here. New ones may be added, if they are optional."""

import pytest

from tests.releases import observing
from tests.support.shared import promised

CORRECTED = {
    # All but the last of several were dropped in silence, which kept the wrong rows.
    "--where": {"repeats": True},
}


@pytest.mark.parametrize(("name", "records"), promised("commands"))
def test_a_released_command_takes_what_it_took(name, records):
    now = observing.observe_commands()[name]
    for released in records.values():
        assert now["arguments"] == released["arguments"]
        for flag, was in released["flags"].items():
            assert set(was["choices"]) <= set(now["flags"][flag]["choices"]), flag
            expected = was | CORRECTED.get(flag, {})
            assert now["flags"][flag] | {"choices": []} == expected | {"choices": []}, flag
        added = now["flags"].keys() - released["flags"].keys()
        assert not any(now["flags"][flag]["required"] for flag in added)


@pytest.mark.parametrize(("name", "records"), promised("signatures"))
def test_a_released_call_still_fits(name, records):
    now = observing.observe_signatures()[name]
    for released in records.values():
        if released is None:
            assert now is None
            continue
        positional = [parameter for parameter in released if parameter[1] != "KEYWORD_ONLY"]
        assert now[: len(positional)] == positional
        assert [parameter for parameter in released if parameter not in now] == []
        assert all(parameter[2] is not None for parameter in now if parameter not in released)
