"""A fitted taste, and its tests, in words."""

import math
import shlex
from typing import NamedTuple

from emulator.models.taste.answers import LoggedOffers
from emulator.models.taste.appeal import Taste
from emulator.models.taste.terms import FOLLOWERS, PATHS
from emulator.reports.tables.layout import Table
from emulator.reports.words import replay_findings
from emulator.reports.words.wording import figure, share, with_margin
from emulator.runs.setup.tastes import ONE_DATE
from emulator.studies.validation.fitting import Backtest, Fit

_LOOSE = 1.0
"""An error this large means that hardly any follow differs on the term."""
_NEARLY_ALL = 0.8
OPENING = "Other things being equal, a user here:"
_FAVOURED = {
    "equal": "someone with the same {}",
    "gap": "someone whose {} is a standard deviation nearer its own",
    "shared": "someone who shares one word of {}, rather than none,",
    "cosine": "someone whose {} points the same way, rather than at right angles,",
    "code": "someone with 1 more of {}",
}
_FLAT = "{!r} cannot be weighed: it was the same for all of a user's candidates."
_RIVALS = {"uniform": "uniform choice", "observed": "`observed` users"}
_NOTICEABLE_GAIN = math.log(1.01)


def multiple(log_ratio: float) -> str:
    """Write the logarithm of a ratio as that ratio, such as 2.50."""
    ratio = math.exp(log_ratio)
    return f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2f}"


class Phrasing(NamedTuple):
    """The words for one term: whom it favours, by what step, and what to say if unweighed."""

    name: str
    favours: str
    step: float
    unseen: str


def phrasings(taste: Taste) -> list[Phrasing]:
    """List the words for each term: the user's own first, then the simplest to say."""
    own = [
        Phrasing(
            name,
            _FAVOURED[kind].format(name),
            math.log(2) if kind == "shared" else 1,
            _FLAT.format(name),
        )
        for name, kind in (taste.own_terms or {}).items()
    ]
    usual = [term for term in taste.terms if not term.is_logarithmic]
    usual += [term for term in taste.terms[::-1] if term.is_logarithmic]
    return own + [Phrasing(term.name, term.favours, term.step, term.unseen) for term in usual]


def _preference(term: Phrasing, weight: float, error: float) -> str:
    """Say how much more readily a user follows whom one term favours."""
    whom = term.favours
    step = term.step
    if error > _LOOSE and abs(weight) > 1.96 * _LOOSE:
        often = "nearly always" if weight > 0 else "hardly ever"
        return f"{often} picks {whom.rstrip(',')} (too few exceptions to say by how much)"
    low, high = (multiple((weight + side * 1.96 * error) * step) for side in (-1, 1))
    doubt = ", which may be no preference at all" if abs(weight) < 1.96 * error else ""
    return f"follows {whom} {multiple(weight * step)} times as readily ({low} to {high}{doubt})"


def preferences(taste: Taste) -> list[str]:
    """Word each term that could be weighed, to follow OPENING."""
    errors = taste.errors or {}
    return [
        _preference(term, taste.weights[term.name], error)
        for term in phrasings(taste)
        if (error := errors[term.name]) is not None
    ]


def remarks(taste: Taste) -> list[str]:
    """List what a reader must know in order to read the preferences rightly."""
    lines = ["The ranges are 95% intervals."]
    lines += [term.unseen for term in phrasings(taste) if (taste.errors or {})[term.name] is None]
    if taste.weight(FOLLOWERS) < 0 < taste.weight(PATHS):
        lines.append(
            "Popular users also share more contacts, so the figure below 1 is no dislike of them."
        )
    return lines


def weights_table(taste: Taste) -> Table:
    rows = [
        [term, figure(weight, 3), figure((taste.errors or {})[term], 3)]
        for term, weight in taste.weights.items()
    ]
    return Table(["term", "weight", "standard error"], rows)


def basis(fit: Fit) -> str:
    """Say which follows the taste was fitted to."""
    if fit.taste.method == "dated":
        which = "of the newest follows, each set against the graph before them"
    elif fit.taste.method == "replay":
        which = "first moves before the replay, each set against the graph as its tick found it"
    else:
        which = (
            "follows of a snapshot, with the weights halved, since a standing follow was both "
            "chosen and kept"
        )
    upto = f" up to {fit.backtest.split}" if fit.backtest else ""
    typical = f"A typical follow has appeal {fit.taste.typical:.3f}."
    if fit.taste.follow_back is not None:
        typical += (
            f" {share(fit.taste.follow_back)} of first moves were returned within their tick."
        )
        if not fit.taste.is_of_a_replay:
            typical += f" {ONE_DATE}"
    return f"Fitted{upto} to {fit.taste.follows:,} {which}. {typical}"


def hindcast_finding(fit: Fit) -> str:
    assert fit.hindcast
    assert fit.replayed
    span = replay_findings.span(fit.replayed, fit.plain_dates)
    return f"Played {span} with no recommender, {replay_findings.misses(fit.hindcast)}"


def unused_columns(fit: Fit) -> list[str]:
    """Name the users' columns that would improve the fit, if any were tried."""
    if fit.unused_columns is None:
        return []
    return [
        f"The column {each.column!r} would improve the fit, giving a real follow "
        f"{multiple(each.gain)} times the chance. Add --taste-by {shlex.quote(each.column)}."
        for each in fit.unused_columns
        if each.gain >= _NOTICEABLE_GAIN
    ] or ["No other column of the users is seen to improve the fit by as much as 1%."]


def _outcome(backtest: Backtest, rival: str) -> str:
    """Say whether the taste foresees later follows better than one simpler kind of user."""
    scores = backtest.log_likelihood
    interval = backtest.lead_interval[rival]
    if interval is None:
        return f"The taste beats {_RIVALS[rival]}, who could never make some of those follows."
    lead = (scores["fitted"] or 0) - (scores[rival] or 0)
    margin = with_margin(lead, interval, "+", 2)
    if interval[0] > 0:
        return (
            f"The taste beats {_RIVALS[rival]} ({margin}): it gives the real follow "
            f"{multiple(lead)} times the chance."
        )
    if interval[1] < 0:
        return (
            f"The taste loses to {_RIVALS[rival]} ({margin}). Do not trust a verdict that rests "
            "on it."
        )
    return f"The taste does no better than {_RIVALS[rival]}, within noise ({margin})."


def backtest_table(backtest: Backtest) -> Table:
    rows = [[way, figure(score, 3)] for way, score in backtest.log_likelihood.items()]
    return Table(["users", "mean log-probability"], rows)


def backtest_basis(backtest: Backtest) -> str:
    return f"Tested on {backtest.follows:,} real follows made after the split; higher is better"


def backtest_outcomes(backtest: Backtest) -> list[str]:
    return [_outcome(backtest, rival) for rival in _RIVALS]


def answers(taste: Taste, log: LoggedOffers) -> list[str]:
    """Say what a log of offers shows of acceptance and selectivity. The first line is a heading."""
    least, most = log.acceptance_interval
    low, high = log.selectivity_interval
    lines = [
        f"From {log.offered:,} logged offers, {log.accepted:,} of them accepted:",
        f"- acceptance is {taste.acceptance:.3f} ({least:.3f} to {most:.3f}), so an offer as good "
        f"as a typical follow is taken {share(taste.acceptance or 0)} of the time",
        f"- selectivity is {taste.selectivity:.2f} ({low:.2f} to {high:.2f}), where 0 ignores "
        "the taste and 1 follows it fully",
    ]
    if log.attention_interval:
        lines.append(_on_attention(taste, *log.attention_interval))
    if low <= 0:
        lines.append("The log does not show that the taste bears on answers.")
    return lines


def _on_attention(taste: Taste, least: float, most: float) -> str:
    """Say how many offers a log shows to be noticed, or that it cannot tell."""
    if taste.attention is not None:
        return (
            f"- attention is {taste.attention:.3f} ({least:.3f} to {most:.3f}), so "
            f"{share(taste.attention)} of offers are noticed, and the figures above are of those"
        )
    if least >= _NEARLY_ALL:
        return f"- attention is {least:.2f} or more, so it is taken to be 1"
    return (
        f"The log cannot tell attention from acceptance: any from {least:.2g} to 1 fits, and the "
        "figures above take it to be 1. It needs more offers, and more that are very appealing."
    )


def fit_text(fit: Fit) -> str:
    """Write all that `weakties fit` prints."""
    taste = fit.taste
    parts = [[OPENING, *(f"- {each}" for each in preferences(taste)), *remarks(taste)]]
    parts += [[str(weights_table(taste))], [basis(fit)]]
    if tested := fit.backtest:
        parts += [
            [f"{backtest_basis(tested)}:"],
            [str(backtest_table(tested))],
            backtest_outcomes(tested),
        ]
    if fit.hindcast:
        parts += [[str(replay_findings.hindcast_table(fit.hindcast))], [hindcast_finding(fit)]]
    parts += [answers(taste, fit.offers) if fit.offers else [], unused_columns(fit)]
    return "\n\n".join("\n".join(lines) for lines in parts if lines) + "\n"
