"""The backfitting animation: six panels on fixed axes, and two frames for each iteration."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.charts import base
from par_core.charts.base import Figure, Trace, values
from par_core.estimators.convergence import TOLERANCE
from par_core.models.history import PARIteration
from par_core.models.par_fit import PARFit
from par_core.prose.findings import rho_symbol, true_rho
from par_core.prose.narration import covariate_sentence, lag_sentence

MOST_ITERATIONS = 16
MOST_POINTS = 500
FRAME_MILLISECONDS = 1400
RESTING = 0.3  # the opacity of the step that is not running
SMALLEST_CHANGE = 1e-9

# Each trace that moves, and its panel.
PANEL = {
    "kept": 0, "dropped": 0, "regression": 0, "scatter": 1, "spline": 1, "slope": 1,
    "mean": 2, "rho": 3, "delta": 4, "change": 5,
}  # fmt: skip
Update = dict[str, dict[str, Any]]


def backfitting_animation(
    fit: PARFit,
    truth: pd.Series | None = None,
    span: pd.Index | None = None,
    series: str | None = None,
    covariate: int = 0,
    lag: int = 1,
) -> Figure:
    """It opens on the last frame. `series`, `covariate` and `lag` choose what the scatter plots show."""
    return _Animation(fit, series, covariate, lag).figure(truth, span)


class _Animation:
    def __init__(self, fit: PARFit, series: str | None, covariate: int, lag: int) -> None:
        self.fit, self.position, self.covariate, self.lag = fit, fit.sample.position(series), covariate, lag
        rows = fit.design.groups.rows(self.position)
        self.counts, self.times = fit.design.y[0, rows], fit.sample.index[fit.sample.usable[rows]]
        self.observed = fit.sample.observed(series)
        self.shown, self.peaks = base.cloud(self.counts, MOST_POINTS), base.thin(self.counts, MOST_POINTS)
        self.rho = np.array([record.rho.sum() for record in fit.history])
        self.change = np.maximum([record.change for record in fit.history], SMALLEST_CHANGE)
        self.delta = np.array(
            [
                record.delta[covariate] if fit.design.k else record.params.iloc[fit.design.p + self.position]
                for record in fit.history
            ]
        )
        self.extents: dict[str, list[float]] = {}

    def _points(self, panel: str, x: Array, y: Array) -> dict[str, Any]:
        """Remembers how far the panel's points reach, so that its axes can stay still."""
        for name, data in ((f"x{panel}", x), (f"y{panel}", y)):
            if len(data):
                self.extents.setdefault(name, []).extend((data.min(), data.max()))
        return {"x": values(x), "y": values(y)}

    def _covariate_frame(self, record: PARIteration) -> tuple[Update, str]:
        step, shown = record.covariate_step(self.position), self.shown
        if self.fit.design.k:
            x, response, grid, curve = record.covariate_effect(self.covariate, self.position)
        else:
            x, response = np.arange(1.0, len(step.fitted) + 1), step.response
            grid, curve = x[shown], step.fitted[shown]
        kept, dropped = shown[~step.dropped[shown]], shown[step.dropped[shown]]
        update = {
            "kept": self._points("", x[kept], response[kept]),
            "dropped": self._points("", x[dropped], response[dropped]),
            "regression": self._points("", grid, curve),
            **self._progress(record.number, step.mean, lag_done=False),
        }
        return update, covariate_sentence(record, self.covariate, int(step.dropped.sum()))

    def _lag_frame(self, record: PARIteration) -> tuple[Update, str]:
        step = record.lag_step(self.position, self.lag)
        # The start smooths on the residual. Shifting it lets the lagged count's axis stay where it is.
        shift = self.counts.mean() if step.on_residual and not self.fit.backfitting.residual_lag else 0
        update = {
            "scatter": self._points("2", step.lagged[self.shown] + shift, step.response[self.shown]),
            "spline": self._points("2", step.grid + shift, step.curve),
            "slope": {"x": values(step.grid[[0, -1]] + shift), "y": values(step.line[[0, -1]])},
            **self._progress(record.number, step.mean, lag_done=True),
        }
        return update, lag_sentence(record)

    def _progress(self, number: int, mean: Array, lag_done: bool) -> Update:
        steps, lagged = list(range(number + 1)), number + lag_done
        return {
            "mean": {"y": values(mean[self.peaks])},
            "rho": {"x": steps[:lagged], "y": values(self.rho[:lagged])},
            "delta": {"x": steps, "y": values(self.delta[: number + 1])},
            "change": {"x": steps[:lagged], "y": values(self.change[:lagged])},
        }

    def _frames(self) -> list[dict[str, Any]]:
        last = self.fit.iterations
        numbers = np.arange(last + 1)
        if last >= MOST_ITERATIONS:  # the early ones, then ever longer strides
            numbers = np.unique(np.r_[0:8, np.geomspace(8, last, MOST_ITERATIONS - 8).round()]).astype(int)
        frames: list[dict[str, Any]] = []
        state: Update = {name: {"x": [], "y": []} for name in ("scatter", "spline", "slope")}
        for number in numbers:
            for active, build in enumerate((self._covariate_frame, self._lag_frame)):
                update, sentence = build(self.fit.history[int(number)])
                state, finished = {**state, **update}, active and number == last
                data = [
                    {**state[name], "opacity": RESTING if panel == 1 - active and not finished else 1}
                    for name, panel in PANEL.items()
                ]
                layout = {
                    "annotations": self._annotations(sentence, active),
                    "xaxis2": {"title": {"text": self._lag_title(len(frames) < 3)}},
                }
                frames.append(
                    {
                        "name": f"{number}{'ab'[active]}",
                        "data": data,
                        "traces": list(range(len(PANEL))),
                        "layout": layout,
                    }
                )
        return frames

    def _lag_title(self, starting: bool) -> str:
        back = f" ({self.lag} back)" if self.fit.design.p > 1 else ""
        if self.fit.backfitting.residual_lag:
            return f"Lagged residual{back}"
        return "Lagged residual + mean" if starting else f"Lagged count{back}"

    def _annotations(self, sentence: str, active: int) -> list[dict[str, Any]]:
        coefficient = "δ" if self.fit.design.k else "δ₀"
        names = self.fit.sample.series_names
        titles = [
            "a. Covariate step",
            "b. Lag step",
            f"Fit of {base.label(names[self.position], 14)}" if names else "Counts and fit",
            f"Path of {rho_symbol(self.fit.design.p)}",
        ]
        titles += [f"Path of {coefficient}", "Largest change"]
        notes = [base.heading(title, base.panel_number(position)) for position, title in enumerate(titles)]
        notes[active]["text"] = (
            f'<span style="color:{base.style(self.fit.method).color}">{notes[active]["text"]}</span>'
        )
        lines = textwrap.wrap(sentence.replace(" = ", "\u00a0=\u00a0"), 62)
        text = "<br>".join(base.label(part, 200) for part in lines)
        place = {
            "xref": "paper",
            "yref": "paper",
            "x": 0,
            "y": 1,
            "xanchor": "left",
            "yanchor": "bottom",
            "yshift": 30,
        }
        return [{**place, "text": text, "align": "left", "showarrow": False}, *notes]

    def _traces(self, final: dict[str, Any]) -> list[Trace]:
        color = base.style(self.fit.method).color
        hidden: dict[str, Any] = {"showlegend": False}
        path = {**base.line([], [], "", color, **hidden), "mode": "lines+markers", "hoverinfo": "x+y"}
        looks = {
            "kept": base.dots([], [], "Rows", base.faded(base.DATA, 0.7), 5, **hidden),
            "dropped": base.dots(
                [], [], "Dropped row", base.RED, 8, "x", showlegend=not self.fit.backfitting.weighted
            ),
            "regression": base.line([], [], "Regression", color, width=3, **hidden),
            "scatter": base.dots([], [], "Rows", base.faded(base.DATA, 0.7), 5, **hidden),
            "spline": base.line([], [], "Spline", color, width=3),
            "slope": base.line([], [], "Its mean slope", base.RED, "dot", 2),
            "mean": base.line(
                self.times[self.peaks], [], "Fitted mean", color, width=1.5, zorder=1, **hidden
            ),
            **dict.fromkeys(("rho", "delta", "change"), path),
        }
        traces = [
            {**looks[name], **data, **{f"{axis}axis": axis + base.panel_number(panel) for axis in "xy"}}
            for (name, panel), data in zip(PANEL.items(), final["data"], strict=True)
        ]
        seen = self.observed.iloc[base.thin(self.observed, MOST_POINTS)]
        return [*traces, base.series_line(seen, "Observed", base.DATA, width=1.5, xaxis="x3", yaxis="y3")]

    def _axes(self, true_values: dict[str, float]) -> dict[str, Any]:
        names, last = self.fit.sample.covariate_names, self.fit.iterations
        iteration = base.axis("Iteration", range=[-0.04 * last, 1.04 * last], dtick=max(1, -(-last // 5)))
        rho, delta = (
            [*path, true_values.get(panel, path[-1])] for path, panel in ((self.rho, "4"), (self.delta, "5"))
        )
        change = np.log10(
            [min(np.nanmin(self.change), TOLERANCE) / 3, max(np.nanmax(self.change), TOLERANCE) * 3]
        )
        covariate = base.name_of(names[self.covariate]) if names else "Row"
        pairs = [
            (_fixed(covariate, self.extents["x"]), _fixed("Partial residual", self.extents["y"])),
            (
                _fixed(self._lag_title(False), self.extents["x2"]),
                _fixed("", self.extents["y2"]),
            ),
            (
                base.time_axis(self.times, nticks=4),
                _fixed("", [self.observed.min(), self.observed.max()]),
            ),
            (iteration, _fixed("", rho)),
            (iteration, _fixed("", delta)),
            (iteration, base.axis(type="log", range=values(change), exponentformat="power", dtick=3)),
        ]
        layout: dict[str, Any] = {}
        for position, (x, y) in enumerate(pairs):
            x, y = ({**axis, "automargin": False} for axis in (x, y))  # measuring costs a second drawing
            layout |= base.grid_axes(position, 2, 3, x, y, gap=(0.1, 0.26))
            layout[f"yaxis{base.panel_number(position)}"]["domain"] = [0.57, 1] if position < 3 else [0, 0.26]
        return layout

    def figure(self, truth: pd.Series | None, span: pd.Index | None) -> Figure:
        frames, true_values = self._frames(), {}
        if truth is not None:
            name = "x" if self.fit.design.k else "const"
            true_values = {"4": true_rho(truth), **({"5": float(truth[name])} if name in truth else {})}
        shapes = [
            {**base.rule(value, panel=panel), "name": "Truth", "showlegend": panel == "4"}
            for panel, value in true_values.items()
        ]
        shapes.append(
            {**base.rule(TOLERANCE, panel="6", dash="dot"), "name": "Tolerance", "showlegend": True}
        )
        chart = base.figure(
            self._traces(frames[-1]),
            570,
            annotations=frames[-1]["layout"]["annotations"],
            shapes=shapes + base.shaded(span, panel="3"),
            margin={"l": 80, "r": 16, "t": 140, "b": 96, "autoexpand": False},
            legend={"orientation": "h", "x": 0, "y": 0, "yref": "container", "yanchor": "bottom"},
            **self._axes(true_values),
            **_player([frame["name"] for frame in frames]),
        )
        return {**chart, "frames": frames}


def _fixed(title: str, data: Any) -> dict[str, Any]:
    low, high = float(min(data)), float(max(data))
    margin = max(0.08 * (high - low), 1e-3 * abs(high), 1e-12)
    return base.axis(title, range=[low - margin, high + margin], nticks=5)


def _player(names: list[str]) -> dict[str, Any]:
    def timing(milliseconds: int, **more: Any) -> dict[str, Any]:
        return {
            "mode": "immediate",
            "frame": {"duration": milliseconds, "redraw": True},
            "transition": {"duration": 0},
            **more,
        }

    above = {"y": 1, "yanchor": "bottom", "xanchor": "left"}
    buttons = [
        {"label": "Play", "method": "animate", "args": [None, timing(FRAME_MILLISECONDS, fromcurrent=True)]},
        {"label": "Pause", "method": "animate", "args": [[None], timing(0)]},
    ]
    look = {"bgcolor": "#e4ebf3", "bordercolor": base.GUIDE, "font": {"color": "#1a1f27"}}
    steps = [{"label": name, "method": "animate", "args": [[name], timing(0)]} for name in names]
    menu = {
        "type": "buttons",
        "direction": "left",
        "showactive": False,
        "x": 0,
        "pad": {"b": 94},
        "buttons": buttons,
    }
    slider = {"steps": steps, "active": len(names) - 1, "x": 0, "pad": {"l": 160, "b": 84, "t": 0, "r": 80}}
    slider["font"] = {"size": 12}
    slider |= {"currentvalue": {"visible": False}, "ticklen": 3, "minorticklen": 3, "bgcolor": base.DATA}
    return {"updatemenus": [{**above, **look, **menu}], "sliders": [{**above, **slider}]}
