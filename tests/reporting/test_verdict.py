"""A brief never says that the checks found nothing while a page warns. test_every_page.py tries the examples."""

import numpy as np
import pandas as pd
import pytest

from tests.apptest import CLEARED, checked, open_page, upload, warns

PAGES = ("data", "diagnostics", "forecast", "many_series", "impact")


def steady(length=80, seed=1, **columns):
    weeks = pd.date_range("2020-01-06", periods=length, freq="7D")
    return pd.DataFrame({"week": weeks, "cases": np.random.default_rng(seed).poisson(30, length), **columns})


def with_a_spike():
    frame = steady(150)
    frame.loc[60, "cases"] = 62
    return frame


def with_a_rival_column():
    return steady(visits=np.random.default_rng(2).poisson(30, 80)).rename(columns={"cases": "calls"})


def with_a_late_series():
    frames = [steady(seed=seed, area=name) for seed, name in enumerate(["East", "North", "West"], start=1)]
    return pd.concat([frames[0].iloc[:-2], *frames[1:]])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("make", "weak"),
    [
        (steady, False),
        (with_a_spike, True),
        (with_a_rival_column, True),
        (with_a_late_series, True),
    ],
)
def test_a_single_weakness_reaches_the_verdict(make, weak):
    app = open_page("data", method="mle", family="negbin")
    upload(app, "counts.csv", make().to_csv(index=False).encode())
    warned = any(warns(checked(app.switch_page(f"pages/{page}.py").run()), page) for page in PAGES)
    brief = checked(app.switch_page("pages/report.py").run()).get("iframe")[0].proto.srcdoc
    assert (warned, CLEARED not in brief) == (weak, weak)
