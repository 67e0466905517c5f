"""The reporting layer: results as sentences, tables, plots and pages.

Each `of_...` function takes what a call of the public API returned, and gives a `Document`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from emulator.reports.document import Document
    from emulator.reports.of_results import (
        of_comparison,
        of_equilibrium,
        of_evaluation,
        of_fit,
        of_runs,
        of_sweep,
        page,
    )

__all__ = [
    "Document",
    "of_comparison",
    "of_equilibrium",
    "of_evaluation",
    "of_fit",
    "of_runs",
    "of_sweep",
    "page",
]


def __getattr__(name: str) -> Any:
    """Loaded on first use, as in `emulator`."""
    if name in __all__:
        return getattr(import_module("emulator.reports.of_results"), name)
    raise AttributeError(f"module 'emulator.reports' has no attribute {name!r}")
