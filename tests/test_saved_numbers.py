"""JSON as Python reads it may hold NaN and Infinity, which a saved analysis cannot be written with."""

import json
import math

import pytest

from par_core import InputError
from par_core.workspace.saved import Analysis
from tests.paths import FIXTURES


def saved(name):
    return json.loads((FIXTURES / "saved" / f"{name}.json").read_bytes())


def numbers_in(part):
    """The container and key of each number or null, but of only the first in a list."""
    for key in list(part) if isinstance(part, dict) else range(min(len(part), 1)):
        if isinstance(part[key], dict | list):
            yield from numbers_in(part[key])
        elif not isinstance(part[key], str):
            yield part, key


def test_a_starting_value_of_nan_is_dropped_and_the_analysis_saves_again():
    content = saved("v2-log-form")
    content["model"]["start"] = [math.nan] * 5
    reopened = Analysis.from_json(Analysis.from_json(json.dumps(content).encode()).to_json())
    assert reopened.fit().llf == pytest.approx(-263.9117, abs=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["0fb3185-recommended-event", "0fb3185-hand-set", "v1-simulated-panel"])
@pytest.mark.parametrize("value", [math.nan, math.inf])
def test_whatever_opens_with_a_number_that_is_not_finite_saves_again(name, value):
    content, unsaved = saved(name), []
    for part, key in numbers_in(content):
        original, part[key] = part[key], value
        try:
            Analysis.from_json(json.dumps(content).encode()).to_json()
        except InputError:
            pass
        except ValueError:
            unsaved.append(key)
        part[key] = original
    assert unsaved == []
