"""What is compiled is kept, wherever the package is installed, and loaded only when needed."""

import os
import shutil
import subprocess
import sys

import pytest

from emulator.kernels import cache
from tests.support.runs import command, finish, spawn
from tests.support.shared import ROOT

pytestmark = pytest.mark.slow

COMPARE = ["compare", "example:karate", "arm", "mine.py", "--replicates", 40, "--seed", 1]
NOTICE = "Compiling the inner loops"


def files_in(folder):
    return {path: path.stat().st_mtime_ns for path in folder.rglob("*") if path.is_file()}


@pytest.mark.long
def test_of_many_processes_one_compiles_and_says_so_and_writes_only_to_the_cache(
    tmp_path, write, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    write(
        "mine.py", "def recommend(graph, users):\n    return graph.follows[users] @ graph.follows"
    )
    for folder in ("emulator", "cypher"):
        shutil.copytree(ROOT / folder, tmp_path / "site" / folder)
    installed = files_in(tmp_path / "site")
    own = {"PYTHONPATH": tmp_path / "site", "PYTHONDONTWRITEBYTECODE": 1, "NUMBA_DEBUG_CACHE": 1}
    own |= {"WEAKTIES_CACHE": tmp_path / "cache", "WEAKTIES_WORKERS": 2}
    started = [spawn(*COMPARE, "--ticks", ticks, **own) for ticks in (19, 20)]
    said = list(map(finish, started))
    assert [each.code for each in said] == [0, 0]
    assert sorted(each.err.count(NOTICE) for each in said) == [0, 1]
    saved = sum((each.out + each.err).count("[cache] data saved") for each in said)
    assert saved == len(list(tmp_path.glob("cache/**/*.nbc"))) > 0
    assert files_in(tmp_path / "site") == installed

    shutil.copytree(tmp_path / "site", tmp_path / "reinstalled", copy_function=shutil.copy)
    again = command("fit", "example:karate", **own | {"PYTHONPATH": tmp_path / "reinstalled"})
    assert (again.code, NOTICE in again.err) == (0, False)
    assert "[cache] data loaded" in again.out
    assert "[cache] data saved" not in again.out

    for index in tmp_path.glob("cache/**/*.nbi"):
        index.write_bytes(b"cut short")
    again = command("fit", "example:karate", **own)
    assert (again.code, NOTICE in again.err) == (0, False)


def test_with_no_cache_to_write_it_is_kept_in_the_home(tmp_path, write, monkeypatch):
    monkeypatch.setenv("WEAKTIES_CACHE", str(write("a file", "") / "cache"))
    monkeypatch.setenv("WEAKTIES_HOME", str(tmp_path / "home"))
    assert cache.kernels_folder.__wrapped__().parent == tmp_path / "home" / "compiled"
    monkeypatch.setenv("WEAKTIES_HOME", str(tmp_path / "a file" / "home"))
    assert cache.kernels_folder.__wrapped__() is None


def test_the_folder_changes_with_the_source_and_the_processor_but_not_with_a_files_time(
    tmp_path, monkeypatch
):
    monkeypatch.setenv("WEAKTIES_CACHE", str(tmp_path / "cache"))
    usual = cache.kernels_folder.__wrapped__()
    shutil.copytree(ROOT / "emulator" / "kernels", tmp_path / "kernels", copy_function=shutil.copy)
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "kernels" / "cache.py"))
    assert cache.kernels_folder.__wrapped__() == usual

    with monkeypatch.context() as patch:
        patch.setattr("llvmlite.binding.get_host_cpu_name", lambda: "another")
        assert cache.kernels_folder.__wrapped__() != usual

    source = tmp_path / "kernels" / "paths.py"
    times = source.stat()
    source.write_text(source.read_text().replace("count = 0", "count = 1"))
    os.utime(source, ns=(times.st_atime_ns, times.st_mtime_ns))
    assert cache.kernels_folder.__wrapped__() != usual


def test_only_the_folders_used_last_are_kept(tmp_path, monkeypatch):
    monkeypatch.setenv("WEAKTIES_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "_MOST_FOLDERS", 3)
    for age, source in enumerate([b"c", b"b", b"a"]):
        os.utime(cache.folder_for(source), (1000 - age, 1000 - age))
    used = [cache.folder_for(source) for source in (b"a", b"d")]
    left = set((tmp_path / "compiled").iterdir())
    assert left == {*used, cache.folder_for(b"c")}


def imported_by(*arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "emulator", *arguments],
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        capture_output=True,
        text=True,
        check=True,
    )
    return {line.split()[-1] for line in done.stderr.splitlines()}


@pytest.mark.usefixtures("nothing_is_left_behind")
def test_help_and_a_tick_that_needs_no_kernel_do_not_import_numba(cli):
    cli("run", "platform", "example:karate", "--name", "a", "--ticks", 0)
    assert "numba" not in imported_by("--help")
    assert not {"numba", "pandas.core", "pyarrow.lib"} & imported_by("tick", "a")
    assert "numba" in imported_by("tick", "a", "--engine", "matrix")


def test_a_study_that_needs_no_server_does_not_import_the_driver():
    study = ["example:karate", "friends-of-friends", "--ticks", "1", "--replicates", "2"]
    imported = imported_by("compare", *study)
    assert "numba" in imported
    assert not any(name.startswith("neo4j") for name in imported)
