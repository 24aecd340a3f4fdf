"""A button that copies the link to what is on the screen."""

from pathlib import Path

import streamlit as st

from par_ui.session import state

COPIED = "Link copied."
WITHOUT_DATA = (
    "Link copied, but without your data or model. To send those, save the analysis on the Report page."
)

_button = st.components.v2.component(
    "par_share",
    html='<button class="par-share" title="Copy the link to this page">Share</button><span role="status"></span>',
    js=Path(__file__).with_name("share.js").read_text(encoding="utf-8"),
    isolate_styles=False,
)


def button() -> None:
    _button(key="share", data=WITHOUT_DATA if state.source_name() == state.OWN else COPIED)
