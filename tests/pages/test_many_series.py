import re

import numpy as np
import pytest

from tests.apptest import charts, checked, open_page, press, upload, words
from tests.panels import drawn


def headline(app):
    return (
        next(each.value for each in app.markdown if "series" in each.value)
        .replace("\\", "")
        .replace("\u2060", "")
    )


def uploaded(frame):
    app = upload(
        open_page("data"), "panel.csv", frame.drop(columns="x").astype({"y": "Int64"}).to_csv().encode()
    )
    return checked(app.switch_page("pages/many_series.py").run())


@pytest.mark.parametrize("link", [{}, {"method": "hybrid"}])
def test_the_markets_have_one_rho_among_the_series_own_and_the_story(link):
    app = open_page("many_series", data="markets", **link)
    (quoted,) = re.findall(r"can share ρ = (-?\d\.\d+)", words(app))
    own = next(chart for chart in charts(app) if "own" in chart["layout"]["xaxis"]["title"]["text"])["data"][
        0
    ]["x"]
    assert min(own) < float(quoted) < max(own)
    assert "no evidence of carry-over" in words(app)
    assert "It found a shared ρ of 0.047" in words(app)
    assert ("gives ρ = -0.20, the mean slope" in words(app)) == bool(link)


def test_a_compromise_offers_pooling_and_the_controls_refit():
    assert "ρ" not in words(open_page("many_series", data="rotavirus", total_steps=2))
    app = open_page("many_series", data="rotavirus", method="hybrid", spillover="off", total_steps=3)
    assert "is a compromise" in words(app) and "over the next 3 months" in headline(app)
    app = press(app, "Let each series have its own ρ")
    assert "They differ in carry-over" in words(app)
    assert "The paper's methods keep one ρ" in words(app)
    app.selectbox(key="series_alpha").set_value("own")
    checked(app.selectbox(key="spillover").set_value("on").run())
    assert "Spill-over adds φ = 0.018" in words(app)
    assert "spillover" in app.query_params


def test_series_that_move_lead_the_table_and_ragged_ends_are_explained():
    frame = drawn([0.3] * 8, 72, level=200, delta=0)
    frame.loc[(frame["series"] == "s05") & (frame.index >= "2006-07"), "y"] *= 2
    frame.iloc[-6, 1] *= 0.5
    frame = frame[
        ((frame["series"] != "s07") | (frame.index < "2004")) & (np.arange(len(frame)) != len(frame) - 8)
    ]
    app = uploaded(frame.assign(y=frame["y"].round()))
    table = app.dataframe[0].value.set_index("Series")
    assert set(table.index[:2]) == {"s02", "s05"}
    assert (table.loc["s02", "Now"], table.loc["s05", "Trend"]) == ("Unusually low", "Rising")
    assert table.loc["s07", "Trend"] == "No recent counts"
    assert "“s05” is rising" in headline(app)
    assert "The total leaves out “s07”" in words(app)
    assert "The latest counts of “s00” are not in yet" in words(app)
    checked(app.selectbox(key="series").set_value("s07").run())
    app.session_state["spillover"] = "on"
    checked(app.run())
    assert "The total leaves out “s07”" in words(app)
    assert "In total, expect" in headline(app)


def test_a_recommended_model_with_every_extension_opens_on_every_page():
    frame = drawn([0.05, 0.3, 0.7], 200, level=60, alpha=np.array([0.005, 0.2, 0.05]), spillover=0.25)
    app = uploaded(frame)
    assert vars(app.session_state["choice"][1].best.sharing) == {
        "rho": "pooled",
        "alpha": "own",
        "spillover": True,
    }
    for name in ("backfitting", "compare", "diagnostics", "forecast", "impact", "report"):
        assert not checked(app.switch_page(f"pages/{name}.py").run()).error, name
