"""`help()` explains the whole public API, and its examples run."""

import doctest
import inspect
import re
import typing

import pytest

import emulator
from emulator import reports
from emulator.api.study_results import Results
from tests.support.shared import needs_neo4j

HANDLES = (emulator.Database, emulator.Run, emulator.LocalServer, Results, reports.Document)
"""Classes whose methods are public. The others are called only to make one."""
NEVER_REFUSING = {"of_fit", "of_equilibrium", "of_evaluation"}
MAIN_CALLS = [
    *("connect", "read_graph", "fit", "generate", "list_recommenders", "Policy", "of_comparison"),
    *("Database.create", "Database.compare", "Database.sweep", "Database.equilibrium"),
    *("Run.tick", "Run.recommend", "Run.evaluate"),
]


def public_calls():
    named = [getattr(module, name) for module in (emulator, reports) for name in module.__all__]
    for each in [*named, Results]:
        if each in HANDLES:
            members = (member for name, member in vars(each).items() if not name.startswith("_"))
            yield from filter(inspect.isfunction, members)
        elif callable(each) and not (inspect.isclass(each) and issubclass(each, Exception)):
            yield each


CALLS = {call.__qualname__: call for call in public_calls()}


def parameters(call):
    return [each for each in inspect.signature(call).parameters.values() if each.name != "self"]


def section(call, heading):
    found = re.search(rf"^{heading}:\n((?: {{4}}.*\n?)+)", inspect.getdoc(call), re.MULTILINE)
    return found[1] if found else ""


def holds_any(annotation):
    parts = annotation if isinstance(annotation, list) else typing.get_args(annotation)
    return annotation is typing.Any or any(map(holds_any, parts))


@pytest.mark.parametrize("name", CALLS)
def test_a_docstring_explains_each_argument_what_is_returned_and_what_is_raised(name):
    call = CALLS[name]
    explained = re.findall(r"^ {4}(\w+): \S", section(call, "Args"), re.MULTILINE)
    assert explained == [each.name for each in parameters(call)]

    returns = inspect.signature(call).return_annotation not in (None, "None")
    assert bool(section(call, "Returns")) == returns

    raised = re.findall(r"^ {4}(\w+): \S", section(call, "Raises"), re.MULTILINE)
    assert set(raised) <= {"SettingError", "WeaktiesError"}
    assert raised or not explained or name in NEVER_REFUSING


@pytest.mark.parametrize("name", CALLS)
def test_each_argument_has_a_real_type(name):
    vague = [
        each.name
        for each in parameters(CALLS[name])
        if each.annotation in (each.empty, object) and each.kind is not each.VAR_KEYWORD
    ]
    assert vague + [e.name for e in parameters(CALLS[name]) if holds_any(e.annotation)] == []


def test_the_main_calls_have_examples():
    assert [name for name, call in CALLS.items() if section(call, "Example")] == [
        name for name in CALLS if name in MAIN_CALLS
    ]
    assert set(MAIN_CALLS) <= CALLS.keys()


@needs_neo4j
@pytest.mark.parametrize("name", MAIN_CALLS)
def test_an_example_prints_what_it_shows(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(inspect.getdoc(CALLS[name]), {}, name, None, 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert (failed, attempted > 1) == (0, True)
