"""Today's answers are those of the releases."""

import json

import numpy as np
import pytest

from tests.paths import FIXTURES
from tests.released import answers_0fb3185
from tests.released.answers import questions

pytestmark = pytest.mark.all_refits

RELEASED = json.loads((FIXTURES / "released" / "8364956.json").read_text(encoding="utf-8"))
QUESTIONS = questions()
SECOND = json.loads((FIXTURES / "released" / "0fb3185.json").read_text(encoding="utf-8"))
# That release's intervals for an impact were too narrow (docs/evidence/impact.md). Its estimates stand.
WIDENED = ("impact", "parlab impact strikes.csv --event 1976-07", "saved recommended-event, impact")
PAGE = "forecast?data=strikes&steps=3"


@pytest.fixture(autouse=True)
def no_placebos(monkeypatch):
    """No pinned answer has them."""
    monkeypatch.setattr("par_core.analysis.impact.PLACEBOS", 0)


def close_to(value):
    """Backfitting stops at a relative change of 1e-6, so the digits beyond that are not an answer."""
    if isinstance(value, dict):
        return {name: close_to(part) for name, part in value.items()}
    if isinstance(value, list):
        return list(map(close_to, value))
    return pytest.approx(value, rel=1e-5, abs=1e-7, nan_ok=True) if isinstance(value, float) else value


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_answer_stands(name):
    assert QUESTIONS[name]() == close_to(RELEASED[name])


@pytest.mark.slow
@pytest.mark.parametrize("name", SECOND["settled"])
def test_a_settled_answer_of_the_second_release_stands(name):
    assert answers_0fb3185.answer(answers_0fb3185.settled()[name]) == close_to(SECOND["settled"][name])


@pytest.mark.slow
def test_the_forecast_page_has_moved_little_since_the_level_form_joined_the_pool():
    now, then = answers_0fb3185.answer(answers_0fb3185.chosen()[PAGE]), SECOND["chosen"][PAGE]
    assert np.array(now, float) == pytest.approx(np.array(then, float), abs=1)


@pytest.mark.slow
@pytest.mark.parametrize("name", [name for name in answers_0fb3185.chosen() if name not in (*WIDENED, PAGE)])
def test_without_the_level_form_the_recommended_model_answers_as_in_the_second_release(name, monkeypatch):
    monkeypatch.setattr("par_core.evaluation.selection._allows_level", lambda wanted: False)
    for cached in ("recommended", "backtested", "command_table", "command_json"):
        monkeypatch.setattr(answers_0fb3185, cached, getattr(answers_0fb3185, cached).__wrapped__)
    assert answers_0fb3185.answer(answers_0fb3185.chosen()[name]) == close_to(SECOND["chosen"][name])


def estimates_and_interval(answer):
    """Of an impact's table by period: the columns that are no bounds, and the bounds of the whole total."""
    if isinstance(answer, list):  # a report's cells
        rows = np.array([float(cell.replace(",", "")) for cell in answer]).reshape(-1, 9)
    else:
        table = answer.get("table", answer)
        rows = np.reshape(table["figures"], (len(table["rows"]), -1))
    if rows.shape[1] == 10:  # the library's
        return rows[:, [0, 1, 4, 7]], rows[-1, [8, 9]]
    return rows[:, [0, 1, 2, 5, 8]], rows[-1, [6, 7]]


@pytest.mark.slow
@pytest.mark.parametrize("name", WIDENED)
def test_an_impact_keeps_its_estimates_and_its_interval_only_widens(name):
    now, (lower, upper) = estimates_and_interval(answers_0fb3185.answer(answers_0fb3185.chosen()[name]))
    then, (released_lower, released_upper) = estimates_and_interval(SECOND["chosen"][name])
    assert now == pytest.approx(then, rel=1e-5)
    assert lower <= released_lower and released_upper <= upper < lower + 2 * (released_upper - released_lower)
