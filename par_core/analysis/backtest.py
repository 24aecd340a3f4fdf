"""A rolling-origin backtest: refit on the past alone, forecast one period, score, and move on."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from time import thread_time
from typing import Any

import numpy as np
import pandas as pd

from par_core.analysis.ranking import Backtest
from par_core.analysis.rivals import Rival, rivals
from par_core.analysis.scores import score
from par_core.analysis.window import Window, informative, with_lags
from par_core.arguments import require_choice, require_level, require_whole
from par_core.data.dataset import Dataset
from par_core.errors import InputError
from par_core.estimators.backfitting import DEFAULT_DF
from par_core.estimators.methods import FAMILIES, METHODS
from par_core.limits import MAX_LAGS, MAX_ROWS
from par_core.par_fit import FitOptions

MOST_ORIGINS, FEWEST_ORIGINS = 60, 10
TESTED_SHARE = 1 / 3
FEWEST_ROWS = 24
# The bounds on the work: what one fit sees, what a pooled fit sees, and how many series are scored.
LONGEST_WINDOW, SHORTEST_WINDOW, POOLED_ROWS, MOST_SERIES = 1000, 100, 20_000, 8
# ARIMA is the slow one. Each of its fits costs about (rows + OVERHEAD) × (covariates + 3).
WORK, OVERHEAD = 400_000, 400
MOST_COVARIATES = 30
# A fit that cannot settle may take a thousand times as long as one that does.
SLOW_FIT_SECONDS, MOST_SLOW_FITS = 8.0, 2


class _Series:
    def __init__(self, name: str, data: Dataset, p: int) -> None:
        self.name, self.times = name, data.counts.index
        self.counts, self.x = data.counts.to_numpy(float), data.exog.to_numpy(float)
        sizes = np.ones(len(self.counts)) if data.exposure is None else data.exposure.to_numpy(float)
        self.log_exposure = np.log(sizes)
        complete = np.isfinite(self.counts + self.x.sum(axis=1) + self.log_exposure)
        self.usable = with_lags(complete, self.counts, p)

    def before(self, time: Any, longest: int) -> Window:
        """The only way from the data to a forecaster: no count from `time` on passes through it."""
        row = int(self.times.searchsorted(time))
        first, reach = max(row - longest, 0), np.minimum(np.arange(row + 1), len(self.times) - 1)
        return Window(
            self.name, self.counts[first:row], self.x[reach[first:]], self.log_exposure[reach[first:]]
        )


def backtest(
    data: Dataset,
    methods: Sequence[str] = ("hybrid", "kalman"),
    family: str = "poisson",
    p: int = 1,
    *,
    series: str | None = None,
    df: float = DEFAULT_DF,
    origins: int | None = None,
    level: float = 0.9,
    progress: Callable[[float], object] | None = None,
) -> Backtest:
    """Score these PAR methods and the simple models on the last `origins` periods.

    With the Poisson family, the first method that has a negative binomial form also runs in that form,
    so that PAR does not lose on dispersion alone. PAR pools a panel; with `series`, only that one is
    scored. `progress` is called with the share done.
    """
    models = _models(methods, family, df)
    require_whole("p", p, 1, MAX_LAGS)
    require_level(level)
    if data.exog.shape[1] > MOST_COVARIATES:
        raise InputError(
            f"The backtest refits every model many times: use at most {MOST_COVARIATES} covariates."
        )
    panel = _panel(data, p)
    longest = int(np.clip(POOLED_ROWS // len(panel), SHORTEST_WINDOW, LONGEST_WINDOW))
    if series is not None and data.series is not None:
        require_choice("series", series, data.series_names)
    scored = _scored([one for one in panel if one.name == series] or panel)
    times = _origins(scored, origins, longest)
    contenders, records = rivals(models, p), []
    for done, time in enumerate(times, start=1):
        if len(panel) > 1:
            windows = [one.before(time, longest) for one in panel]
            for rival in contenders:
                rival.see_panel(windows)
        for one in scored:
            if time in one.times[one.usable[_tested(one, origins) :]]:
                window, count = one.before(time, longest), float(one.counts[one.times.get_loc(time)])
                window = window.with_covariates(informative([window], p))
                where = {"series": one.name, "time": time, "count": count}
                records += [{**where, **_trial(rival, window, count, level)} for rival in contenders]
        if progress:
            progress(done / len(times))
    limited = any(len(one.counts) > longest + 1 for one in scored)
    return Backtest(pd.DataFrame(records), level, len(panel), longest if limited else None)


def _models(methods: Sequence[str], family: str, df: float) -> list[FitOptions]:
    require_choice("family", family, FAMILIES)
    for method in methods:
        require_choice("method", method, METHODS)
    pairs = [(method, "poisson" if method == "kalman" else family) for method in methods]
    pairs += [(method, "negbin") for method in methods if method != "kalman"][:1]
    return [FitOptions(method, own_family, "model", df, None, 0) for method, own_family in pairs]


def _panel(data: Dataset, p: int) -> list[_Series]:
    if data.series is None:
        return [_Series("", data, p)]
    return [_Series(name, data.one(name), p) for name in data.series_names]


def _scored(panel: list[_Series]) -> list[_Series]:
    """The series that are long enough, or an even spread of them. The choice never looks at a count's size."""
    long_enough = [series for series in panel if len(series.usable) >= FEWEST_ROWS]
    if not long_enough:
        most = max(len(series.usable) for series in panel)
        raise InputError(
            f"Too few rows for a backtest: a series needs {FEWEST_ROWS} usable rows, and there are {most}. "
            "Add rows or lower p."
        )
    places = np.linspace(0, len(long_enough) - 1, min(len(long_enough), MOST_SERIES))
    return [long_enough[round(place)] for place in places]


def _tested(series: _Series, origins: int | None) -> int:
    """How many of a series' usable rows are only ever fitted, never forecast."""
    return FEWEST_ROWS // 2 if origins else len(series.usable) - int(len(series.usable) * TESTED_SHARE)


def _origins(scored: list[_Series], origins: int | None, longest: int) -> pd.Index:
    if origins is not None:
        require_whole("origins", origins, 2, MAX_ROWS)
    first, *others = (series.times[series.usable[_tested(series, origins) :]] for series in scored)
    cost = sum((min(len(series.counts), longest) + OVERHEAD) * (series.x.shape[1] + 3) for series in scored)
    count = origins or int(np.clip(WORK // cost, FEWEST_ORIGINS, MOST_ORIGINS))
    return first.append(others).unique().sort_values()[-count:]


@contextmanager
def _quiet() -> Iterator[None]:
    """Hundreds of fits would each warn. Those that fail or do not converge are counted instead."""
    # Importing statsmodels switches its warnings on, so that has to come first.
    import statsmodels.tools.sm_exceptions  # noqa: F401

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


def _trial(rival: Rival, window: Window, count: float, level: float) -> dict[str, Any]:
    who = {"model": rival.label, "method": rival.method, "converged": None}
    if rival.slow_fits >= MOST_SLOW_FITS:
        return {**who, "failure": "It was stopped because its fits are too slow on these data."}
    try:
        with _quiet():
            began = thread_time()
            predictive, converged = rival.predict(window)
            rival.slow_fits += thread_time() - began > SLOW_FIT_SECONDS
            scores = score(predictive, count, level)
    except InputError as problem:
        return {**who, "failure": str(problem)}
    except (ValueError, ArithmeticError, IndexError):  # statsmodels has no error class of its own
        return {**who, "failure": "Its fit broke down numerically."}
    return {**who, **scores._asdict(), "converged": converged, "failure": None}
