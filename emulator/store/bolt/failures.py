"""The driver's exceptions, put into words that name a cause and a cure."""

import ssl
import textwrap
from contextlib import suppress

from emulator.errors import ConnectionLost, WeaktiesError
from emulator.store.bolt.address import Address


def driver_errors() -> tuple[type[Exception], ...]:
    from neo4j.exceptions import DriverError, Neo4jError

    return Neo4jError, DriverError


class SignInRefused(WeaktiesError):
    """The server did not take the username and password."""


class Terminated(WeaktiesError):
    """The transaction was ended, by its time limit or by hand."""


class OutOfHeap(WeaktiesError):
    """The server ended a transaction for the memory that it took, and is itself unharmed."""


class QueryFailed(WeaktiesError):
    """The server refused a query, or failed while running it."""

    def __init__(self, code: str, detail: str) -> None:
        reason = detail.splitlines()[0].strip()
        if reason.endswith(":"):  # It only introduces what follows, which can fill pages.
            reason = textwrap.shorten(detail, width=80, placeholder=" [...]")
        super().__init__(f"Neo4j refused a query: {reason} ({code})")
        self.code = code
        self.detail = detail
        self.reason = reason.rstrip(".")


def explained(error: Exception, address: Address) -> WeaktiesError:
    """Return the error that tells a user what one of the driver's exceptions means."""
    from neo4j.exceptions import Neo4jError

    if not isinstance(error, Neo4jError):
        return unreachable(address, error)
    code = error.code or ""
    detail = error.message or "no reason given"
    local = address.local_browser is not None
    if code.endswith("CredentialsExpired"):
        return SignInRefused(
            f"The password of user {address.username!r} is right, but Neo4j at {address.uri} wants "
            f"it changed. Sign in with Neo4j Browser or cypher-shell to choose a new one, and put "
            "that in "
            f"{'the file `password` in WEAKTIES_HOME' if local else address.prefix + '_PASSWORD'}."
        )
    if code.endswith(("Unauthorized", "AuthenticationRateLimit")):
        cure = (
            "If you changed it, write the new one to the file `password` in WEAKTIES_HOME."
            if local
            else f"Check {address.prefix}_USERNAME and {address.prefix}_PASSWORD."
        )
        return SignInRefused(
            f"Neo4j at {address.uri} refused the password of user {address.username!r}. {cure}"
        )
    if code.endswith("DatabaseNotFound"):
        return WeaktiesError(
            f"Neo4j at {address.uri} has no database {address.database!r}. "
            f"Check {address.prefix}_DATABASE."
        )
    if "OutOfMemory" in code or "MemoryLimit" in code:
        return OutOfHeap(_too_little_heap(address))
    if "No space left" in detail or code.endswith(("TransactionLogError", "CommitFailed")):
        restart = "run `weakties db stop`" if local else "restart the server"
        return WeaktiesError(
            f"Neo4j could not write its data, most likely because its disk is full ({code}). "
            f"Free some space, {restart} and try again. Finished ticks are kept."
        )
    if any(sign in code for sign in ("Terminated", "TimedOut", "LockClientStopped")):
        return Terminated(
            "Neo4j ended the transaction: it was stopped, or met the server's time limit "
            "(db.transaction.timeout). Nothing of it was kept; try again."
        )
    if error.is_retryable():
        return ConnectionLost(f"Neo4j at {address} is not available now ({code}). Try again.")
    return QueryFailed(code, detail)


def _too_little_heap(address: Address) -> str:
    cure = (
        "Run `weakties db stop`, set WEAKTIES_HEAP higher (such as 8g) and try again"
        if address.local_browser
        else "Raise the server's heap (server.memory.heap.max_size)"
    )
    return f"Neo4j has too little heap for this. {cure}; or ask less of it."


def unreachable(address: Address, error: BaseException | None = None) -> WeaktiesError:
    """Return the error for a server that does not answer, with the likeliest cure."""
    with suppress(OSError):
        if address.local_log and b"OutOfMemoryError" in address.local_log.read_bytes():
            return WeaktiesError(_too_little_heap(address))
    if address.local_browser:
        return ConnectionLost(
            f"Lost the local Neo4j at {address.uri}. Run the command, or connect(), again: that "
            "restarts it."
        )
    if _involves_tls(error):
        return WeaktiesError(
            f"Cannot secure the connection to Neo4j at {address.uri}. If its certificate is "
            "self-signed use +ssc in place of +s; if it has no TLS, use neither."
        )
    return ConnectionLost(
        f"Cannot reach Neo4j at {address.uri}. Check that it is running and that "
        f"{address.prefix}_URI "
        "(or --uri) names its Bolt port; or unset that to use the local server."
    )


def _involves_tls(error: BaseException | None) -> bool:
    if error is None:
        return False
    inner = [error.__cause__, *getattr(error, "exceptions", ())]
    return isinstance(error, ssl.SSLError) or any(map(_involves_tls, inner))
