import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

from emulator import WeaktiesError, limits, read_graph
from emulator.formats.readers.offer_log import read_offer_log
from emulator.models.arrays import pack
from tests.support.graphs import doubts, follows_of, groups_of, pairs
from tests.support.shared import FILES


def test_an_index_that_pandas_keeps_as_a_note_holds_the_ids(caplog):
    graph = read_graph(
        FILES / "indexed-users-edges.csv", nodes=FILES / "indexed-users.parquet", group="party"
    )
    assert groups_of(graph) == dict(zip("123456", ["teal"] * 3 + ["plum"] * 3, strict=True))
    assert not doubts(caplog)


def test_a_join_on_a_column_of_counts_is_named(tmp_path, caplog):
    pd.read_parquet(FILES / "indexed-users.parquet").to_csv(tmp_path / "n.csv", index=False)
    read_graph(FILES / "indexed-users-edges.csv", nodes=tmp_path / "n.csv", group="party")
    assert "joined on 'posts', which may match 5 of the ids by chance" in doubts(caplog)


def test_a_folder_of_parts_is_one_table_with_its_folders_as_a_column():
    graph = read_graph(FILES / "parts-by-year.parquet", date="year")
    assert follows_of(graph) == pairs("orla>pim pim>orla quill>orla")
    assert sorted(graph.dates) == [2023, 2023, 2024]


@pytest.mark.parametrize("form", ["text", "list", "record", "delta"])
def test_a_repeated_text_counts_at_its_decoded_size(tmp_path, monkeypatch, form):
    text = "x" * 1000
    notes = [{"list": [text], "record": {"a": text}}.get(form, text)] * 3000
    delta = {"use_dictionary": False, "column_encoding": {"note": "DELTA_BYTE_ARRAY"}}
    table = pa.table({"source": range(3000), "target": range(1, 3001), "note": notes})
    parquet.write_table(table, path := tmp_path / "g.parquet", **(delta if form == "delta" else {}))
    assert len(read_graph(path).ids) == 3001
    monkeypatch.setattr(limits, "FILE_BYTES", 2 * 10**6)
    with pytest.raises(WeaktiesError, match="more than the limit"):
        read_graph(path)


def test_only_a_lazy_frame_is_called_lazy():
    frame = pd.DataFrame({"source": ["a"], "target": ["b"], "collect": [1], "column_names": [2]})
    assert follows_of(read_graph(frame)) == pairs("a>b")
    with pytest.raises(WeaktiesError, match=r"lazy.*\.compute\(\)"):
        read_graph(dd.from_pandas(frame))


LOG = pd.DataFrame({"user": [8.0, 9.0], "candidate": [9, 7], "accepted": [True, False]})


@pytest.mark.parametrize("form", ["frame", "csv", "parquet", "folder", "jsonl", "xlsx"])
def test_a_log_of_offers_is_read_like_any_table(tmp_path, form):
    path = tmp_path / f"log.{form}"
    {
        "frame": lambda: None,
        "csv": lambda: LOG.to_csv(path),
        "parquet": lambda: LOG.to_parquet(path),
        "folder": lambda: LOG.to_parquet(path, partition_cols=["candidate"]),
        "jsonl": lambda: LOG.to_json(path, orient="records", lines=True),
        "xlsx": lambda: LOG.to_excel(path),
    }[form]()
    offers, taken = read_offer_log(LOG if form == "frame" else path, ["7", "8", "9"])
    assert dict(zip(offers, taken, strict=True)) == dict(
        zip(pack(np.array([1, 2]), np.array([2, 0])), [True, False], strict=True)
    )
