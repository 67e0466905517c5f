"""Which of the paper's protocols a game plays, and how its groups find their best responses."""

from dataclasses import replace

from emulator.errors import SettingError
from emulator.options.acceptance import Rule
from emulator.options.models import Game
from emulator.recommenders.resolved_policy import ResolvedPolicy


def complete(game: Game, rule: Rule, policy: ResolvedPolicy) -> Game:
    """Return the game with its protocol and its best response chosen, if they were left open."""
    if game.protocol and rule.protocol and game.protocol != rule.protocol:
        raise SettingError(
            f"{rule.called} needs Protocol {rule.protocol}, not {game.protocol}. "
            "Leave out --protocol."
        )
    if game.protocol == 1 and not policy.recommender.same_as("none"):
        raise SettingError("Protocol 1 has no recommender. Leave out --protocol or --recommender.")
    if game.protocol == 1 and game.best_response == "measured":
        raise SettingError("Protocol 1 has no recommender to measure. Leave out --best-response.")
    protocol = game.protocol or rule.protocol or 2
    response = game.best_response or _usual_response(replace(game, protocol=protocol), policy)
    return replace(game, protocol=protocol, best_response=response)


def reopen(game: Game, old: ResolvedPolicy, new: ResolvedPolicy) -> Game:
    """For a change in mid-run, leave open again whatever only followed from the old policy."""
    still_first = game.protocol == 1 and new.recommender.same_as("none")
    chosen = game.best_response != _usual_response(game, old)
    response = game.best_response if chosen else None
    return replace(game, protocol=1 if still_first else None, best_response=response)


def _usual_response(game: Game, policy: ResolvedPolicy) -> str:
    """Choose the formula where it holds, and measured best responses anywhere else."""
    is_papers = policy.is_papers_arm and not game.fitness
    return "formula" if game.protocol == 1 or is_papers else "measured"
