"""Made-up counts, and ways to write them out."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from par_core import read_counts
from par_core.errors import ChoiceNeeded
from tests.paths import FIXTURES

AWKWARD = FIXTURES / "awkward"
PLACES = ["Ash", "Birch", "Cedar"]


def draw(size, mean=30, seed=0):
    return np.random.default_rng(seed).poisson(mean, size)


def single(periods=60, freq="D", start="2022-03-01", **more):
    return pd.DataFrame(
        {"date": pd.date_range(start, periods=periods, freq=freq), "cases": draw(periods), **more}
    )


def panel(periods=30, freq="D", start="2022-03-01", places=PLACES, seed=0):
    times = pd.date_range(start, periods=periods, freq=freq)
    frame = pd.MultiIndex.from_product([places, times], names=["place", "date"]).to_frame(index=False)
    return frame.assign(cases=draw(len(frame), seed=seed))


def csv(frame, **options):
    return frame.to_csv(**{"index": False, **options}).encode()


def lines(*rows):
    return "\n".join(row if isinstance(row, str) else ",".join(map(str, row)) for row in rows).encode()


def zipped(files):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def question(source, **options):
    with pytest.raises(ChoiceNeeded) as asked:
        read_counts(source, **options)
    return asked.value


def rows_of(data):
    """Series, time and count, with None where the count is missing."""
    names = [""] * len(data.counts) if data.series is None else data.series
    counts = [None if np.isnan(count) else count for count in data.counts]
    return list(zip(names, data.counts.index, counts, strict=True))


def rows_in(frame):
    names = frame["place"] if "place" in frame else [""] * len(frame)
    counts = [None if pd.isna(count) else count for count in frame["cases"]]
    return list(zip(names, frame["date"], counts, strict=True))
