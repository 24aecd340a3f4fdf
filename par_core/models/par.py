"""The models that users build and fit."""

from typing import Any

from par_core.errors import InputError
from par_core.estimators.backfitting import DEFAULT_DF
from par_core.estimators.filtered import form_of
from par_core.estimators.sharing import ALL_SHARED, Sharing
from par_core.models.methods import Autoregression, FitOptions
from par_core.models.par_fit import PARFit
from par_core.models.sample import Record, sample_of
from par_core.models.validation import check_inputs


class PAR:
    """Poisson autoregression of order `p` for one series.

        y_t ~ Poisson(m_t),   m_t = Σ ρ_i y_{t-i} + (1 - Σρ) · exposure_t · exp(const + x_t'δ)

    `feedback` adds β m_{t-1}, which lets the level drift. With `form="log"` a covariate acts at once and only
    innovations carry over. Both need `fit("mle")`.
    Rows are consecutive periods, oldest first. NaN marks a missing value.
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
        self._load(check_inputs(y, exog, exposure), p, form, feedback)

    def _load(self, record: Record, p: int, form: str, feedback: bool) -> None:
        self.sample, self.p = sample_of(record, form_of(form, p, feedback)), p

    @property
    def series_names(self) -> list[str] | None:
        """A panel's series, sorted, without those set aside."""
        return self.sample.series_names

    def fit(
        self,
        method: str = "hybrid",
        family: str = "poisson",
        *,
        errors: str = "model",
        df: float = DEFAULT_DF,
        start_rho: float | tuple[float, ...] | None = None,
        seed: int = 0,
    ) -> PARFit:
        """Estimate the parameters.

        method: hybrid, paper-counts, paper-residuals, kalman or mle.
        family: poisson, negbin for variance m + αm², or binomial with the exposure as the trials.
        errors: model, or robust for standard errors that allow for overdispersion.
        df, start_rho: the smoothness of backfitting's spline, and a first ρ to replace its own.
        seed: for the bootstrap over series, and for bootstrap standard errors.
        """
        options = FitOptions(method, family, errors, df, start_rho, seed)
        return Autoregression(self.sample.design.form, options, sharing=self._sharing).fit(self.sample)


class PanelPAR(PAR):
    """Many series that share ρ and δ, each with a level of its own.

    `series` names the series of each row. Within a series, rows are consecutive periods. A series
    that is too short or never varies is set aside, and the fit's warnings name it.

    With `fit("mle")` they may differ more. `rho="own"` and `alpha="own"` give each series its own, and
    `rho="pooled"` draws each own ρ toward the common one. `spillover` adds φ times the mean of the other
    series' last counts to m_t, with the series matched by the times in y's index.
    """

    def __init__(
        self,
        y: Any,
        series: Any,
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
        self._sharing = Sharing(rho, alpha, spillover)
        if series is None:
            raise InputError("PanelPAR needs the name of each row's series. For one series, use PAR.")
        self._load(check_inputs(y, exog, exposure, series), p, form, feedback)
