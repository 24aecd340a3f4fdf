"""The examples, written again in the forms people save, must give the clean file's estimates."""

import io
from functools import cache

import numpy as np
import pandas as pd
import pytest
import xlwt

from par_core import PAR, Model, PanelPAR, read_counts
from par_core.data.reader import read_table
from tests.paths import EXAMPLES

FILES = {"road_deaths": ["petrol_price", "seatbelt_law"], "rotavirus": ["sin_annual", "cos_annual"]}


@cache
def clean(name):
    frame = pd.read_csv(EXAMPLES / f"{name}.csv", parse_dates=["month"])
    panel = name == "rotavirus"
    counts = frame["cases" if panel else "drivers_killed"]
    model = (
        PanelPAR(counts, frame["age_group"], frame[FILES[name]]) if panel else PAR(counts, frame[FILES[name]])
    )
    return frame, model.fit("mle").params.to_numpy()


MLE = Model(method="mle").as_in_the_paper()


def csv(frame, encoding="utf-8", **options):
    return frame.to_csv(**{"index": False, **options}).encode(encoding)


def workbook(frame, engine):
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine=engine) as book:
        pd.DataFrame({"About": ["Monthly figures"]}).to_excel(book, sheet_name="Cover", index=False)
        frame.to_excel(book, sheet_name="Figures", index=False, startrow=2, startcol=1)
    return file.getvalue()


def old_workbook(frame):
    book, file, dated = xlwt.Workbook(), io.BytesIO(), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    sheet = book.add_sheet("Figures")
    for i, row in enumerate([list(frame.columns), *frame.to_numpy(object).tolist()]):
        for j, value in enumerate(row):
            sheet.write(i, j, value, *[dated] * isinstance(value, pd.Timestamp))
    book.save(file)
    return file.getvalue()


def decorated(frame):
    header, *rows = csv(frame, sep=";", decimal=",").decode().splitlines()
    total = ";".join(
        ["Total", *(str(frame[c].sum()) if frame[c].dtype == int else "" for c in frame.columns[1:])]
    )
    lines = [
        "Monatliche Fälle, 1969 – heute",
        "Stand:;2024",
        "",
        header,
        *rows[:9],
        ";;;;",
        *rows[9:],
        total,
        "",
    ]
    return "\r\n".join([*lines, "* vorläufig", "Quelle: Amt; 2024"]).encode("cp1252")


def dated(pattern):
    return lambda frame: csv(frame, date_format=pattern)


def apart(frame, month):
    return csv(frame.assign(month=month(frame["month"].dt), Year=frame["month"].dt.year))


FORMS = {
    "tabs, as pasted": lambda f: csv(f, sep="\t"),
    "spaces": lambda f: csv(f, sep=" "),
    "aligned": lambda f: f.to_string(index=False, float_format=lambda v: f"{v:.6f}").encode(),
    "xlsx": lambda f: workbook(f, "xlsxwriter"),
    "ods": lambda f: workbook(f, "odf"),
    "xls": old_workbook,
    "parquet": lambda f: f.to_parquet(),
    "parquet with a period index": lambda f: f.set_index("month").to_period("M").to_parquet(),
    "utf-8 with a mark": lambda f: csv(f, "utf-8-sig"),
    "utf-16": lambda f: csv(f, "utf-16", sep="\t"),
    "utf-16 without a mark": lambda f: csv(f, "utf-16-be"),
    "semicolons and decimal commas": lambda f: csv(f, sep=";", decimal=","),
    "quoted decimal commas": lambda f: csv(f, decimal=","),
    "titles, total and footnotes in a code page": decorated,
    "R's index": lambda f: csv(f.set_axis(f.index + 1), index=True, quoting=2),
    "R's write.table": lambda f: csv(
        f.set_axis(f.index + 1), index=True, index_label=False, sep=" ", quoting=2
    ),
    "shouted names": lambda f: csv(f.rename(columns=lambda name: f" {name.upper()} ")),
    "12.0": lambda f: csv(f.astype({name: float for name in f if f[name].dtype == int})),
    "newest first": lambda f: csv(f[::-1]),
    **{
        form: dated(form)
        for form in ("%d/%m/%Y", "%m/%d/%Y", "%d.%m.%y", "%Y%m%d", "%Y-%m", "%b-%y", "%B %Y")
    },
    **{form: dated(form) for form in ("%d %b %Y", "%B %d, %Y", "%Y-%m-%dT%H:%M:%SZ", "%YM%m", "%Y%m")},
    "month ends": lambda f: csv(f.assign(month=f["month"] + pd.offsets.MonthEnd())),
    "serials": lambda f: csv(f.assign(month=(f["month"] - pd.Timestamp("1899-12-30")).dt.days)),
    "year and month": lambda f: apart(f, lambda t: t.month),
    "year and month name": lambda f: apart(f, lambda t: t.month_name()),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_estimates(form, name):
    frame, expected = clean(name)
    data = read_counts(FORMS[form](frame), covariates=FILES[name])
    assert data.counts.index.to_period("M").tolist() == frame["month"].dt.to_period("M").tolist()
    assert MLE.fit(data).params.to_numpy() == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("form", ["no header", "plain index"])
def test_without_names_or_dates(form, name):
    frame, expected = clean(name)
    covariates = FILES[name]
    if form == "no header":
        content, covariates = csv(frame, header=False), ["Column 4", "Column 5"]
    else:
        content = csv(frame.assign(month=frame["month"].rank(method="dense").astype(int)))
    assert MLE.fit(read_counts(content, covariates=covariates)).params.to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("frequency", "spell"),
    [
        ("W-MON", lambda t: {"week": t.strftime("%G-W%V")}),
        ("W-MON", lambda t: {"year": t.strftime("%G"), "week": t.strftime("%V")}),
        ("QS", lambda t: {"quarter": t.to_period("Q").astype(str)}),
        ("QS", lambda t: {"year": t.year, "quarter": "Q" + t.quarter.astype(str)}),
        ("YS", lambda t: {"year": t.year}),
        ("D", lambda t: {"date": t.strftime("%d/%m/%Y")}),
        ("D", lambda t: {"year": t.year, "month": t.month, "day": t.day}),
        ("B", lambda t: {"date": t.strftime("%m/%d/%Y")}),
        ("28D", lambda t: {"date": t.strftime("%Y%m%d")}),
        ("h", lambda t: {"time": t.strftime("%m/%d/%Y %I:%M %p")}),
    ],
)
def test_other_rhythms_are_regular_and_go_on(frequency, spell):
    counts = clean("road_deaths")[0]["drivers_killed"].to_numpy()
    times = pd.date_range("2003-12-29", periods=len(counts) + 5, freq=frequency)
    data = read_counts(csv(pd.DataFrame({**spell(times[:-5]), "killed": counts})))
    assert data.counts.index.tolist() == times[:-5].tolist()
    assert data.counts.tolist() == counts.tolist()
    assert data.future(5).index.tolist() == times[-5:].tolist()


@pytest.mark.parametrize(
    ("thousands", "delimiter"), [(",", ","), (".", ";"), (" ", ";"), ("'", "\t"), (",", "\t")]
)
def test_thousands_separators(thousands, delimiter):
    frame = pd.read_csv(EXAMPLES / "campylobacter_germany.csv")[["week", "cases"]]
    spelled = frame.assign(cases=[f"{count:,}".replace(",", thousands) for count in frame["cases"]])
    assert read_counts(csv(spelled, sep=delimiter)).counts.tolist() == frame["cases"].tolist()


@pytest.mark.parametrize("missing", ["", "NA", "n/a", "#N/A", "NaN", "null", "-", ".", ":"])
def test_missing_counts_stay_missing(missing):
    frame = clean("road_deaths")[0].astype({"drivers_killed": object})
    frame.loc[[0, 50, 190], "drivers_killed"] = missing
    assert np.flatnonzero(read_counts(csv(frame)).counts.isna()).tolist() == [0, 50, 190]


def test_wide_layout_equals_long():
    frame, expected = clean("rotavirus")
    wide = frame.pivot(index=["month", "sin_annual", "cos_annual"], columns="age_group", values="cases")
    data = read_counts(csv(wide.reset_index()), count=list(wide.columns)[::-1], covariates=FILES["rotavirus"])
    assert MLE.fit(data).params.to_numpy() == pytest.approx(expected)


def test_sheets_can_be_chosen():
    content = workbook(clean("road_deaths")[0], "xlsxwriter")
    table = read_table(content)
    assert (table.sheets, table.sheet, table.cells.index[0]) == (("Cover", "Figures"), "Figures", 4)
    with pytest.raises(ValueError, match="No column holds numbers"):
        read_table(content, sheet="cover")


@pytest.mark.parametrize(("name", "encoding"), [("Größe", "cp1252"), ("Число случаев", "cp1251")])
def test_code_pages(name, encoding):
    assert read_table(f"t;{name}\n1;4\n2;7\n3;5".encode(encoding)).columns == ["t", name]
