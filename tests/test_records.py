import json
from dataclasses import dataclass

import pytest

from emulator.models.measures.tick_record import TickRecord
from emulator.records import flattened, from_json, inline, to_json
from tests.support.shared import ROOT


@dataclass(frozen=True)
class Inner:
    size: int
    rest: dict[str, float] = inline()


@dataclass(frozen=True, kw_only=True)
class Outer:
    undefined: float | None
    absent: Inner | None = None
    inner: Inner = inline()
    parts: dict[str, list[Inner]]


def test_a_record_is_its_json_and_back():
    record = Outer(undefined=None, inner=Inner(1, {"a": 0.5}), parts={"x": [Inner(2, {})]})
    plain = {"undefined": None, "size": 1, "a": 0.5, "parts": {"x": [{"size": 2}]}}
    assert json.dumps(to_json(record)) == json.dumps(plain)
    assert from_json(Outer, plain) == record
    assert from_json(Outer, plain | {"absent": {"size": 3}}).absent == Inner(3, {})
    assert flattened(record) == {"undefined": None, "size": 1, "a": 0.5, "parts.x": [{"size": 2}]}


@pytest.mark.parametrize("path", sorted(ROOT.glob("tests/fixtures/*.json")), ids=lambda p: p.stem)
def test_released_tick_records_keep_their_keys_in_order(path):
    """The order is that of the columns in CSV."""
    for report in json.loads(path.read_text())["reports"]:
        again = to_json(from_json(list[TickRecord], report["ticks"]))
        assert json.dumps(again) == json.dumps(report["ticks"])
