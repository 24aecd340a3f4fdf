"""Shows an animated figure. `st.plotly_chart` would blank it and then draw it twice at every change."""

from pathlib import Path
from typing import Any

import plotly.graph_objects as go
import streamlit as st
from plotly.io.json import to_json_plotly

from par_core.charts.base import PLAYER, Figure

SCRIPT = Path(__file__).with_name("player.js").read_text(encoding="utf-8")
_mount = st.components.v2.component("par_player", js=f"{PLAYER}\n{SCRIPT}", isolate_styles=False)
_LIBRARY_LOADER = go.Figure(layout={"template": "none"})


def play(figure: Figure, config: dict[str, Any], name: str) -> None:
    """One to a page."""
    message = to_json_plotly({**figure, "config": config, "name": name})
    _mount(key="player", data=message.encode())
    st.container(key="unseen").plotly_chart(_LIBRARY_LOADER)
