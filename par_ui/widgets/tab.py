"""What the browser's tab remembers: the pages visited, and the visitor's own data across a reload."""

import base64
import zlib
from contextlib import suppress
from pathlib import Path
from typing import Any

import streamlit as st

from par_core.workspace.saved import Analysis
from par_ui.session import state
from par_ui.session.analysis import current_analysis, use_analysis
from par_ui.widgets import saving, show

MOST_CELLS = 2_100_000  # a text file of 2 MB has no more than this, even if nearly all are empty
MOST_PACKED = 4_500_000  # characters; browsers give a tab about five million
MOST_UNPACKED = 100_000_000

# Streamlit adds a step to the history whenever the address changes, even if only a setting did.
ONE_STEP_FOR_EACH_PAGE = """<script>
history.pushState = function (state, title, address) {
  const samePage = new URL(address, location).pathname === location.pathname;
  History.prototype[samePage ? "replaceState" : "pushState"].call(history, state, title, address);
};
</script>"""

_storage = st.components.v2.component(
    "par_tab", js=Path(__file__).with_name("tab.js").read_text(encoding="utf-8")
)


def mind_the_history() -> None:
    st.html(ONE_STEP_FOR_EACH_PAGE, unsafe_allow_javascript=True)


def keep_work() -> None:
    """Simulated counts and examples need nothing kept, since the address describes them."""
    if state.source_name() != state.OWN:
        return
    with suppress(ValueError):  # data that no model takes: the page says so, and the last good work stays
        analysis, last = current_analysis(), st.session_state.get("packed")
        if last is None or last[0] != analysis:
            last = st.session_state["packed"] = analysis, _packed(analysis)
        _storage(key="keeper", data={"name": analysis.source.dataset.name, "work": last[1]})


def _packed(analysis: Analysis) -> str:
    """Empty if it is too large."""
    source = analysis.source
    cells = (
        source.dataset.counts.size + source.dataset.exog.size
        if source.table is None
        else source.table.cells.size
    )
    if cells > MOST_CELLS:
        return ""
    packed = base64.b64encode(zlib.compress(analysis.to_json(), 3)).decode()
    return packed if len(packed) <= MOST_PACKED else ""


def _unpack() -> None:
    kept: Any = st.session_state["fetcher"]["kept"]
    if state.missing() != state.UNASKED or not kept:
        return
    state.miss(str(kept["name"])[:200])
    with suppress(ValueError, zlib.error):
        content = zlib.decompressobj().decompress(base64.b64decode(kept["work"]), MOST_UNPACKED)
        use_analysis(Analysis.from_json(content))


def restore() -> None:
    """Stands in for the page while the visitor's own data are missing, so that no others pass for them."""
    name = state.missing()
    if name == state.UNASKED:
        st.caption("Restoring your work…")
        _storage(key="fetcher", data={"wanted": True}, on_kept_change=_unpack)
        return
    st.title("Your data are not here", anchor=False)
    show.finding(
        f"Reloading the page lost {name}, with its model, forecast settings, title and notes. "
        "A tab is sure to keep only files of up to 2 MB."
        if name
        else "This address was for uploaded data, which stay in the tab that uploaded them."
    )
    with st.container(horizontal=True):
        saving.opener()
        if st.button("Upload the file again"):
            state.miss(None)
            st.switch_page("pages/data.py", query_params={"panel": "Upload"})
        st.button("Go on with simulated counts", on_click=state.miss, args=(None,))
