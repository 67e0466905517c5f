"""One way to choose a format and a destination, for every command that has results."""

import os
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from emulator.cli import console
from emulator.cli.flags import Decorator, together
from emulator.cli.values import FILE
from emulator.errors import SettingError
from emulator.files import check_writable, make_folder
from emulator.reports.formats import PICTURES, format_of
from emulator.reports.words.wording import printable

if TYPE_CHECKING:
    from emulator.reports import Document


FIGURE_FORMAT = click.option(
    "--figure-format",
    "figure_formats",
    type=click.Choice(PICTURES, False),
    multiple=True,
    help="That of each figure. May repeat.  [default: png and svg]",
)


def options(formats: Sequence[str], usual: str = "table") -> Decorator:
    """Add the flags for output to a command, which gets them as one checked `destination`.

    `usual` is the format for a file whose name suggests none.
    """
    drawn = "html" in formats
    ending = "; .png, .svg or .pdf for the plots" if drawn else ""
    figures = click.option("--figures", type=FILE, metavar="FOLDER", help="Also save each plot.")

    def with_destination(command: Callable[..., None]) -> Callable[..., None]:
        @wraps(command)
        def checked(**given: Any) -> None:
            own = {each.name: given.pop(each.name) for each in fields(Output) if each.name in given}
            command(destination=Output.checked(formats, usual, **own), **given)

        return checked

    return together(
        click.option(
            "--format",
            "kind",
            type=click.Choice(formats, False),
            help="[default: by the file's name, else table]",
        ),
        click.option(
            "-o", "--output", "path", type=FILE, metavar="FILE", help=f"Write to a file{ending}."
        ),
        *([figures, FIGURE_FORMAT] if drawn else []),
        with_destination,
    )


@dataclass(frozen=True)
class Output:
    """Where a command's result goes, and in what format. With no path it is printed."""

    kind: str
    path: Path | None
    picture: Path | None = None
    figures: Path | None = None
    figure_formats: Sequence[str] = ()

    @classmethod
    def checked(
        cls,
        formats: Sequence[str],
        usual: str,
        kind: str | None,
        path: Path | None,
        figures: Path | None = None,
        figure_formats: Sequence[str] = (),
    ) -> "Output":
        """Make one from the flags, and refuse a bad destination before the work is done."""
        named = format_of(path, usual, "markdown" in formats) if path else "table"
        if figure_formats and not figures:
            raise SettingError("--figure-format is for --figures FOLDER. Give that too.")
        if path:
            check_writable(path)
        if figures:
            make_folder(figures)
        if named in (*PICTURES, "html") and "html" not in formats:
            raise SettingError(
                f"This command draws nothing, so it cannot write {path}. Use .csv or .json."
            )
        if named in PICTURES:
            return cls(kind or "table", None, path, figures, figure_formats)
        return cls(kind or named, path, None, figures, figure_formats)

    def deliver(self, document: "Document", also_table: bool = False) -> None:
        """Print or save a document. With `also_table`, one that goes to a file is printed too."""
        if self.path:
            if also_table:
                sys.stdout.write(document.text())
                sys.stdout.flush()
            document.save(self.path, self.kind)
            console.say(f"Wrote {self.path}.")
        else:
            text = document.text(self.kind)
            sys.stdout.write(printable(text) if sys.stdout.isatty() else text)
            sys.stdout.flush()
        if self.picture:
            document.save(self.picture)
            console.say(f"Wrote {self.picture}.")
        if self.figures:
            document.save_figures(self.figures, self.figure_formats)
            console.say(f"Wrote the plots to {self.figures}.")


def open_in_browser(address: str) -> bool:
    """Open an address, and return whether that worked.

    It is only tried where a desktop can show it: a text browser would take over the terminal.
    """
    import webbrowser

    desktop = sys.platform != "linux" or any(
        map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "BROWSER"))
    )
    return bool(desktop and webbrowser.open(address))
