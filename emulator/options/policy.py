"""Which recommender runs, and how its scores become offers."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from emulator import limits
from emulator.errors import SettingError
from emulator.options.argument_types import RecommenderSource
from emulator.options.declaring import check_fields, option

OUR_PARAMETERS = frozenset({"run", "tick", "users", "size", "group_sizes", "limit", "seed"})
PRIVATE_PREFIX = "weakties_"
USUAL_TIME_LIMIT = 300.0


@dataclass(frozen=True, kw_only=True)
class Policy:
    """A recommender, and how its scores become offers.

    Whatever is left as None stays as the run has it, or takes the model's default.

    Args:
        recommender: A built-in one's name, the path of a Cypher or Python file, Cypher as text, a
            function `recommend(graph, users)`, or a module that has one.
        params: Values for the recommender's own parameters.
        top: Offer each user this many candidates, best first.
        sample: Offer each candidate with probability min(1, score), in place of `top`.
        cross_boost: What the scores of other groups' candidates are multiplied by.
        cross_quota: How many of the top slots are kept for other groups' candidates.
        fatigue: For how many ticks a declined candidate is withheld.
        time_limit: The seconds that the recommender may take in one tick.
        engine: "cypher" runs a query in Neo4j, and "matrix" as compiled code where it can. With
            "auto" a stored run does the first and a study the second. It never changes a result.
        trust: Run the recommender that is named though it is unsafe; or with none, a run's own.

    Raises:
        SettingError: A value is out of range, or contradicts another.

    Example:
        >>> import weakties
        >>> weakties.Policy(recommender="homophily", params={"bias": 2}, top=5).top
        5
    """

    recommender: RecommenderSource | None = option(
        "text",
        "A built-in one, or a Cypher or Python file.",
        metavar="NAME|FILE",
        changes_ranking=True,
    )
    params: Mapping[str, object] | None = option(
        "parameters",
        "A parameter of the recommender. May repeat.",
        spelled="param",
        changes_ranking=True,
    )
    top: int | None = option(
        "whole", "Offer each user its best K candidates.", span=(1, limits.USERS), metavar="K"
    )
    sample: bool | None = option("flag", "Offer each candidate with probability min(1, score).")
    cross_boost: float | None = option(
        "number",
        "Multiply other groups' scores by W.",
        usual=1.0,
        span=(0, 1e12),
        metavar="W",
        changes_ranking=True,
    )
    cross_quota: int | None = option(
        "whole",
        "Keep N top slots for other groups.",
        usual=0,
        span=(0, limits.USERS),
        metavar="N",
        changes_ranking=True,
    )
    fatigue: int | None = option(
        "whole",
        "Withhold a declined candidate for T ticks.",
        usual=0,
        span=(0, limits.USERS),
        metavar="T",
    )
    time_limit: float | None = option(
        "number",
        "For the recommender in one tick, or a measure of your own.",
        usual=USUAL_TIME_LIMIT,
        span=(0.001, 1e6),
        metavar="SECONDS",
        changes_results=False,
    )
    engine: str | None = option(
        "text",
        "cypher: in Neo4j; matrix: compiled. auto compiles only in a study.",
        usual="auto",
        choices=("auto", "cypher", "matrix"),
        changes_results=False,
        is_stored=False,
    )
    trust: bool | None = option(
        "flag",
        "Run a recommender that would be refused as unsafe. Read it first.",
        changes_results=False,
        is_stored=False,
    )

    def __post_init__(self) -> None:
        if self.sample and self.top is not None:
            raise SettingError("top and sample exclude each other. Give one of them.")
        check_fields(self)
        if self.params is not None:
            if not isinstance(self.params, Mapping):
                raise SettingError("params is a mapping from each parameter's name to its value.")
            plain = {name: _plain_parameter(name, value) for name, value in self.params.items()}
            object.__setattr__(self, "params", plain)


def is_ours(parameter: str) -> bool:
    """Whether a parameter's name is reserved for weakties."""
    return parameter in OUR_PARAMETERS or parameter.startswith(PRIVATE_PREFIX)


def parameter_value(text: str) -> Any:
    """Read a parameter from the command line: as JSON if it is JSON, and else as text."""
    try:
        value = json.loads(text)
        json.dumps(value, allow_nan=False)
    except ValueError:
        return text
    return value


def _plain_parameter(name: str, value: Any) -> Any:
    """Return a parameter's value as plain JSON, or refuse one that Cypher could not take."""
    if name.startswith(PRIVATE_PREFIX) or name == "run":  # An app's query may have our others.
        raise SettingError(f"The parameter ${name} is set by weakties. Choose another name.")

    def fits_cypher(digits: str) -> int:
        if abs(int(digits)) >= 2**63:
            raise ValueError(digits)
        return int(digits)

    try:
        text = json.dumps(value, allow_nan=False, default=lambda array: array.tolist())
        return json.loads(text, parse_int=fits_cypher)
    except (AttributeError, TypeError, ValueError):
        raise SettingError(
            f"The parameter {name} must be plain JSON, with whole numbers below 2^63."
        ) from None
