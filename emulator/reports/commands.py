"""The commands that make a run or a study again."""

import json
import os
import shlex
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from emulator.graphs.origin import Origin
from emulator.options.acceptance import ACCEPTANCE, RULE_OPTIONS
from emulator.options.declaring import Option, declared, values_of
from emulator.options.models import MODELS, Model, Platform
from emulator.options.policy import Policy, parameter_value
from emulator.options.run_options import ROLLOUT, run_options
from emulator.options.study import Comparison, Study, Sweep
from emulator.recommenders.loading import SOURCE_KEYS
from emulator.reports.changes import predictions, settings_at
from emulator.runs.stored.report import Report

_LONGEST_VALUE = 1_000


def _spell(value: Any) -> str:
    """Write a value as its flag takes it."""
    if isinstance(value, Mapping):
        if value.keys() == {"measure", "value"} and not isinstance(value["value"], str):
            return f"{value['measure']}={value['value']}"
        return _spell([f"{key}={each}" for key, each in value.items()])
    if isinstance(value, list):
        parts = [f'"{p}"' if isinstance(p, str) and "," in p else _spell(p) for p in value]
        return (";" if value and isinstance(value[0], list) else ",").join(parts)
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _flags(options: Iterable[Option], values: Mapping[str, Any]) -> Iterator[str]:
    """Yield the words of a command that set some options to those values."""
    for option in options:
        value = values.get(option.name)
        if option.kind == "parameters":
            for key, each in (value or {}).items():
                written = json.dumps(each, ensure_ascii=False)
                if len(written) > _LONGEST_VALUE:
                    written = "SEE_SETTINGS_IN_THE_JSON_REPORT"
                yield from (option.flag, f"{key}={written}")
        elif option.kind == "texts":
            yield from (word for each in value or () for word in (option.flag, each))
        elif option.kind == "taste" and isinstance(value, Mapping):
            if value.get("given"):
                yield from (option.flag, json.dumps({k: value[k] for k in ("weights", "typical")}))
        elif option.kind == "yes or no" and value is False:
            yield f"--no-{option.word}"
        elif value is True:
            yield option.flag
        elif value is not False and value not in (None, {}, []):
            yield from (option.flag, _spell(value))


def _argument(text: str) -> str:
    """Keep a path that begins with a dash from being read as a flag."""
    return f"./{text}" if text.startswith("-") else text


def graph_arguments(origin: Origin) -> list[str]:
    """Return the words that name a graph, and the flags that it was read with."""
    return [_argument(origin.graph or "GRAPH"), *_flags(run_options("platform"), origin.reading)]


def study_command(study: Study, seed: int) -> str | None:
    """Return the command that plays a study again; or None if it has a function or a frame."""
    try:
        plain = json.loads(json.dumps(vars(study), default=os.fspath))
    except (TypeError, ValueError):
        return None
    graph = [] if study.graph is None else [plain["graph"]]
    options = run_options(study.model)
    if isinstance(study, Comparison):
        words = ["compare", *map(_argument, graph + plain["recommenders"])]
        usual: Model = Platform(behaviour="fitted")
    else:
        words = ["sweep", study.model, *map(_argument, graph)]
        usual = MODELS[study.model]()
    for name, values in plain["vary"].items():
        option = next((each for each in options if each.name == name), None)
        spelled = [_varied(name, value) for value in values]
        if any("," in value for value in spelled):
            return None
        words += ["--vary", f"{option.word if option else name}={','.join(spelled)}"]
    unsaid = json.loads(json.dumps(values_of(usual))) | {o.name: o.usual for o in declared(study)}
    given = plain | plain["options"] | {"seed": seed}
    if isinstance(given.get("taste"), Mapping):
        given["taste"] = json.dumps(given["taste"])
    said = {name: value for name, value in given.items() if value != unsaid.get(name)}
    words += _flags([*declared(study), *options], said)
    if isinstance(study, Sweep) and study.keep is not None:
        words += ["--keep", "--name", study.keep]
    return shlex.join(["weakties", *words])


def _varied(name: str, value: Any) -> str:
    """Write one value as --vary takes it, where a colon stands for a list's own commas."""
    is_text = isinstance(value, str) and parameter_value(value) == value
    if name.startswith(("param.", "taste")) and not is_text:
        text = json.dumps(value, separators=(",", ":"))
    else:
        text = _spell(value)
    return text.replace(",", ":") if isinstance(value, list) else text


def reproducing(report: Report) -> list[str]:
    """Return the commands that make a run again: one to start it, and one for each change."""
    model = report.model
    ends = [*(change["tick"] - 1 for change in report.changes), report.tick]
    unsaid = {option.name: option.usual for option in declared(Policy)}
    unsaid |= {"discount": 0, "fitness": 0, "attention": 1}
    first = {
        key: value for key, value in settings_at(report, 0).items() if unsaid.get(key) != value
    }
    words = ["run", model]
    if model == "platform":
        words += graph_arguments(report.origin)
    elif predictions(report)[0].get("segregation") is not None:
        del first["best_response"]  # The paper's own game, where the formula is the default.
    flags = _flags(run_options(model), first | {"ticks": ends[0]})
    commands = [[*words, "--name", report.name, *flags]]
    for change, end in zip(report.changes, ends[1:], strict=True):
        flags = _flags(
            run_options(model), _changed(settings_at(report, change["tick"]), change["to"])
        )
        words = ["tick", report.name, "-n", str(end - change["tick"] + 1), *flags]
        if ROLLOUT.name in change["to"]:
            words += [ROLLOUT.flag, _spell((change["to"][ROLLOUT.name] or {}).get("share", 1))]
        commands.append(words)
    return [shlex.join(["weakties", *command]) for command in commands]


def _changed(settings: Mapping[str, Any], moved: Mapping[str, Any]) -> dict[str, Any]:
    """Return the options that `tick` must be given, for those settings to move."""
    names = {"recommender" if name in SOURCE_KEYS else name for name in moved}
    if not names.isdisjoint(option.name for option in RULE_OPTIONS):
        names.add(ACCEPTANCE.name)
    if "recommender" in names:
        names.add("params")
    changeable = (option.name for option in (ACCEPTANCE, *declared(Policy)))
    return {name: settings.get(name) for name in changeable if name in names}
