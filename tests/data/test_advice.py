"""Answers are tried before they are offered, and lists of events are counted."""

import shlex

import numpy as np
import pandas as pd
import pytest

from par_core import read_counts
from par_core.data import advice
from par_ui.cli import main
from tests.data.agency import AWKWARD, csv, draw, panel, question, rows_in, rows_of, single, zipped

ADD_UP = {"sum_duplicates": True}


def first_answer(source, **options):
    return read_counts(source, **options | next(iter(question(source, **options).answers.values())))


def happenings(rows=600, days=90, seed=0):
    seconds = np.sort(np.random.default_rng(seed).integers(0, days * 86_400, rows))
    return pd.Series(pd.Timestamp("2024-01-01") + pd.to_timedelta(seconds, "s"))


def per(times, freq):
    return pd.Series(1, pd.DatetimeIndex(times)).resample(freq).sum().tolist()


def test_crashes_with_a_year_and_a_month_are_counted_by_month():
    file = AWKWARD / "crashes_year_month.csv"
    counts = read_counts(file).counts
    assert counts.tolist() == pd.read_csv(file).groupby(["Year", "Month"]).size().tolist()
    assert (len(counts), round(counts.mean())) == (96, 29)


@pytest.mark.parametrize(("form", "freq"), [("%Y-%m", "MS"), ("%Y", "YS"), ("%G-W%V", "W-SUN"), ("%F", "D")])
def test_events_are_counted_at_the_precision_of_their_times(form, freq):
    times = happenings(900, 4000 if freq == "YS" else 500)
    frame = pd.DataFrame({"Year" if freq == "YS" else "when": times.dt.strftime(form), "kind": "theft"})
    assert read_counts(csv(frame)).counts.tolist() == per(times, freq)


def test_events_may_come_in_any_order():
    times = happenings(900, 1500).sample(frac=1, random_state=0)
    frame = pd.DataFrame({"Crash Year": times.dt.year, "Crash Month": times.dt.month, "Age": draw(900)})
    assert read_counts(csv(frame)).counts.tolist() == per(times, "MS")


def test_events_dated_by_their_week_keep_those_dates():
    sundays = happenings(300, 200).dt.to_period("W-SAT").dt.start_time
    counts = read_counts(csv(pd.DataFrame({"week": sundays, "kind": "theft"}))).counts
    assert counts.to_dict() == sundays.value_counts().to_dict()


@pytest.mark.slow
def test_till_lines_are_counted_by_day_or_hour_and_tickets_are_never_added():
    file = AWKWARD / "till_lines.csv"
    asked, times = question(file), pd.read_csv(file)["Sold at"]
    assert asked.outcomes["Count the rows by day"] == "1 series, 70 days, about 49 per day"
    by_day, by_hour = (read_counts(file, **answer).counts.tolist() for answer in asked.answers.values())
    assert (by_day, by_hour) == (per(times, "D"), per(times, "h"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "numbers"),
    [
        ("Invoice Number", 536_000 + np.arange(600) * 7),
        ("Call ref", np.random.default_rng(0).integers(10**7, 10**8, 600)),
        ("Beleg", np.random.default_rng(0).permutation(600)),
    ],
)
@pytest.mark.parametrize("form", ["%F", "%F %T"])
def test_an_amount_is_offered_beside_the_rows_and_an_identifier_never(name, numbers, form):
    times, units = happenings(), draw(600, 2) + 1
    content = csv(pd.DataFrame({name: numbers, "at": times.dt.strftime(form), "Count": units}))
    for options in ({"count": name}, {"count": "Count"}):
        answers = question(content, **options).answers
        readings = [read_counts(content, **options | answer).counts for answer in answers.values()]
        assert {counts.sum() for counts in readings} == {600, units.sum()}


@pytest.mark.slow
def test_incidents_can_be_counted_by_year_and_a_day_without_one_has_no_casualties():
    file = AWKWARD / "incidents_with_casualties.csv"
    asked, frame = question(file), pd.read_csv(file)
    assert asked.outcomes["Count the rows by year"] == "1 series, 12 years, about 33 per year"
    assert first_answer(file).counts.tolist() == per(frame["date"], "D")
    injured = read_counts(file, **asked.answers["Add up injured by day"]).counts
    assert injured.mean() == pytest.approx(frame["injured"].sum() / 4368)
    assert ADD_UP not in asked.answers.values()


def test_events_whose_place_happens_to_tell_them_apart_are_no_series_of_their_other_number():
    rng, days = np.random.default_rng(0), happenings(200, 100).dt.date
    frame = pd.DataFrame(
        {"date": days, "street": rng.integers(0, 30, 200), "speed": rng.integers(20, 90, 200)}
    )
    frame = frame.assign(street="Road " + frame["street"].astype(str)).drop_duplicates(["date", "street"])
    assert first_answer(csv(frame)).counts.tolist() == per(frame["date"], "D")


def test_counts_that_are_reported_unevenly_are_added_up_before_their_rows_are_counted():
    frame = pd.DataFrame({"at": happenings(300), "cases": draw(300)})
    assert first_answer(csv(frame)).counts.sum() == frame["cases"].sum()


@pytest.mark.slow
def test_weekly_rows_are_offered_without_their_running_totals(capsys):
    file = AWKWARD / "weekly_and_running_rows_mixed.csv"
    assert ADD_UP not in question(file).answers.values()
    weekly = pd.read_csv(file).query("IsRunningTotal == 0").sort_values(["Area", "From"])
    assert first_answer(file).counts.tolist() == weekly["Cases"].tolist()
    assert main(["forecast", str(file)]) == 2
    offered = capsys.readouterr().err.splitlines()[1]
    assert offered == "  --where IsRunningTotal=0  (2 series, 120 weeks, about 6 per week)"


@pytest.mark.slow
@pytest.mark.parametrize("labelled", [True, False])
def test_running_totals_are_never_added_to_the_counts_that_they_add_up(labelled):
    new = panel()
    both = pd.concat(
        [new.assign(cases=new.groupby("place")["cases"].cumsum(), kind="A"), new.assign(kind="B")]
    )
    content, roles = csv(both if labelled else both.drop(columns="kind")), {"series": "place"}
    assert ADD_UP not in question(content, **roles).answers.values()
    assert (
        "running totals and others are not"
        in read_counts(content, **roles, **ADD_UP, cumulative=False).warnings[0]
    )
    if labelled:
        assert rows_of(first_answer(content)) == rows_in(new)


@pytest.mark.slow
def test_a_bulletin_offers_its_total_first():
    counts = first_answer(AWKWARD / "bulletin_two_label_columns.xlsx").counts
    assert (counts.iloc[:3].tolist(), len(counts), round(counts.mean())) == ([1033, 959, 1018], 52, 1002)


@pytest.mark.slow
@pytest.mark.parametrize("labelled", [True, False])
def test_a_subtotal_is_never_added_to_its_parts(labelled):
    a, b, c, d = (draw(60, mean, seed=mean) for mean in (10, 20, 40, 80))
    lines = {"Ash": a, "Birch": b, "North": a + b, "Cedar": c, "Elm": d}
    frame = pd.concat([single().assign(cases=cases, area=area) for area, cases in lines.items()])
    for rows, is_offered in ((frame, False), (frame[frame["area"] != "North"], True)):
        content = csv(rows if labelled else rows.drop(columns="area"))
        assert (ADD_UP in question(content, series=[]).answers.values()) == is_offered


def test_a_file_of_a_zip_that_is_no_table_is_not_offered():
    content = zipped({"a.txt": b"Made up\nfor a test", "b.csv": csv(single(5)), "c.csv": csv(single())})
    assert list(question(content).answers) == ["Read c.csv", "Read b.csv"]


def test_a_large_table_is_tried_on_its_latest_rows(monkeypatch):
    monkeypatch.setattr(advice, "TRIAL_ROWS", 60)
    frame = pd.concat([panel(100).assign(age=age, cases=7 + np.arange(300) % 2 * 2) for age in "ab"])
    outcomes = question(csv(frame.assign(cases=frame["cases"] * frame["age"].map({"a": 1, "b": 2})))).outcomes
    assert outcomes["Keep age = b"] == "3 series, 10 days, about 16 per day, in the latest 60 rows"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["till_lines.csv", "one_column_per_part.csv"])
def test_the_commands_first_answer_works_as_typed(name, capsys):
    assert main(["fit", str(AWKWARD / name)]) == 2
    flags, outcome = capsys.readouterr().err.splitlines()[1].split("  (")
    assert main(["fit", str(AWKWARD / name), *shlex.split(flags)]) == 0
    assert outcome.split(", ")[1] in capsys.readouterr().out.splitlines()[0]
