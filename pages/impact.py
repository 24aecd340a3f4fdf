"""What did an event change, and what do the covariates do?"""

import streamlit as st

from par_ui import navigation
from par_ui.session import settings
from par_ui.widgets import effects, event

navigation.begin("Impact")
VIEWS = {"event": event.view, "effects": effects.view}
names = dict(settings.SETTINGS["view"].choices or {})
view = st.segmented_control(
    "Question",
    list(VIEWS),
    format_func=names.__getitem__,
    key="view",
    required=True,
    persist_state="session",
    label_visibility="collapsed",
)
VIEWS[str(view)]()
