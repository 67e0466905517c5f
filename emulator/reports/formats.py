"""The forms in which a result can be written."""

from pathlib import Path
from typing import Any

from emulator.errors import SettingError
from emulator.options.declaring import as_list

PLAIN = ("table", "json", "csv")
DRAWN = (*PLAIN, "html")
OF_COMPARISONS = (*DRAWN, "markdown")
PICTURES = ("png", "svg", "pdf")
_NOT_TEXT = (
    "xls xlsx ods doc docx odt pptx parquet feather pkl jpg jpeg gif webp tif tiff eps ps zip"
)


def format_of(path: Path, usual: str = "table", has_markdown: bool = False) -> str:
    """Tell a format from a file's name, or refuse a kind of file that cannot be written."""
    suffix = path.suffix[1:].lower()
    if suffix in _NOT_TEXT.split():
        kinds = ", ".join(f".{kind}" for kind in ("txt", *DRAWN[1:], *PICTURES))
        raise SettingError(f"A .{suffix} file cannot be written. Choose from {kinds}.")
    if has_markdown and suffix in ("md", "markdown"):
        return "markdown"
    return {"htm": "html"}.get(suffix, suffix if suffix in (*DRAWN, *PICTURES) else usual)


def figure_formats(given: Any) -> list[str]:
    """Check the formats that are asked for figures, by default PNG and SVG."""
    kinds = [str(each).lower() for each in as_list(given)] or ["png", "svg"]
    if odd := [kind for kind in kinds if kind not in PICTURES]:
        raise SettingError(f"A figure cannot be saved as {odd[0]!r}. Choose from png, svg and pdf.")
    return kinds
