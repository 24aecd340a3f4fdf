"""A public fit's forecasts with their paths and assumptions, which pages and commands show beside the table."""

from par_core.analysis.outlook import Outlook
from par_core.api.fit import Fit
from par_core.data.dataset import Dataset
from par_core.forecasting.forecast import Forecast
from par_core.forecasting.plan import Plan
from par_core.forecasting.request import Request


def forecast_of(fit: Fit, plan: Plan, data: Dataset | None = None) -> Forecast:
    """`data` is the whole panel, if the fit is of the plan's series alone."""
    return Forecast(fit.fitted, data or fit.data, plan)


def outlook_of(fit: Fit, plan: Plan) -> Outlook:
    """Of every series and their total, added up as the plan says."""
    quantiles = (plan.enough,) if plan.by else ()
    return Outlook(fit.fitted, fit.data, plan.steps, Request(plan.level, quantiles, plan.by))
