"""Learning a taste from a graph, by a conditional logit (Overgoor, Benson and Ugander, 2019)."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from emulator.errors import SettingError, WeaktiesError, plural
from emulator.models.arrays import Bools, Floats, Ints, among, distinct, unpack
from emulator.models.measures.structure import is_mutual
from emulator.models.network import Change, Network
from emulator.models.randomness import RandomStreams, sample
from emulator.models.replay.calendar import Calendar
from emulator.models.taste.appeal import Taste
from emulator.models.taste.choices import Choices, choices, joined
from emulator.models.taste.occasions import Occasion, Past, in_turn, newest
from emulator.models.taste.sampled_choices import SampledChoices, TermsWithout, sampled_choices
from emulator.models.taste.terms import IN_REPLAYS, TERMS, Term
from emulator.options.taste import LARGEST_WEIGHT

MOST_FOLLOWS = 2_000
FEWEST_FOLLOWS = 30
_RIDGE = 0.01
"""Keeps a weight finite when every follow agrees on its term, and at 0 when that never varies."""
_RIDGE_IN_REPLAYS = 1.0
_FEWEST_TICKS = 20
_FOLLOWS_PASSED_OVER = 50_000_000
"""Each tick that is fitted costs a pass over the graph, so of very many only some are."""


class CannotFit(WeaktiesError):
    """The graph is too small or too regular to learn a taste from."""

    def __init__(self, reason: str) -> None:
        super().__init__(
            f"No taste can be learnt from this graph: {reason}. Use a larger or more varied graph, "
            "bring a taste from another with --taste FILE, or use --behaviour observed."
        )


def _too_little_history(reason: str) -> WeaktiesError:
    return WeaktiesError(
        f"There is too little history before the replay to fit users on: {reason}, and a fit needs "
        f"{FEWEST_FOLLOWS}. Start it later, change --tick-length, or bring a --taste."
    )


def linked(network: Network) -> Bools:
    """Mark the users who have any follow, made or received."""
    return network.followers + network.followees > 0


def before_and_after(network: Network, later: Bools) -> tuple[Network, Ints]:
    """The graph without its `later` follows, and those of them between users that it links."""
    newer = network.follows[later]
    before = network.changed(Change(removed=newer))
    users, others = unpack(newer)
    return before, newer[linked(before)[users] & linked(before)[others]]


class Fitting:
    """A graph's follows as choices, and the tastes that explain them."""

    _terms = tuple[Term, ...](TERMS)
    _share = 1.0
    _ridge = _RIDGE
    _occasions: Callable[[], Iterable[Occasion]]

    def __init__(
        self,
        network: Network,
        dates: Floats | None,
        seed: int = 0,
        present: Bools | None = None,
        calendar: Calendar | None = None,
    ) -> None:
        """Choose the follows to learn from, and fit the usual terms.

        `present` are the users who could be followed. A `calendar` asks for a replay's taste.
        """
        self._network = network
        self._streams = RandomStreams(seed, 0)
        past = Past(network, dates, calendar) if calendar and dates is not None else None
        self._follow_back = past.follow_back() if past else None
        if len(network.follows) < FEWEST_FOLLOWS:
            follows = plural(len(network.follows), "follow")
            if past:
                raise _too_little_history(f"there are {follows} by the start")
            raise CannotFit(f"it has {follows}, and a fit needs {FEWEST_FOLLOWS}")
        if dates is None or not (later := newest(dates)).any():
            made = self._in_a_snapshot(np.ones(network.size, bool) if present is None else present)
        else:
            made = self._tick_by_tick(past) if past else self._of_the_newest(later)
        if len(np.unique(made.kinds[made.chosen], axis=0)) <= len(TERMS):
            raise CannotFit("it is too regular, since its follows are nearly all alike")
        self.usual = self.taste(made)
        """Without the user's own terms."""

    def _in_a_snapshot(self, present: Bools) -> Choices:
        """Without dates: take a sample of the standing follows, each hidden in turn."""
        network = self._network
        mutual = is_mutual(self._network)
        pairs = sample(network.follows, MOST_FOLLOWS, self._streams("taste"))
        # A standing follow was both chosen and kept, and taste acts on each, so each gets half.
        self._method = "snapshot"
        self._share = 0.5
        self._occasions = lambda: in_turn(network, pairs, present, mutual, self._streams("turns"))
        return choices(network, pairs, present, mutual)

    def _of_the_newest(self, later: Bools) -> Choices:
        """With dates: take the newest follows, as chosen in the graph before them."""
        before, latest = before_and_after(self._network, later)
        if len(latest) < FEWEST_FOLLOWS:
            raise CannotFit(
                f"only {len(latest)} of its newest follows join users who had one before, and "
                f"a fit needs {FEWEST_FOLLOWS}. Without --date it is fitted as a snapshot"
            )
        pairs = sample(latest, MOST_FOLLOWS, self._streams("taste"))
        occasion = Occasion(pairs, self._network.follows[later], linked(before))
        self._method = "dated"
        self._occasions = lambda: [occasion]
        return choices(before, pairs, occasion.present)

    def _tick_by_tick(self, past: Past) -> Choices:
        """For a replay: take the first moves of its last ticks, each in the graph of its tick."""
        moves, ticks = past.recent_moves()
        most_ticks = max(_FEWEST_TICKS, _FOLLOWS_PASSED_OVER // len(self._network.follows))
        moves = moves[among(ticks, sample(distinct(ticks), most_ticks, self._streams("ticks")))]
        if len(moves) < FEWEST_FOLLOWS:
            raise _too_little_history(f"its last ticks hold {plural(len(moves), 'first move')}")
        pairs = sample(moves, MOST_FOLLOWS, self._streams("taste"))
        self._method = "replay"
        self._terms = TERMS + IN_REPLAYS
        self._ridge = _RIDGE_IN_REPLAYS
        self._occasions = lambda: past.occasions(pairs)
        return joined(
            [
                choices(each.before(self._network), each.pairs, each.present, terms=self._terms)
                for each in self._occasions()
            ]
        )

    def sampled(self, terms_without: TermsWithout) -> SampledChoices:
        """The same choices among a sample of candidates, with the user's own terms too."""
        unhalved = {name: weight / self._share for name, weight in self.usual.weights.items()}
        drawn_by = replace(self.usual, weights=unhalved)
        generator = self._streams("alternatives")
        return sampled_choices(self._network, self._occasions(), drawn_by, terms_without, generator)

    def evidence_for(self, taste: Taste, wider: SampledChoices) -> float:
        """Weigh the evidence for adding the last term of `wider` to that taste.

        This is Rao's score statistic, which needs no new fit.
        """
        weights = np.append(list(taste.weights.values()), 0) / self._share
        _, slope, information = wider.likelihood(weights)
        information += self._ridge * np.eye(len(weights))
        explained = np.linalg.solve(information[:-1, :-1], information[:-1, -1])
        left = information[-1, -1] - explained @ information[:-1, -1]
        return float((slope[-1] - explained @ slope[:-1]) ** 2 / left)

    def gain_of_last(self, wider: SampledChoices) -> tuple[float, float]:
        """The last term's weight, and what it adds to the mean log-probability of a follow."""
        narrower = replace(wider, kinds=wider.kinds[:, :-1])
        values = []
        for made in (narrower, wider):
            weights, _ = maximise(made.likelihood, made.kinds.shape[1], self._ridge)
            values.append(made.likelihood(weights)[0] / len(made.chosen))
        return round(float(self._share * weights[-1]), 4), round(float(values[1] - values[0]), 4)

    def taste(self, made: Choices) -> Taste:
        """Fit the weights that best explain these choices."""
        ours = [term.name for term in self._terms]
        own = made.own_names if isinstance(made, SampledChoices) else ()
        if clashes := set(own) & set(ours):
            name = min(clashes)
            raise SettingError(f"A replay's taste has a term {name!r} already. Rename yours.")
        names = [*ours, *own]
        weights, covariance = maximise(made.likelihood, len(names), self._ridge)
        varies = np.diag(made.likelihood(np.zeros(len(names)))[2]) > 1e-6
        if not varies.any() or np.abs(self._share * weights).max() > LARGEST_WEIGHT:
            if (strongest := names[np.abs(weights).argmax()]) not in ours:
                raise WeaktiesError(
                    f"The term {strongest!r} would get a weight beyond {LARGEST_WEIGHT}. Scale it "
                    "up, so that its values differ by about 1."
                )
            raise CannotFit("it is too regular, since one rule decides every follow")
        # Rounded, so that the last digits of another machine's arithmetic cannot change a run.
        weights = np.where(varies, self._share * weights, 0).round(4) + 0.0
        errors = (self._share * np.sqrt(np.diag(covariance))).round(4)
        return Taste(
            method=self._method,
            weights=dict(zip(names, weights.tolist(), strict=True)),
            errors={n: float(errors[at]) if varies[at] else None for at, n in enumerate(names)},
            typical=round(float((made.kinds[made.chosen] @ weights).mean()), 4),
            follows=len(made.chosen),
            follow_back=self._follow_back,
        )


def maximise(
    likelihood: Callable[[Floats], tuple[float, Floats, Floats]], size: int, ridge: float = _RIDGE
) -> tuple[Floats, Floats]:
    """Find the best `size` parameters, and their covariance.

    `likelihood` gives the log-likelihood of any parameters, its slope, and the information.
    """
    from scipy.optimize import minimize

    seen: dict[bytes, tuple[float, Floats, Floats]] = {}

    def cost(at: Floats) -> tuple[float, Floats, Floats]:
        if at.tobytes() not in seen:
            value, slope, information = likelihood(at)
            seen[at.tobytes()] = (
                float(ridge * (at @ at) / 2 - value),
                ridge * at - slope,
                ridge * np.eye(size) + information,
            )
        return seen[at.tobytes()]

    best = minimize(
        lambda at: cost(at)[:2],
        np.zeros(size),
        jac=True,
        hess=lambda at: cost(at)[2],
        method="trust-exact",
        options={"gtol": 1e-6},
    ).x
    return best, np.asarray(np.linalg.inv(cost(best)[2]), float)
