"""Daily riders who stay at home on some American holidays."""

import numpy as np
import pandas as pd

THANKSGIVINGS = ["2021-11-25", "2022-11-24", "2023-11-23", "2024-11-28"]
LABOR_DAYS = ["2021-09-06", "2022-09-05", "2023-09-04", "2024-09-02"]
MEMORIAL_DAYS = ["2021-05-31", "2022-05-30", "2023-05-29", "2024-05-27"]


def riders(dips=True):
    """1,000 on a weekday and 600 at a weekend, until eight days before Thanksgiving."""
    times = pd.date_range("2021-01-01", "2024-11-20", name="date")
    mean = np.where(times.day_of_week < 5, 1000.0, 600.0)
    if dips:
        mean[times.isin(pd.to_datetime(THANKSGIVINGS))] *= 0.2
        mean[times.isin(pd.to_datetime(LABOR_DAYS + MEMORIAL_DAYS))] *= 0.5
    rng = np.random.default_rng(0)
    return pd.Series(rng.poisson(mean * rng.gamma(500, 1 / 500, len(times))), times, name="riders")
