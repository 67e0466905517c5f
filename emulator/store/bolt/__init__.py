"""Reaching a server: its address, transactions, time limits and failures."""

import sys

from emulator import workers

if workers.is_own_process and "pandas" not in sys.modules:
    # The driver loads pandas if it can, for frames that we never ask for. That takes 0.3 s.
    sys.modules["pandas"] = None  # type: ignore[assignment]
    try:
        import neo4j  # noqa: F401
    finally:
        del sys.modules["pandas"]
