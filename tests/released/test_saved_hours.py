"""A release saved these simulated calls with one daily shape for all days, and with closed hours as counts."""

import numpy as np
import pytest

from par_core import load
from tests.paths import FIXTURES


def test_it_opens_whole_and_forecasts_the_means_that_made_it(tmp_path):
    fit = load(FIXTURES / "saved" / "0fb3185-hourly.json")
    hours = np.arange(24)
    is_open = (hours >= 6) & (hours < 22)
    monday = np.exp(2.5 + 0.6 * np.sin(2 * np.pi * (hours - 8) / 24))
    forecast = fit.forecast(24)["mean"].to_numpy()
    assert forecast[is_open] == pytest.approx(monday[is_open], rel=0.25)
    assert forecast[~is_open].tolist() == [0] * 8
    fit.report(tmp_path / "brief.html")
    assert "Calls by hour" in (tmp_path / "brief.html").read_text(encoding="utf-8")
