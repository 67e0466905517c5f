"""A fitted taste, and its tests, in words."""

import math
from collections.abc import Mapping
from typing import Any

from emulator.reports.tables.layout import Table
from emulator.reports.words.wording import figure, share, with_margin

Fit = Mapping[str, Any]

_LOOSE = 1.0
"""An error this large means that hardly any follow differs on the term."""
# Whom each term favours, and the step in the term that those words stand for.
_PHRASES = {
    "follows_back": ("someone who follows them", 1.0),
    "same_group": ("someone of their own group", 1.0),
    "paths": ("someone followed by one of the people they follow, rather than none,", math.log(2)),
    "followers": ("someone with twice the followers", math.log(2)),
}
_UNSEEN = {
    "follows_back": "Following back cannot be weighed: no candidate followed the user first.",
    "same_group": "Groups cannot be weighed: the graph does not have two.",
    "paths": "Shared contacts cannot be weighed: every candidate had as many.",
    "followers": "Popularity cannot be weighed: every candidate had as many followers.",
}
_RIVALS = {"uniform": "uniform choice", "observed": "`observed` users"}


def _times(log_ratio: float) -> str:
    ratio = math.exp(log_ratio)
    return f"{ratio:,.0f}" if ratio >= 20 else f"{ratio:.2f}"


def _preference(fit: Fit, term: str) -> str:
    (whom, step), weight, error = _PHRASES[term], fit["weights"][term], fit["errors"][term]
    if error > _LOOSE and abs(weight) > 1.96 * _LOOSE:
        often = "nearly always" if weight > 0 else "hardly ever"
        return f"{often} picks {whom.rstrip(',')} (too few exceptions to say by how much)"
    low, high = (_times((weight + side * 1.96 * error) * step) for side in (-1, 1))
    doubt = ", which may be no preference at all" * (abs(weight) < 1.96 * error)
    return f"follows {whom} {_times(weight * step)} times as readily ({low} to {high}{doubt})"


def _taste(fit: Fit) -> list[str]:
    seen = [term for term in _PHRASES if fit["errors"][term] is not None]
    lines = ["Other things being equal, a user here:"]
    lines += [f"- {_preference(fit, term)}" for term in seen]
    lines += ["The ranges are 95% intervals.", *(_UNSEEN[t] for t in _PHRASES if t not in seen)]
    if fit["weights"]["followers"] < 0 < fit["weights"]["paths"]:
        lines.append(
            "Popular users also share more contacts, so the figure below 1 is no dislike of them."
        )
    rows = [
        [term, figure(weight, 3), figure(fit["errors"][term], 3)]
        for term, weight in fit["weights"].items()
    ]
    table = Table(["term", "weight", "standard error"], rows)
    if fit["method"] == "dated":
        basis = "of the newest follows, each set against the graph before them"
    else:
        basis = (
            "follows of a snapshot, with the weights halved, since a standing follow was both "
            "chosen and kept"
        )
    upto = f" up to {fit['backtest']['split']}" if "backtest" in fit else ""
    typical = f"A typical follow has appeal {fit['typical']:.3f}."
    return [*lines, "", str(table), "", f"Fitted{upto} to {fit['follows']:,} {basis}. {typical}"]


def _outcome(backtest: Fit, rival: str) -> str:
    scores, interval = backtest["log_likelihood"], backtest["lead_interval"][rival]
    if interval is None:
        return f"The taste beats {_RIVALS[rival]}, who could never make some of those follows."
    lead = scores["fitted"] - scores[rival]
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


def _backtest(backtest: Fit) -> list[str]:
    rows = [[way, figure(score, 3)] for way, score in backtest["log_likelihood"].items()]
    return [
        f"Tested on {backtest['follows']:,} real follows made after the split; higher is better:",
        "",
        str(Table(["users", "mean log-probability"], rows)),
        "",
        *(_outcome(backtest, rival) for rival in _RIVALS),
    ]


def _answers(fit: Fit) -> list[str]:
    log = fit["offers"]
    (least, most), (low, high) = log["acceptance_interval"], log["selectivity_interval"]
    lines = [
        f"From {log['offered']:,} logged offers, {log['accepted']:,} of them accepted:",
        f"- acceptance is {fit['acceptance']:.3f} ({least:.3f} to {most:.3f}), so an offer as good "
        f"as a typical follow is taken {share(fit['acceptance'])} of the time",
        f"- selectivity is {fit['selectivity']:.2f} ({low:.2f} to {high:.2f}), where 0 ignores "
        "the taste and 1 follows it fully",
    ]
    return lines + ["The log does not show that the taste bears on answers."] * (low <= 0)


def fit_text(fit: Fit) -> str:
    parts = [_taste(fit)]
    if "backtest" in fit:
        parts.append(_backtest(fit["backtest"]))
    if "offers" in fit:
        parts.append(_answers(fit))
    return "\n\n".join("\n".join(lines) for lines in parts) + "\n"
