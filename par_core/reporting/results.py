"""What a report draws on, each worked out once and only if it is asked for."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, cached_property, partial

from par_core.analysis.effects import EffectSizes
from par_core.analysis.impact import Counterfactual
from par_core.analysis.outlook import Outlook
from par_core.analysis.series_status import SeriesStatus, series_status_of
from par_core.data.timeline import PERIODS, period_name
from par_core.diagnostics.checks import diagnosis_of
from par_core.errors import InputError
from par_core.evaluation.ranking import Ranking
from par_core.forecasting.forecast import Forecast
from par_core.forecasting.plan import Plan
from par_core.forecasting.request import Request
from par_core.forecasting.totals import Totals
from par_core.forecasting.what_if import Alternative
from par_core.models.fitted import Fitted
from par_core.workspace.event import Event
from par_core.workspace.saved import Analysis


class Results:
    """The functions may supply results that already exist, and `backtest` a finished backtest.

    A property raises InputError if the data cannot answer it.
    """

    def __init__(
        self,
        analysis: Analysis,
        fit_by: Callable[[str], Fitted] | None = None,
        backtest: Ranking | None = None,
        impact_of: Callable[[Event], Counterfactual] | None = None,
        forecast_of: Callable[[Plan], Forecast] | None = None,
    ) -> None:
        self.analysis, self.source, self.series = analysis, analysis.source, analysis.series
        self.fit_by, self.backtest = fit_by or cache(analysis.fit), backtest
        self.fit = self.fit_by(analysis.method)
        # Another series stands in for one that was set aside, unless a question was asked about that one.
        if self.series in self.fit.sample.set_aside and not (analysis.event or analysis.plan.choices):
            self.series = (self.fit.sample.series_names or [self.series])[0]
        self.data = self.source.data(self.series)
        self.unit, self.diagnosis = period_name(self.data.counts.index), diagnosis_of(self.fit)
        self._impact_of = impact_of or (lambda event: event.impact_on(self.source.dataset, self.series))
        self._forecast_of = forecast_of or partial(Forecast, self.fit, self.source.dataset)

    @cached_property
    def impact(self) -> Counterfactual | None:
        return self._impact_of(self.analysis.event) if self.analysis.event else None

    @cached_property
    def sound_impact(self) -> Counterfactual | None:
        """None also where it could not be worked out."""
        with suppress(InputError):
            if self.impact and self.impact.fitted.converged:
                return self.impact
        return None

    @cached_property
    def effects(self) -> EffectSizes:
        return EffectSizes(self.fit, self.series, self.unit)

    @cached_property
    def forecast(self) -> Forecast:
        return self._forecast_of(replace(self.analysis.plan, series=self.series))

    @cached_property
    def alternative(self) -> Alternative | None:
        return Alternative(self.forecast) if self.analysis.plan.what_if else None

    @cached_property
    def outlook(self) -> Outlook:
        plan = self.analysis.plan
        return Outlook(self.fit, self.source.dataset, plan.steps, Request(plan.level))

    @cached_property
    def totals(self) -> Totals | None:
        """By week or month, say, if the plan asks. A panel's are of all its series together."""
        plan = self.analysis.plan
        if plan.by is None or plan.by not in PERIODS:
            return None
        if not self.fit.sample.series_names:
            return Totals.of(self.forecast, plan.by)
        request = Request(plan.level, (plan.enough,), plan.by)
        return Outlook(self.fit, self.source.dataset, plan.steps, request).totals()

    @cached_property
    def series_status(self) -> SeriesStatus:
        return series_status_of(self.fit)
