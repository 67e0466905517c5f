"""Ready queries and addresses for Neo4j Browser."""

import json
import re
from typing import TYPE_CHECKING
from urllib.parse import quote, urlencode, urlsplit

from emulator.colours import browser_style, colour_labels
from emulator.queries import query, query_names

if TYPE_CHECKING:
    from emulator.runs.stored.viewing import RunSize
    from emulator.store.bolt.address import Address
    from emulator.store.catalogue import Header

QUERIES = query_names("browser")

# Browser draws no more than this at first, and more could not be read.
MOST_USERS = 120
MOST_FOLLOWS = 1_000


def literal(text: str) -> str:
    """Write text as a Cypher string. Characters that break Browser's URL are spelled out too."""
    escaped = text.replace("\\", "\\\\").replace("'", "\\'")
    return (
        "'"
        + re.sub(r"[#&%+;\x00-\x1f\x7f-\x9f]", lambda found: f"\\u{ord(found[0]):04x}", escaped)
        + "'"
    )


def ready_query(name: str, run: str, user: str = "", candidate: str = "") -> str:
    """Read a file of cypher/browser, drop its comments, and write its parameters in."""
    lines = [line for line in query(name, "browser").splitlines() if not line.startswith("//")]
    values = {"$run": literal(run), "$user": literal(user), "$candidate": literal(candidate)}
    return re.sub(r"\$(run|user|candidate)\b", lambda found: values[found[0]], "\n".join(lines))


def url(address: "Address", cypher: str) -> str:
    """The address that opens Browser with a query in its editor.

    For the user's own server, Browser is taken to be on its usual port.
    """
    parts = urlsplit(address.uri)
    host = f"[{parts.hostname}]" if ":" in (parts.hostname or "") else parts.hostname
    usual = (
        f"https://{host}:7473/browser/" if "+s" in parts.scheme else f"http://{host}:7474/browser/"
    )
    if (host or "").endswith(".neo4j.io"):  # Aura serves no Browser on a port of its own.
        usual = "https://browser.neo4j.io/"
    fields = {
        "dbms": f"{parts.scheme}://{parts.netloc}",
        "db": address.database,
        "cmd": "edit",
        "arg": cypher,
    }
    given = {name: value for name, value in fields.items() if value}
    return f"{address.local_browser or usual}?{urlencode(given, quote_via=quote)}"


def style_command() -> str:
    """The command that gives Browser our colours and captions."""
    return ":style " + json.dumps(browser_style(), separators=(",", ":"))


def visit(
    address: "Address",
    run: "Header",
    size: "RunSize",
    wanted: str | None,
    user: str | None,
    candidate: str | None = None,
) -> dict[str, str]:
    """Choose a query that suits the run, and return it with its address and instructions.

    `candidate` is the user's first, which the query `why` explains.
    """
    large = size.users > MOST_USERS or size.follows > MOST_FOLLOWS
    if wanted:
        chosen = wanted
    elif user is not None:
        chosen = "two-hop"
    else:
        chosen = "core" if large else "graph"
    cypher = ready_query(chosen, run.name, user or size.example or "", candidate or "")
    if address.local_browser:
        lines = [f"Sign in as {address.username} with the password {address.password}"]
    else:
        lines = [
            f"Sign in as {address.username} with your own password. If your Browser is elsewhere, "
            "open it there.",
            "To colour and name the groups, run this in Browser once:",
            f"\n{style_command()}\n",
        ]
    if labels := colour_labels(run.groups, run.origin.colours):
        colours = ", ".join(f"{label} is {group!r}" for group, label in labels.items())
        lines.append(f"Colours: {colours}.")
    if chosen == "why":
        first = "nobody" if candidate is None else f"{candidate!r} first"
        lines.append(f"User {user or size.example!r} would be offered {first}.")
    if chosen == "core" and large:
        lines.append(
            f"The run has {size.users:,} users, so this shows the most followed of each group."
        )
    lines += [
        f"Then press the play button to run this query:\n\n{cypher}\n",
        f"Other queries, for --query: {', '.join(QUERIES)}.",
    ]
    return {"url": url(address, cypher), "cypher": cypher, "instructions": "\n".join(lines)}
