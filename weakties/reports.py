"""The public API of `emulator.reports`: results as sentences, tables, plots and pages."""

from emulator import reports as _reports
from emulator.reports import *  # noqa: F403

__all__ = _reports.__all__
