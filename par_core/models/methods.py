"""The methods by name, and PAR with one of them as a model."""

from dataclasses import dataclass, field
from typing import NamedTuple, Self

import numpy as np

from par_core.arguments import checked_rho, require_choice, require_number, require_whole
from par_core.errors import InputError
from par_core.estimators.backfitting import DEFAULT_DF
from par_core.estimators.design import Design
from par_core.estimators.estimate import Estimate
from par_core.estimators.form import Additive, Form
from par_core.estimators.sharing import ALL_SHARED, Sharing
from par_core.estimators.spline import MAX_DF, MIN_DF
from par_core.families import FAMILIES
from par_core.families.family import Family
from par_core.families.poisson import POISSON
from par_core.models.backfitting_methods import Hybrid, PaperCounts, PaperResiduals
from par_core.models.calendar import with_terms
from par_core.models.kalman_fit import Kalman
from par_core.models.method import Method
from par_core.models.panel_fit import PanelFit
from par_core.models.par_fit import PARFit
from par_core.models.sample import Sample, sample_of
from par_core.terms.calendar import NO_TERMS, Terms
from par_core.wording import in_sentence

METHODS: dict[str, Method] = {
    "hybrid": Hybrid(),
    "paper-counts": PaperCounts(),
    "paper-residuals": PaperResiduals(),
    "kalman": Kalman(),
    "mle": Method(),
}
HYBRID_METHODS = tuple(name for name, method in METHODS.items() if method.settings)
PANEL_METHODS = tuple(name for name, method in METHODS.items() if method.pools)


class FitOptions(NamedTuple):
    """The arguments of `PAR.fit`, as one value."""

    method: str = "hybrid"
    family: str = "poisson"
    errors: str = "model"
    df: float = DEFAULT_DF
    start_rho: float | tuple[float, ...] | None = None
    seed: int = 0

    def check(self) -> None:
        require_choice("method", self.method, METHODS)
        require_choice("family", self.family, FAMILIES)
        require_choice("kind of errors", self.errors, ("model", "robust"))
        require_number(
            "df", self.df, lambda v: MIN_DF <= v <= MAX_DF, f"from {MIN_DF:g} (a line) to {MAX_DF:g}"
        )
        require_whole("seed", self.seed, 0, 2**63 - 1)
        if self.start_rho is not None:
            checked_rho(self.start_rho, "start_rho")

    def for_method(self, method: str) -> Self:
        """The same options, less those that this method does not have."""
        return self._replace(
            method=method,
            family=self.family if METHODS[method].takes_family else "poisson",
            start_rho=self.start_rho if method in HYBRID_METHODS else None,
        )

    def family_for(self, design: Design) -> Family:
        return FAMILIES[self.family].on(design.offset)

    def solve(self, design: Design) -> Estimate:
        """Fit a whole batch."""
        return METHODS[self.method].solve(design, self)


@dataclass(frozen=True)
class Autoregression:
    form: Form
    options: FitOptions
    terms: Terms = NO_TERMS
    start: tuple[float, ...] = field(default=(), compare=False)  # `params` for `mle` to climb from
    sharing: Sharing = ALL_SHARED  # with any other, `start` is still that of the model that shares all

    @property
    def method(self) -> str:
        return self.options.method

    @property
    def how(self) -> Method:
        return METHODS[self.options.method]

    @property
    def label(self) -> str:
        family = FAMILIES[self.options.family]
        return self.how.label if family is POISSON else f"{self.how.label}, {in_sentence(family.label)}"

    @property
    def pools(self) -> bool:
        return self.how.pools

    def fit(self, sample: Sample) -> PARFit:
        usable = self.usable(sample)
        return self.how.fit(self, usable) if self.sharing == ALL_SHARED else PanelFit(self, usable)

    def usable(self, sample: Sample) -> Sample:
        """The sample with this model's form and terms. Raises InputError if it cannot be fitted."""
        self.require_possible(sample)
        if sample.record.terms != self.terms:
            sample = sample_of(with_terms(sample, self.terms, self.form.p), self.form)
        return self.how.usable(sample.with_form(self.form), self.options)

    def require_possible(self, sample: Sample) -> None:
        """Raises InputError if the choices contradict each other, or these counts."""
        options, p = self.options, self.form.p
        options.check()
        method = METHODS[options.method]
        if options.start_rho is not None and (not method.settings or np.size(options.start_rho) > p):
            raise InputError(f"start_rho is for the backfitting methods, with at most p = {p} values.")
        if not method.takes_form and type(self.form) is not Additive:
            raise InputError(
                f"{method.label} estimates the paper's form, which is additive and has no feedback. "
                "For feedback or the log form, use maximum likelihood (mle)."
            )
        if self.sharing is not ALL_SHARED:
            self._require_sharing(sample)
        FAMILIES[options.family].check(sample.counts, sample.log_exposure if sample.has_exposure else None)

    def _require_sharing(self, sample: Sample) -> None:
        if self.sharing == ALL_SHARED:
            return
        if not self.how.takes_form:
            raise InputError(
                f"{self.how.label} estimates the paper's model, in which all series have one ρ and "
                "none feeds another. For a ρ or α for each series, or spill-over, use maximum likelihood (mle)."
            )
        if sample.series_names is None:
            raise InputError("Only a panel's series can differ or spill over. Name the series of each row.")
        if self.sharing.owns_alpha and not FAMILIES[self.options.family].parameters:
            raise InputError(
                f"The {in_sentence(FAMILIES[self.options.family].label)} family has no α for a series to own. "
                "Use the negative binomial family (negbin), or leave α shared."
            )
        if self.sharing.owns_rho and not self.form.p:
            raise InputError("This model has no lags, so there is no ρ for a series to own. Leave ρ shared.")
        if self.sharing.pools_rho and len(sample.series_names) < 2:
            raise InputError(
                "Pooling needs at least two series that can be fitted. Add series, or leave ρ shared."
            )
