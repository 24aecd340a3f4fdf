from dataclasses import replace

import pandas as pd
import pytest

from par_core import InputError
from par_core.data.bundled import EXAMPLES
from par_core.data.preparing import prepare
from par_core.data.prices import count_up_days
from par_core.data.reader import read_table
from tests.paths import data_file


@pytest.mark.slow
def test_the_asian_files_give_the_published_counts():
    names = ("hang_seng", "nikkei_225", "psei", "shanghai_composite", "yen_per_dollar")
    *markets, yen = (read_table(data_file(f"outside/prices/{name}.csv")) for name in names)
    data, expected = (
        prepare(*count_up_days(markets, yen)),
        pd.read_csv(data_file("outside/asian_markets.csv")),
    )
    assert data.counts.index.strftime("%Y-%m").tolist() == expected["month"].tolist()
    assert data.series.tolist() == expected["market"].str.lower().tolist()
    for column in (data.counts, data.exposure, data.exog["yen_per_dollar"]):
        assert column.tolist() == expected[column.name].tolist()


def test_the_example_matches_pandas():
    example = EXAMPLES["markets"]
    data = prepare(example.table(), example.preparation).one("NASDAQ")
    prices, oil = (
        pd.read_csv(data_file(f"examples/prices/{name}.csv"), index_col=0, parse_dates=True)
        for name in ("nasdaq", "oil")
    )
    months = (prices["Close"] > prices["Open"]).resample("MS")
    assert data.counts.to_dict() == months.sum().to_dict()
    assert data.exposure.to_dict() == months.size().to_dict()
    assert data.exog["oil_price"].to_dict() == pytest.approx(oil["oil_price"].resample("MS").mean().to_dict())
    assert data.notes == ()


def test_counts_near_the_trading_days_are_flagged():
    table = read_table(data_file("examples/prices/sp500.csv"))
    always_up = replace(table, name="odd.csv", cells=table.cells.assign(Open="1"))
    assert "of odd are nearly equal" in prepare(*count_up_days([table, always_up])).notes[-1]


def test_a_file_without_prices_is_named():
    with pytest.raises(InputError, match=r"oil\.csv: There is no Open column"):
        count_up_days([read_table(data_file("examples/prices/oil.csv"))])
