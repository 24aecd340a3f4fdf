"""Daily prices to monthly counts of the days on which a market closed above its open."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePath

import numpy as np
import pandas as pd

from par_core.data.findings import Finding, note, warning
from par_core.data.guessing import guess_time
from par_core.data.numbers import looks_numeric, parse_numbers
from par_core.data.preparation import Preparation
from par_core.data.table import Table, distinct, folded, refuse
from par_core.data.times import parse_times
from par_core.errors import InputError
from par_core.wording import counted, listed

OWN_COLUMNS = ["month", "market", "up_days", "trading_days"]
OPEN = ("open", "opening", "open price")
CLOSE = ("close", "closing", "close price", "close/last", "last", "price")
NEARLY_ALL = 0.9
# Section 7 of Redondo, Lansangan and Barrios: four Asian markets, 2011-16, with the yen per dollar.
PAPER_FIGURES = {
    "ρ": 0.0471,
    "δ (yen per dollar)": -0.0018,
    "δ₀ (Hang Seng)": 2.62,
    "δ₀ (Nikkei 225)": 2.15,
    "δ₀ (PSEi)": 2.74,
    "δ₀ (Shanghai Composite)": 3.04,
    "MAPE (%)": 24.97,
    "rMSE": 3.21,
    "MAD": 2.71,
}


def count_up_days(
    markets: Sequence[Table], covariates: Table | None = None, day_first: bool | None = None
) -> tuple[Table, Preparation]:
    """Each market is named after its file. Covariates are averaged by month."""
    if not markets:
        raise InputError("Give at least one file of daily prices.")
    months, notes = [], []
    named = [market for table in markets for market in _markets(table)]
    for name, (_, table) in zip(distinct([name for name, _ in named]), named, strict=True):
        try:
            counts, more = _monthly_counts(table, day_first)
        except InputError as problem:
            problem.args = (f"{table.name}: {problem}",)
            raise
        months.append(counts.assign(market=name))
        notes += [replace(finding, problem=f"{name}: {finding.problem}") for finding in more]
    frame = pd.concat(months)
    frame = frame.assign(month=frame.index.strftime("%Y-%m"))[OWN_COLUMNS]  # type: ignore[attr-defined]
    if covariates is not None:
        means = _monthly_means(covariates, day_first)
        means.columns = pd.Index(distinct([*OWN_COLUMNS, *means.columns])[len(OWN_COLUMNS) :])
        frame[list(means.columns)] = means.reindex(frame.index).to_numpy()
    cells = frame.astype("str").fillna("").set_axis(range(2, len(frame) + 2))
    choices = Preparation(("month",), ("up_days",), "market", tuple(cells.columns[4:]), "trading_days")
    return Table("Up-days by month", cells, ".", tuple(notes)), choices


def _markets(table: Table) -> list[tuple[str, Table]]:
    """The file under its own name, or each of its tickers where it has columns such as Open AAPL and Close AAPL."""
    tickers: dict[str, dict[str, str]] = {}
    for name in table.columns:
        if found := re.fullmatch(r"(Open|Close) (\S+)", name):
            tickers.setdefault(found[2], {})[name] = found[1]
        elif found := re.fullmatch(r"(\S+) (Open|Close)", name):
            tickers.setdefault(found[1], {})[name] = found[2]
    pairs = {ticker: names for ticker, names in tickers.items() if len(names) == 2}
    if len(pairs) < 2 or "open" in map(folded, table.columns):
        return [(PurePath(table.name).stem.replace("_", " "), table)]
    return [
        (ticker, replace(table, cells=table.cells.rename(columns=names))) for ticker, names in pairs.items()
    ]


def _dates(table: Table, day_first: bool | None) -> pd.DatetimeIndex:
    time = guess_time(table)
    times = parse_times([table.column(name) for name in time], day_first)[0] if time else np.array([])
    if times.dtype.kind != "M":
        raise InputError(f"{table.name} has no column of dates. Add one, with dates such as 2011-01-31.")
    return pd.DatetimeIndex(times)


def _price(table: Table, spellings: Sequence[str]) -> np.ndarray:
    for spelling in spellings:
        for name in table.columns:
            if folded(name) == spelling:
                return parse_numbers(table.cells[name], table.decimal)
    raise InputError(
        f"There is no {spellings[0].capitalize()} column. A price file needs a date, an Open and a Close."
    )


def _monthly_counts(table: Table, day_first: bool | None) -> tuple[pd.DataFrame, list[Finding]]:
    opens, closes, days = _price(table, OPEN), _price(table, CLOSE), _dates(table, day_first).normalize()
    if days.has_duplicates:
        refuse(
            table.column(guess_time(table)[0]),
            days.duplicated(),
            "That day appears twice. Keep one row a day.",
        )
    if len(days) > 2 and (apart := np.median(np.diff(days.sort_values()) / np.timedelta64(1, "D"))) > 4:
        raise InputError(
            f"The rows are about {apart:.0f} days apart, so these are weekly or monthly prices. Up-days need a row "
            "for each trading day: download the daily prices."
        )
    priced = (opens > 0) & (closes > 0)
    if not priced.any():
        raise InputError("No day has both an open and a close. Check those columns.")
    days = days[priced]
    by_month = pd.Series((closes > opens)[priced], days.to_period("M")).groupby(level=0)
    notes = []
    if unpriced := int((~priced).sum()):
        done = f"{counted(unpriced, 'day')} without prices did not count as trading days."
        notes.append(note("days_without_prices", done, days=unpriced))
    if days.min().day > 7 or days.max().days_in_month - days.max().day > 6:
        seen = "its first or last month is incomplete, which trading days as the exposure allows for."
        notes.append(note("incomplete_month", seen))
    return pd.DataFrame({"up_days": by_month.sum(), "trading_days": by_month.size()}), notes


def _monthly_means(table: Table, day_first: bool | None) -> pd.DataFrame:
    """Of the closing price if it is a price file, or else of every column of numbers."""
    time = guess_time(table)
    names = [
        name for name in table.columns if name not in time and looks_numeric(table.cells[name]).mean() > 0.5
    ]
    if not names:
        raise InputError(f"{table.name} has no column of numbers to use as a covariate. Choose another file.")
    if any(folded(name) in OPEN for name in names):
        columns = {PurePath(table.name).stem: _price(table, CLOSE)}
    else:
        columns = {name: parse_numbers(table.cells[name], table.decimal) for name in names}
    return pd.DataFrame(columns, _dates(table, day_first).to_period("M")).groupby(level=0).mean()


def trading_day_warnings(
    counts: pd.Series, exposure: pd.Series | None, series: pd.Series | None
) -> list[Finding]:
    if exposure is None or folded(exposure.name) != "trading days":
        return []
    shares = (
        (counts / exposure).groupby(np.zeros(len(counts)) if series is None else series.to_numpy()).mean()
    )
    if not (names := [str(name) for name in shares.index[shares > NEARLY_ALL]]):
        return []
    whose = "" if series is None else f" of {listed(names[:10])}"
    problem = f"the counts{whose} are nearly equal to the number of trading days."
    cure = "No market rises almost every day: check that trading days were not counted by mistake."
    return [warning("up_every_day", problem, cure, series=[] if series is None else names)]
