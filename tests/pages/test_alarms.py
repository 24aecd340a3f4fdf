import pytest

from tests.apptest import charts, checked, open_page, press, upload, words
from tests.monitoring.outbreak import FILE, csv, district
from tests.paths import FIXTURES


def uploaded(content):
    return upload(open_page("data"), "counts.csv", content)


def go(app, page):
    return checked(app.switch_page(f"pages/{page}.py").run())


@pytest.mark.slow
def test_every_page_tells_of_the_same_alarm():
    app, alarm = uploaded(FILE.read_bytes()), "“Riverside” has been unusually high for 3 weeks"
    assert "Unusual in Riverside: 7 Dec 2026 to 21 Dec 2026" in words(go(app, "diagnostics"))
    for page in ("many_series", "forecast"):
        assert go(app, page).warning[0].value.startswith(alarm)
    assert alarm in words(press(app, "See the alarm"))
    assert charts(app)[0]["data"][-1]["y"][-3:] == [78, 90, 85]


def test_an_incomplete_last_count_can_be_left_out():
    rows = district("Northgate")
    rows.iloc[-1, 1] = 2
    app = go(uploaded(csv(rows)), "forecast")
    assert "probably incomplete" in words(app)
    assert "incomplete" not in words(press(app, "Leave the last week out"))
    assert len(app.session_state["data_source"].dataset.counts) == len(rows) - 1


def test_a_newer_file_on_data_keeps_the_work_and_a_wrong_one_loses_nothing():
    app = uploaded(csv(district("Riverside", without=1)))
    app.session_state["report_title"] = "Weekly"
    checked(app.file_uploader(key="newer_file").set_value(("b.csv", b"a,b\n1,2\n", "text/csv")).run())
    assert "Your current work is unchanged" in words(app)
    newer = ("b.csv", csv(district("Riverside")), "text/csv")
    checked(app.file_uploader(key="newer_file").set_value(newer).run())
    assert "The new count, 85 in the week of 21 Dec 2026, is" in words(app)
    assert app.session_state["report_title"] == "Weekly"


@pytest.mark.slow
def test_unusual_days_on_holidays_get_holidays_and_not_events():
    app = go(uploaded((FIXTURES / "awkward" / "easter_dip.csv").read_bytes()), "diagnostics")
    assert "Unusual: " in words(app)
    assert app.button(key="use_holidays")
    assert "Mark it as an event" not in [button.label for button in app.button]
