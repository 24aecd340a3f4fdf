"""The shape that a fit's seasonal terms give the mean count."""

from typing import NamedTuple

import numpy as np

from par_core.arrays import Array
from par_core.forecasting.covariates import is_wave, season_length
from par_core.models.calendar import cycles, moments
from par_core.models.fit import Fit

LONGEST_FOLLOWED = 400  # in a longer cycle, the delay that the lags add is too small to see


class Season(NamedTuple):
    kind: str  # year, week, day, or cycle
    moments: Array  # of the last full cycle: dates, or places in the cycle from 1
    ratio: Array  # the mean count over its average in that cycle


def seasons(fit: Fit) -> list[Season]:
    """From the model's calendar terms, and from any sine waves among the user's covariates."""
    sample, found = fit.sample, []
    rows = slice(*max(sample.periods.tolist(), key=lambda ends: ends[1] - ends[0]))
    times, x = moments(sample)[rows], np.nan_to_num(fit.design.covariates[0, :-1, rows])
    slopes, lengths = (
        fit.params[sample.covariate_labels].to_numpy() * fit.design.scale[0],
        cycles(times, sample.terms.cycle),
    )
    waves = [name for name, values in zip(sample.own_covariates, x, strict=False) if is_wave(values)]
    for kind, name in (("harmonics", "year"), ("weekdays", "week"), ("hours", "day")):
        used = [term for term, about in sample.calendar.items() if about.kind == kind] + waves * (
            name == "year"
        )
        if not used:
            continue
        effect, length = (slopes * np.isin(sample.covariate_names, used)) @ x, round(lengths.get(kind, 0))
        if (
            name == "year"
            and len(used) == len(waves)
            and abs((own := season_length(effect) or length) - length) > 0.1 * length
        ):
            name, length = "cycle", own
        if 2 <= length <= len(effect):
            dated = name != "cycle" and not (name == "year" and sample.terms.cycle)
            last = (
                slice(-length, None)
                if dated
                else slice(length * (len(effect) // length - 1), length * (len(effect) // length))
            )
            mean = _settled(fit, np.exp(effect[last] - effect[last].max()))
            found.append(
                Season(
                    name if dated else "cycle",
                    times[last] if dated else np.arange(1, length + 1),
                    mean / mean.mean(),
                )
            )
    return found


def _settled(fit: Fit, nu: Array) -> Array:
    """The mean around a cycle of ν. Where effects build up through the lags, it is smoother and peaks later."""
    dynamics = np.array([[*fit.rho, fit.feedback]])
    if fit.share(dynamics)[0] == 1 or len(nu) > LONGEST_FOLLOWED:
        return nu
    weights, lags = np.zeros(len(nu)), np.append(np.arange(1, len(fit.rho) + 1), 1)
    np.add.at(weights, lags % len(nu), dynamics[0])
    return np.fft.ifft(np.fft.fft(nu) / (1 - np.fft.fft(weights))).real


def trend(fit: Fit) -> float | None:
    """What the model's trend multiplies the level by in a year, or without dates in 100 periods."""
    names = [name for name, term in fit.sample.calendar.items() if term.kind == "trend"]
    return float(np.exp(fit.params[names[0]] * (100 if fit.sample.dates is None else 1))) if names else None
