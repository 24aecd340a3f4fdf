"""What to fit, and the short ways to say it."""

from dataclasses import dataclass, fields
from typing import Any

from par_core.api.fit import Fit
from par_core.api.inputs import Inputs
from par_core.errors import InputError
from par_core.estimators.backfitting import DEFAULT_DF
from par_core.estimators.filtered import form_of
from par_core.estimators.form import Additive
from par_core.estimators.sharing import ALL_SHARED, Sharing
from par_core.evaluation.selection import fit_specified
from par_core.models.methods import Autoregression, FitOptions
from par_core.models.pewma import PEWMAFit, from_first_count
from par_core.models.sample import sample_of
from par_core.models.specification import Specification


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Model(Specification):
    """What to fit. Whatever you leave out is chosen from the data, so `Model()` is the recommended model.

    Args:
        method: `hybrid`, `paper-counts`, `paper-residuals`, `kalman` or `mle`. Without one, the estimates are
            by likelihood and forecasts pool the close candidates.
        family: `poisson`, `negbin` for variance m + αm², or `binomial` with the exposure as the trials.
        form: `additive`, which is the paper's; `log`, in which a covariate acts at once; or `level`, a level
            that drifts, times a calendar.
        p: How many earlier counts feed into the next.
        feedback: Whether each mean also follows the last one.
        trend: Whether the level has a steady trend.
        seasons: The harmonics of the year, up to 12. True asks for as many as help, and False for none.
        weekdays: Whether each day of the week has its own level.
        hours: The harmonics of the day, as for `seasons`.
        cycle: The length of a season in periods, for counts without dates.
        shrink: Whether a weak prior steadies the calendar terms and keeps the carry-over below 1. It does
            unless you name a method.
        rho: For many series: `shared`, `pooled` toward a common value, or `own`.
        alpha: For many series: whether the overdispersion is `shared` or each series has its `own`.
        spillover: For many series: whether the others' last counts feed into each.
        errors: `model`, or `robust` for standard errors that allow for overdispersion.
        df: The degrees of freedom of backfitting's spline. The default is 4.
        start_rho: A first ρ for backfitting, in place of its own.
        seed: For the bootstrap over series, and for bootstrap standard errors. The default is 0.
        holidays: The country or region whose public holidays have effects, such as `US` or `DE-BY`. Without
            one there are none. Counts by the month or quarter get only those that move, such as Easter.
        events: Your own recurring events, as in `{"Fair": "08-15", "Sale": ["2024-11-29", "2025-11-28"]}`.
            List the future dates too. `08-15..08-18` is a run of days.
    """

    def fit(self, y: Any, exog: Any = None, exposure: Any = None, series: Any = None) -> Fit:
        """Choose whatever is left open, and estimate the model.

        Args:
            y: What `read_counts` returns, a table with the times in its index and a series in each column, or
                one column of counts. Rows are consecutive periods, oldest first, and NaN marks a gap.
            exog: Covariates, with a row for each count. They always stay in the model.
            exposure: What the counts grow in step with, such as population.
            series: The name of each row's series, for many series in one column.

        Returns:
            The fit. Its `model` has every field filled.
        """
        inputs = Inputs(y, exog, exposure, series)
        return Fit(fit_specified(self, inputs.record), inputs, self)


def require_model(model: Any) -> Model:
    """None is the recommended model."""
    if model is not None and not isinstance(model, Model):
        raise InputError(f"A model must be a Model, such as Model(trend=True), not {type(model).__name__}.")
    return model or Model()


def auto_fit(
    y: Any,
    exog: Any = None,
    exposure: Any = None,
    series: Any = None,
    cycle: float | None = None,
    **choices: Any,
) -> Fit:
    """Fit the recommended model: short for `Model(cycle=cycle, **choices).fit(y, exog, exposure, series)`.

    Args:
        y: The data, as for `Model.fit`.
        exog: Covariates, with a row for each count.
        exposure: What the counts grow in step with.
        series: The name of each row's series.
        cycle: The length of a season in periods, for counts without dates.
        **choices: Any fields of `Model` to fix, or `model=` a whole one.

    Returns:
        The fit. `reasons` says what was chosen, and `candidates` what was tried.
    """
    given = require_model(choices.pop("model", None)).given | choices
    if cycle is not None:
        given["cycle"] = cycle
    known = [each.name for each in fields(Model)]
    if unknown := [name for name in given if name not in known]:
        raise InputError(f"A model has no field {unknown[0]!r}. Choose from {', '.join(known)}.")
    return Model(**given).fit(y, exog, exposure, series)


class PAR:
    """The paper's model for one series, with nothing left to choose.

        y_t ~ Poisson(m_t),   m_t = Σ ρ_i y_{t-i} + (1 - Σρ) · exposure_t · exp(const + x_t'δ)

    Args:
        y: The data, as for `Model.fit`.
        exog: Covariates, with a row for each count.
        p: How many earlier counts feed into the next.
        exposure: What the counts grow in step with.
        form: `additive`, or `log`.
        feedback: Whether to add β m_{t-1}, which lets the level drift.
    """

    _sharing = ALL_SHARED

    def __init__(
        self,
        y: Any,
        exog: Any = None,
        p: int = 1,
        exposure: Any = None,
        *,
        form: str = "additive",
        feedback: bool = False,
    ) -> None:
        inputs = Inputs(y, exog, exposure)
        inputs.require_one_series("PAR", "Use PanelPAR, or choose one with data.one(name).")
        self._load(inputs, p, form, feedback)

    def _load(self, inputs: Inputs, p: int, form: str, feedback: bool) -> None:
        self._inputs, self.p = inputs, p
        self.sample = sample_of(inputs.record, form_of(form, p, feedback))

    @property
    def series_names(self) -> list[str] | None:
        """A panel's series, sorted, without those set aside."""
        return self.sample.series_names

    def fit(
        self,
        method: str | None = None,
        family: str = "poisson",
        *,
        errors: str = "model",
        df: float = DEFAULT_DF,
        start_rho: float | tuple[float, ...] | None = None,
        seed: int = 0,
    ) -> Fit:
        """Estimate the parameters.

        Args:
            method: As for `Model`. The default is `hybrid`, or `mle` for a model that only it can fit.
            family: `poisson`, `negbin` or `binomial`.
            errors: `model`, or `robust` to overdispersion.
            df: The degrees of freedom of backfitting's spline.
            start_rho: A first ρ for backfitting.
            seed: For the bootstraps.

        Returns:
            The fit.
        """
        form = self.sample.design.form
        if method is None:
            method = "hybrid" if form == Additive(form.p) and self._sharing == ALL_SHARED else "mle"
        options = FitOptions(method, family, errors, df, start_rho, seed)
        return Fit(Autoregression(form, options, sharing=self._sharing).fit(self.sample), self._inputs)


class PanelPAR(PAR):
    """The paper's model for many series that share ρ and δ, each with a level of its own.

    A series that is too short or never varies is set aside, and the fit's warnings name it.

    Args:
        y: The data, as for `Model.fit`.
        series: The name of each row's series, unless the data name them.
        exog: Covariates, with a row for each count.
        p: How many earlier counts feed into the next.
        exposure: What the counts grow in step with.
        form: `additive`, or `log`.
        feedback: Whether the level can drift.
        rho: `shared`, `pooled` or `own`.
        alpha: `shared` or `own`.
        spillover: Whether to add φ times the mean of the other series' last counts, matched by time.
    """

    def __init__(
        self,
        y: Any,
        series: Any = None,
        exog: Any = None,
        p: int = 1,
        exposure: Any = None,
        *,
        form: str = "additive",
        feedback: bool = False,
        rho: str = "shared",
        alpha: str = "shared",
        spillover: bool = False,
    ) -> None:
        self._sharing, inputs = Sharing(rho, alpha, spillover), Inputs(y, exog, exposure, series)
        if inputs.record.all_series is None:
            raise InputError("PanelPAR needs the name of each row's series. For one series, use PAR.")
        self._load(inputs, p, form, feedback)


class PEWMA:
    """The Poisson exponentially weighted moving average, for one series.

    The level drifts, and is tracked by discounting past counts by ω each period. There is no constant.

    Args:
        y: The data, as for `Model.fit`.
        exog: Covariates, with a row for each count.
        exposure: What the counts grow in step with.
    """

    def __init__(self, y: Any, exog: Any = None, exposure: Any = None) -> None:
        self._inputs = Inputs(y, exog, exposure)
        self._inputs.require_one_series("PEWMA", "Choose one with data.one(name).")
        self.sample = from_first_count(sample_of(self._inputs.record, Additive()))

    def fit(self) -> Fit:
        """Estimate ω and the covariates' effects by maximum likelihood, and return the fit."""
        return Fit(PEWMAFit(self.sample), self._inputs)
