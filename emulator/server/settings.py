"""The local server's settings, ports and memory."""

import json
import os
import re
import socket
from contextlib import suppress
from pathlib import Path

import psutil

from emulator.colours import browser_style
from emulator.errors import SettingError

USUAL_PORTS = (7687, 7474)
"""Of Bolt and of HTTP."""

_CONTENT_POLICY = (
    "default-src 'self'; script-src 'self' 'unsafe-inline' 'unsafe-eval'; "
    "style-src 'self' 'unsafe-inline'; img-src 'self' data:; font-src 'self' data:; "
    "worker-src 'self' blob:; connect-src 'self' ws://127.0.0.1:* ws://localhost:*"
)


def common_settings() -> dict[str, str]:
    """The settings that hold for a process and a container alike."""
    style = json.dumps(browser_style(), separators=(",", ":"))
    return {
        # Nothing reports home, and Browser loads no outside script.
        "dbms.usage_report.enabled": "false",
        "client.allow_telemetry": "false",
        "server.bolt.telemetry.enabled": "false",
        "dbms.security.http_static_content_security_policy_header": _CONTENT_POLICY,
        # Browser prints a style that it is given, so the screen is then cleared.
        "browser.post_connect_cmd": f"style {style}; clear",
        # A game rewrites its follows every tick, so the log is pruned early and often.
        "db.tx_log.preallocate": "false",
        "db.tx_log.rotation.retention_policy": "keep_none",
        "db.tx_log.rotation.size": "16m",
        "db.checkpoint": "volume",
        "db.checkpoint.interval.volume": "64m",
        # A commit needs as much heap again as the transaction is charged for.
        "dbms.memory.transaction.total.max": f"{_megabytes(heap()) // 2}m",
        "db.transaction.monitor.check.interval": "250ms",
        "server.memory.pagecache.size": f"{min(4096, max(128, _machine_megabytes() // 8))}m",
    }


def neo4j_conf(bolt_port: int, http_port: int) -> str:
    settings = common_settings() | {
        "server.default_listen_address": "127.0.0.1",
        "server.default_advertised_address": "127.0.0.1",
        "server.bolt.listen_address": f"127.0.0.1:{bolt_port}",
        "server.bolt.advertised_address": f"127.0.0.1:{bolt_port}",
        "server.http.listen_address": f"127.0.0.1:{http_port}",
        "server.http.advertised_address": f"127.0.0.1:{http_port}",
        # Without this a stop takes ten seconds.
        "internal.dbms.bolt.netty_server_shutdown_quiet_period": "0",
    }
    lines = (f"{name}={value}\n" for name, value in settings.items())
    return "# Rewritten by weakties at each start.\n" + "".join(lines)


def heap() -> str:
    """The heap's size for Java: WEAKTIES_HEAP, or else a quarter of memory, within bounds."""
    chosen = os.environ.get("WEAKTIES_HEAP", "").strip().lower().removesuffix("b")
    if not chosen:
        return f"{min(8192, max(512, _machine_megabytes() // 4))}m"
    if not re.fullmatch(r"[0-9]+[mg]", chosen):
        raise SettingError(f"WEAKTIES_HEAP must be a size such as 800m or 4g, not {chosen!r}.")
    if _megabytes(chosen) < 256:
        raise SettingError(
            f"Neo4j needs a heap of 256m or more. Raise WEAKTIES_HEAP from {chosen}."
        )
    return chosen


def _megabytes(size: str) -> int:
    return int(size[:-1]) * (1024 if size.endswith("g") else 1)


def _machine_megabytes() -> int:
    total = int(psutil.virtual_memory().total)
    # In a container the cgroup's limit is the real one.
    for limit in ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"):
        with suppress(OSError, ValueError):
            total = min(total, int(Path(limit).read_text()))
    return total // 1024**2


def free_ports() -> tuple[int, int]:
    """The usual ports, or any free ones when those are taken."""
    with socket.socket() as bolt, socket.socket() as http:
        return _reserve(bolt, USUAL_PORTS[0]), _reserve(http, USUAL_PORTS[1])


def _reserve(probe: socket.socket, usual: int) -> int:
    """Bind the usual port, or else any free one, and return it."""
    if os.name == "posix":
        probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        probe.bind(("127.0.0.1", usual))
    except OSError:
        probe.bind(("127.0.0.1", 0))
    return int(probe.getsockname()[1])
