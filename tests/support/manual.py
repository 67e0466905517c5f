"""Running what the manual tells people to type."""

import os
import re
import subprocess
import sysconfig

from tests.support.shared import ROOT


def shell(script, folder, path=None):
    programs = os.pathsep.join([str(path or sysconfig.get_path("scripts")), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-ec", script],
        cwd=folder,
        env=os.environ | {"PATH": programs},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / page).read_text(), re.S | re.M)


def missing_output(page, printed):
    """The blocks of output that a page shows, and that were not printed. Spacing does not count."""
    shown = [" ".join(block.split()) for block in blocks(page, "text")]
    return [block for block in shown if block not in " ".join(printed.split())]
