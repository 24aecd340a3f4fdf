"""Today's answers are those of the releases."""

import json

import pytest

from tests.paths import FIXTURES
from tests.released import answers_0fb3185
from tests.released.answers import questions

RELEASED = json.loads((FIXTURES / "released" / "8364956.json").read_text(encoding="utf-8"))
QUESTIONS = questions()
SECOND = json.loads((FIXTURES / "released" / "0fb3185.json").read_text(encoding="utf-8"))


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


@pytest.mark.parametrize("name", answers_0fb3185.chosen())
def test_the_recommended_model_answers_as_in_the_second_release(name):
    assert answers_0fb3185.answer(answers_0fb3185.chosen()[name]) == close_to(SECOND["chosen"][name])
