"""What each holiday and event does to the count, by the model's own estimates."""

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.timeline import wall_clock
from par_core.errors import InputError
from par_core.models.fitted import Fitted
from par_core.models.sample import Sample

DRAWS, MOST_ROWS = 2000, 500
ALWAYS_LISTED = ("named", "itself", "event")
LISTED_IF_CLEAR = ("named eve", "named morrow", "named weekend", "bridge", "December")
LEAST_CLEAR = 0.1


def holiday_effects(fit: Fitted, level: float = 0.95) -> pd.DataFrame:
    """The change from an ordinary period, as a share, with its interval and how many days it rests on.

    Terms overlap, so each figure is that of all the terms that were in play when the holiday fell.
    """
    sample, design = fit.sample, fit.design
    if not (sample.terms.holidays or sample.terms.events):
        raise InputError("This model has no holidays or events. Give it some, as in Model(holidays='US').")
    draws = fit.draws(0, DRAWS, np.random.default_rng(0))
    free, share = sample.free_covariates, fit.share(np.vstack([[*fit.rho, fit.feedback], draws.dynamics]))
    slopes = np.vstack([draws.beta, draws.beta + draws.beta_shift])[:, free:] / design.scale[0, free:]
    days, found = _days(sample), {}
    for name, (rows, always) in _occasions(sample).items():
        latest = rows[np.argsort(days[rows], kind="stable")[-MOST_ROWS:]]
        # Busy hours count for more of a day than quiet ones.
        usual = np.exp(draws.beta[:free] @ design.covariates[0, :free][:, latest])
        ratios = np.exp(np.minimum(slopes @ sample.x[free:, latest], 50)) @ usual / usual.sum()
        estimate, *drawn = share * (ratios - 1)
        lower, upper = np.quantile(drawn, [(1 - level) / 2, (1 + level) / 2])
        if not draws.uncertain:
            lower = upper = np.nan
        if always or (lower * upper > 0 and abs(estimate) >= LEAST_CLEAR):
            found[name] = (estimate, lower, upper, len(np.unique(days[rows])))
    table = pd.DataFrame(list(found.values()), list(found), ["effect", "lower", "upper", "seen"])
    return table.rename_axis("holiday").sort_values("effect")


def _days(sample: Sample) -> Array:
    assert sample.dates is not None
    return wall_clock(sample.dates).astype("M8[D]")


def _occasions(sample: Sample) -> dict[str, tuple[Array, bool]]:
    """The fitted periods of each holiday, and whether it is listed even if it makes no clear difference."""
    rows, terms = sample.design.rows, sample.calendar
    columns = dict(zip(sample.covariate_names, sample.x[:, rows], strict=True))
    in_lieu = sum(columns[name] for name, term in terms.items() if term.day == "in lieu") > np.zeros(
        len(rows)
    )
    found = {}
    for name, term in terms.items():
        if term.day not in (*ALWAYS_LISTED, *LISTED_IF_CLEAR) or name.removesuffix(" at a weekend") in found:
            continue
        falls = columns[name] > 0
        if term.day == "named" and (falls & ~in_lieu).any():
            falls &= ~in_lieu
        if falls.any():
            found[name] = (rows[falls], term.day in ALWAYS_LISTED)
    return found
