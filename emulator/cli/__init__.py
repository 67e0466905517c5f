"""The `weakties` command. Commands import heavy libraries late, so that it starts quickly."""

import gc
import sys

import click

from emulator.cli import console
from emulator.cli.commands import (
    advance,
    compare,
    db,
    demo,
    equilibrium,
    fit,
    graph_files,
    manage,
    recommend,
    report,
    reproduce,
    sweep,
)
from emulator.errors import SettingError, WeaktiesError, file_error
from emulator.version import __version__


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100})
@click.version_option(__version__, prog_name="weakties")
@click.option(
    "--uri", metavar="URI", help="Your own Neo4j, in place of NEO4J_URI or the local one."
)
def weakties(uri: str | None) -> None:
    """See whether a follow recommender splits a network or bridges it.

    \b
    Examples:
      weakties demo
      weakties compare example:karate friends-of-friends arm
    """


for _command in (
    demo.demo,
    compare.compare,
    compare.study,
    fit.fit,
    advance.run,
    advance.tick,
    manage.runs,
    manage.fork,
    manage.drop,
    report.report,
    report.browse,
    graph_files.export,
    graph_files.generate,
    recommend.recommenders,
    recommend.recommend,
    recommend.evaluate,
    sweep.sweep,
    equilibrium.equilibrium,
    reproduce.reproduce,
    db.db,
):
    weakties.add_command(_command)


def invoke(arguments: list[str] | None = None) -> int:
    """Run a command, and turn whatever a user can cause into a message and an exit code."""
    try:
        with console.speaking():
            return weakties.main(arguments, "weakties", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except WeaktiesError as error:
        return console.fail(error, 2 if isinstance(error, SettingError) else 1)
    except OSError as error:
        return console.fail(file_error("use", error.filename or "a file", error))
    except UnicodeEncodeError:
        return console.fail("An argument is not valid text. Check your terminal's encoding.", 2)
    except MemoryError:
        return console.fail("This machine ran out of memory. Use a smaller graph.")
    except click.Abort:
        return console.INTERRUPTED


def main() -> None:
    console.take_over()
    try:
        code = invoke()
    except Exception:
        # Ctrl-C can catch a library half way, and its clean-up then fails.
        if not console.interrupted.is_set():
            raise
        code = console.INTERRUPTED
    if code == console.INTERRUPTED:
        console.leave_interrupted()
    gc.freeze()  # Spares the interpreter a last search for garbage.
    sys.exit(code)
