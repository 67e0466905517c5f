from dataclasses import replace

import numpy as np
import pytest

from emulator import connect
from emulator.models.measures.tick_record import TickRecord
from emulator.records import from_json, to_json
from emulator.studies.judging.summary import estimate_against
from emulator.studies.results import ComparisonResults


@pytest.fixture(scope="module")
def template():
    found = connect(lazy=True).compare("example:karate", ["arm"], replicates=1)
    return from_json(ComparisonResults, found)


@pytest.fixture
def made_up(template):
    """A comparison in which each cell has (options, assortativity, share taken), with noise."""

    def make(*cells, noise=0.01, seed=0):
        generator, run, cell = np.random.default_rng(seed), template.runs[0], template.summary[0]
        results, baseline = replace(template, replicates=10, runs=[], summary=[]), 0
        for number, (options, mixing, taken) in enumerate(cells):
            options = options if isinstance(options, dict) else {"recommender": options}
            baseline = number if options["recommender"] == "none" else baseline
            for luck in generator.normal(0, noise, (10, 3)):
                measures = {"assortativity": mixing + luck[0], "follower_gini": 0.5 + luck[1]}
                measures["ei_index"] = -measures["assortativity"]
                measures["coleman"] = dict.fromkeys(run.gains.groups, mixing)
                record = from_json(TickRecord, to_json(run.record) | measures)
                rates = dict.fromkeys(
                    ("accepted_share", "taken_per_user"), taken and taken + luck[2]
                )
                end = run.end | rates | {"reach": 1, "cross_hubs": 10}
                results.runs.append(replace(run, record=record, end=end))
            measures = {
                name: estimate_against(results.values(number, name), results.values(baseline, name))
                for name in cell.measures
            }
            role = "none" if number == baseline else "challenger"
            known_as = {"scenario": baseline, "contestant": number - baseline, "role": role}
            results.summary.append(replace(cell, options=options, measures=measures, **known_as))
        return results

    return make
