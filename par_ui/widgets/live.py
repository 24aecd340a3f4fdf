"""Charts that are redrawn in place, for the animation and for those that follow a slider.

`st.plotly_chart` would blank them and build them afresh at every change, which takes twice as long.
"""

from pathlib import Path
from typing import Any

import plotly.graph_objects as go
import streamlit as st
from plotly.io.json import to_json_plotly

from par_core.charts.base import PLAYER, Figure

SCRIPT = Path(__file__).with_name("live.js").read_text(encoding="utf-8")
_mount = st.components.v2.component("par_live", js=f"{PLAYER}\n{SCRIPT}", isolate_styles=False)
_supply = st.components.v2.component(
    "par_plotly",
    js="".join(
        Path(__file__).with_name(name).read_text("utf-8") for name in ("download.js", "plotly_supply.js")
    ),
)
_NOTHING = go.Figure(layout={"template": "none"})


def draw(figure: Figure, config: dict[str, Any], name: str) -> None:
    """No two on a page may share a name."""
    message = to_json_plotly({**figure, "config": config, "name": name})
    height: Any = "content" if "frames" in figure else figure["layout"]["height"]
    _mount(key=f"live-{name}", data=message.encode(), height=height)
    if "frames" not in figure and not st.session_state.get("plotly_sent"):
        # For this hidden chart, Streamlit loads the copy of Plotly that the others borrow.
        st.session_state["plotly_sent"] = True
        st.container(key="unseen-loader").plotly_chart(_NOTHING, key="loader-of-plotly")


def supply_plotly() -> None:
    """On every page. Sends the plotly package's 5 MB, once, to a tab that cannot borrow Streamlit's copy."""
    code = ""
    if st.session_state.get("plotly-supply", {}).get("missing"):
        from plotly.offline import get_plotlyjs

        code = get_plotlyjs()
    _supply(key="plotly-supply", data={"code": code}, on_missing_change=lambda: None)
