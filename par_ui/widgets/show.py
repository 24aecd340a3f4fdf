"""How pages put sentences, charts and tables on the screen. Every text given here is shown as plain text."""

import json
import mimetypes
import re
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from plotly.io.json import to_json_plotly

from par_core.charts import base
from par_core.charts.base import Figure, lettered
from par_core.charts.tables import TABLE_CSS, estimates_table, html_table
from par_core.data.export import to_csv
from par_core.diagnostics.findings import all_findings, fit_findings
from par_core.errors import InputError
from par_core.models.corrected_fit import corrected, needs_correction
from par_core.models.findings import Finding, Severity, serious
from par_core.models.fitted import Fitted
from par_core.prose.cautions import worded
from par_core.prose.choice import calendar_words
from par_core.prose.corrected import corrected_sentence
from par_core.wording import listed
from par_ui.session import models, settings, state
from par_ui.session.scheduler import SCHEDULER
from par_ui.widgets import live

MOST_STATIC_ROWS = 30
SLIDE = {"width": 1280, "height": 720, "scale": 2}  # of a downloaded chart
HEAD_START = 0.08  # seconds
CSS, PRESENTATION_CSS = (
    Path(__file__).with_name(f"{name}.css").read_text(encoding="utf-8") for name in ("page", "presentation")
)


def plain(text: object) -> str:
    """Text that Markdown will show unchanged.

    Backslashes stop the markup. Links, emoji, icons and arrows are found after those are gone, so an
    invisible word joiner breaks them up.
    """
    joined = re.sub(r"(?i)(:(?=\S)|@|www(?=\.)|[-<>~](?=[-=>]))", "\\1\u2060", " ".join(str(text).split()))
    return re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", joined)


def styles() -> None:
    st.html(f"<style>{CSS}{TABLE_CSS}{PRESENTATION_CSS if settings.get('present') else ''}</style>")


def finding(sentence: str, key: str = "finding") -> None:
    """The sentence that leads a page."""
    st.container(key=key).markdown(plain(sentence))


def text(sentence: str) -> None:
    st.markdown(plain(sentence))


def caption(sentence: str) -> None:
    st.caption(plain(sentence))


def warnings(sentences: Iterable[str]) -> None:
    for sentence in sentences:
        st.warning(plain(sentence))


def error(problem: InputError | str) -> None:
    st.error(plain(problem))


def findings(found: Iterable[Finding]) -> None:
    """What casts doubt is a warning, and what is only worth knowing is small print."""
    found = list(found)
    warnings(worded(serious(found)))
    if notes := worded(each for each in found if each.severity == Severity.NOTE):
        caption(" ".join(notes))


def cautions(fit: Fitted) -> None:
    """Goes with every fit that is shown."""
    findings(all_findings(fit))
    if needs_correction(fit):
        offer = st.expander("Show the corrected estimates", key="corrected", on_change="rerun")
        if offer.open:
            with offer, explained():
                _corrected(fit)


def _corrected(plain_fit: Fitted) -> None:
    with st.spinner("Simulating series like this one"):
        fit = corrected(plain_fit)
    text(corrected_sentence(plain_fit))
    findings(each for each in fit_findings(fit) if each not in fit_findings(plain_fit))
    table(estimates_table(fit, state.source().truth), "Corrected estimates")
    caption(f"Standard errors: {fit.error_kind}.")


@contextmanager
def explained() -> Iterator[None]:
    """Show an InputError from the block as a message, and carry on after it."""
    try:
        yield
    except InputError as problem:
        error(problem)


def controls(name: str = "") -> Any:
    """A row for a page's secondary controls, which presentation mode hides."""
    return st.container(key=f"controls{name}", horizontal=True, vertical_alignment="bottom")


def showing(key: str, value: Any, on_change: Callable[[Any], object]) -> dict[str, Any]:
    """Arguments for a widget that shows a value kept elsewhere, and reports each new one."""

    def changed() -> None:
        with explained():
            on_change(st.session_state[key])

    st.session_state[key] = value
    return {"key": key, "on_change": changed}


def series_picker(label: str = "Series", names: list[str] | None = None) -> str | None:
    """One series of a panel, the same one on every page. None for a single series."""
    if not state.source().is_panel:
        return None
    names = names or list(state.source().dataset.series_names)
    if st.session_state.get("series") not in names:
        st.session_state["series"] = names[0]
    return st.selectbox(label, names, key="series", persist_state="session", width=260)


class _Finished(go.Figure):
    """Hands Streamlit a finished dictionary, which it would otherwise rebuild and check part by part."""

    def __init__(self, chart: Figure) -> None:
        self.__dict__["_chart"] = chart

    def to_dict(self) -> Figure:
        return dict(self.__dict__["_chart"])


def chart(figure: Figure, name: str, moving: bool = False, **more: Any) -> Any:
    """`name` describes the chart to screen readers and titles its download. A `moving` one follows a slider."""
    sized = lettered(figure, 19 if settings.get("present") else 14)
    config = {
        "displaylogo": False,
        "showSendToCloud": False,
        "modeBarButtons": [["toImage", "resetScale2d"]],
        "toImageButtonOptions": {"format": settings.get("image"), "filename": _file_name(name), **SLIDE},
    }
    # For download.js.
    sized["layout"]["meta"] = {"title": base.label(name, 70), "picture": config["toImageButtonOptions"]}
    if moving or "frames" in figure:
        live.draw(sized, config, name)
        return None
    sized["layout"]["template"] = {"layout": {}}  # Streamlit writes its theme into this
    more |= {"config": config, "alt": name, "height": sized["layout"]["height"]}
    try:
        return st.plotly_chart(_Finished(sized), **more)
    except AttributeError:  # a Streamlit or Plotly that asks more of a figure than to_dict
        return st.plotly_chart(json.loads(to_json_plotly(sized)), **more)


def let_it_be_drawn() -> None:
    """After a chart that follows a slider. The browser would otherwise lay out all that is below it first."""
    if state.source_name() == state.SIMULATED and not SCHEDULER.crowded:
        with SCHEDULER.idle():
            time.sleep(HEAD_START)


def table(frame: pd.DataFrame, name: str) -> None:
    """The columns of a table, with its download. The workbook on the Report page gets it too."""
    if len(frame) <= MOST_STATIC_ROWS:
        st.html(html_table(frame))
    else:
        st.dataframe(frame.head(5000), hide_index=True, alt=name, placeholder="–")
        if len(frame) > 5000:
            caption(f"The first 5,000 of {len(frame):,} rows. The download has them all.")
    tables_seen()[name] = frame

    def csv() -> bytes:
        return to_csv(frame)

    file = _file_name(name)
    download("Download CSV", csv, f"{file}.csv", key=f"download-{file}", type="tertiary")


def folded_table(label: str, make: Callable[[], pd.DataFrame], name: str) -> None:
    """Made only once it is unfolded."""
    fold = st.expander(label, key=f"fold-{_file_name(name)}", on_change="rerun")
    if fold.open:
        with fold:
            table(make(), name)


def estimates(fit: Fitted, name: str) -> None:
    """A page's section of estimates, with the kind of their errors."""
    st.subheader("Estimates", anchor=False)
    table(estimates_table(fit, state.source().truth), name)
    calendar = f" The model also has {listed(calendar_words(fit))}." if fit.sample.calendar else ""
    caption(f"Standard errors: {fit.error_kind}.{calendar}")


def download(label: str, content: Callable[[], bytes | str], file: str, **more: Any) -> None:
    """The content is made only when the button is pressed."""
    kind = mimetypes.guess_type(file)[0] or "application/octet-stream"
    st.download_button(label, content, file, kind, on_click="ignore", icon=":material/download:", **more)


def tables_seen() -> dict[str, pd.DataFrame]:
    """The tables shown so far for the current data and model."""
    return state.remember(("tables", models.current()), dict)


def _file_name(name: str) -> str:
    return re.sub(r"[^a-z0-9]+", "-", name.lower()).strip("-")
