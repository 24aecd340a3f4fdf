"""A fitted model, as users meet it."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from par_core.analysis.holiday_effects import holiday_effects
from par_core.analysis.outlook import Outlook
from par_core.api.inputs import Inputs
from par_core.api.output import Path, as_plotly, notebook_html, write_analysis, write_report
from par_core.arguments import random_generator, require_level, require_whole
from par_core.data.dataset import Dataset
from par_core.diagnostics.breaks import BreakScan, find_break
from par_core.errors import InputError
from par_core.forecasting import tables
from par_core.forecasting.forecast import Forecast
from par_core.forecasting.inputs import MAX_STEPS, FutureInputs
from par_core.forecasting.joint import JointInputs
from par_core.forecasting.plan import Plan
from par_core.forecasting.request import Request
from par_core.models.corrected_fit import corrected
from par_core.models.findings import Finding
from par_core.models.fitted import Fitted
from par_core.models.history import Iteration
from par_core.models.specification import Specification
from par_core.prose.breaks import break_sentence
from par_core.prose.cautions import caveats_of, warnings_of, worded
from par_core.prose.checks import checks_table
from par_core.prose.choice import candidates, reasons
from par_core.prose.summary import summary
from par_core.workspace.saved import SECTIONS, Analysis

if TYPE_CHECKING:
    import plotly.graph_objects as go

    from par_core.api.model import Model

MOST_PATHS = 1_000_000


class Fit:
    """Estimates and what follows from them. Check `converged` and `warnings` first.

    `Model.fit`, `auto_fit` and `load` make one. Anything beyond the estimates is worked out when first asked for.
    """

    def __init__(
        self,
        fitted: Fitted,
        inputs: Inputs,
        asked: Specification | None = None,
        saved: Analysis | None = None,
    ) -> None:
        self.fitted, self.inputs, self._asked, self._saved = fitted, inputs, asked, saved

    @cached_property
    def model(self) -> Model:
        """What was fitted, with every field filled."""
        from par_core.api.model import Model  # whose verb makes a Fit

        return Model.of_fit(self.fitted)

    @property
    def params(self) -> pd.Series:
        """The estimates, by name: `rho1`, `const`, each covariate, and `alpha` in a family that has it."""
        return self.fitted.params

    @property
    def bse(self) -> pd.Series:
        """Their standard errors, of the kind that `error_kind` names. NaN where none is valid."""
        return self.fitted.bse

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided, against a value of zero."""
        return self.fitted.pvalues

    @property
    def error_kind(self) -> str:
        """Where the standard errors come from."""
        return self.fitted.error_kind

    @property
    def converged(self) -> bool:
        """False for a fit that failed or sits on a boundary."""
        return self.fitted.converged

    @property
    def status(self) -> str:
        """How the fit ended, in a few words."""
        return self.fitted.status

    @property
    def warnings(self) -> list[str]:
        """What weakens the estimates, with the cure for each."""
        return warnings_of(self.fitted)

    @property
    def method(self) -> str:
        """The method's name, or `auto` for the recommended model."""
        return self.fitted.method

    @property
    def family(self) -> str:
        """The name of the counts' distribution."""
        return self.fitted.family

    @property
    def llf(self) -> float:
        """The log-likelihood."""
        return self.fitted.llf

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return self.fitted.aic

    @property
    def bic(self) -> float:
        """The Bayesian information criterion."""
        return self.fitted.bic

    @property
    def nobs(self) -> int:
        """The number of rows that were fitted."""
        return self.fitted.nobs

    @property
    def mape(self) -> float:
        """The mean absolute percentage error one step ahead, without zero counts."""
        return self.fitted.mape

    @property
    def rmse(self) -> float:
        """The root mean squared error one step ahead."""
        return self.fitted.rmse

    @property
    def mad(self) -> float:
        """The mean absolute error one step ahead."""
        return self.fitted.mad

    @property
    def fittedvalues(self) -> pd.Series:
        """One-step means on the index of the counts, NaN on rows that were not fitted."""
        return self.fitted.fittedvalues

    @property
    def resid(self) -> pd.Series:
        """The counts less those means."""
        return self.fitted.resid

    @property
    def iterations(self) -> int:
        """How many iterations the estimator took."""
        return self.fitted.iterations

    @property
    def seconds(self) -> float:
        """How long they took."""
        return self.fitted.seconds

    @property
    def history(self) -> Sequence[Iteration]:
        """The start and each iteration, with `params`, `change`, `covariate_step()` and `lag_step()`."""
        return self.fitted.history

    @property
    def peaks(self) -> pd.DataFrame:
        """The peaks of the likelihood, the reported one first. Only the Kalman filter looks for others."""
        return self.fitted.peaks

    @property
    def reasons(self) -> list[str]:
        """What was chosen and why, in sentences."""
        return reasons(self.fitted)

    @property
    def data(self) -> Dataset:
        """The counts, covariates and exposure, in the form that `read_counts` returns."""
        return self.inputs.source.dataset

    @property
    def candidates(self) -> pd.DataFrame:
        """What was tried for the recommended model, the chosen one first."""
        if self.fitted.choice is None:
            raise InputError("Only the recommended model keeps its candidates. Leave the method out.")
        return candidates(self.fitted)

    @property
    def times(self) -> pd.Index:
        """The stretch in which ρ has another value, in the fit that `Break.joint` returns. Otherwise empty."""
        return self.fitted.stretch.times if self.fitted.stretch else pd.Index([])

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence intervals for the estimates.

        Args:
            alpha: The chance that an interval misses.

        Returns:
            `lower` and `upper` for each parameter. A side that the data do not bound is infinite.
        """
        return self.fitted.conf_int(alpha)

    def table(self) -> pd.DataFrame:
        """Return each estimate with its standard error, 95% interval and p-value."""
        return self.fitted.table()

    def summary(self) -> str:
        """Return the estimates, the measures of fit and every warning, as text."""
        return summary(self.fitted)

    def diagnostics(self) -> pd.DataFrame:
        """Return the checks on the fit, each with a verdict and a next step."""
        return checks_table(self.fitted)

    def holiday_effects(self, level: float = 0.95) -> pd.DataFrame:
        """What each holiday and event does to the count.

        Args:
            level: The confidence of the intervals.

        Returns:
            `effect`, `lower` and `upper` by name, as a share of an ordinary period's count, so that -0.8 is a
                fall of 80%, and how many times each was `seen`. The days around a holiday are listed where
                they clearly differ.
        """
        require_level(level)
        return holiday_effects(self.fitted, level)

    def corrected(self, seed: int | None = 0) -> Fit:
        """Remove the bias of ρ, which is large near 1.

        Args:
            seed: For the simulated series that calibrate it.

        Returns:
            The same model with a median-unbiased ρ, and intervals that hold even near ρ = 1.
        """
        return Fit(corrected(self.fitted, seed), self.inputs)

    def find_break(self, seed: int | None = 0) -> Break:
        """Scan for a temporary change in ρ.

        Args:
            seed: For the simulated series behind the p-value.

        Returns:
            The stretch most like a break, and the evidence for it.
        """
        return Break(find_break(self.fitted, seed), self.inputs)

    def forecast(
        self,
        steps: int | None = None,
        exog: Any = None,
        level: float = 0.9,
        seed: int | None = None,
        *,
        exposure: Any = None,
        quantiles: Sequence[float] = (),
        by: str | None = None,
        scheduler: str | None = None,
    ) -> pd.DataFrame:
        """Forecast by simulation, allowing for the uncertainty of the estimates.

        Future values that you give are used. Otherwise built covariates and cycles go on, and the rest are
        held at their last value, with a warning.

        Args:
            steps: How many periods ahead, up to 1,000. The default is the file's planned rows, or else 12.
            exog: Future covariates: a row for each step, or a number for all of them, as in `{"price": 3}`.
            level: The share of futures that the interval holds.
            seed: The same seed gives the same figures. The command and the dashboard use 0.
            exposure: Future exposures.
            quantiles: Each adds a column, such as "0.95" for the count that is enough in 95% of futures.
            by: Add the steps up by `day`, `week`, `month`, `quarter` or `year`, or `all` into one total.
            scheduler: The address of a Dask cluster, for over 100 series. It does not change the figures.

        Returns:
            `mean`, `median`, `lower` and `upper` by time, or for many series by series and time. Totals
                include what was already `observed` of the first period, and one that the forecast or the data
                do not cover whole is marked `partial`.
        """
        request = Request(level, quantiles, by)
        inputs = FutureInputs(self.fitted.sample, horizon(self, steps), exog, exposure)
        return _warning_of(
            *tables.each_series(self.fitted, inputs, request, random_generator(seed), scheduler)
        )

    def forecast_together(
        self,
        steps: int | None = None,
        exog: Any = None,
        level: float = 0.9,
        seed: int | None = None,
        *,
        exposure: Any = None,
        quantiles: Sequence[float] = (),
        by: str | None = None,
        scheduler: str | None = None,
    ) -> pd.DataFrame:
        """Forecast many series from joint paths, so that their total has an honest interval.

        The arguments are those of `forecast`.

        Returns:
            The table of `forecast`, with the rows of one more series, "Total".
        """
        request = Request(level, quantiles, by)
        inputs = JointInputs(self.fitted.sample, horizon(self, steps), exog, exposure)
        return _warning_of(
            *tables.with_total(self.fitted, inputs, request, random_generator(seed), scheduler)
        )

    def paths(
        self,
        steps: int | None = None,
        n: int = 1000,
        seed: int | None = None,
        *,
        exog: Any = None,
        exposure: Any = None,
    ) -> pd.DataFrame:
        """Simulate future counts, for any question that `forecast` does not answer.

        Args:
            steps: How many periods ahead, as for `forecast`.
            n: How many paths.
            seed: The same seed gives the same paths.
            exog: Future covariates, as for `forecast`.
            exposure: Future exposures.

        Returns:
            A column for each path, indexed like a forecast. Many series are drawn jointly, so they can be added.
        """
        require_whole("n", n, 1, MOST_PATHS)
        sample, request, rng = self.fitted.sample, Request(paths=n), random_generator(seed)
        if sample.series_names:
            answer = tables.with_total(
                self.fitted, JointInputs(sample, horizon(self, steps), exog, exposure), request, rng
            )
        else:
            answer = tables.each_series(
                self.fitted, FutureInputs(sample, horizon(self, steps), exog, exposure), request, rng
            )
        return _warning_of(*answer).astype("int64")

    def plot(self, steps: int | None = None, level: float = 0.9, series: str | None = None) -> go.Figure:
        """Chart the recent counts and their forecast.

        Args:
            steps: How many periods ahead, as for `forecast`. With 0, it shows the fitted means.
            level: The share of futures that the interval holds.
            series: Which of many series. The default is their total, or with 0 steps the first.

        Returns:
            A Plotly figure.
        """
        from par_core.charts.forecast import fan_chart
        from par_core.charts.panel import outlook_chart
        from par_core.charts.series import counts_chart

        fitted, names = self.fitted, self.fitted.sample.series_names
        if (steps := horizon(self, steps)) == 0:
            series = series or (names[0] if names else None)
            return as_plotly(counts_chart(fitted.sample.observed(series), None, [fitted], 380, series))
        if names and series is None:
            outlook = Outlook(fitted, self.data, steps, Request(level))
            total = outlook.together.total.summary(level)
            return as_plotly(outlook_chart(outlook.past_total, total, fitted, level, 380))
        return as_plotly(fan_chart(Forecast(fitted, self.data, Plan(steps, level, series))))

    def report(
        self, path: Path, *, title: str | None = None, steps: int | None = None, appendix: bool | None = None
    ) -> None:
        """Write a one-page brief on the forecast as one self-contained file, or as slides.

        Args:
            path: The file to write, such as `brief.html` or `slides.pptx`.
            title: The default is the name of the data.
            steps: How many periods ahead, as for `forecast`.
            appendix: Whether to add the technical appendix to a brief. The default is not to.

        A fit from `load` has the defaults that were saved.
        """
        analysis = self._analysis
        if title is not None:
            analysis = replace(analysis, title=title)
        if steps is not None:
            analysis = replace(analysis, plan=replace(analysis.plan, steps=steps), with_forecast=True)
        if appendix is not None:
            analysis = replace(analysis, sections=SECTIONS if appendix else ())
        write_report(path, analysis, fit=self.fitted)

    def save(self, path: Path) -> None:
        """Save the data and the model, for `load`, `parlab report` or the dashboard.

        Args:
            path: The file to write, such as `analysis.json`.
        """
        write_analysis(path, self._analysis)

    @cached_property
    def _analysis(self) -> Analysis:
        if self._saved:
            return self._saved
        model, choice = self.model, self.fitted.choice
        if not self.fitted.normal_intervals:
            raise InputError(
                f"{self.fitted.label} estimates are worked out afresh. Use the fit that they came from."
            )
        wanted = self._asked if choice and self._asked else model
        return Analysis(
            self.inputs.source, wanted, plan=Plan(horizon(self, None)), sections=(), choice=choice
        )

    def __repr__(self) -> str:
        return repr(self.fitted)

    def _repr_html_(self) -> str:
        fitted = self.fitted
        heading = f"{fitted.label}: {fitted.nobs:,} rows, {fitted.status.lower()}"
        sentences = self.reasons[:1] if fitted.choice else []
        return notebook_html(
            heading, sentences, self.table().reset_index(names="Parameter"), caveats_of(fitted)
        )


def horizon(fit: Fit, steps: int | None) -> int:
    """By default, the rows that the file plans."""
    if steps is None:
        return min(fit.inputs.record.planned_steps, MAX_STEPS) or Plan.steps
    return steps


def _warning_of(table: pd.DataFrame, findings: list[Finding]) -> pd.DataFrame:
    for sentence in worded(findings):
        warnings.warn(sentence, stacklevel=3)
    return table


class Break:
    """The stretch whose ρ differs most from the rest. There always is one: only `pvalue` makes it a break.

    Attributes:
        times: The stretch's periods.
        pvalue: The chance of a stretch this unusual in a series without a break.
        found: Whether that is at most 0.05.
        rho_inside: The scan's rough ρ in the stretch.
        rho_outside: And elsewhere.
    """

    def __init__(self, scan: BreakScan, inputs: Inputs) -> None:
        self._scan, self._inputs = scan, inputs
        self.times, self.pvalue, self.found = scan.times, scan.pvalue, scan.found
        self.rho_inside, self.rho_outside = scan.rho_inside, scan.rho_outside

    def sentence(self) -> str:
        """Return the finding in words."""
        return break_sentence(self._scan)

    def joint(self) -> Fit:
        """Return a fit with one ρ inside the stretch and another outside. Its `times` place it more finely."""
        return Fit(self._scan.joint(), self._inputs)

    def refit(self) -> Fit:
        """Return the same model, fitted with the stretch treated as missing."""
        fitted = self._scan.refit()
        return Fit(fitted, Inputs.of(fitted.sample.record))

    def __repr__(self) -> str:
        return f"<Break: {self.sentence()}>"
