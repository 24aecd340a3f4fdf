"""Archives, Stata, Parquet and workbooks."""

import bz2
import gzip
import io
import lzma
import re
import zipfile

import pandas as pd
import pytest
import xlsxwriter
import xlwt

from par_core import InputError, read_counts
from par_core.data import archives
from par_core.data.export import to_workbook
from par_core.data.reader import read_table
from tests.data.agency import AWKWARD, csv, panel, question, rows_in, rows_of, single, zipped

FRAME = single()


def stata(frame, **options):
    frame.to_stata(file := io.BytesIO(), write_index=False, convert_dates={"date": "td"}, **options)
    return file.getvalue()


@pytest.mark.parametrize(
    "pack",
    [
        lambda f: gzip.compress(csv(f)),
        lambda f: bz2.compress(csv(f)),
        lambda f: lzma.compress(f.to_parquet()),
        lambda f: zipped(
            {"README.txt": b"hello", "__MACOSX/._a.csv": b"\0", "data/a.csv.gz": gzip.compress(csv(f))}
        ),
        lambda f: zipped({"a.xlsx": to_workbook({"a": f})}),
        lambda f: stata(f, version=114),
        lambda f: stata(f.astype({"place": "category", "cases": "float32"}), version=118),
        lambda f: f.assign(tags=[[1, 2]] * len(f), shape=b"\xff\0", about=[{"a": 1}] * len(f)).to_parquet(),
    ],
)
def test_packed_and_binary_files(pack):
    assert rows_of(read_counts(pack(panel()))) == rows_in(panel())


def test_a_zip_of_several_tables_asks_which():
    content = zipped({"a.csv": csv(FRAME), "more/b.csv": csv(panel())})
    assert list(question(content).answers) == ["Read a.csv", "Read more/b.csv"]
    assert rows_of(read_counts(content, member="b.csv")) == rows_in(panel())


@pytest.mark.parametrize("pack", [gzip.compress, lambda data: zipped({"a.csv": data})])
def test_packed_files_are_held_to_the_unpacked_limit_and_damage_is_named(pack, monkeypatch):
    with pytest.raises(InputError, match="damaged"):
        read_counts(pack(csv(FRAME))[:-30])
    monkeypatch.setattr(archives, "MAX_UNPACKED_BYTES", 1024**2)
    with pytest.raises(InputError, match="the limit is 1 MB"):
        read_counts(pack(b"1,2\n" * 300_000))


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b"$FL2@(#) IBM SPSS STATISTICS\0\0", "SPSS file.*Export"),
        (bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c"), "SAS file.*PROC EXPORT"),
        (b"HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!", "SAS file"),
        (gzip.compress(b"X\n\0\0\0\3\0\4\3\1"), "R data file.*write.csv"),
        (lzma.compress(b"RDX3\nX\n\0\0\0\3"), "R data file"),
    ],
    ids=["sav", "sas7bdat", "xpt", "rds", "rdata"],  # gzip stamps its bytes with the time
)
def test_other_programs_files_are_named(content, advice):
    with pytest.raises(InputError, match=advice):
        read_counts(content)


def workbook(*sheets):
    """Each sheet is a name, a table, and something to do to it."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        for name, frame, change in sheets:
            sheet = book.add_worksheet(name)
            for row, cells in enumerate([frame.columns, *frame.astype(str).to_numpy()]):
                sheet.write_row(row, 0, cells)
            change(book, sheet)
        book.worksheets()[-1].activate()
    return file.getvalue()


def nothing(book, sheet):
    pass


def stray(book, sheet):
    sheet.write(900_000, 9000, "x")


@pytest.mark.parametrize(
    "first",
    [
        ("Old", panel(), lambda book, sheet: sheet.hide()),
        ("Codes", pd.DataFrame({"code": range(500)}), nothing),
        ("Notes", pd.DataFrame({"term": ["word"] * 20, "meaning": "more words"}), nothing),
        ("Scratch", panel(), stray),
        ("Sommaire", pd.DataFrame({"tableau": range(1, 15), "titre": "cas par jour"}), nothing),
    ],
)
def test_the_sheet_with_the_data_is_found(first):
    assert rows_of(read_counts(workbook(first, ("Data", FRAME, nothing)))) == rows_in(FRAME)


@pytest.mark.slow
@pytest.mark.parametrize(
    "change",
    [
        lambda book, sheet: sheet.write_blank(1_048_575, 16_000, None, book.add_format({"bold": True})),
        lambda book, sheet: sheet.write(1_048_575, 1, " "),
        lambda book, sheet: sheet.write(500_000, 0, "checked"),
    ],
)
def test_a_cell_far_down_does_not_make_the_table_long(change):
    assert rows_of(read_counts(workbook(("Data", FRAME, change)))) == rows_in(FRAME)


@pytest.mark.slow
def test_a_stray_cell_blocks_only_its_own_sheet_of_an_ods():
    with zipfile.ZipFile(AWKWARD / "stray_cell.ods") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    sheet = re.search(rb"<table:table .*</table:table>", files["content.xml"])[0]
    clean = sheet[: sheet.index(b"<table:table-row table:number-rows")].replace(b'"S"', b'"Clean"')
    content = zipped(
        files | {"content.xml": files["content.xml"].replace(sheet, sheet + clean + b"</table:table>")}
    )
    data = read_counts(content)
    assert len(data.counts) == 60 and "'S' was passed over" in data.warnings[0]
    with pytest.raises(InputError, match="The sheet 'S' spans far more cells"):
        read_counts(content, sheet="S")


def test_a_stray_cell_blocks_only_its_own_sheet_of_an_xls():
    book, file = xlwt.Workbook(), io.BytesIO()
    for name in ("a", "Données №1", "b"):
        sheet = book.add_sheet(name)
        for row, cells in enumerate([FRAME.columns, *FRAME.astype(str).to_numpy()]):
            sheet.write(row, 0, cells[0]), sheet.write(row, 1, cells[1])
        if len(name) == 1:
            sheet.write(65_535, 255, 1)
    book.save(file)
    data = read_counts(file.getvalue())
    assert rows_of(data) == rows_in(FRAME)
    assert "'a' was passed over" in data.warnings[0]


@pytest.mark.slow
def test_an_old_workbook_that_would_need_gigabytes_is_refused():
    book, file = xlwt.Workbook(), io.BytesIO()
    for name in "abcdefgh":
        sheet = book.add_sheet(name)
        sheet.write(0, 0, 1), sheet.write(65_535, 255, 1)
    book.save(file)
    with pytest.raises(InputError, match="stray cell"):
        read_counts(file.getvalue())


def test_exported_dates_before_1900_come_back():
    frame = single(8, "MS", "1899-10-01")
    assert read_table(to_workbook({"a": frame})).cells["date"].tolist() == frame["date"].astype(str).tolist()
