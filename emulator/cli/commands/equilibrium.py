"""The command `equilibrium`."""

from typing import Any

import click

from emulator import Game, reports
from emulator.cli import flags, output
from emulator.options.acceptance import RULE_OPTIONS, Fixed, parse_rule
from emulator.options.declaring import declared
from emulator.options.run_options import SEED
from emulator.reports.formats import DRAWN

_OF_THE_GAME = ("size", "discount", "fitness")


@click.command()
@flags.POLICY
@flags.flags(option for option in declared(Game) if option.name in _OF_THE_GAME)
@flags.acceptance(str(Game.default_acceptance))
@flags.flags(RULE_OPTIONS)
@flags.flag(SEED)
@output.options(DRAWN)
def equilibrium(destination: output.Output, **given: Any) -> None:
    """Find the game's equilibrium under any recommender, by measuring users' utility.

    \b
    Examples:
      weakties equilibrium --recommender mine.cypher -o responses.png
      weakties equilibrium --discount 0.5 --target segregation=0.98
    """
    chosen = {key: given[key] for key in (*_OF_THE_GAME, "seed") if given[key] is not None}
    rule = parse_rule(given)
    chosen["acceptance"] = rule.start if isinstance(rule, Fixed) else rule
    result = flags.database().equilibrium(flags.policy_from(given), **chosen)
    destination.deliver(reports.of_equilibrium(result))
