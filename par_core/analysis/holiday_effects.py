"""What each holiday and event does to the count, by the model's own estimates."""

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.errors import InputError
from par_core.models.calendar import moments
from par_core.models.draws import normal_draws
from par_core.models.fitted import Fitted
from par_core.terms.term import Term

DRAWS, MOST_ROWS = 2000, 500
ALWAYS_LISTED = ("named", "itself", "event")
LISTED_IF_CLEAR = ("named eve", "named morrow", "named weekend", "bridge", "December")
LEAST_CLEAR = 0.1


def holiday_effects(fit: Fitted, level: float = 0.95) -> pd.DataFrame:
    """The change from an ordinary period, as a share, with its interval and how many days it rests on.

    Terms overlap, so each figure is that of all the terms that were in play when the holiday fell.
    """
    sample, terms = fit.sample, fit.sample.calendar
    if not (sample.terms.holidays or sample.terms.events):
        raise InputError("This model has no holidays or events. Give it some, as in Model(holidays='US').")
    times = np.unique(moments(sample)[fit.design.rows])
    columns = np.array([term.at(times) for term in terms.values()]).reshape(len(terms), len(times))
    is_occasion = np.array([term.is_occasion for term in terms.values()], dtype=bool)
    is_hour = np.array([term.kind == "hours" for term in terms.values()], dtype=bool) & ~is_occasion
    slopes, share = _calendar_draws(fit)
    found = {}
    for name, places in _occasions(terms, columns).items():
        x = columns[:, places[-MOST_ROWS:]]
        usual = np.exp((slopes[0] * is_hour) @ x)  # busy hours count for more of a day than quiet ones
        ratios = np.exp(np.minimum((slopes * is_occasion) @ x, 50)) @ usual / usual.sum()
        estimate, *drawn = share * (ratios - 1)
        lower, upper = np.quantile(drawn, [(1 - level) / 2, (1 + level) / 2])
        if not fit.has_errors:
            lower = upper = np.nan
        if terms[name].day in ALWAYS_LISTED or (lower * upper > 0 and abs(estimate) >= LEAST_CLEAR):
            found[name] = (estimate, lower, upper, len(np.unique(times[places].astype("M8[D]"))))
    table = pd.DataFrame(list(found.values()), list(found), ["effect", "lower", "upper", "seen"])
    return table.rename_axis("holiday").sort_values("effect")


def _calendar_draws(fit: Fitted) -> tuple[Array, Array]:
    """The calendar's coefficients (1 + D, k), the estimates first, and the share (1 + D,) that acts at once.

    Where the series of a panel differ in that share, it is the largest one's.
    """
    design, own, rng = fit.design, len(fit.sample.own_covariates), np.random.default_rng(0)
    if fit.level_form:  # the calendar that the series have in common
        coefficients, k = fit.level_form.estimate.coefficients, len(fit.sample.calendar)
        shifts = np.vstack([np.zeros(k), normal_draws(coefficients.sampling_covariance[:k, :k], DRAWS, rng)])
        return coefficients.common[:k] + shifts, np.ones(len(shifts))
    largest = int(design.groups.sum(design.y[0]).argmax())
    fit = fit.seen_from(largest)
    draws = fit.draws(largest, DRAWS, rng)
    slopes = np.vstack([draws.beta, draws.beta + draws.beta_shift]) / design.scale
    return slopes[:, own:], fit.share(np.vstack([[*fit.rho, fit.feedback], draws.dynamics]))


def _occasions(terms: dict[str, Term], columns: Array) -> dict[str, Array]:
    """Where each holiday falls among the times. Its days in lieu count only if it has no others."""
    in_lieu = columns[np.array([term.day == "in lieu" for term in terms.values()], dtype=bool)].any(axis=0)
    found = {}
    for (name, term), falls in zip(terms.items(), columns > 0, strict=True):
        if term.day not in (*ALWAYS_LISTED, *LISTED_IF_CLEAR) or name.removesuffix(" at a weekend") in found:
            continue
        if term.day == "named" and (falls & ~in_lieu).any():
            falls = falls & ~in_lieu
        if falls.any():
            found[name] = np.flatnonzero(falls)
    return found
