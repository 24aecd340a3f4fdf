"""The reader's options, as arguments and as flags, and its findings."""

import argparse
import inspect
import json
from dataclasses import fields

import pytest

from par_core import InputError, read_counts
from par_core.data.load import FILE_OPTIONS
from par_core.data.preparation import Built, Preparation
from par_core.data.reader import read_table
from par_core.data.table import Table
from par_ui.commands import reading
from tests.data.agency import csv, single
from tests.paths import EXAMPLES

OPTIONS = {field.name for field in fields(Preparation)} | set(FILE_OPTIONS)


def parser():
    flags = argparse.ArgumentParser()
    reading.add_reading_arguments(flags)
    return flags


def test_every_option_is_a_documented_argument():
    assert set(inspect.signature(read_counts).parameters) == OPTIONS | {"source", "unknown"}
    assert [name for name in OPTIONS if f" {name}: " not in read_counts.__doc__] == []


def test_every_option_has_a_flag_that_reaches_the_reader(monkeypatch):
    def load(source, commas, **options):
        raise LookupError(options)

    monkeypatch.setattr(reading, "load", load)
    assert {f"--{name.replace('_', '-')}" for name in OPTIONS} <= set(
        parser().format_help().replace(",", " ").split()
    )
    with pytest.raises(LookupError) as passed:
        reading.read_source(parser().parse_args(["counts.csv"]))
    assert set(passed.value.args[0]) == OPTIONS


def test_the_built_flag_builds_what_the_argument_does():
    file = EXAMPLES / "road_deaths.csv"
    typed = ["trend", "season:2", "step:1983-02", "lag:petrol_price:2"]
    data = reading.read_source(
        parser().parse_args([str(file), *(f"--built={each}" for each in typed)])
    ).dataset
    built = ["trend", ("season", "", 2), ("step", "1983-02"), ("lag", "petrol_price", 2)]
    assert data.exog.shape[1] == 7 and data.exog.equals(read_counts(file, built=built).exog)


@pytest.mark.parametrize(
    ("text", "built"),
    [
        ("season:2:52.18", Built("season", "", 2, 52.18)),
        ("step:40", Built("step", "40")),
        ("pulse:40:6", Built("pulse", "40", 6)),
        ("pulse:2020-01-01T14:30", Built("pulse", "2020-01-01T14:30")),
        ("pulse:2020-01-01 14:30:00", Built("pulse", "2020-01-01 14:30:00")),
        ("pulse:2020-01-01 14:30:6", Built("pulse", "2020-01-01 14:30", 6)),
        ("lag:price", Built("lag", "price")),
        ("lag:price: euro:3", Built("lag", "price: euro", 3)),
        ("indicators:weather", Built("indicators", "weather")),
    ],
)
def test_a_built_covariate_is_read_from_text(text, built):
    assert Built.parse(text) == built


@pytest.mark.parametrize(
    ("built", "message"),
    [
        ("trnd", "Choose from trend, season"),
        ("trend:2", r"Write it as trend\."),
        ("step", "Write it as step:TIME"),
        ("season:two", r"Write it as season\[:HARMONICS"),
        ("lag:price:0", "'lag:price:0' .* from 1 to 100"),
        (5, "Write each entry of built"),
    ],
)
def test_a_wrong_built_covariate_is_shown_its_form(built, message):
    with pytest.raises(InputError, match=message):
        Preparation(built=built)


def test_notes_and_warnings_are_the_findings_as_sentences():
    frame = single().drop([3, 4]).astype(str)
    frame.loc[7, "cases"] = "<5"
    data = read_counts(csv(frame))
    suppressed, skipped = data.findings
    assert (suppressed.kind, suppressed.figures) == ("suppressed_counts", {"column": "cases", "cells": 1})
    assert (skipped.kind, skipped.figures) == ("skipped_periods", {"periods": 2})
    assert data.warnings == (f"Warning: {suppressed.problem}",)
    assert data.notes == (*data.warnings, skipped.problem)


def test_findings_are_saved_with_their_table():
    table = read_table(b"Title\n" + csv(single().assign(**{" ": 7})))
    assert [finding.kind for finding in table.findings] == ["title_rows", "unnamed_column"]
    assert Table.from_json(json.loads(json.dumps(table.to_json()))).findings == table.findings


def test_the_sentences_that_earlier_releases_saved_keep_their_severity():
    notes = [
        "Warning: a market named so: its first or last month is incomplete.",
        "Warning: the last column has no name. Check that no value was split at a comma.",
        "Warning: the numbers under '2019' were left out, as no time like the others.",
        "Warning: 'S' was passed over, as it spans far more cells than it fills. Delete any stray cell far from "
        "the table, or save the table as CSV.",
    ]
    findings = Table.from_json(read_table(csv(single())).to_json() | {"notes": notes}).findings
    assert list(map(str, findings)) == notes
    assert [finding.is_warning for finding in findings] == [False, True, True, True]
