"""A fitted taste, and its tests, in words."""

import math

from emulator.models.taste.appeal import Taste
from emulator.models.taste.terms import FOLLOWERS, PATHS, TERMS, Term
from emulator.models.taste.validation import LoggedOffers
from emulator.reports.tables.layout import Table
from emulator.reports.words.wording import figure, share, with_margin
from emulator.studies.fitting import Backtest, Fit

_LOOSE = 1.0
"""An error this large means that hardly any follow differs on the term."""
_RIVALS = {"uniform": "uniform choice", "observed": "`observed` users"}


def _times(log_ratio: float) -> str:
    ratio = math.exp(log_ratio)
    return f"{ratio:,.0f}" if ratio >= 20 else f"{ratio:.2f}"


def _preference(term: Term, weight: float, error: float) -> str:
    whom, step = term.favours, term.step
    if error > _LOOSE and abs(weight) > 1.96 * _LOOSE:
        often = "nearly always" if weight > 0 else "hardly ever"
        return f"{often} picks {whom.rstrip(',')} (too few exceptions to say by how much)"
    low, high = (_times((weight + side * 1.96 * error) * step) for side in (-1, 1))
    doubt = ", which may be no preference at all" * (abs(weight) < 1.96 * error)
    return f"follows {whom} {_times(weight * step)} times as readily ({low} to {high}{doubt})"


def _taste(fit: Fit) -> list[str]:
    taste, errors = fit.taste, fit.taste.errors or {}
    plainest_first = [t for t in TERMS if not t.is_logarithmic]
    plainest_first += [t for t in TERMS[::-1] if t.is_logarithmic]
    lines = ["Other things being equal, a user here:"]
    lines += [
        f"- {_preference(term, taste.weight(term), error)}"
        for term in plainest_first
        if (error := errors[term.name]) is not None
    ]
    lines.append("The ranges are 95% intervals.")
    lines += [term.unseen for term in plainest_first if errors[term.name] is None]
    if taste.weight(FOLLOWERS) < 0 < taste.weight(PATHS):
        lines.append(
            "Popular users also share more contacts, so the figure below 1 is no dislike of them."
        )
    rows = [
        [term, figure(weight, 3), figure(errors[term], 3)] for term, weight in taste.weights.items()
    ]
    table = Table(["term", "weight", "standard error"], rows)
    if taste.method == "dated":
        basis = "of the newest follows, each set against the graph before them"
    else:
        basis = (
            "follows of a snapshot, with the weights halved, since a standing follow was both "
            "chosen and kept"
        )
    upto = f" up to {fit.backtest.split}" if fit.backtest else ""
    typical = f"A typical follow has appeal {taste.typical:.3f}."
    return [*lines, "", str(table), "", f"Fitted{upto} to {taste.follows:,} {basis}. {typical}"]


def _outcome(backtest: Backtest, rival: str) -> str:
    scores, interval = backtest.log_likelihood, backtest.lead_interval[rival]
    if interval is None:
        return f"The taste beats {_RIVALS[rival]}, who could never make some of those follows."
    lead = (scores["fitted"] or 0) - (scores[rival] or 0)
    margin = with_margin(lead, interval, "+", 2)
    if interval[0] > 0:
        return (
            f"The taste beats {_RIVALS[rival]} ({margin}): it gives the real follow "
            f"{_times(lead)} times the chance."
        )
    if interval[1] < 0:
        return (
            f"The taste loses to {_RIVALS[rival]} ({margin}). Do not trust a verdict that rests "
            "on it."
        )
    return f"The taste does no better than {_RIVALS[rival]}, within noise ({margin})."


def _backtest(backtest: Backtest) -> list[str]:
    rows = [[way, figure(score, 3)] for way, score in backtest.log_likelihood.items()]
    return [
        f"Tested on {backtest.follows:,} real follows made after the split; higher is better:",
        "",
        str(Table(["users", "mean log-probability"], rows)),
        "",
        *(_outcome(backtest, rival) for rival in _RIVALS),
    ]


def _answers(taste: Taste, log: LoggedOffers) -> list[str]:
    (least, most), (low, high) = log.acceptance_interval, log.selectivity_interval
    lines = [
        f"From {log.offered:,} logged offers, {log.accepted:,} of them accepted:",
        f"- acceptance is {taste.acceptance:.3f} ({least:.3f} to {most:.3f}), so an offer as good "
        f"as a typical follow is taken {share(taste.acceptance or 0)} of the time",
        f"- selectivity is {taste.selectivity:.2f} ({low:.2f} to {high:.2f}), where 0 ignores "
        "the taste and 1 follows it fully",
    ]
    return lines + ["The log does not show that the taste bears on answers."] * (low <= 0)


def fit_text(fit: Fit) -> str:
    parts = [_taste(fit)]
    if fit.backtest:
        parts.append(_backtest(fit.backtest))
    if fit.offers:
        parts.append(_answers(fit.taste, fit.offers))
    return "\n\n".join("\n".join(lines) for lines in parts) + "\n"
