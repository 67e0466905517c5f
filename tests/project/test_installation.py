"""The wheel, and the commands that the docs tell people to type."""

import re
import subprocess
import sys

import pytest
import yaml

from tests.support.manual import blocks, missing_output, shell
from tests.support.shared import GRAPHS, POLBLOGS, ROOT, needs_neo4j

pytestmark = needs_neo4j


@pytest.mark.long
def test_an_installed_wheel_works_from_any_folder(db, tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
    site = tmp_path / "site"
    subprocess.run(
        [*pip, "install", "--no-deps", "--target", site, *tmp_path.glob("*.whl")], check=True
    )
    graph = f"'{POLBLOGS}' --group value" if GRAPHS.is_dir() else "example:karate"
    script = f"""export PYTHONPATH='{site}'
        '{sys.executable}' -c 'import emulator.queries as q; print(q.CYPHER)'
        '{sys.executable}' -c 'import weakties; assert "/site/" in weakties.__file__'
        weakties run platform {graph} --name a --seed 1
        weakties report a -o a.html
        weakties compare example:karate co-follow embedding --replicates 2 --ticks 2"""
    printed = shell(script, tmp_path, site / "bin")
    assert printed.startswith(str(site / "emulator" / "cypher"))
    assert (site / "weakties" / "py.typed").exists()
    assert (site / "emulator" / "server" / "jars.txt").exists()
    if GRAPHS.is_dir():
        history = db.open("a").history()
        assert history[0]["assortativity"] == pytest.approx(0.82289681)
        assert history[-1]["assortativity"] == pytest.approx(0.56, abs=0.015)


@pytest.mark.long
def test_the_readme_the_tutorial_and_the_python_page_run_one_after_another(db, tmp_path):
    typed = "\n".join(block for block in blocks("README.md", "sh") if "make test" not in block)
    typed = typed.replace("weakties browse", "weakties browse --print")
    printed = shell(typed, tmp_path)
    assert "Verdict: Only arm mixes the groups" in printed
    assert "red 0.7500, blue 0.7500" in printed

    assert "The gate passes." in printed

    printed = shell("\n".join(blocks("docs/tutorial.md", "sh")), tmp_path)
    assert (tmp_path / "scorecard.md").read_text().startswith("**The gate passes.")
    assert missing_output("docs/tutorial.md", printed) == []

    (tmp_path / "page.py").write_text("\n".join(blocks("docs/python.md", "python")))
    assert "assortativity" in shell(f"'{sys.executable}' page.py", tmp_path)


@pytest.mark.long
def test_the_generated_graph_of_the_docs_runs_at_the_defaults(db, tmp_path):
    assert "is at tick 20" in shell(blocks("docs/sources.md", "sh")[-1], tmp_path)


@pytest.mark.long
def test_the_page_on_replays_runs_as_written(db, tmp_path):
    printed = shell("\n".join(blocks("docs/replay.md", "sh")), tmp_path)
    assert "10 paired runs replaying from 2025-" in printed
    assert "Run town is at tick 20" in printed
    assert (tmp_path / "hindcast.html").exists()


@pytest.mark.long
def test_the_page_on_decisions_runs_and_its_workflow_fails_a_harmful_change(db, tmp_path):
    typed = [*blocks("docs/measures.md", "sh"), *blocks("docs/decisions.md", "sh")]
    assert "Best: homophily with param.bias=0.5" in shell("\n".join(typed), tmp_path)
    assert blocks("docs/decisions.md", "toml")[0] in (tmp_path / "study.toml").read_text()

    workflow = (ROOT / "examples" / "ci-gate" / "gate.yml").read_text()
    (tmp_path / "gate.yml").write_text(workflow)
    shell("check-jsonschema --builtin-schema vendor.github-workflows gate.yml", tmp_path)
    *_, judge, show = (
        step.get("run") for step in yaml.safe_load(workflow)["jobs"]["gate"]["steps"]
    )
    job = f"GITHUB_STEP_SUMMARY=summary.md; {judge} && echo passed || echo exit $?; {show}"
    assert shell(job, tmp_path).endswith("passed\n")
    assert shell(f"weakties recommenders none > new.cypher; {job}", tmp_path).endswith("exit 3\n")
    headlines = re.findall(r"^\*\*The gate (\w+)", (tmp_path / "summary.md").read_text(), re.M)
    assert headlines == ["passes", "fails"]
