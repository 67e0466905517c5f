"""A run through py2neo, for code that was written with it. Nothing else depends on this."""

from typing import Any

from emulator.errors import WeaktiesError
from emulator.store.bolt.address import Address


def bridge(address: Address, run_name: str) -> tuple[Any, Any]:
    """Return a py2neo graph for that server, and an OGM class for the run's users."""
    try:
        from py2neo import Graph
        from py2neo.cypher import cypher_repr
        from py2neo.ogm import Model, Property, RelatedFrom, RelatedTo
    except ImportError as error:
        raise WeaktiesError("This needs the py2neo extra: run `pip install py2neo`.") from error

    class User(Model):  # type: ignore[misc]
        # No primary key: ids repeat from run to run, so only the node itself tells users apart.
        run = Property()
        id = Property()
        group = Property()
        index = Property()

        @classmethod
        def match(cls, repository: Any, primary_value: str | None = None) -> Any:
            """This run's users, or the one with that id."""
            # A literal, since py2neo gives chained conditions the same parameter name.
            users = super().match(repository).where(f"_.run = {cypher_repr(run_name)}")
            return users if primary_value is None else users.where(id=primary_value)

    User.follows = RelatedTo(User, "FOLLOWS")
    User.followers = RelatedFrom(User, "FOLLOWS")
    auth = (address.username, address.password or "")
    return Graph(address.uri, name=address.database, auth=auth), User
