"""The code that a stored run needs of its user: its functions, and trust in its stored texts."""

import shlex
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike
from typing import Any

from emulator.errors import WeaktiesError
from emulator.options.policy import Policy
from emulator.progress import log
from emulator.recommenders.base import RECOMMENDER, Recommender
from emulator.recommenders.python.recommender import PythonRecommender
from emulator.reports.words.wording import joined
from emulator.runs.settings import Settings
from emulator.store.catalogue import Header
from emulator.user_code.code import CodeFunction, UserCode
from emulator.user_code.trust import Untrusted

_MOST_FUNCTIONS = 8


def functions_of(settings: Settings) -> list[UserCode]:
    """List the Python functions that a run uses, which the store cannot keep for it."""
    recommenders = (policy.recommender for policy in settings.policies)
    code = [each.code for each in recommenders if isinstance(each, PythonRecommender)]
    return [each for each in (*code, *settings.terms.code) if not each.is_all_in_text]


def _unread(header: Header) -> list[Recommender | UserCode]:
    """List the run's stored texts that this user has never vouched for."""
    settings = Settings.stored(header.model, header.settings)
    stored: list[Recommender | UserCode] = [policy.recommender for policy in settings.policies]
    return [each for each in [*stored, *settings.terms.code] if not each.was_trusted]


@contextmanager
def with_run_code(
    header: Callable[[], Header],
    functions: list[UserCode],
    policy: Policy | None,
    others: Sequence[Any] = (),
) -> Iterator[Policy | None]:
    """Around any use of a run's recommender: settle trust, and yield the policy to use.

    --trust covers the recommenders that are named. With none, it covers all that the run stores.
    """
    given = policy.recommender if policy else None
    is_named = given is not None or bool(others)
    if policy and policy.trust and not is_named and (unread := _unread(header())):
        log.info("Trusting the run's own %s.", joined([each.name for each in unread]))
        for each in unread:
            each.accept()
    if policy and not isinstance(given, str | PathLike | None):
        functions.insert(0, code := CodeFunction.of(RECOMMENDER, given))
        policy = replace(policy, recommender=code)  # type: ignore[arg-type]
    try:
        yield policy
    except Untrusted as error:
        raise _explain_refusal(error, header(), is_named) from None
    finally:
        if len(functions) > _MOST_FUNCTIONS:
            now = header()
            functions[:] = functions_of(Settings.stored(now.model, now.settings, functions))


def _explain_refusal(error: Untrusted, header: Header, is_named: bool) -> WeaktiesError:
    """Reword a refusal of untrusted code, with the commands that read it and trust it."""
    unread = _unread(header)
    name = shlex.quote(header.name)
    if is_named and all(each.text != error.text for each in unread):
        return error
    others = [each.name for each in unread if each.text != error.text]
    reading = f"`weakties recommenders {shlex.quote(f'run:{header.name}')}`"
    cure = (
        f"run `weakties recommend {name} --trust` first: beside a recommender that you name, "
        "--trust covers only that one"
        if is_named
        else "add --trust"
    )
    more = f" That trusts the run's {joined(others)} too, so read all." if others else ""
    return WeaktiesError(f"{error.reason} Read it with {reading}, and if it is safe {cure}.{more}")
