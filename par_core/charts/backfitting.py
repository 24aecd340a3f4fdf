"""The backfitting animation: the two steps, the path of the estimates, and the fit, on fixed axes.

A frame holds only what it changes, and its words in `layout.meta`. player.js plays the frames
and arranges the panels for the screen, and panels.js draws them. Plotly alone can draw the last frame.
"""

from typing import Any

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.charts import base
from par_core.charts.base import Figure, Trace, values
from par_core.models.history import PARIteration
from par_core.models.par_fit import PARFit
from par_core.prose.headlines import rho_symbol, true_rho
from par_core.prose.narration import (
    covariate_sentence,
    guess_equation,
    guess_label,
    guess_sentence,
    lag_sentence,
    step_equation,
)

MOST_ITERATIONS = 16
MOST_POINTS = 500
UNSEEN = 0.002  # a move of ρ that would shift no point by a pixel
# Seconds for a step. The first two iterations get time to be read, and one that moves only the paths gets least.
SLOWEST, QUICKENING, QUICKEST = 3.2, 0.55, 0.2
LEAST_EFFECT = 0.05  # δ's axis spans at least this change in the log level for one SD of the covariate

# Each trace that frames can name, in the order of drawing, and the number of its axes.
PANEL = {
    "observed": "3", "kept": "", "dropped": "", "regression": "", "scatter": "2", "spline": "2", "slope": "2",
    "mean": "3", "rho": "4", "delta": "5",
}  # fmt: skip
Update = dict[str, dict[str, Any]]


def backfitting_animation(
    fit: PARFit,
    truth: pd.Series | None = None,
    span: pd.Index | None = None,
    series: str | None = None,
    covariate: int | None = 0,
    lag: int = 1,
) -> Figure:
    """`series`, `covariate` and `lag` choose what the steps show. With no covariate, the first is against time."""
    return _Animation(fit, series, covariate, lag).figure(truth, span)


class _Animation:
    def __init__(self, fit: PARFit, series: str | None, covariate: int | None, lag: int) -> None:
        self.fit, self.position, self.lag = fit, fit.sample.position(series), lag
        # Calendar terms mean nothing one at a time, so without a covariate of the user's their sum is drawn.
        self.covariate = covariate if fit.sample.own_covariates else None
        rows = fit.design.groups.rows(self.position)
        self.counts, self.times = fit.design.y[0, rows], fit.sample.index[fit.sample.usable[rows]]
        self.observed = fit.sample.observed(series)
        self.shown, self.peaks = base.cloud(self.counts, MOST_POINTS), base.thin(self.counts, MOST_POINTS)
        self.guessed = fit.options.start_rho is not None
        self.paths = {"rho": np.array([record.rho.sum() for record in fit.history])}
        if self.covariate is not None:
            self.paths["delta"] = np.array([record.delta[covariate] for record in fit.history])
            if self.guessed:  # the start's δ plays no part then
                self.paths["delta"][0] = np.nan
        self.traces = [name for name in PANEL if name != "delta" or name in self.paths]
        self.extents: dict[str, list[float]] = {}
        self.across: dict[str, Any] = {}  # each trace's x so far

    def _points(self, panel: str, x: Any, y: Array) -> dict[str, Any]:
        """Remembers how far the panel's points reach, so that its axes can stay still."""
        for name, data in ((f"x{panel}", x), (f"y{panel}", y)):
            if len(data):
                self.extents.setdefault(name, []).extend((data.min(), data.max()))
        return {"x": values(x), "y": values(y)}

    def _covariate_step(self, record: PARIteration) -> Update:
        step, shown = record.covariate_step(self.position), self.shown
        x: Any
        grid: Any
        if self.covariate is None:
            x, response, grid, curve = self.times, step.response, self.times[shown], step.fitted[shown]
        else:
            x, response, grid, curve = record.covariate_effect(self.covariate, self.position)
        kept, dropped = shown[~step.dropped[shown]], shown[step.dropped[shown]]
        return {
            "kept": self._points("", x[kept], response[kept]),
            "dropped": self._points("", x[dropped], response[dropped]),
            "regression": self._points("", grid, curve),
            "mean": {"y": values(step.mean[self.peaks])},
        }

    def _lag_step(self, record: PARIteration) -> Update:
        step = record.lag_step(self.position, self.lag)
        # The start smooths on the residual. Shifting it lets the lagged count's axis stay where it is.
        shift = self.counts.mean() if step.on_residual and not self.fit.backfitting.residual_lag else 0
        return {
            "scatter": self._points("2", step.lagged[self.shown] + shift, step.response[self.shown]),
            "spline": self._points("2", step.grid + shift, step.curve),
            "slope": {"x": values(step.grid[[0, -1]] + shift), "y": values(step.line[[0, -1]])},
            "mean": {"y": values(step.mean[self.peaks])},
        }

    def _guess(self, first: Update, second: Update) -> Update:
        """Before anything is fitted: the points that the first step will see, and the guess as a slope."""
        x, y = (np.array(second["slope"][axis], dtype=float) for axis in "xy")
        line = self._points("2", x, y.mean() + self.fit.history[0].rho[self.lag - 1] * (x - x.mean()))
        return {"kept": first["kept"], "dropped": first["dropped"], "slope": line}

    def _path(self, name: str, number: int) -> Update:
        if name not in self.paths:
            return {}
        return {name: {"x": list(range(number + 1)), "y": values(self.paths[name][: number + 1])}}

    def _news(self, trace: str, points: dict[str, Any]) -> dict[str, Any]:
        """Most points move only up and down."""
        same = "x" in points and points["x"] == self.across.get(trace)
        self.across[trace] = points.get("x")
        return {"y": points["y"]} if same else points

    def _frame(
        self, name: str, update: Update, sentence: str, equation: list[str], seconds: float
    ) -> dict[str, Any]:
        """Its name ends in its step's letter."""
        update = {trace: self._news(trace, points) for trace, points in update.items()}
        return {
            "name": name,
            "data": list(update.values()),
            "traces": [self.traces.index(trace) for trace in update],
            "layout": {"meta": {"sentence": sentence, "equation": equation, "seconds": seconds}},
        }

    def _frames(self) -> list[dict[str, Any]]:
        last, history = self.fit.iterations, self.fit.history
        numbers = np.arange(last + 1)
        if last >= MOST_ITERATIONS:  # the early ones, then ever longer strides
            numbers = np.unique(np.r_[0:8, np.geomspace(8, last, MOST_ITERATIONS - 8).round()]).astype(int)
        frames, drawn_at = [], np.full(self.fit.design.p, np.inf)
        for number in numbers[int(self.guessed) :].tolist():
            record, first, second = history[number], {}, {}
            quiet = number > 1 and bool(np.abs(record.rho_used - drawn_at).max() < UNSEEN)
            if not quiet or number == last:
                first, second, drawn_at = (
                    self._covariate_step(record),
                    self._lag_step(record),
                    record.rho_used,
                )
            if self.guessed and number == 1:
                opening = self._guess(first, second) | self._path("rho", 0)
                frames.append(
                    self._frame("0", opening, guess_sentence(self.fit), guess_equation(self.fit), SLOWEST)
                )
            seconds = QUICKEST if quiet else max(SLOWEST * QUICKENING ** max(number - 2, 0), 2 * QUICKEST)
            words = covariate_sentence(record, self.covariate, self.position), step_equation(record, False)
            frames.append(self._frame(f"{number}a", first | self._path("delta", number), *words, seconds))
            words = lag_sentence(record), step_equation(record, True)
            frames.append(self._frame(f"{number}b", second | self._path("rho", number), *words, seconds))
        return frames

    def _traces(self, frames: list[dict[str, Any]], true_values: dict[str, float]) -> list[Trace]:
        color, grey = base.style(self.fit.method).color, base.faded(base.DATA, 0.75)
        path = {**base.line([], [], "", color), "mode": "lines+markers", "marker": {"size": 7}}
        seen = self.observed.iloc[base.thin(self.observed, MOST_POINTS)]
        looks = {
            "observed": base.series_line(seen, "Observed", base.DATA, width=1.5),
            "kept": base.dots([], [], "", grey, 6),
            "dropped": base.dots([], [], "Dropped", base.RED, 8, "x"),
            "regression": base.line([], [], "Regression", color, width=2 if self.covariate is None else 3.5),
            "scatter": base.dots([], [], "", grey, 6),
            "spline": base.line([], [], "Spline", color, width=3.5),
            "slope": base.line([], [], "Mean slope", base.RED, "dot", 2.5),
            "mean": base.line(self.times[self.peaks], [], "Fitted mean", color, width=1.5),
            **dict.fromkeys(self.paths, path),
        }
        traces = [{**looks[name], **_on(PANEL[name])} for name in self.traces]
        for frame in frames:
            for place, data in zip(frame["traces"], frame["data"], strict=True):
                traces[place] |= data
        rho = self.paths["rho"]
        for name, value in true_values.items():
            ends = [-1, 2 * len(rho) + 8]
            traces.append(base.line(ends, [value] * 2, "Truth", base.GUIDE, "dash", 1.5, **_on(PANEL[name])))
        if self.guessed:
            # The label keeps clear of the path, which may leave the guess steeply or nearly level.
            side = "middle" if abs(rho[1] - rho[0]) > 0.2 else "top" if rho[0] > rho[1] else "bottom"
            label = {"mode": "markers+text", "text": [f" {guess_label(self.fit)}"]}
            traces.append(
                base.dots([0], rho[:1], "", color, 7, textposition=f"{side} right") | label | _on("4")
            )
        return traces

    def _headings(self, true_values: dict[str, float]) -> list[dict[str, Any]]:
        """Each panel carries its own key, so there is no legend to look away to."""

        def titled(panel: str, title: str, *keys: tuple[str, str, str]) -> dict[str, Any]:
            key = "".join(f'  <span style="color:{color}">{mark}</span> {name}' for mark, color, name in keys)
            return {**base.heading(title, panel), "text": f"<b>{title}</b>{key}"}

        color, names = base.style(self.fit.method).color, self.fit.sample.series_names
        dropped = [] if self.fit.backfitting.weighted else [("✕", base.RED, "dropped")]
        counts = base.label(names[self.position], 14) if names else "Counts"
        symbols = {"rho": rho_symbol(self.fit.design.p), "delta": "δ"}
        return [
            titled("", "a. Covariate step", *dropped),
            titled("2", "b. Lag step", ("•••", base.RED, "mean slope")),
            titled("3", counts, ("━", base.DATA, "observed"), ("━", color, "fitted")),
            *(
                titled(
                    PANEL[name],
                    f"Path of {symbols[name]}",
                    *[("╌", base.GUIDE, "truth")] * (name in true_values),
                )
                for name in self.paths
            ),
        ]

    def _axes(self, true_values: dict[str, float]) -> dict[str, Any]:
        fit, last, extents = self.fit, max(self.fit.iterations, 4), self.extents
        back = f", {self.lag} back" if fit.design.p > 1 else ""
        lagged = f"Lagged {'residual' if fit.backfitting.residual_lag else 'count'}{back}"
        iteration = base.axis("Iteration", range=[-0.06 * last, 1.06 * last], nticks=5)
        reach = {name: [*path, true_values.get(name, 0), 0] for name, path in self.paths.items()}
        x = {
            "": base.time_axis(self.times, range=values(self.times[[0, -1]]), nticks=4),
            "2": _fixed(lagged, extents["x2"]),
            "3": base.axis(range=values(self.observed.index[[0, -1]]), nticks=8),
            "4": iteration,
        }
        y = {
            "": _fixed("Count less carry-over", extents["y"]),
            "2": _fixed("Count less covariate part", extents["y2"]),
            "3": _fixed("", [self.observed.min(), self.observed.max()], 4),
            "4": _fixed("", [*reach["rho"], 1], 4),
        }
        places = {
            "": (0, 0.3, 0.38, 1),
            "2": (0.4, 0.7, 0.38, 1),
            "3": (0, 1, 0, 0.17),
            "4": (0.78, 1, 0.38, 1),
        }
        if self.covariate is not None:
            x[""] = _fixed(base.name_of(fit.sample.covariate_names[self.covariate]), extents["x"])
            x["5"] = iteration
            spread = fit.design.scale[0, self.covariate] * fit.design.regressors[0, self.covariate].std()
            least = np.copysign(LEAST_EFFECT / spread, self.paths["delta"][-1])
            y["5"] = _fixed("", [*reach["delta"], least], 4)
            places |= {"4": (0.78, 1, 0.76, 1), "5": (0.78, 1, 0.38, 0.62)}
        layout: dict[str, Any] = {}
        for panel, place in places.items():
            layout[f"xaxis{panel}"] = {**x[panel], "domain": place[:2], "anchor": f"y{panel}"}
            layout[f"yaxis{panel}"] = {**y[panel], "domain": place[2:], "anchor": f"x{panel}"}
        return layout

    def figure(self, truth: pd.Series | None, span: pd.Index | None) -> Figure:
        frames, true_values = self._frames(), {}
        if truth is not None:
            true_values = {"rho": true_rho(truth)} | ({"delta": truth["x"]} if "delta" in self.paths else {})
        chart = base.figure(
            self._traces(frames, true_values),
            480,
            annotations=self._headings(true_values),
            shapes=base.shaded(span, panel="3"),
            showlegend=False,
            **self._axes(true_values),
        )
        return {**chart, "frames": frames}


def _on(panel: str) -> dict[str, Any]:
    return {"xaxis": f"x{panel}", "yaxis": f"y{panel}"}


def _fixed(title: str, data: Any, ticks: int = 6) -> dict[str, Any]:
    low, high = float(np.nanmin(data)), float(np.nanmax(data))
    margin = max(0.06 * (high - low), 1e-3 * abs(high), 1e-12)
    return base.axis(title, range=[low - margin, high + margin], nticks=ticks)
