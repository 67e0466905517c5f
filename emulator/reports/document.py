"""One result, in every form that it can take."""

import html
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from emulator.errors import SettingError, listing
from emulator.files import make_folder, write_text
from emulator.reports.formats import DRAWN, OF_COMPARISONS, PICTURES, figure_formats, format_of
from emulator.reports.tables.data import as_csv, as_frame, as_json
from emulator.reports.words.wording import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from emulator.reports.pages.layout import Chapter

Rows = Callable[[], Iterable[Mapping[str, Any]]]


class Document:
    """A result made readable. Get one from a function of `weakties.reports`."""

    def __init__(
        self,
        data: Any,
        table: Callable[[], str],
        rows: Rows | None = None,
        chapter: "Callable[[], Chapter] | None" = None,
        columns: Sequence[str] = (),
        markdown: Callable[[], str] | None = None,
    ) -> None:
        self._data = data
        self._table = table
        self._columns = columns
        self._rows = rows or (lambda: data)
        self._make_chapter = chapter
        self._markdown = markdown

    def __str__(self) -> str:
        return self.text()

    @cached_property
    def _chapter(self) -> "Chapter":
        if self._make_chapter is None:
            raise SettingError("This result has no plots or page. Use a table, JSON or CSV.")
        return self._make_chapter()

    def text(self, format: str = "table") -> str:
        """Give the document as text.

        Args:
            format: "table", "json", "csv", "html" or, for a comparison, "markdown".

        Returns:
            The whole text. A page has its pictures inside it.

        Raises:
            SettingError: This document has no such format.
        """
        if format == "table":
            return printable(self._table())
        if format == "json":
            return as_json(self._data)
        if format == "csv":
            return as_csv(self._rows(), self._columns)
        if format == "html":
            return page(self)
        if format == "markdown" and self._markdown:
            return self._markdown()
        known = ", ".join(OF_COMPARISONS if self._markdown else DRAWN)
        raise SettingError(f"There is no format {format!r}. Choose from {known}.")

    def save(self, path: str | os.PathLike[str], format: str | None = None) -> None:
        """Write the document to a file, whole or not at all.

        Args:
            path: A .png, .svg or .pdf gets the main plots as one picture.
            format: As for `text`. By default it goes by the file's name.

        Raises:
            SettingError: This document has no such format.
            WeaktiesError: The file cannot be written.
        """
        path = Path(path)
        format = format or format_of(path, has_markdown=bool(self._markdown))
        if format in PICTURES:
            from emulator.reports.plots.canvas import sheet

            sheet(self._chapter.overview).save(path)
        else:
            write_text(path, self.text(format))

    def plot(self, name: str | None = None) -> "Figure":
        """Draw the document's plots.

        Args:
            name: One plot's name. By default the main ones, on one sheet.

        Returns:
            A matplotlib figure.

        Raises:
            SettingError: There is no such plot. The message lists those that there are.
        """
        from emulator.reports.plots.canvas import sheet

        plots = self._chapter.plots_by_name
        if name is not None and name not in plots:
            raise SettingError(f"There is no plot {name!r}. Choose from {listing(plots, 30)}.")
        return (sheet(self._chapter.overview) if name is None else plots[name]).figure()

    def to_frame(self) -> Any:
        """Give the rows of the document's CSV as a table.

        Returns:
            A pandas frame.

        Raises:
            WeaktiesError: pandas is not installed.
        """
        return as_frame(self._rows())

    def _repr_html_(self) -> str:
        if self._make_chapter is None:
            return f"<pre>{html.escape(self.text())}</pre>"
        # In a frame of its own, so that the page's style leaves the notebook's alone.
        page = html.escape(self.text("html"))
        return (
            f'<iframe sandbox="allow-downloads" srcdoc="{page}" '
            'style="width:100%;height:900px;border:0"></iframe>'
        )

    def save_figures(
        self, folder: str | os.PathLike[str], formats: str | Sequence[str] = ()
    ) -> None:
        """Write each plot to a file of its own.

        Args:
            folder: Where to write them. It is made if need be.
            formats: Any of "png", "svg" and "pdf". By default the first two.

        Raises:
            SettingError: A format is none of those, or this document has no plots.
            WeaktiesError: The folder cannot be written.
        """
        kinds = figure_formats(formats)
        make_folder(Path(folder))
        for plot in self._chapter.plots_by_name.values():
            plot.save_in(Path(folder), kinds)


def page(*documents: Document) -> str:
    """Join documents in one page, which needs no network and runs no script.

    Args:
        documents: Each becomes a chapter.

    Returns:
        The page's HTML.

    Raises:
        SettingError: One of them has no page, as an evaluation has not.
    """
    from emulator.reports.pages import layout

    return layout.page(*(document._chapter for document in documents))  # noqa: SLF001
