import numpy as np
import pytest
from scipy.stats import binom

from par_core import PanelPAR
from par_core.analysis.series_status import series_status_of
from tests.panels import drawn


def series_status(frame, family="negbin", **more):
    return series_status_of(PanelPAR(frame["y"], frame["series"], **more).fit("mle", family).fitted)


@pytest.mark.slow
@pytest.mark.parametrize("family", ["negbin", "poisson"])
@pytest.mark.parametrize("dated", [True, False])
def test_among_many_steady_series_hardly_any_is_flagged(family, dated):
    frame = drawn([0.6] * 300, 48, alpha=0.05)
    found = series_status(frame if dated else frame.reset_index(), family)
    assert (found.window, found.yearly) == ((3, True) if dated else (12, False))
    assert np.count_nonzero(found.trend) <= 3
    assert np.count_nonzero(found.unusual) <= binom.ppf(0.99, 300, 0.01)
    assert not found.alarms.stands_out


def test_a_change_is_measured_against_the_same_months_and_for_each_unit_of_exposure():
    frame = drawn([0.2] * 4, 60, level=300, delta=0).assign(size=1.0)
    frame.loc[(frame.index >= "2005-06") & (frame["series"] < "s02"), "y"] *= 3
    frame.loc[(frame.index >= "2005-06") & (frame["series"] == "s01"), "size"] = 3
    found, first = series_status(frame, exposure=frame["size"]), frame.query("series == 's00'")["y"]
    assert found.trend.tolist() == [1, 0, 0, 0]
    assert found.change[0] == pytest.approx(first["2005-10":].sum() / first["2004-10":"2004-12"].sum() - 1)
