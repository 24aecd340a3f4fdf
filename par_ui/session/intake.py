"""Taking in a visitor's table. Until it makes usable data it waits as a draft, and the current data stay."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, cast

import streamlit as st

from par_core.data.advice import Options, advised, best_guess
from par_core.data.guessing import guess
from par_core.data.load import FILE_OPTIONS, open_table
from par_core.data.preparation import Preparation
from par_core.data.prices import count_up_days
from par_core.data.reader import read_table
from par_core.data.table import Table
from par_core.errors import ChoiceNeeded, InputError
from par_core.workspace.data_source import DataSource
from par_ui.session import state

UNDECIDED = Preparation(cumulative=None, weeks="auto")


@dataclass(frozen=True)
class Draft:
    table: Table | None  # None if the file could not be read at all
    preparation: Preparation
    problem: InputError | None
    source: str  # the choice of data under which it was made
    options: Options = field(default_factory=dict)  # the choices that were not guessed


@dataclass(frozen=True)
class File:
    """The last upload, kept so that it can be read again another way."""

    content: bytes
    name: str
    sheet: str | None = None
    encoding: str | None = None
    header_row: int | None = None
    member: str | None = None
    across: bool | None = None


def draft() -> Draft | None:
    """What the column editor works on: a waiting table, or else the current one."""
    waiting, source = cast(Draft | None, st.session_state.get("draft")), state.source()
    if waiting and waiting.source == state.source_name():
        return waiting
    if source.table is None or source.preparation is None:
        return None
    return Draft(source.table, source.preparation, None, state.source_name())


def discard() -> None:
    st.session_state.pop("draft", None)


def _attempt(make: Callable[[], tuple[Table, Preparation | None]], options: Options | None = None) -> None:
    """Without a preparation, what `options` leave open is guessed."""
    table, preparation, options = None, UNDECIDED, options or {}
    try:
        table, chosen = make()
        if chosen:
            options = {**vars(chosen), "series": chosen.series_columns}
        preparation = chosen or guess(table, **options)
        if table is state.source().table:
            state.prepare_again(preparation)
        else:
            new = DataSource.prepared(table, preparation, table.name)
            new.sample()  # data that no model can take must not replace data that work
            state.use_data(new)
        discard()
    except InputError as problem:
        if table is not None and isinstance(problem, ChoiceNeeded):
            problem = advised(problem, table, options)
            if preparation is UNDECIDED:
                preparation = best_guess(table, options)
        st.session_state["draft"] = Draft(
            table, preparation, problem.with_traceback(None), state.source_name(), options
        )


def take_file(file: File) -> None:
    def make() -> tuple[Table, None]:
        about = {option: getattr(file, option) for option in FILE_OPTIONS}
        table = st.session_state["file_table"] = open_table(file.content, name=file.name, **about)
        return table, None

    st.session_state.update(file=file, file_table=None)
    _attempt(make)


def file_behind(shown: Draft) -> File | None:
    """The upload that this draft came from, if it is still at hand."""
    return st.session_state.get("file") if shown.table is st.session_state.get("file_table") else None


def take_prices(markets: list[File], covariate: File | None, day_first: bool | None) -> None:
    def table(file: File) -> Table:
        try:
            return read_table(file.content, file.name)
        except InputError as problem:
            raise InputError(f"{file.name}: {problem}") from None

    st.session_state.update(file=None, file_table=None)
    _attempt(
        lambda: count_up_days(
            [table(file) for file in markets], table(covariate) if covariate else None, day_first
        )
    )


def answer(**choices: Any) -> None:
    """An answer to the draft's question, which gives what it gave when it was tried."""
    shown = draft()
    assert shown is not None
    if (table := shown.table) is None:
        change(**choices)
    else:
        _attempt(lambda: (table, None), {**shown.options, **choices})


def change(**changes: Any) -> None:
    """Other choices for the draft, or other ways to read its file."""
    shown = draft()
    assert shown is not None
    if changes.keys() <= set(FILE_OPTIONS):
        take_file(replace(st.session_state["file"], **changes))
        return
    assert shown.table is not None
    table = shown.table
    if "count" in changes and not set(Preparation(count=changes["count"]).count) <= set(
        shown.preparation.count
    ):
        changes = {"cumulative": None, **changes}  # that answer was about another column
    try:
        preparation = replace(shown.preparation, **changes)
    except InputError as problem:
        st.session_state["draft"] = replace(shown, problem=problem)
    else:
        _attempt(lambda: (table, preparation))
