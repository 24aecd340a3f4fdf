"""Five districts by week, of which Riverside has been unusually high for the last three."""

import pandas as pd

from tests.paths import FIXTURES

FILE = FIXTURES / "awkward" / "continuing_outbreak.csv"


def districts(without=0):
    """`without` the last weeks."""
    rows = pd.read_csv(FILE)
    return rows.iloc[: len(rows) - 5 * without].copy()


def district(name, without=0):
    return districts(without).query("district == @name")[["week_start", "cases"]]


def csv(rows):
    return rows.to_csv(index=False).encode()
