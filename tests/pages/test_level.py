"""Every page when the level form leads."""

import numpy as np
import pandas as pd
import pytest

from tests.apptest import checked, open_page, upload, words
from tests.pages.test_every_page import tour


@pytest.mark.slow
def test_a_panel_with_a_new_and_an_empty_series():
    times = pd.date_range("2020", periods=40, freq="MS", name="month")
    table = pd.DataFrame(np.random.default_rng(0).poisson([20, 50, 5], (40, 3)), times, ["b", "c", "d"])
    table = table.assign(a=[np.nan] * 37 + [4, 6, 5], zero=0)
    long = table.melt(var_name="shop", value_name="count", ignore_index=False).dropna()
    app = upload(open_page("data"), "shops.csv", long.to_csv().encode())
    tour(app)
    assert "borrowed from the other series" in words(checked(app.switch_page("pages/diagnostics.py").run()))


@pytest.mark.slow
def test_it_can_be_set_by_hand():
    app = open_page("start", data="strikes", method="mle", form="level", family="negbin", p=2)
    tour(app)
    assert app.session_state["current_model"][1].form == "level"
