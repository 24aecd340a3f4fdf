"""The models of a backtest."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from par_core.estimators.form import Additive
from par_core.families import FAMILIES
from par_core.models.baselines import CountRegression, LogArima, Naive
from par_core.models.calendar import moments, possible_terms, with_terms
from par_core.models.choice import by_method
from par_core.models.fitted import Estimator, Fitted
from par_core.models.methods import METHODS, Autoregression, FitOptions
from par_core.models.pewma import MovingAverage
from par_core.models.sample import Record, Sample, sample_of
from par_core.terms.calendar import cycles

USUAL_HARMONICS = 3
PAPERS_MODEL = Autoregression(Additive(), FitOptions())


@dataclass(frozen=True)
class Named:
    """A user's model under their name for it."""

    model: Estimator
    label: str
    method = property(lambda self: self.model.method)
    pools = property(lambda self: self.model.pools)

    def fit(self, sample: Sample) -> Fitted:
        return self.model.fit(sample)


@dataclass(frozen=True)
class Seasonal:
    """A model with the usual calendar terms, as far as the rows before the origin can support them."""

    model: Estimator
    cycle: float | None = None
    method = property(lambda self: self.model.method)
    label = property(lambda self: self.model.label)
    pools = property(lambda self: self.model.pools)

    def fit(self, sample: Sample) -> Fitted:
        most, model = possible_terms(sample, self.cycle), self.model
        harmonics, hours = (min(count, USUAL_HARMONICS) for count in (most.harmonics, most.hours))
        terms = replace(most, trend=False, harmonics=harmonics, hours=hours, shrunk=False)
        model = replace(model, terms=terms) if type(model) is Autoregression else model
        return model.fit(sample_of(with_terms(sample, terms, sample.design.p), sample.design.form))


def paper_estimators(methods: Sequence[str], own: Autoregression | None = None) -> list[Autoregression]:
    """The first also runs in a wider family, or it might lose on that alone."""
    base = own or PAPERS_MODEL
    found = [by_method(base, method) for method in methods]
    able = [method for method in methods if METHODS[method].takes_family]
    if able and (wider := FAMILIES[base.options.family].wider):
        found.append(by_method(base, able[0], family=wider))
    return found


def benchmarks(record: Record, p: int = 1, cycle: float | None = None) -> list[Estimator]:
    """The simple models."""
    simple: list[Estimator] = [
        MovingAverage(),
        CountRegression("poisson"),
        CountRegression("negbin"),
        LogArima(p),
    ]
    found: list[Estimator] = [*(Seasonal(each, cycle) for each in simple), Naive()]
    if lengths := cycles(moments(record), cycle):
        found.append(Naive(round(cycle or min(lengths.values()))))
    return found
