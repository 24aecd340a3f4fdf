"""Tables whose times run across the columns, unpivoted so that each row is one time of one series."""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.data.findings import Finding, note, warning
from par_core.data.grid import Grid
from par_core.data.keys import some
from par_core.data.layout import TOTAL, footer_note, is_unlabelled_total
from par_core.data.numbers import SMALL_RANGE, is_missing, is_withheld, looks_numeric
from par_core.data.table import distinct, folded, forward_filled, matches
from par_core.data.times import (
    LONE_PARTS,
    SEASON,
    YEAR,
    are_seasons,
    looks_like_date,
    part_named,
    without_remarks,
)
from par_core.errors import InputError
from par_core.limits import MAX_ROWS
from par_core.wording import counted

TOP_ROWS = 40  # in which the headings are looked for
FEWEST_TIMES = 3
# Times that could be counts: 20220301, 202203 and a spreadsheet's 44621.
NUMBERED = r"(19|20)\d\d[0-5]\d([0-3]\d)?|[34]\d{4}"
DAYS_APART = ((28, 29, 30, 31), (90, 91, 92), (365, 366))
NOTE = r"^[*#(©_:]|:|\S+ \S+ \S+|^\w$|(?i:^(notes?|sources?|flags?|special value))"
Headings = dict[str, pd.Series]  # by the name of the column that they become


class HeadingRows(NamedTuple):
    times: Headings
    measures: pd.Series | None  # such as Cases and Deaths under each date
    first: int  # the positions of the first and last row of headings
    last: int


def unpivot(grid: Grid, header_row: int | None, force: bool) -> tuple[pd.DataFrame, list[Finding]] | None:
    """The long table and notes, or None if the times do not run across. `force` overrules any doubt."""
    if header_row == 0 or (across := _headings(top := _top(grid, header_row or 0))) is None:
        return None
    columns, dated = np.arange(grid.width), next(iter(across.times.values())).index.to_numpy()
    others, below = np.setdiff1d(columns, dated), np.arange(top.index[across.last] + 1, len(grid.lines))
    filled = grid.filled(below, columns)
    used = filled.any(axis=1)
    below, has_counts = below[used], np.asarray(filled[used][:, dated].any(axis=1))
    labels = top.index[across.first : across.last + 1].to_numpy()
    sections = _sections(grid.frame(below, others), has_counts)
    if len(below) > 1 and (not has_counts[0] or _are_units(grid.block(below[:1], columns), others)):
        # A row with nothing under the times names the keys, unless it opens the first section.
        labels = labels if has_counts[0] or sections is not None else np.r_[labels, below[0]]
        below, has_counts = below[1:], has_counts[1:]
    sample = grid.block(below[:200], dated[:: max(len(dated) // 50, 1)])
    if not has_counts.any() or not (force or _holds_counts(sample)):
        return None
    closing = _closing_rows(grid.block(below[-100:], columns), others)
    if len(others) and is_unlabelled_total(
        grid.frame(below[: len(below) - closing], [*others, *dated[:5]]), -1
    ):
        closing += 1
    body, has_counts = below[: len(below) - closing], has_counts[: len(below) - closing]
    keys, body = _keys(grid.frame(body, others), grid.block(labels, others))[has_counts], body[has_counts]
    if sections is not None:
        keys.insert(0, distinct([*keys.columns, "Section"])[-1], sections)
    if (
        not len(body)
        or (times := _completed(across.times, keys) or (across.times if force else None)) is None
    ):
        return None

    done = f"The times ran across {counted(len(dated), 'column')}, so the table was turned to have a row for each."
    notes = [note("unpivoted", done, columns=len(dated))]
    headings = top.iloc[across.last][others[others > dated[0]]]
    unread = [
        heading
        for column, heading in headings.items()
        if (column < dated[-1] or re.search(YEAR, heading))
        and heading
        and not TOTAL.fullmatch(heading)
        and looks_numeric(grid.frame(body[:50], [column])[column]).any()
    ]
    if unread:
        problem = f"the numbers under {some(unread, 3)} were left out, as no time like the others."
        notes.append(warning("unread_headings", problem, headings=unread))
    if closing:
        notes.append(footer_note(closing, int(grid.lines[below[-closing]])))
    if empty := int((~has_counts).sum()):
        done = f"Passed over {counted(empty, 'row')} with no count at any time."
        notes.append(note("rows_without_counts", done, rows=empty))
    return _long(grid, body, keys, times, across.measures), notes


def has_times_across(cells: pd.DataFrame) -> bool:
    """Whether the column names of a table look like times."""
    return _headings(_top(Grid.of_columns(cells.head(TOP_ROWS)), 0)) is not None


def _top(grid: Grid, first_line: int) -> pd.DataFrame:
    top = grid.block(np.flatnonzero(grid.lines >= first_line)[:TOP_ROWS], np.arange(grid.width))
    return top.iloc[np.flatnonzero((top.to_numpy() != "").any(axis=1))]


def _times_in(row: pd.Series, fewest: int) -> tuple[str, pd.Series]:
    """The kind of time that most of a row's cells hold, and those cells. Empty if there is none."""
    plain = without_remarks(row).str.removesuffix(".0")
    bare = plain.str.replace(r"^\D+", "", regex=True).str.replace("_", "-", regex=False)  # X1.22.20, y_2020
    found = [(part, plain, matches(plain.str.lower(), form)) for part, form in LONE_PARTS.items()]
    found.append(("hour", plain, matches(plain, r"\d\d?:\d\d.*")))
    for text in (plain, bare):
        found += [
            ("date", text, looks_like_date(text) | matches(text, f"{NUMBERED}|{SEASON}")),
            ("year", text, matches(text, YEAR)),
        ]
    # Jan 2020 is also a year with a prefix, and a year's total may stand among its months.
    kind, text, are_times = max(
        found, key=lambda each: each[2].to_numpy().sum() * (2 if each[0] == "date" else 1)
    )
    cells = text[(are_times & ~text.str.endswith("W99")).to_numpy()]  # Eurostat's week unknown
    if cells.nunique() < fewest or (matches(cells, r"\d+").all() and not _steady(cells)):
        return "", cells[:0]
    return "year" if cells.nunique() > 2 and are_seasons(cells) else kind, cells


def _steady(numbers: pd.Series) -> bool:
    """Whether they mostly go up, or down, by one small step, or as date numbers do by month, quarter or year."""
    steps = np.diff(numbers.drop_duplicates().to_numpy(object).astype(int))
    usual = [(1,), (5,), (7,), (10,), (100,), *DAYS_APART]
    return not len(steps) or any(np.isin(way * steps, step).mean() > 0.6 for step in usual for way in (1, -1))


def _finer_in(row: pd.Series) -> tuple[str, pd.Series]:
    """Months, quarters or weeks, which may be bare numbers."""
    kind, cells = _times_in(row, 2)
    if kind in LONE_PARTS:
        return kind, cells
    cells = row[matches(row, r"[0-5]?\d")]
    if cells.nunique() < 4 or not _steady(cells):
        return "", cells[:0]
    named, most = [part_named(cell) for cell in row.head(10)], cells.astype(int).max()
    by_size = "quarter" if most == 4 else "month" if most <= 12 else "week"
    return next((part for part in named if part in LONE_PARTS), by_size), cells


def _counts_periods(numbers: pd.Series, row: pd.Series) -> bool:
    """Whether bare numbers are the months or weeks of a whole year, or a heading says that they are."""
    said = any(part_named(cell) in LONE_PARTS for cell in row.head(3))
    return len(numbers) in (12, 52, 53) or (said and len(numbers) >= 6)


def _headings(top: pd.DataFrame) -> HeadingRows | None:
    """Looks down to the first row that has numbers other than times, or to the fourth that is mostly filled."""
    if top.shape[1] < FEWEST_TIMES:
        return None
    texts = top.to_numpy()
    filled = (texts != "").sum(axis=1)
    last = int(np.searchsorted(np.cumsum(filled > top.shape[1] / 2), 4))
    rows = [pd.Series(row, top.columns, dtype="str") for row in texts[: last + 4]]
    for at, row in enumerate(rows[: min(last + 1, len(rows) - 1)]):
        if not re.search(r"\d|\b(feb|f[ée]v|ma[iyrä]|sep|nov)", " ".join(texts[at]).lower()):
            continue  # no time is spelled without these
        kind, cells = _times_in(row, 1)
        finer, parts = _finer_in(rows[at + 1]) if kind == "year" else ("", cells)
        years = forward_filled(cells.reindex(row.index).fillna(row))[parts.index]
        if finer and matches(years, YEAR).mean() > 0.9 and years.nunique() < len(years) / 2:
            known = matches(years, YEAR)
            return _with_measures({"year": years[known], finer: parts[known]}, rows, at, at + 1)
        below = forward_filled(rows[at + 1])[cells.index]
        if kind in LONE_PARTS and matches(below, YEAR).all() and below.nunique() < len(below) / 2:
            return _with_measures({"year": below, kind: cells}, rows, at, at + 1)
        if not kind and (counting := _finer_in(row))[0] and _counts_periods(counting[1], row):
            kind, cells = counting
        # Under a full row of names, numbers that happen to look like years are data.
        named_above = (
            at and rows[at - 1][cells.index].nunique() == len(cells) and looks_numeric(row[cells.index]).any()
        )
        if cells.nunique() >= FEWEST_TIMES and not named_above:
            if kind not in LONE_PARTS or _times_in(rows[at + 1], FEWEST_TIMES)[0] != "date":
                return _with_measures({kind: cells}, rows, at, at)
        elif looks_numeric(row).sum() > filled[at] / 4 and filled[at] > max(len(row) / 2, 2):
            break
    return None


def _with_measures(times: Headings, rows: list[pd.Series], first: int, last: int) -> HeadingRows:
    """A further row of headings says what each column measures, where a time has several."""
    dated = next(iter(times.values())).index
    if len(times) == 1 and last + 2 < len(rows):
        ((kind, cells),), under = times.items(), rows[last + 1]
        merged = forward_filled(cells.reindex(under.index).fillna(rows[last]))
        words = (under != "") & ~looks_numeric(under) & ~is_missing(under) & ~is_withheld(under)
        if words[dated].all():
            wide = merged[merged.isin(cells) & words]
            measures = under[wide.index] if wide.duplicated().any() else None
            return HeadingRows({kind: wide}, measures, first, last + 1)
    if pd.DataFrame(times).duplicated().mean() > 0.3:
        above = forward_filled(rows[first - 1])[dated] if first else None
        if above is not None and above.nunique() > 1:
            return HeadingRows(times, above, first - 1, last)
        prefixes = rows[last][dated].str.replace(r"[\W_]*\d.*", "", regex=True)  # cases_2020, deaths_2020
        return HeadingRows(times, prefixes if prefixes.nunique() > 1 else None, first, last)
    return HeadingRows(times, None, first, last)


def _sections(keys: pd.DataFrame, has_counts: Array) -> pd.Series | None:
    """For each row, the last heading such as Males above it, if the same keys come again under another."""
    if has_counts.all() or not keys.shape[1] or not keys[has_counts].duplicated().any():
        return None
    labels = keys.mask(keys == "").bfill(axis=1).iloc[:, 0].fillna("")
    headings = labels.mask(has_counts, "")
    # A subheading that comes under every heading, such as "By age", tells nothing apart.
    for telling in (headings, headings.mask(headings.duplicated(keep=False), "")):
        sections = forward_filled(telling)
        if not keys.assign(section=sections)[has_counts].duplicated().any():
            return sections.mask(sections == "", labels)  # a row above the first heading stands alone
    return None


def _are_units(row: pd.DataFrame, keys: Array) -> bool:
    """Whether it names no series and holds no number."""
    cells = pd.Series(row.iloc[0], dtype="str")
    return bool(is_missing(cells[keys]).all() and not looks_numeric(cells).any())


def _holds_counts(sample: pd.DataFrame) -> bool:
    """Dates under dates are a list of events, and a lone 1 in each row marks an indicator."""
    cells = pd.Series(sample.to_numpy().ravel(), dtype="str")
    known = cells[~is_missing(cells)]
    indicators = cells.isin(["0", "1"]).all() and (sample == "1").sum(axis=1).max() <= 1
    are_counts = looks_numeric(known) | is_withheld(known) | matches(known, SMALL_RANGE)
    return bool(len(known) and are_counts.mean() > 0.5 and not indicators)


def _closing_rows(bottom: pd.DataFrame, keys: Array) -> int:
    """Footnotes and a total. A total that is the only row is the data."""
    cells = bottom.to_numpy()
    labels = cells[:, keys[0]].tolist() if len(keys) else [""] * len(cells)
    for closing, (label, row) in enumerate(zip(labels[:0:-1], cells[:0:-1], strict=True)):
        filled = pd.Series(row[row != ""], dtype="str")
        is_note = len(filled) <= 2 and not looks_numeric(filled).any() and re.search(NOTE, filled.iloc[0])
        if not (is_note or (TOTAL.fullmatch(label) and labels.count(label) == 1)):
            return closing
    return len(bottom) - 1


def _keys(cells: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
    """The columns that describe each row, under their names."""
    found: list[tuple[str, pd.Series]] = []
    for position, (column, values) in enumerate(cells.items(), start=1):
        name = next((" ".join(label.split()) for label in labels[column][::-1] if label), "")
        if (values == "").all() or (TOTAL.fullmatch(name) and looks_numeric(values).any()):
            continue
        names = name.split("\\")[0].split(",")  # Eurostat packs its keys as unit,sex,geo\time
        if len(names) > 1 and (values.str.count(",") == len(names) - 1).all():
            found += zip(names, (part for _, part in values.str.split(",", expand=True).items()), strict=True)
            continue
        forms = {**LONE_PARTS, "year": YEAR}
        part = next((part for part in forms if matches(values.str.lower(), forms[part]).all()), None)
        is_part = (
            part and not part_named(name) and (part != "year" or (_steady(values) and values.nunique() > 2))
        )
        found.append(
            (str(part) if is_part else names[0] if "\\" in name else name or f"Key {position}", values)
        )
    columns = zip(distinct([name for name, _ in found]), (values for _, values in found), strict=True)
    keys = pd.DataFrame(dict(columns), cells.index)
    words = [name for name in keys.columns if not looks_numeric(keys[name]).any() or part_named(name)]
    if len(words) > 1 and keys.duplicated(words).any():  # a label given once for the rows below it
        merged = keys.assign(**{name: forward_filled(keys[name]) for name in words})
        return keys if merged.duplicated(words).any() else merged
    return keys


def _completed(times: Headings, keys: pd.DataFrame) -> Headings | None:
    """The headings, if they make a time with the keys. None if the rows have a time of their own already."""
    parts = {part_named(name) for name in keys.columns} - {None}
    own = [name for name in keys.columns[:2] if looks_like_date(keys[name]).mean() > 0.5]
    own += [
        name
        for name in keys.columns[:2]
        if folded(name) in ("t", "time", "date", "period")
        and not (
            "year" in times and matches(keys[name].str.lower(), "|".join(LONE_PARTS.values())).mean() > 0.5
        )
    ]
    if "hour" in times:
        return times if own and times["hour"].nunique() >= 12 else None
    if any(keys[name].nunique() > max(len(keys) / 50, 1) for name in own) and not (
        "date" in times and len(times["date"]) > len(keys.columns) and keys.columns[0] not in own
    ):
        return None
    if "date" in times or len(times) > 1:
        return times
    if "year" in times:
        return None if "year" in parts else times
    if parts:
        return times if parts == {"year"} else None
    (cells,) = times.values()  # months or weeks of no stated year
    if cells.nunique() < 6 or all(looks_numeric(keys[name]).all() for name in keys):
        return None
    return {"period": pd.Series(pd.factorize(cells)[0] + 1, cells.index).astype("str")}


def _long(
    grid: Grid, body: Array, keys: pd.DataFrame, times: Headings, measures: pd.Series | None
) -> pd.DataFrame:
    headings = pd.DataFrame(times)
    measure = pd.Series("count", headings.index) if measures is None else measures.replace("", "count")
    # Each column's place among the times. A time that comes twice gets two, and is asked about later.
    labelled = headings.assign(copy=headings.assign(measure=measure).groupby([*times, "measure"]).cumcount())
    places: Array = labelled.groupby(list(labelled.columns), sort=False).ngroup().to_numpy()
    headings = headings[~labelled.duplicated()]
    if (size := len(body) * len(headings)) > MAX_ROWS:
        raise InputError(
            f"{len(body):,} series by {len(headings):,} times make {size:,} rows; the limit is {MAX_ROWS:,}. "
            "Keep fewer series or fewer dates."
        )
    row, place = np.divmod(np.arange(size), len(headings))
    columns = [(name, keys[name].array.take(row)) for name in keys]
    columns += [(name, headings[name].array.take(place)) for name in headings]
    for name in measure.unique():
        own = (measure == name).to_numpy()
        source = np.full(len(headings), -1)  # the column that holds this measure at each time
        source[places[own]] = measure.index[own]
        columns.append((name, pd.array(grid.text(body[row], source[place]), dtype="str")))
    names = distinct([str(name) for name, _ in columns[::-1]])[::-1]  # the new columns keep their names
    long = pd.DataFrame(
        dict(zip(names, (cells for _, cells in columns), strict=True)), grid.lines[body[row]], dtype="str"
    )
    if "date" not in times and len(times) == 1 and any(map(part_named, keys.columns)):
        # A grid of years by weeks has cells for a week 53 that never was, and for weeks still to come.
        long = long[~is_missing(long.iloc[:, -1]).to_numpy() | (measure.nunique() > 1)]
    return long
