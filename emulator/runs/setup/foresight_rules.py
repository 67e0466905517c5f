"""From a game's settings to the rules of its far-sighted groups, or to why there are none."""

from emulator.errors import SettingError, listing
from emulator.models.game.expectations import GROUPS, MEASURES, Setting, Steering
from emulator.models.game.foresight import Foresight, solve
from emulator.models.game.game_dynamics import controller_gains
from emulator.options.acceptance import Feedback, Markov, Rule
from emulator.options.models import Game
from emulator.recommenders.resolved_policy import ResolvedPolicy

_WEIGHT_WORTH_A_WARNING = 0.05


def setting_of(game: Game, rule: Rule) -> Setting:
    """Describe a game as far-sighted groups see it, or refuse steering that they cannot foresee."""
    if not isinstance(rule, Feedback):
        return Setting(game.sizes, game.discount)
    sizes = dict(zip(GROUPS, game.sizes, strict=True))
    rule = rule.tuned(lambda measure: controller_gains(measure, sizes))
    if rule.damping:
        raise SettingError("Groups cannot foresee a damped controller. Leave out --damping.")
    if rule.measure not in MEASURES:
        raise SettingError(
            f"Groups cannot foresee {rule.measure}. Steer one of {listing(MEASURES)} instead."
        )
    steering = Steering(rule.measure, rule.target, rule.gain) if rule.gain else None
    return Setting(game.sizes, game.discount, steering)


def solve_rules(game: Game, rule: Rule, policy: ResolvedPolicy) -> Foresight:
    """Solve for the groups' best responses, or refuse a game in which ARM's formulas fail."""
    flag = "--discount" if game.discount else "the moving acceptance"
    if not policy.is_papers_arm:
        raise SettingError(
            "Only ARM, sampled and with no intervention, has the formulas that this needs, and "
            f"{policy.recommender.name} with these options does not. Leave out {flag}."
        )
    if game.fitness or game.best_response == "measured":
        other = "--fitness" if game.fitness else "--best-response measured"
        raise SettingError(f"ARM's formulas do not hold with {other}. Leave out that, or {flag}.")
    start = rule.first_memory()["acceptance"]
    held = dict.fromkeys([start, *(rule.states if isinstance(rule, Markov) else ())])
    return solve(setting_of(game, rule), tuple(held))


def warnings(foresight: Foresight, game: Game, rule: Rule) -> list[str]:
    """List the ways in which solved rules fall short of an equilibrium."""
    found = [
        f"At acceptance {rest.acceptance:.3g} the linear rules are no equilibrium: a group could "
        f"gain {rest.deviation_gain:.2g} by deviating."
        for rest in foresight.rests
        if not rest.is_equilibrium
    ]
    if foresight.reaches_target is False:
        found.append(
            "The target is out of reach with these groups: acceptance comes to rest at its bound "
            f"of {foresight.rests[0].acceptance:g}."
        )
    if isinstance(rule, Markov) and game.discount**rule.hold > _WEIGHT_WORTH_A_WARNING:
        found.append(
            "Groups play and are checked as if the present acceptance would last, though it jumps "
            "within their horizon. Raise --hold, or lower --discount."
        )
    return found
