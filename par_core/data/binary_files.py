"""Parquet and Stata files to columns of text, with their sizes checked as they are unpacked."""

import io
import re
import warnings

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from par_core.data.archives import reading, require_unpacked
from par_core.data.findings import Finding, note
from par_core.data.keys import some
from par_core.data.table import require_size
from par_core.wording import listed

STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\x00")
NO_COUNT = r"none|nil|zero|keine?|no \w+"
NOT_GIVEN = (
    r"(?:missing|unknown|refused|suppressed|withheld|no (data|answer|report)|don.t know|^n/?a$|^<"
    r"|\bnot (known|stated|recorded|reported|available|applicable|collected))"
)


def read_parquet(content: bytes) -> tuple[pd.DataFrame, list[Finding]]:
    """The cells, and a note of any column that cannot be text."""
    import pyarrow.parquet as pq

    with reading("Parquet file"):
        file = pq.ParquetFile(io.BytesIO(content))
        about, schema = file.metadata, file.schema_arrow
        require_size(about.num_rows, about.num_columns)
        require_unpacked(sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups)))
        periods = [field.name for field in schema if "pandas.period" in f"{field} {field.metadata}"]
        left_out = [field.name for field in schema if pa.types.is_nested(field.type)]
        flat = pa.schema([field for field in schema if field.name not in left_out], schema.metadata)
        batches, size = [], 0
        # Repeated text is stored once, and grows only as it is read.
        for batch in file.iter_batches(2000, columns=flat.names if left_out else None):
            batches.append(batch)
            require_unpacked(size := size + batch.nbytes)
        table, columns = pa.Table.from_batches(batches, flat), []
        for name, column in zip(table.column_names, table.columns, strict=True):
            if name in periods:
                own = table.select([name]).to_pandas()
                text = pd.Series(pd.PeriodIndex(own.get(name, own.index)).start_time.astype("str"))
            else:
                if pa.types.is_timestamp(column.type) and column.type.tz:
                    column = pc.local_timestamp(column)
                try:
                    text = column.cast(pa.string()).to_pandas()
                except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
                    left_out.append(name)
                    continue
            columns.append(text.fillna("").astype("str").rename(name))
    notes = []
    if left_out:
        done = f"Passed over the lists or binary data in {listed(list(map(repr, left_out[:10])))}."
        notes.append(note("nested_columns", done, columns=left_out))
    return pd.concat(columns, axis=1) if columns else pd.DataFrame(), notes


def read_stata(content: bytes) -> tuple[pd.DataFrame, list[Finding]]:
    """Categories are read as their labels, numbers as numbers, and Stata's dates as dates."""
    with reading("Stata file"), warnings.catch_warnings(action="ignore"):
        frame = pd.read_stata(io.BytesIO(content), convert_categoricals=False)
        require_size(*frame.shape)
        try:
            labelled = pd.read_stata(io.BytesIO(content)).select_dtypes("category")
        except ValueError:  # two values share a label
            labelled = pd.DataFrame()
        notes = []
        for name in labelled.columns:
            frame[name], found = _labels_or_numbers(frame[name], labelled[name])
            notes += found
        # A long text or a label is stored once, however many cells hold it.
        texts = (column.value_counts() for _, column in frame.items() if column.dtype.kind == "O")
        require_unpacked(sum(len(str(text)) * int(cells) for each in texts for text, cells in each.items()))
        return frame.apply(
            lambda column: column.astype("str").fillna("").str.strip().str.removesuffix(".0")
        ), notes


def _labels_or_numbers(numbers: pd.Series, labelled: pd.Series) -> tuple[pd.Series, list[Finding]]:
    """A category has a label for nearly every value. Among counts, a label remarks on one or marks it as missing."""
    firsts = numbers.dropna().drop_duplicates()
    labels = {
        value: label
        for value, label in zip(firsts, labelled[firsts.index], strict=True)
        if isinstance(label, str)
    }
    starts_at_none = re.fullmatch(NO_COUNT, labels.get(0, "").strip(), re.I)
    if not labels or (len(labels) > len(firsts) / 2 and not starts_at_none):
        return labelled, []
    largest = max(set(firsts) - set(labels), default=0)
    codes = [
        value
        for value, label in labels.items()
        if re.search(NOT_GIVEN, label, re.I)
        or value < 0
        or (value > largest and re.fullmatch(r"9+[789]", f"{value:.0f}"))
    ]
    done = f"{numbers.name!r} was read as numbers, not as its value labels."
    if codes:
        done += f" Those labelled {some([labels[code] for code in codes], 3)} were taken as missing."
    return numbers.mask(numbers.isin(codes)), [note("value_labels", done, column=numbers.name)]
