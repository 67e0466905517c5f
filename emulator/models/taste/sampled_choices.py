"""Follows seen as choices among a sample of candidates, for terms in which strangers differ.

The sample is drawn by a known taste, and each candidate counts for 1 / its odds under that. This is
McFadden's correction (1978), which leaves the fit consistent for a sample of any size.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace

import numpy as np

from emulator.errors import WeaktiesError, listing
from emulator.models.arrays import Floats, Ints, unpack
from emulator.models.network import Network
from emulator.models.taste.appeal import Taste
from emulator.models.taste.choices import Choices
from emulator.models.taste.drawing import alternatives
from emulator.models.taste.occasions import Occasion
from emulator.models.taste.terms import OwnTerms, term_values

ALTERNATIVES = 200

TermsWithout = Callable[[Ints], OwnTerms]
"""The user's own terms on the graph without some follows, which they must not see."""


@dataclass(frozen=True)
class SampledChoices(Choices):
    """Choices among sampled candidates, of which each is a kind of its own."""

    candidates: Ints
    own_names: tuple[str, ...]

    def with_term(self, name: str, values: Floats) -> "SampledChoices":
        """The same choices, with one more of the user's own terms."""
        kinds = np.column_stack([self.kinds, values])
        return replace(self, kinds=kinds, own_names=(*self.own_names, name))


def sampled_choices(
    network: Network,
    occasions: Iterable[Occasion],
    drawn_by: Taste,
    terms_without: TermsWithout,
    generator: np.random.Generator,
) -> SampledChoices:
    """Draw alternatives to each follow by the taste `drawn_by`, and work out all their terms."""
    from scipy import sparse

    candidates = []
    usual = []
    own = []
    for each in occasions:
        before = each.before(network)
        users = unpack(each.pairs)[0]
        others = alternatives(before, drawn_by, users, ALTERNATIVES, each.present, generator)
        candidates.append(np.column_stack([each.pairs, others]).ravel())
        usual.append(term_values(before, candidates[-1], drawn_by.terms))
        own.append(terms_without(each.hidden)(candidates[-1]))
        if own[-1].keys() != own[0].keys():
            odd = listing(sorted(own[-1].keys() ^ own[0].keys()))
            raise WeaktiesError(
                f"The term {odd} is given only at times. Always give the same ones."
            )
    pairs = np.concatenate(candidates)
    kinds = np.concatenate(usual)
    starts = np.arange(0, len(pairs) + 1, ALTERNATIVES + 1)
    appeal = (kinds @ drawn_by.vector).reshape(-1, ALTERNATIVES + 1)
    stands_for = np.exp(np.maximum(appeal.min(axis=1, keepdims=True) - appeal, -300)).ravel()
    counts = sparse.csr_array((stands_for, np.arange(len(pairs)), starts))
    made = SampledChoices(pairs[starts[:-1]], kinds, counts, starts[:-1], pairs, ())
    for name in own[0]:
        made = made.with_term(name, np.concatenate([values[name] for values in own]))
    return made
