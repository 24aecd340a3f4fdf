import argparse
import io
import os

import pandas as pd
import pytest

from par_core import InputError
from par_core.studies.published import published
from par_ui.commands import study

QUICK = ["--replicates", "2", "--jobs", "1", "--methods", "mle"]


def parlab_study(*arguments):
    parser = argparse.ArgumentParser()
    study.add_arguments(parser)
    return study.run(parser.parse_args(map(str, arguments)))


@pytest.mark.parametrize(("name", "rows"), [("single", 54), ("change", 24), ("panel", 18)])
def test_the_csv_has_the_published_columns(name, rows, capsys):
    assert parlab_study(name, *QUICK) == 0
    printed = capsys.readouterr()
    table = pd.read_csv(io.StringIO(printed.out))
    assert set(table) == {*published(name), "method", "converged_pct", "iterations_mean"}
    assert len(table) == rows
    assert "100%" in printed.err


@pytest.mark.parametrize("name", ["missing/out.csv", "."])
def test_the_output_is_checked_before_any_work(name, tmp_path, capsys):
    with pytest.raises(InputError, match="Cannot write"):
        parlab_study("change", *QUICK, "--out", tmp_path / name)
    assert capsys.readouterr().err == ""


def test_a_file_is_replaced_whole_or_not_at_all(tmp_path, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    out = tmp_path / "out.csv"
    out.write_text("earlier")
    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space"):
        patch.setattr(os, "fsync", full_disk)
        parlab_study("change", *QUICK, "--out", out)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]
    parlab_study("change", *QUICK, "--out", out)
    assert [len(pd.read_csv(file)) for file in tmp_path.iterdir()] == [24]
