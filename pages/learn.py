"""Ten short lessons, the current model's equation, and a glossary."""

import pandas as pd
import streamlit as st

from par_ui import navigation
from par_core.charts.tables import html_table
from par_core.prose.equation import equation_key, equation_latex
from par_ui.lessons import LESSONS
from par_ui.lessons.glossary import GLOSSARY
from par_ui.lessons.lesson import outcome
from par_ui.session import settings, state
from par_ui.widgets import show

order, code = list(LESSONS), settings.get("lesson")
lesson = LESSONS[code]

# Not `show.controls`: a lesson is no use with its controls hidden for a presentation.
with st.container(horizontal=True, vertical_alignment="center", width=800):
    navigation.begin("Learn")
    settings.field("lesson", label_visibility="collapsed", width=340)
    for label, place in (("Previous", order.index(code) - 1), ("Next", order.index(code) + 1)):
        st.button(
            label,
            disabled=not 0 <= place < len(order),
            on_click=settings.update,
            kwargs={"lesson": order[place % len(order)]},
        )

left, right = st.columns([3, 7], gap="medium")
with left:
    st.container(key="finding").markdown(f"**{show.plain(lesson.question)}**")
    st.markdown(f"**Predict first.** {show.plain(lesson.predict)}")
    values = [
        settings.field(name) if settings.SETTINGS[name].choices else settings.slider(name)
        for name in lesson.controls
    ]
result = outcome(lesson, settings.get("sample"), *values)
with right:
    show.chart(result.chart, lesson.question)
if settings.get("takeaway"):
    # The animation fills the height of the screen, which leaves room only beside it.
    (left if "frames" in result.chart else st.container()).info(
        f"**Takeaway.** {show.plain(result.takeaway)}"
    )
show.warnings(result.cautions)
show.caption(f"Simulated counts. {lesson.setup}")
with st.container(horizontal=True, vertical_alignment="bottom") if settings.get("present") else st.sidebar:
    settings.field("sample", width=180)
    settings.field("takeaway")

st.subheader("Your model's equation", anchor=False)
with show.explained():
    fit = state.fit()
    show.text(
        f"{state.subject().dataset.name}, with the estimates of the current method ({fit.label}). "
        "To change the data or the model, go to the Data page."
    )
    st.latex(equation_latex(fit))
    show.text(equation_key(fit))
    show.cautions(fit)

st.subheader("Glossary", anchor=False)
st.html(html_table(pd.DataFrame(GLOSSARY.items(), columns=["Term", "Meaning"])))
