"""The choice of the count column, cells that are not plain numbers, weeks and hours."""

import numpy as np
import pandas as pd
import pytest

from par_core import PAR, InputError, read_counts
from par_core.data.prices import count_up_days
from par_core.data.reader import read_table
from tests.data.agency import AWKWARD, csv, draw, panel, question, rows_in, rows_of, single

DAYS = single(120)["date"].dt
A, B = draw(120, 20, 1), draw(120, 50, 2)
STEADY = 48 + draw(120, 0.3)


@pytest.mark.parametrize(
    ("columns", "right"),
    [
        (
            {"s": DAYS.quarter, "m": DAYS.month, "d": DAYS.day_of_week, "j": DAYS.day_of_year, "hires": A},
            "hires",
        ),
        ({"Number of hospitals reporting": STEADY, "Admissions": A}, "Admissions"),
        ({"clinics": STEADY, "flu": A}, "flu"),
        ({"0-4": A, "5+": B, "everyone": A + B}, "everyone"),
        ({"all_cases": A + B, "cases_men": A, "cases_women": B}, "all_cases"),
        ({"cases": A, "negative": B, "tests": A + B}, "cases"),
        ({"total_cases": A.cumsum(), "new_cases": A}, "new_cases"),
        ({"population": 9000 + np.arange(120) * 3, "holiday": A % 2, "AnzahlFall": A}, "AnzahlFall"),
        ({"cases": [f"1\u00a0{count:03}" for count in A], "deaths": B}, "cases"),
        ({"rain": A / 10, "rare": draw(120, 0.05)}, "rare"),
        ({"station_id": 7 + A % 3, "OBS_VALUE": A}, "OBS_VALUE"),
        ({"Anzahl Kliniken": STEADY, "Aufnahmen": A}, "Aufnahmen"),
        ({"days": np.resize([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31], 120), "falls": A}, "falls"),
        ({"record number": np.arange(120) * 3, "falls": A}, "falls"),
        ({"0-4": A, "5+": B, "razem": A + B + A % 2}, "razem"),
        ({"men": A, "share": A / 7.1, "women": B, "razem": A + B}, "razem"),
        ({"deaths per day": A, "promo": B}, "deaths per day"),
        ({"sales": draw(120, 90_000 - 600 * np.arange(120)), "promo": B}, "sales"),
        ({"cases": np.where(A % 3, A.astype(str), "1-4"), "promo": B}, "cases"),
    ],
)
def test_the_count_column(columns, right):
    assert read_counts(csv(pd.DataFrame({"date": DAYS.date, **columns}))).counts.name == right


def test_alternatives_are_listed_and_a_toss_up_is_a_warning():
    (note,) = read_counts(AWKWARD / "guess_cnt.csv").notes
    assert note.endswith(
        "it is the sum of other columns. 'casual' and 'registered' could also be the counts."
    )
    content = csv(pd.DataFrame({"date": DAYS.date, "north": A, "south": B}))
    assert "only because it comes first. 'south' could also" in read_counts(content).warnings[0]
    assert read_counts(content, count="north").notes == ()


def test_a_near_constant_column_is_asked_about_even_if_it_is_the_only_one():
    content = csv(pd.DataFrame({"date": DAYS.date, "clinics": STEADY}))
    assert (
        read_counts(content, **question(content).answers["Count clinics"]).counts.tolist() == STEADY.tolist()
    )


def with_cells(cells, column="cases"):
    frame = single(x=np.arange(60) / 4).astype({column: object})
    frame.loc[list(cells), column] = list(cells.values())
    return csv(frame)


@pytest.mark.parametrize("mark", ["<5", "< 10", "≤3", "*", "1-4", "Suppressed", "X", "#DIV/0!", "[x]", ": z"])
def test_marks_in_place_of_a_count_are_missing_with_a_note(mark):
    data = read_counts(with_cells({0: mark, 30: mark, 58: mark}))
    assert np.flatnonzero(data.counts.isna()).tolist() == [0, 30, 58]
    assert f"such as {mark!r}" in data.notes[0]


@pytest.mark.parametrize("hidden", [40, 60])
def test_mostly_suppressed_counts_are_refused_as_such(hidden):
    with pytest.raises(InputError, match=rf"Most counts are suppressed like that \({hidden} of 60\)"):
        read_counts(with_cells(dict.fromkeys(range(hidden), "<5")))


def test_text_is_not_blamed_on_the_decimal_mark():
    with pytest.raises(InputError, match=r"is '>100'. That is not a number\. "):
        read_counts(with_cells({7: ">100"}))


def test_negative_covariates_as_accountants_write_them():
    content = with_cells({0: "(1.5)", 1: "2.25-", 2: "($1,200.50)", 3: "#VALUE!"}, "x")
    assert read_counts(content, covariates="x").exog["x"].fillna(0).tolist()[:5] == [
        -1.5,
        -2.25,
        -1200.5,
        0,
        1,
    ]


def test_a_negative_count_matters_only_inside_the_range():
    content = with_cells({3: -7})
    assert read_counts(content, start="2022-03-05").counts.tolist() == draw(60)[4:].tolist()
    assert read_counts(content, negative="zero").counts.iloc[3] == 0


def test_a_day_of_no_exposure_is_missing_but_does_not_spoil_its_week():
    frame = single(70, start="2022-03-07", seen=[0, *[100] * 69])
    data = read_counts(csv(frame), exposure="seen")
    assert np.flatnonzero(data.counts.isna()).tolist() == [0]
    assert PAR(data.counts, exposure=data.exposure).fit("mle").converged
    assert read_counts(csv(frame), exposure="seen", period="week").exposure.iloc[0] == 600


def mmwr(sundays):
    """A week belongs to the year of its Wednesday."""
    middle = sundays + pd.Timedelta(days=3)
    return {"year": middle.dt.year, "week": (middle.dt.day_of_year - 1) // 7 + 1}


@pytest.mark.parametrize(
    ("start", "weeks"),
    [("2014-06-01", "auto"), ("2015-06-07", "auto"), ("2008-06-01", "auto"), ("2017-01-01", "mmwr")],
)
@pytest.mark.parametrize("joined", [False, True])
def test_mmwr_weeks(start, weeks, joined):
    frame = panel(100, "W-SUN", start)
    parts = mmwr(frame["date"])
    times = {"epiweek": 100 * parts["year"] + parts["week"]} if joined else parts
    assert rows_of(read_counts(csv(frame.drop(columns="date").assign(**times)), weeks=weeks)) == rows_in(
        frame
    )


def test_a_week_that_the_numbering_lacks_is_named_and_a_stated_iso_gap_stays():
    frame = single(60, "W-MON", "2015-06-01")
    spelled = frame.assign(date=frame["date"].dt.strftime("%G-W%V"))
    with pytest.raises(InputError, match=r"is '2015-W53'. Its year has no such week"):
        read_counts(csv(spelled), weeks="mmwr")
    assert read_counts(csv(spelled[spelled["date"] != "2015-W53"])).counts.isna().sum() == 1


@pytest.mark.parametrize("per_year", [52, 53])
@pytest.mark.parametrize("spelling", ["dates", "numbers"])
def test_weeks_that_restart_each_january_have_no_gaps_and_go_on(per_year, spelling):
    times = pd.DatetimeIndex(
        [day for year in range(2012, 2023) for day in pd.date_range(str(year), periods=per_year, freq="7D")]
    )
    known = times[:-per_year]
    spelled = (
        {"date": known} if spelling == "dates" else {"year": known.year, "week": known.day_of_year // 7 + 1}
    )
    data = read_counts(csv(pd.DataFrame({**spelled, "cases": draw(len(known))})))
    assert data.counts.to_dict() == dict(zip(known, draw(len(known)), strict=True))
    assert data.future(per_year).index.tolist() == times[-per_year:].tolist()


@pytest.mark.slow
@pytest.mark.parametrize("order", [1, -1])
def test_iso_weeks_under_their_dates_own_year_or_their_seasons_are_not_reordered(order):
    frame = panel(320, "W-MON", "2015-09-28")
    iso = frame["date"].dt.isocalendar()
    for year in (
        frame["date"].dt.year,
        (frame["date"] + pd.Timedelta(days=6)).dt.year,
        iso.year - (iso.week < 40),
    ):
        spelled = frame.drop(columns="date").assign(year=year, week=iso.week)[::order]
        assert rows_of(read_counts(csv(spelled))) == rows_in(frame)


def test_week_zero_is_the_rest_of_decembers_last_week():
    daily = single(728, start="2019-01-07")
    weekly = daily.groupby(daily["date"].dt.strftime("%Y-%W"))["cases"].sum()
    data = read_counts(csv(weekly, index=True), sum_duplicates=True)
    expected = daily.resample("W-MON", on="date", label="left", closed="left")["cases"].sum()
    assert data.counts.to_dict() == expected.to_dict()


@pytest.mark.parametrize(
    "spell",
    [
        lambda t: {"Date": t.strftime("%d/%m/%Y"), "Time": t.strftime("%H:%M")},
        lambda t: {"day": t.date, "hour ending": t.hour + 1},
        lambda t: {"hour": t.strftime("%I %p"), "date": t.strftime("%Y%m%d")},
        lambda t: {"year": t.year, "month": t.month, "day": t.day, "hour": 100 * t.hour},
        lambda t: {"dteday": (t.normalize() - pd.Timestamp("1899-12-30")).dt.days, "hr": t.hour},
        lambda t: {"date": t.date, "slot": t.strftime("%H:00-%H:59")},
    ],
)
def test_a_date_and_its_hour_are_one_time(spell):
    frame = panel(24 * 14, "h")
    assert rows_of(read_counts(csv(frame.drop(columns="date").assign(**spell(frame["date"].dt))))) == rows_in(
        frame
    )


@pytest.mark.parametrize("freq", ["D", "B", "7D"])
def test_a_wandering_clock_time_is_dropped(freq):
    frame = panel(40, freq)
    drift = pd.to_timedelta(draw(120, 900), "min")
    assert rows_of(read_counts(csv(frame.assign(date=frame["date"] + drift).drop(7)))) == rows_in(
        frame.assign(cases=frame["cases"].mask(frame.index == 7))
    )


def prices(freq="B"):
    days = pd.date_range("2020-01-01", periods=100, freq=freq, name="Date")
    return pd.DataFrame({"Open": 100, "Close": draw(100, 100)}, days)


@pytest.mark.parametrize("freq", ["W-FRI", "ME"])
def test_weekly_and_monthly_prices_are_not_trading_days(freq):
    with pytest.raises(InputError, match="weekly or monthly prices"):
        count_up_days([read_table(csv(prices(freq), index=True))])


@pytest.mark.parametrize("ticker_on_top", [True, False])
def test_each_ticker_of_one_file_is_a_market(ticker_on_top):
    both = pd.concat({"AAA": prices(), "BBB": prices().assign(Open=1)}, axis=1, names=["Ticker", "Price"])
    table, _ = count_up_days([read_table(csv(both if ticker_on_top else both.swaplevel(axis=1), index=True))])
    totals = table.cells["up_days"].astype(int).groupby(table.cells["market"]).sum()
    assert totals.to_dict() == {"AAA": (draw(100, 100) > 100).sum(), "BBB": 100}


@pytest.mark.parametrize("mark", ["fewer than 5", "k.A.", "#¡DIV/0!", "#N/D", "Err:502"])
def test_more_marks_for_a_count_that_is_not_given(mark):
    data = read_counts(csv(pd.DataFrame({"date": DAYS.date, "cases": [mark, *A[1:]]})))
    assert np.flatnonzero(data.counts.isna()).tolist() == [0]
    assert repr(mark) in data.notes[0]


def test_a_negative_code_in_many_rows_does_not_lose_the_counts_their_place():
    frame = pd.DataFrame({"date": DAYS.date, "cases": np.where(A % 3, A, -9), "promo": B})
    assert read_counts(csv(frame), negative="missing").counts.name == "cases"


def test_an_unnamed_alternative_to_a_mere_value_is_listed():
    frame = pd.DataFrame({"date": DAYS.date, "value": A, "trips": B})
    assert "'trips' could also be the counts" in read_counts(csv(frame)).notes[0]
