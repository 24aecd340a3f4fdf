"""Forecasts, thresholds and what-ifs as sentences and tables."""

from dataclasses import astuple

import numpy as np
import pandas as pd

from par_core.forecasting.assumptions import Assumptions
from par_core.forecasting.forecast import Forecast
from par_core.forecasting.what_if import Alternative
from par_core.wording import counted, listed, number, readable


def level_words(forecast: Forecast) -> str:
    return f"{100 * forecast.plan.level:g}%"


def _span(forecast: Forecast) -> str:
    return f"the next {forecast.unit if forecast.plan.steps == 1 else counted(forecast.plan.steps, forecast.unit)}"


def _when(forecast: Forecast, step: int) -> str:
    """A future period inside a sentence."""
    numbered = not isinstance(forecast.summary.index, pd.DatetimeIndex)
    label = forecast.labels[step]
    return (
        f"{forecast.unit} {label}"
        if numbered and label.replace(",", "").isdigit() and forecast.unit != "year"
        else label
    )


def forecast_sentence(forecast: Forecast) -> str:
    first, last = forecast.summary.iloc[0], forecast.summary.iloc[-1]
    name = "" if forecast.counts.name in (None, "y") else readable(forecast.counts.name)
    subject = ", ".join(filter(None, [name, forecast.series]))
    sentence = (
        f"expect about {about(first['mean'])} for {_when(forecast, 0)} "
        f"({level_words(forecast)} interval {first['lower']:,.0f} to {first['upper']:,.0f})"
    )
    if forecast.plan.steps > 1:
        bounds = f"{last['lower']:,.0f} to {last['upper']:,.0f}"
        sentence += f" and {about(last['mean'])} for {_when(forecast, -1)} ({bounds})"
    sentence += proviso(forecast.assumptions)
    return f"{subject}: {sentence}." if subject else f"E{sentence[1:]}."


def proviso(assumed: Assumptions) -> str:
    """A held covariate can decide the forecast, so the sentence says so."""
    held = [name for name in assumed.held if name in assumed.covariates and assumed.given[name].isna().all()]
    if len(held) > 2:
        return f", if {len(held)} covariates keep their last values"
    verb = "keeps its last value" if len(held) == 1 else "keep their last values"
    return f", if {listed([in_prose(name) for name in held])} {verb}" if held else ""


def _by_period(forecast: Forecast, columns: dict[str, object]) -> pd.DataFrame:
    return pd.DataFrame({forecast.unit.capitalize(): forecast.labels, **columns})


def forecast_figures(forecast: Forecast) -> pd.DataFrame:
    titles = {
        "mean": "Mean",
        "median": "Median",
        "lower": f"{level_words(forecast)} from",
        "upper": f"{level_words(forecast)} to",
    }
    return _by_period(forecast, {title: forecast.summary[name].to_numpy() for name, title in titles.items()})


def _above(forecast: Forecast) -> str:
    return f"above {forecast.threshold:,.12g}"


def _where(forecast: Forecast) -> str:
    return "" if forecast.series is None else f" in {forecast.series}"


def threshold_sentence(forecast: Forecast) -> str:
    each, ever = forecast.paths.chances_above(forecast.threshold)
    subject = f"The chance of a count {_above(forecast)}{_where(forecast)}"
    if forecast.plan.steps == 1:
        return f"{subject} for {_when(forecast, 0)} is {chance(each[0])}{proviso(forecast.assumptions)}."
    return (
        f"{subject} at least once in {_span(forecast)} is {chance(ever[-1])}"
        f"{proviso(forecast.assumptions)}. For {_when(forecast, 0)} alone it is {chance(each[0])}."
    )


def threshold_table(forecast: Forecast) -> pd.DataFrame:
    each, ever = np.round(100 * np.array(forecast.paths.chances_above(forecast.threshold)))
    return _by_period(forecast, {f"Chance {_above(forecast)} (%)": each, "At least once by then (%)": ever})


def _condition(other: Alternative) -> str:
    name, value, relative, start = astuple(other.what_if)
    change = f"{abs(value):,.6g} {'lower' if value < 0 else 'higher'}" if relative else f"{value:,.6g}"
    since = f" from {_when(other.forecast, start - 1)}" if start > 1 else ""
    return f"If {in_prose(name)} were {change}{since}"


def what_if_sentence(other: Alternative) -> str:
    forecast, totals = other.forecast, other.gain.sum(axis=0)
    if not totals.any():
        return f"{_condition(other)}, nothing would change from the baseline."
    gain, baseline = totals.mean(), forecast.summary["mean"].sum()
    lower, upper = other.bounds(totals)
    share = f", a change of {_signed(100 * gain / baseline, 2)}%" if baseline > 1e-3 else ""
    amount = f"{number(abs(gain))} {'more' if gain > 0 else 'fewer'}{_where(forecast) or ' in all'}"
    sentence = f"{_condition(other)}, expect {amount} over {_span(forecast)}"
    if other.paths.uncertain:
        sentence += f" ({level_words(forecast)} interval {_signed(lower)} to {_signed(upper)})"
    sentence += share + (". The data leave the direction open." if lower < 0 < upper else ".")
    if forecast.plan.threshold is not None:
        before, after = (
            chance(paths.chances_above(forecast.threshold)[1][-1]) for paths in (forecast.paths, other.paths)
        )
        moves = f"stays at {before}" if before == after else f"goes from {before} to {after}"
        sentence += f" The chance of a count {_above(forecast)} {moves}."
    return sentence


def what_if_table(other: Alternative) -> pd.DataFrame:
    lower, upper = other.bounds(other.gain) if other.paths.uncertain else (np.nan, np.nan)
    level = level_words(other.forecast)
    means = {
        "Baseline": other.forecast.summary["mean"].to_numpy(),
        "What if": other.summary["mean"].to_numpy(),
    }
    gains = {"Difference": other.gain.mean(axis=1), f"{level} from": lower, f"{level} to": upper}
    return _by_period(other.forecast, {**means, **gains})


def in_prose(covariate: str) -> str:
    return "the covariate" if covariate == "x" else readable(covariate)


def chance(share: float) -> str:
    """Simulation can show neither certainty nor impossibility."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def about(mean: float) -> str:
    return f"{mean:,.0f}" if mean >= 10 else f"{mean:.1f}" if mean >= 0.1 else f"{mean:.2f}"


def _signed(value: float, digits: int = 3) -> str:
    return f"{'−' if value < 0 else '+'}{number(abs(value), digits)}"
