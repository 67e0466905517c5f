"""Record what a release promises in tests/releases, for every later one to be tested against.

Run it from this repository's root, with a checkout of the release first on the path:

    PYTHONPATH=CHECKOUT python scripts/record_release.py COMMIT
"""

import json
import os
import sys
import tempfile
from pathlib import Path
from runpy import run_path
from types import SimpleNamespace

import emulator

FOLDER = Path(__file__).resolve().parents[1] / "tests" / "releases"


def observe(observing):
    observing.write_files()
    with emulator.connect() as db:
        return {
            "runs": {name: observing.play_run(db, name)(None) for name in observing.RUNS},
            "sweeps": {name: observing.play_sweep(name)(None) for name in observing.SWEEPS},
            "studies": {name: observing.play_study(name)(None) for name in observing.STUDIES},
            "study files": {
                name: observing.play_study_file(observing.save_study(name))(None)
                for name in observing.STUDY_FILES
            },
            "json": observing.observe_json(),
            "commands": observing.observe_commands(),
            "signatures": observing.observe_signatures(),
        }


if __name__ == "__main__":
    record = FOLDER / f"{sys.argv[1]}.json"
    if record.exists():
        sys.exit(f"{record.name} exists, and a release's record never changes.")
    print(f"Recording the package in {Path(emulator.__file__).parent}")
    # By path, since the release's checkout has a `tests` package of its own.
    observing = SimpleNamespace(**run_path(str(FOLDER / "observing.py")))
    with tempfile.TemporaryDirectory() as folder:
        os.environ.pop("NEO4J_URI", None)
        os.environ["WEAKTIES_HOME"] = folder
        os.chdir(folder)
        try:
            observed = observe(observing)
        finally:
            observing.printed("db stop")
    sections = (
        f' "{section}": {{\n'
        + ",\n".join(f"  {json.dumps(name)}: {json.dumps(each)}" for name, each in found.items())
        + "\n }"
        for section, found in observed.items()
    )
    record.write_text("{\n" + ",\n".join(sections) + "\n}\n")
