"""A rolling-origin backtest: refit on the past alone, forecast, score, and move on."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache, partial
from math import ceil
from time import thread_time
from typing import Any

import numpy as np
import pandas as pd

from par_core.arguments import require_choice, require_level, require_whole
from par_core.arrays import Array
from par_core.errors import InputError
from par_core.estimators.form import Additive
from par_core.evaluation.ranking import Ranking
from par_core.evaluation.scores import score
from par_core.forecasting.ensemble import simulate
from par_core.forecasting.inputs import MAX_STEPS
from par_core.limits import MAX_ROWS
from par_core.models.fitted import Estimator, Fitted
from par_core.models.sample import Record, sample_of
from par_core.progress import checkpoint, tracked

MOST_ORIGINS, FEWEST_ORIGINS = 20, 10
TESTED_SHARE = 1 / 3
FEWEST_ROWS = 24
PATHS = 2000
# The bounds on the work: what one fit sees, what a pooled fit sees, and how many series are scored.
LONGEST_WINDOW, SHORTEST_WINDOW, POOLED_ROWS, MOST_SERIES = 1000, 100, 20_000, 8
MOST_POOLED = 1000  # of a larger panel, a pooled fit sees evenly spaced series and the scored ones
# ARIMA is the slow one. Each of its fits costs about (rows + OVERHEAD) × (covariates + 3).
WORK, OVERHEAD = 75_000, 400
MOST_COVARIATES = 30
# A fit that cannot settle may take a thousand times as long as one that does.
SLOW_FIT_SECONDS, MOST_SLOW_FITS = 8.0, 2


def run_backtest(
    record: Record,
    models: Sequence[Estimator],
    p: int = 1,
    *,
    series: str | None = None,
    steps: int = 1,
    origins: int | None = None,
    level: float = 0.9,
    progress: Callable[[float], object] | None = None,
) -> Ranking:
    """Score each model's ordinary forecast. With `series`, only that one of a panel is scored.

    `p` is the most lags that a model needs. `progress` is called with the share done.
    """
    require_level(level)
    require_whole("steps", steps, 1, MAX_STEPS)
    if progress is not None and not callable(progress):
        raise InputError(f"progress must be a function of the share done, not {progress!r}.")
    if len(record.x) > MOST_COVARIATES:
        raise InputError(
            f"The backtest refits every model many times: use at most {MOST_COVARIATES} covariates."
        )
    names, (clock, times) = record.all_series or [""], record.clock
    longest = int(np.clip(POOLED_ROWS // len(names), SHORTEST_WINDOW, LONGEST_WINDOW))
    tested = _tested(record, p, series, origins)
    cost = sum(
        (min((record.codes == code).sum(), longest) + OVERHEAD) * (len(record.x) + 3) for code in tested
    )
    count = origins or int(np.clip(WORK // cost, FEWEST_ORIGINS, MOST_ORIGINS))
    starts = np.unique(clock[np.concatenate(list(tested.values()))])
    whole = starts[starts + steps <= len(times)]
    starts = whole if len(whole) >= min(count, len(starts) / 2) else starts
    # Spaced out, so that the forecasts overlap as little as they can.
    stride = int(np.clip(len(starts) // count, 1, steps))
    chosen = starts[::-stride][:count][::-1]
    runs, rows = _Runs(level), []
    is_pooled = (record.codes % ceil(len(names) / MOST_POOLED) == 0) | np.isin(record.codes, list(tested))
    for done, origin in enumerate(tracked(chosen), start=1):
        # The only way from the data to a model: no count from the origin on passes through it.
        window = (clock < origin) & (clock >= origin - longest)
        pooled = _fitter(record.part(window & is_pooled), p)
        for code, own in tested.items():
            for first in own[clock[own] == origin]:
                later = np.arange(first, min(first + steps, np.searchsorted(record.codes, code, "right")))
                alone = _fitter(
                    record.part(
                        window & (record.codes == code),
                        all_series=None,
                        count_name=names[code] or record.count_name,
                    ),
                    p,
                )
                for model in models:
                    checkpoint()
                    fit = partial(pooled if model.pools else alone, model)
                    where = {
                        "series": names[code],
                        "time": times[origin],
                        "model": model.label,
                        "method": model.method,
                    }
                    found = runs.run(model, fit, names[code], record.part(later))
                    rows += [where | {"target": times[clock[later[row["step"] - 1]]]} | row for row in found]
        if progress:
            progress(done / len(chosen))
    return Ranking(pd.DataFrame(rows), level, len(names), longest if chosen[-1] > longest else None)


def _tested(record: Record, p: int, series: str | None, origins: int | None) -> dict[int, Array]:
    """By series, the rows that a forecast may start at. The choice never looks at a count's size."""
    usable, names = record.usable_rows(p), record.all_series or []
    rows = dict(enumerate(np.split(usable, np.searchsorted(record.codes[usable], np.arange(1, len(names))))))
    if series is not None and names:
        require_choice("series", series, names)
        rows = {names.index(series): rows[names.index(series)]}
    if origins is not None:
        require_whole("origins", origins, 2, MAX_ROWS)
    long_enough = [code for code, own in rows.items() if len(own) >= FEWEST_ROWS]
    if not long_enough:
        raise InputError(
            f"Too few rows for a backtest: a series needs {FEWEST_ROWS} usable rows, and there are "
            f"{max(map(len, rows.values()))}. Add rows or lower p."
        )
    places = np.linspace(0, len(long_enough) - 1, min(len(long_enough), MOST_SERIES))
    rows = {code: rows[code] for code in (long_enough[round(place)] for place in places)}
    return {
        code: own[FEWEST_ROWS // 2 if origins else -int(len(own) * TESTED_SHARE) :]
        for code, own in rows.items()
    }


def _fitter(past: Record, p: int) -> Callable[[Any], Fitted]:
    """Fits each model once, without the covariates that have not yet varied, such as a law not yet passed."""
    sample = cache(lambda: sample_of(past.with_covariates(past.informative(p)), Additive(p)))
    return cache(lambda model: model.fit(sample()))


@contextmanager
def _quiet() -> Iterator[None]:
    """Hundreds of fits would each warn. Those that fail or do not converge are counted instead."""
    # Importing statsmodels switches its warnings on, so that has to come first.
    import statsmodels.tools.sm_exceptions  # noqa: F401

    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        yield


class _Runs:
    def __init__(self, level: float) -> None:
        self.level, self.slow_fits = level, Counter[Estimator]()

    def run(
        self, model: Estimator, fitter: Callable[[], Fitted], series: str, later: Record
    ) -> list[dict[str, Any]]:
        """A row for each step whose count is known."""
        seen = [{"step": step + 1, "count": later.counts[step]} for step in np.flatnonzero(later.complete)]
        try:
            if self.slow_fits[model] >= MOST_SLOW_FITS:
                raise InputError("It was stopped because its fits are too slow on these data.")
            with _quiet():
                began, fit = thread_time(), fitter()
                self.slow_fits[model] += thread_time() - began > SLOW_FIT_SECONDS
                x = later.x[[later.covariate_names.index(name) for name in fit.sample.own_covariates]]
                future = fit.sample.future(fit.sample.position(series), later.index, x, later.log_exposure)
                paths = simulate(fit, future, PATHS, np.random.default_rng(0))
                scores = [score(paths, row["step"] - 1, row["count"], self.level)._asdict() for row in seen]
            if not np.isfinite([each["rps"] for each in scores]).all():
                raise InputError("Its fit gave no finite forecast.")
            return [
                row | each | {"converged": fit.converged, "failure": None}
                for row, each in zip(seen, scores, strict=True)
            ]
        except InputError as problem:
            failure = str(problem)
        except (ValueError, ArithmeticError, IndexError):  # statsmodels has no error class of its own
            failure = "Its fit broke down numerically."
        return [row | {"converged": None, "failure": failure} for row in seen]
