"""An option is declared once, and all else follows from that."""

import inspect

import pytest

from emulator import Game, Platform, SettingError, connect, read_graph
from emulator.cli import weakties
from emulator.options.declaring import declared
from emulator.options.models import MODELS
from emulator.options.read_options import ReadOptions
from emulator.options.run_options import RunOptions, check_variable, run_options
from emulator.runs.settings import Settings


@pytest.mark.parametrize("model", MODELS)
def test_each_option_has_its_flags_and_its_stored_setting(model):
    options = run_options(model)
    for group in ("run", "sweep"):
        flags = {
            param.name: param.opts for param in weakties.commands[group].commands[model].params
        }
        assert [flags[option.name] for option in options] == [[option.flag] for option in options]
    for option in declared(MODELS[model]):
        check_variable(model, option.name)
    settings = Settings.resolve(RunOptions.parse(model, {}))
    assert {option.name for option in declared(MODELS[model])} <= settings.options().keys()
    assert Settings.stored(model, settings.options()) == settings


def test_read_graph_takes_each_reading_option_with_its_default():
    _, *parameters = inspect.signature(read_graph).parameters.values()
    expected = {option.name: option.usual for option in declared(ReadOptions)}
    assert {parameter.name: parameter.default for parameter in parameters} == expected


def test_a_run_stored_before_an_option_existed_has_its_usual_value():
    stored = Settings.of(Platform()).options()
    del stored["fatigue"], stored["rewire"]
    settings = Settings.stored("platform", stored)
    assert (settings.policy.fatigue, settings.model.rewire) == (0, 0.1)


def test_a_misspelt_option_is_refused_before_any_server_is_started():
    with pytest.raises(SettingError, match=r"no option 'chrun'\. Did you mean 'churn'"):
        connect(lazy=True).create("a", Game(), options={"chrun": 0.5})
