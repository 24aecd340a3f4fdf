"""The models of a backtest, and the public call that runs it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from par_core.estimators.form import Additive
from par_core.evaluation.backtest import run_backtest
from par_core.evaluation.ranking import Backtest
from par_core.evaluation.selection import Recommended
from par_core.families import FAMILIES
from par_core.models.baselines import CountRegression, LogArima, Naive
from par_core.models.calendar import cycles, moments, possible_terms, with_terms
from par_core.models.choice import by_method
from par_core.models.fitted import Estimator, Fitted
from par_core.models.methods import METHODS, Autoregression, FitOptions
from par_core.models.pewma import MovingAverage
from par_core.models.sample import Record, Sample, sample_of
from par_core.models.validation import check_inputs

USUAL_HARMONICS = 3
PAPERS_MODEL = Autoregression(Additive(), FitOptions())


def backtest(
    y: Any,
    exog: Any = None,
    steps: int = 6,
    *,
    exposure: Any = None,
    series: Any = None,
    cycle: float | None = None,
    origins: int | None = None,
    level: float = 0.9,
    progress: Callable[[float], object] | None = None,
) -> Backtest:
    """Forecast `steps` periods from each of several past origins, with every model refitted to earlier rows alone.

    `table()` ranks the recommended model, the paper's estimators and the simple models, and `forecasts` has
    every score. The data are given as to `auto_fit`. `progress` is called with the share done.
    """
    record = check_inputs(y, exog, exposure, series)
    Recommended(cycle).require_usable(sample_of(record, Additive()))
    return run_backtest(
        record, benchmarks(record, cycle=cycle), steps=steps, origins=origins, level=level, progress=progress
    )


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


def benchmarks(
    record: Record,
    own: Autoregression | None = None,
    methods: Sequence[str] = ("hybrid", "kalman"),
    cycle: float | None = None,
) -> list[Estimator]:
    """The recommended model, these methods, then the simple models.

    The methods fit the user's `own` model as it is, and otherwise get the calendar terms of the simple ones.
    The first also runs in a wider family, or it might lose on that alone.
    """
    base = own or PAPERS_MODEL
    papers, wider = [by_method(base, method) for method in methods], FAMILIES[base.options.family].wider
    papers += [
        by_method(base, method, family=wider) for method in methods if wider and METHODS[method].takes_family
    ][:1]
    simple: list[Estimator] = [
        MovingAverage(),
        CountRegression("poisson"),
        CountRegression("negbin"),
        LogArima(base.form.p),
    ]
    lengths = cycles(moments(record), cycle)
    return [
        Recommended(cycle),
        *(each if own else Seasonal(each, cycle) for each in papers),
        *(Seasonal(each, cycle) for each in simple),
        Naive(),
        *([Naive(round(cycle or min(lengths.values())))] if lengths else []),
    ]
