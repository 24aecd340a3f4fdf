"""The example data."""

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

from par_core.data.preparation import Preparation
from par_core.data.prices import count_up_days
from par_core.data.reader import read_table
from par_core.data.table import Table

FOLDER = Path(__file__).with_name("examples")


@dataclass(frozen=True)
class Example:
    title: str
    description: str
    credit: str
    file: str | None  # None is built from the price files
    preparation: Preparation

    def table(self) -> Table:
        return _table(self.file)


@cache
def _table(file: str | None) -> Table:
    if file:
        return read_table(FOLDER / file)
    named = {"sp500.csv": "S&P 500", "nasdaq.csv": "NASDAQ", "oil.csv": "Oil"}
    *markets, oil = (replace(read_table(FOLDER / "prices" / file), name=name) for file, name in named.items())
    return count_up_days(markets, oil)[0]


EXAMPLES = {
    "road_deaths": Example(
        "Road deaths",
        "Car drivers killed each month in Great Britain. Seat belts became compulsory in February 1983.",
        "Data: Harvey and Durbin (1986), through R's datasets package.",
        "road_deaths.csv",
        Preparation(("month",), ("drivers_killed",), covariates=("petrol_price", "seatbelt_law")),
    ),
    "strikes": Example(
        "Strikes",
        "Contract strikes that began each month in US manufacturing: small counts.",
        "Data: Kennan (1985), through R's Ecdat package.",
        "strikes.csv",
        Preparation(("month",), ("strikes",), covariates=("output",)),
    ),
    "campylobacter": Example(
        "Campylobacter",
        "Weekly cases in Germany, with absolute humidity: counts in the thousands.",
        "Data: Robert Koch Institute and Deutscher Wetterdienst, through R's surveillance package.",
        "campylobacter_germany.csv",
        Preparation(("week",), ("cases",), covariates=("humidity", "christmas")),
    ),
    "rotavirus": Example(
        "Rotavirus by age",
        "Monthly cases in Brandenburg in five age groups: many series.",
        "Data: Robert Koch Institute, through R's surveillance package.",
        "rotavirus.csv",
        Preparation(("month",), ("cases",), "age_group", ("sin_annual", "cos_annual")),
    ),
    "markets": Example(
        "Stock-market up-days",
        "Days each month on which the S&P 500 and the NASDAQ closed above their open, with the price of oil.",
        "Data: Yahoo Finance and FRED, through Python's arch package.",
        None,
        Preparation(("month",), ("up_days",), "market", ("oil_price",), "trading_days"),
    ),
}
