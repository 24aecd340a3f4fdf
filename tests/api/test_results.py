"""Results plot, report, save and show themselves."""

import numpy as np
import pandas as pd
import pytest

from par_core import PAR, PEWMA, Effects, Impact, InputError, auto_fit, impact, load, read_counts
from tests.paths import EXAMPLES

pytestmark = pytest.mark.filterwarnings("ignore:The forecast")
ROADS = read_counts(EXAMPLES / "road_deaths.csv", covariates="petrol_price", built=["trend"], start="1976")
AGES = read_counts(EXAMPLES / "rotavirus.csv", start="2009", built=[("season",), ("trend",)])
COUNTS = ROADS.counts.to_numpy()
DATA = {
    "a file": (ROADS,),
    "its parts": (ROADS.counts, ROADS.exog),
    "one series of a file": (AGES.one("00-04"),),
    "an array": (COUNTS,),
    "periods": (ROADS.counts.to_period("M"),),
    "a time zone": (pd.Series(COUNTS, pd.date_range("2024-03-28", periods=len(COUNTS), freq="h", tz="CET")),),
    "a table": (pd.DataFrame({name: AGES.one(name).counts for name in AGES.series_names[:2]}),),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", DATA)
def test_a_saved_fit_opens_with_the_same_forecast(name, tmp_path):
    fit = auto_fit(*DATA[name], family="negbin", p=1, feedback=False)
    fit.save(tmp_path / "saved.json")
    opened = load(tmp_path / "saved.json")
    assert opened.model == fit.model
    pd.testing.assert_frame_equal(opened.forecast(14, seed=1), fit.forecast(14, seed=1), rtol=1e-6)
    opened.report(tmp_path / "brief.html", title="A <b> title", appendix=name == "an array")
    assert "A &lt;b&gt; title" in (tmp_path / "brief.html").read_text(encoding="utf-8")


def test_counts_changed_after_reading_are_saved_as_changed(tmp_path):
    data = read_counts(EXAMPLES / "strikes.csv")
    data.counts.iloc[5] = 40
    PAR(data).fit().save(tmp_path / "saved.json")
    assert load(tmp_path / "saved.json").data.counts.iloc[5] == 40


@pytest.mark.slow
def test_a_saved_impact_opens_as_one(tmp_path):
    result = impact(ROADS, "1983-02", "1984-06", seed=3)
    result.save(tmp_path / "saved.json")
    opened = load(tmp_path / "saved.json")
    assert isinstance(opened, Impact) and opened.total.equals(result.total)
    observed = next(trace for trace in result.plot().data if trace.name == "Observed")
    assert result.table["observed"].iloc[-1] in observed.y


def test_the_plot_shows_the_forecast():
    fit = PEWMA(ROADS).fit()
    line = next(trace for trace in fit.plot(steps=5).data if trace.name == "Forecast")
    assert np.array(line.y) == pytest.approx(fit.forecast(5, seed=0)["mean"].to_numpy(), rel=1e-5)
    assert len(fit.plot(steps=0).data[0].y) == len(COUNTS)


def test_a_notebook_shows_names_as_text():
    fit = PAR(COUNTS, {"<i>x</i>": ROADS.exog["petrol_price"].to_numpy()}).fit()
    for shown in (fit._repr_html_(), Effects(fit)._repr_html_()):
        assert "&lt;i&gt;x" in shown and "<i>" not in shown
    assert "too narrow" in fit._repr_html_()


def test_what_cannot_be_written_says_why(tmp_path):
    fit = PAR(COUNTS).fit()
    with pytest.raises(InputError, match="Cannot write"):
        fit.save(tmp_path / "no such folder" / "saved.json")
    with pytest.raises(InputError, match="fit that they came from"):
        fit.find_break().joint().save(tmp_path / "saved.json")
    with pytest.raises(InputError, match="Cannot open"):
        load(tmp_path / "saved.json")
