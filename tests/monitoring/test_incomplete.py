import re

import numpy as np
import pandas as pd
import pytest

from benchmarks.monitoring import ordinary
from par_core import Model, read_counts
from par_core.monitoring.incomplete import incomplete_findings
from par_ui.cli import main
from tests.apptest import CLEARED
from tests.monitoring.outbreak import csv, district, districts

MODEL = Model(family="negbin").as_in_the_paper()


def found(data):
    fit = MODEL.fit(data).fitted
    return [each.figures for each in incomplete_findings(fit, range(len(fit.sample.periods)))]


@pytest.mark.slow
def test_the_library_the_command_and_the_brief_say_so_and_the_flag_mends_it(tmp_path, capsys):
    rows, file = district("Northgate"), tmp_path / "counts.csv"
    rows.iloc[-1, 1] = 2
    file.write_bytes(csv(rows))
    fit = MODEL.fit(read_counts(file))
    with pytest.warns(UserWarning, match="probably incomplete: 2 for the week of 21 Dec 2026"):
        fit.forecast(1)
    fit.report(tmp_path / "brief.html")
    brief = (tmp_path / "brief.html").read_text("utf-8")
    assert "probably incomplete" in brief
    assert CLEARED not in brief
    command = ["forecast", str(file), "--family", "negbin", "--steps", "1"]
    main(command)
    main([*command, *re.search(r"--end \S+", capsys.readouterr().err)[0].split()])
    out, err = capsys.readouterr()
    assert "incomplete" not in err
    assert "2026-12-21" in out


@pytest.mark.parametrize(("frequency", "period"), [("h", None), ("D", None), ("D", "week"), ("D", "month")])
def test_the_end_that_is_offered_leaves_out_one_period(frequency, period):
    times = pd.date_range(end="2023-04-30", periods=1000, freq=frequency, name="time")
    y = pd.Series(np.random.default_rng(0).poisson(80, 1000), times, name="visits")
    y.iloc[-{None: 1, "week": 6, "month": 25}[period] :] = 3
    data = read_counts(y, period=period)
    (figures,) = found(data)
    assert read_counts(y, period=period, end=figures["end"]).counts.equals(data.counts[:-1])


def test_one_series_is_named_and_small_counts_are_caught_together():
    rows = districts(without=3)
    rows.iloc[-3, 2] = 2
    assert [each["names"] for each in found(read_counts(rows))] == [["Northgate"]]
    small = pd.DataFrame(np.random.default_rng(0).poisson(2, (80, 60)))
    small.iloc[-1] //= 3
    assert [(each["names"], each["seen"]) for each in found(small)] == [([], small.iloc[-1].sum())]


def test_a_quiet_sunday_and_the_end_of_an_outbreak_are_not_incomplete():
    times, rng = pd.date_range(end="2023-04-30", periods=300), np.random.default_rng(0)
    assert not found(pd.Series(rng.poisson(np.where(times.day_of_week == 6, 5, 200)), times))
    assert not found(np.r_[rng.poisson(30, 200), 200, 400, 500, 30])


@pytest.mark.slow
def test_ordinary_panels_are_left_alone():
    counts = ordinary("W-MON", 130, 60, seed=0)
    assert not any(found(counts[:length]) for length in range(122, 130))
