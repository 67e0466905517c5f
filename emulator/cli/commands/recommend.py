"""The commands `recommenders`, `recommend` and `evaluate`."""

from dataclasses import replace
from typing import Any

import click

import emulator
from emulator import reports
from emulator.cli import console, flags, output
from emulator.cli.values import NUMBER
from emulator.reports.formats import PLAIN

_MOST_TABLE_ROWS = 300


@click.command()
@click.argument("name", required=False)
@output.options(PLAIN)
def recommenders(name: str | None, destination: output.Output) -> None:
    """List the built-in recommenders, or print one to start from. run:NAME prints a run's.

    \b
    Example:
      weakties recommenders friends-of-friends > mine.cypher
    """
    from emulator.reports import listings

    if name and name.startswith("run:"):
        document = listings.stored_source(flags.database().open(name.removeprefix("run:")).settings)
    else:
        document = listings.recommenders(emulator.list_recommenders(*filter(None, [name])))
    destination.deliver(document)


@click.command()
@click.argument("name")
@click.argument("users", metavar="[USER_ID...]", nargs=-1)
@click.option(
    "--against",
    metavar="RECOMMENDER",
    help="Set this one's lists beside them, and mark the differences.",
)
@flags.POLICY
@output.options(PLAIN)
def recommend(
    name: str, users: tuple[str, ...], against: str | None, destination: output.Output, **given: Any
) -> None:
    """Preview whom a recommender would offer. Changes nothing.

    With no ids, every user is listed; or with --against, the five whose lists differ most. With
    --sample every candidate is listed, and its score is its chance of being offered.

    \b
    Examples:
      weakties recommend club 0 33 --recommender mine.cypher --top 5
      weakties recommend club --recommender mine.cypher --against today.cypher
    """
    from emulator.reports import listings

    policy = flags.policy_from(given)
    run = flags.database().open(name)
    if against is not None:
        rows = run.recommend(users or None, policy=policy, against=against)
        tried = str(policy.recommender or run.settings.get("recommender", "arm"))
        destination.deliver(listings.candidates_against(rows, against, tried, not users))
        return
    explained = _MOST_TABLE_ROWS if destination.kind == "table" else 0
    rows = run.recommend(users or None, policy=policy, explain=explained)
    if len(rows) > explained > 0:
        console.say(
            f"Showing {explained} of {len(rows):,} rows. Name some users, or use --format csv."
        )
    destination.deliver(listings.candidates(rows, explained))


@click.command()
@click.argument("name")
@flags.flag(replace(flags.RECOMMENDER, help=f"{flags.RECOMMENDER.help} May repeat."), multiple=True)
@flags.flags(flags.SERVING)
@click.option(
    "--holdout", type=NUMBER, default=0.1, show_default=True, help="The share of follows to hide."
)
@click.option(
    "--users", type=int, default=2000, show_default=True, help="Ask about at most this many users."
)
@click.option("--split", metavar="DATE", help="Hide the real follows made after this instead.")
@click.option("--seed", type=int, help="[default: the run's]")
@output.options(PLAIN)
def evaluate(
    name: str, recommender: tuple[str, ...], destination: output.Output, **given: Any
) -> None:
    """Hide some follows in a copy of a run, and see which recommenders find them.

    \b
    Example:
      weakties evaluate club --recommender arm --recommender mine.cypher --top 10
    """
    policy = flags.policy_from(given)
    method = {key: given[key] for key in ("holdout", "users", "seed", "split")}
    results = flags.database().open(name).evaluate(recommender, policy=policy, **method)
    destination.deliver(reports.of_evaluation(results))
