"""Neo4j as a Java process of the user's own."""

import os
import shutil
import subprocess
import threading
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import psutil

from emulator.errors import WeaktiesError
from emulator.files import write_text
from emulator.folders import home, made
from emulator.server import java, settings
from emulator.server.home import Launch, log_file, password

_MAIN_CLASS = "org.neo4j.server.CommunityEntryPoint"
JAVA_OPTIONS = [
    "-XX:+UseParallelGC",
    "-XX:+IgnoreUnrecognizedVMOptions",  # The next is for Linux only.
    "-XX:+UseTransparentHugePages",
    "-XX:+UnlockExperimentalVMOptions",
    "-XX:+TrustFinalNonStaticFields",
    # With too little heap, give up in seconds rather than collect garbage for minutes.
    "-XX:GCTimeLimit=80",
    "-XX:GCHeapFreeLimit=15",
    "-XX:+ExitOnOutOfMemoryError",
    "--add-opens=java.base/java.nio=ALL-UNNAMED",
    "--add-opens=java.base/java.io=ALL-UNNAMED",
    "--add-opens=java.base/sun.nio.ch=ALL-UNNAMED",
    "-Dio.netty.tryReflectionSetAccessible=true",
    "-Dfile.encoding=UTF-8",
]
_FREE_BYTES_TO_START = 50 * 1024**2


def neo4j_home() -> Path:
    return home() / "neo4j"


def find(launch: Launch | None) -> psutil.Process | None:
    """Find this home's server by its command line. A remembered pid may be another's by now."""
    if launch and launch.pid:
        return _if_ours(launch.pid)
    if not neo4j_home().exists():
        return None
    # The command that started it may have died before it could note the pid.
    return next(filter(None, map(_if_ours, psutil.pids())), None)


def _if_ours(pid: int) -> psutil.Process | None:
    with suppress(psutil.Error, ValueError, TypeError):
        process = psutil.Process(pid)
        if {_MAIN_CLASS, f"--home-dir={neo4j_home()}"} <= set(process.cmdline()):
            return process
    return None


def adopt(process: psutil.Process) -> Launch:
    """Describe a running server from the settings that it was started with."""
    lines = (neo4j_home() / "conf" / "neo4j.conf").read_text().splitlines()
    conf = dict(line.split("=", 1) for line in lines if "=" in line)
    bolt_port = int(conf["server.bolt.listen_address"].split(":")[1])
    http_port = int(conf["server.http.listen_address"].split(":")[1])
    return Launch(bolt_port, http_port, pid=process.pid)


def launch() -> Launch:
    """Write the settings and start the process. It does not wait for the server to answer."""
    from emulator.server.jars import ensure_jars

    heap = settings.heap()
    program = java.executable()
    class_path = ["-cp", os.pathsep.join(map(str, ensure_jars()))]
    folder = made(neo4j_home())
    check_disk()
    made(folder / "web")
    started = Launch(*settings.free_ports())
    conf = settings.neo4j_conf(started.bolt_port, started.http_port)
    write_text(made(folder / "conf") / "neo4j.conf", conf)
    if not (folder / "data" / "databases" / "system").exists():
        _set_password(class_path)
    started.save()
    command = [
        program,
        f"-Xmx{heap}",
        *JAVA_OPTIONS,
        *os.environ.get("WEAKTIES_JAVA_OPTIONS", "").split(),
    ]
    command.append(java.argument_file("class-path", class_path))
    command += [_MAIN_CLASS, f"--home-dir={folder}", f"--config-dir={folder / 'conf'}"]
    with log_file().open("wb") as output:
        child = subprocess.Popen(
            [*command, "--console-mode"],
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=output,
            cwd=folder,
            env=java.environment(),
            **java.outliving_the_terminal(),
        )
    threading.Thread(target=child.wait, daemon=True).start()
    started = replace(started, pid=child.pid)
    started.save()
    return started


def check_disk(needed: int = _FREE_BYTES_TO_START) -> None:
    """Refuse if the home's disk has fewer free bytes than are `needed`."""
    if shutil.disk_usage(home()).free < needed:
        raise _disk_full()


def _set_password(class_path: list[str]) -> None:
    """Give a new store its password, by Neo4j's own tool."""
    tool = ["org.neo4j.cli.AdminTool", "dbms", "set-initial-password", password()]
    folders = {"NEO4J_HOME": str(neo4j_home()), "NEO4J_CONF": str(neo4j_home() / "conf")}
    try:
        done = subprocess.run(
            [java.executable(), java.argument_file("admin", class_path + tool)],
            env=java.environment() | folders,
            stdin=subprocess.DEVNULL,
            capture_output=True,
        )
    finally:
        (home() / "admin.args").unlink(missing_ok=True)
    if done.returncode:
        said = (done.stderr + done.stdout).decode(errors="replace").replace(password(), "***")
        write_text(log_file(), said)
        raise failure()


def stop(process: psutil.Process) -> None:
    """Ask the server to end, and kill it if it has not after two minutes."""
    with suppress(psutil.NoSuchProcess):
        java.ask_to_end(process)
        for _ in range(1200):
            # Not `wait` alone: where nothing reaps orphans, the pid outlives the server.
            with suppress(psutil.TimeoutExpired):
                process.wait(0.1)
            if not process.is_running() or _has_ended(process):
                return
        process.kill()


def _has_ended(process: psutil.Process) -> bool:
    return bool(process.status() == psutil.STATUS_ZOMBIE and process.num_threads() <= 1)


def _log_text() -> str:
    return log_file().read_text(errors="replace") if log_file().exists() else ""


def listens(launch: Launch) -> bool:
    """Whether the port is this server's yet, so that its password goes to no other."""
    try:
        # Not from its log: a server that fails to start lets go of the port, and another takes it.
        sockets = psutil.Process(launch.pid).net_connections()
    except psutil.Error:
        return has_started()
    return any(each.laddr and each.laddr.port == launch.bolt_port for each in sockets)


def has_started() -> bool:
    return "Started." in _log_text()


def lost_a_race() -> bool:
    """Whether the last start failed for a passing reason: a port or the store was still held."""
    return any(sign in _log_text() for sign in ("already in use", "FileLockException"))


def failure() -> WeaktiesError:
    """Make the error for a server that has died, from its log."""
    text = _log_text()
    if "No space left" in text:
        return _disk_full()
    signs = ("OutOfMemoryError", "maximum heap", "object heap", "Invalid memory configuration")
    if any(sign in text for sign in signs):
        return WeaktiesError(
            f"Neo4j cannot run with a heap of {settings.heap()} on this machine. "
            "Set WEAKTIES_HEAP to another size, such as 1g, and try again."
        )
    return WeaktiesError(f"Neo4j stopped unexpectedly. Its log says why: {log_file()}")


def _disk_full() -> WeaktiesError:
    return WeaktiesError(
        f"Neo4j cannot run: the disk that holds {home()} is full. "
        "Free some space and run `weakties db stop`, or set WEAKTIES_HOME to another disk."
    )
