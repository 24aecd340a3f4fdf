import numpy as np
import pandas as pd
import pytest

from par_core.charts import base
from par_core.charts.tables import html_table


def test_thinning_keeps_peaks_troughs_and_gaps():
    y = np.random.default_rng(0).poisson(50, 300_001).astype(float)
    y[[17, 299_999]], y[123_456], y[50_000:51_000] = 500, 0, np.nan
    shown = base.thin(y)
    assert len(shown) <= base.MOST_POINTS + 2
    assert {17, 299_999, 123_456} <= set(shown)
    assert np.isnan(y[shown]).any()


def test_a_thinned_scatter_keeps_its_middle_and_its_extremes():
    y = np.random.default_rng(1).normal(size=100_000)
    shown = y[base.cloud(y)]
    assert (abs(shown) < 1.96).mean() == pytest.approx(0.95, abs=0.02)
    assert (shown.min(), shown.max()) == (y.min(), y.max())


def test_values_are_short_and_mark_what_is_missing():
    assert base.values(np.array([1 / 3, np.nan, 12345678.0, 2e-9])) == pytest.approx(
        [0.333333, None, 12345678, 2e-9]
    )
    assert base.values(pd.period_range("2020-01", periods=2, freq="M")) == ["2020-01-01", "2020-02-01"]


def test_users_text_is_disarmed():
    assert base.label("<b>%{y}$") == "&lt;b&gt;%&#123;y}&#36;"
    assert "<i>" not in html_table(pd.DataFrame({"<i>": ["<i>"]}))
