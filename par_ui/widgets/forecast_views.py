"""The Forecast page's questions. Each fills the page's places for one series, or for a panel's total."""

from typing import Any, NamedTuple

import streamlit as st

from par_core.analysis.outlook import Outlook
from par_core.charts.forecast import fan_chart, threshold_chart, what_if_chart
from par_core.charts.panel import outlook_chart
from par_core.charts.seasons import seasons_chart
from par_core.charts.totals import totals_chart
from par_core.data.export import to_csv
from par_core.diagnostics.findings import all_findings
from par_core.forecasting.findings import forecast_findings, what_if_findings
from par_core.forecasting.grouping import usual_total
from par_core.forecasting.totals import Totals
from par_core.forecasting.what_if import Alternative, suggested
from par_core.models.findings import Finding, serious
from par_core.models.fitted import Fitted
from par_core.prose import forecast as words
from par_core.prose import outlook as outlook_words
from par_core.prose import totals as totals_words
from par_core.prose.seasons import season_sentence
from par_ui.session import models, plans, settings, state
from par_ui.widgets import advice, forecast_controls, holidays, series_table, show

HEIGHT = 340


class Places(NamedTuple):
    """Anything else that a view draws goes between the controls and the numbers."""

    top: Any
    controls: Any
    numbers: Any
    of_total: bool  # whether the panel's total is in view, rather than one series


def _cautions(fit: Fitted, more: list[Finding]) -> None:
    # The correction concerns the estimates, which this page does not show. The assumptions have their own line.
    advice.with_offers([*(each for each in all_findings(fit) if each.kind != "near_one"), *serious(more)])
    if state.source().is_panel and fit.sample.series_names is None:
        show.caption("The Kalman filter cannot pool series, so it was fitted to this one alone.")
    advice.offer_if_unsound(fit)
    holidays.offer(fit)


def forecast(places: Places) -> None:
    with places.controls:
        for name in ("steps", "interval", "enough"):
            settings.field(name, width=130)
    if places.of_total:
        _total(places)
        return
    shown = plans.forecast()
    with places.top:
        show.finding(words.forecast_sentence(shown))
        show.chart(fan_chart(shown, HEIGHT), "Forecast")
    show.text(totals_words.enough_sentence(shown.paths, shown.plan.enough, shown.unit))
    _cautions(shown.fit, forecast_findings(shown))
    with places.numbers:
        _seasons(shown.fit)
        show.table(words.forecast_figures(shown), "Forecast")


def _total(places: Places) -> None:
    outlook = plans.outlook(models.fit())
    fit, total, level = outlook.fit, outlook.together.total, outlook.together.level
    with places.top:
        show.finding(outlook_words.total_sentence(outlook))
        show.chart(
            outlook_chart(outlook.past_total, total.summary(level), fit, level, HEIGHT),
            "The total's forecast",
        )
    show.text(totals_words.enough_sentence(total, plans.current_plan().enough, outlook.unit))
    _cautions(fit, outlook.findings())
    with places.numbers:
        _each_series(outlook)
        show.folded_table(
            "The total, period by period", lambda: outlook_words.total_table(outlook), "Forecast of the total"
        )
        _seasons(fit)


def _seasons(fit: Fitted) -> None:
    if chart := seasons_chart(fit):
        show.text(season_sentence(fit))
        show.chart(chart, "Seasons")
    holidays.effects(fit)


def _each_series(outlook: Outlook) -> None:
    st.subheader("Each series", anchor=False)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        table = series_table.searched(outlook_words.each_series_table(outlook))
        show.download(
            "Download every series' forecast",
            lambda: to_csv(outlook_words.forecasts_table(outlook)),
            "forecasts.csv",
        )
    series_table.draw(table, "The forecast of each series", forecast_controls.choose_series)
    show.caption("Click a row for that series' own forecast.")


def totals(places: Places) -> None:
    possible = plans.possible_totals()
    by = settings.get("by") if settings.get("by") in possible else usual_total(plans.times()) or possible[-1]
    with places.controls:
        chosen = show.showing("by_choice", by, lambda new: settings.update(by=new))
        st.selectbox("Add up by", possible, format_func=str.capitalize, width=130, **chosen)
        for name in ("steps", "interval", "enough"):
            settings.field(name, width=130)
    settings.update(by=by)  # so that the report has these totals too
    outlook = plans.outlook(models.fit(), by) if places.of_total else None
    if outlook:
        fit, found, findings = outlook.fit, outlook.totals(), outlook.findings()
    else:
        shown = plans.forecast()
        fit, found, findings = shown.fit, Totals.of(shown, by), forecast_findings(shown)
    with places.top:
        show.finding(totals_words.totals_sentence(found))
        if (needed := found.steps_needed) and needed > settings.get("steps"):
            label = f"Look ahead to the end of next {by}".replace("next day", "tomorrow")
            st.button(label, on_click=settings.update, kwargs={"steps": needed}, type="primary")
        show.chart(totals_chart(found, fit.method, HEIGHT), "Totals")
    _cautions(fit, findings)
    with places.numbers:
        show.table(totals_words.totals_figures(found), "Totals")
        if note := totals_words.totals_note(found):
            show.caption(note)
        if outlook:
            _each_series(outlook)


def threshold(places: Places) -> None:
    with places.controls:
        settings.field("steps", width=130)
        shown = plans.forecast()
        forecast_controls.threshold_control(shown)
    with places.top:
        show.finding(words.threshold_sentence(shown))
        show.chart(fan_chart(shown, HEIGHT, with_threshold=True), "Forecast and threshold")
    _cautions(shown.fit, forecast_findings(shown))
    with places.numbers:
        show.chart(threshold_chart(shown), "Chance of passing the threshold")
        show.table(words.threshold_table(shown), "Chance of passing the threshold")


def what_if(places: Places) -> None:
    with places.controls:
        settings.field("steps", width=130)
        shown = plans.forecast()
        forecast_controls.what_if_controls(shown, shown.plan.what_if or suggested(shown))
    alternative = Alternative(shown)
    with places.top:
        show.finding(words.what_if_sentence(alternative))
        show.chart(what_if_chart(alternative, HEIGHT), "What if")
    _cautions(shown.fit, what_if_findings(alternative) + forecast_findings(shown))
    with places.numbers:
        show.table(words.what_if_table(alternative), "What if")
        show.caption(
            "The interval of a difference shows how well the effect is known. It takes the link in the past "
            "data to be cause and effect, which the fit cannot show."
        )
