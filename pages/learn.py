"""Ten short lessons. A glossary and the current model's equation are folded away below."""

import pandas as pd
import streamlit as st

from par_ui import navigation
from par_core.charts.tables import html_table
from par_core.prose.equation import equation_key, equation_latex
from par_ui.lessons import LESSONS
from par_ui.lessons.glossary import GLOSSARY
from par_ui.lessons.lesson import outcome
from par_ui.session import models, settings, state
from par_ui.widgets import show

beside_title = navigation.begin("Learn")
order, code = list(LESSONS), settings.get("lesson")
lesson = LESSONS[code]


def turn_to(new: str) -> None:
    settings.update(lesson=new, takeaway=False)


# Not `show.controls`: a lesson is no use with its controls hidden for a presentation.
with beside_title:
    st.selectbox(
        "Lesson",
        order,
        format_func=settings.LESSON_TITLES.__getitem__,
        label_visibility="collapsed",
        width=300,
        **show.showing("lesson_choice", code, turn_to),
    )
    for label, place in (("Previous", order.index(code) - 1), ("Next", order.index(code) + 1)):
        st.button(
            label, disabled=not 0 <= place < len(order), on_click=turn_to, args=(order[place % len(order)],)
        )

left, right = st.columns([3, 8], gap="medium")
with left:
    st.container(key="finding").markdown(f"**{show.plain(lesson.question)}**")
    st.markdown(f"**Predict first.** {show.plain(lesson.predict)}")
    values = [
        settings.field(name) if settings.SETTINGS[name].choices else settings.slider(name)
        for name in lesson.controls
    ]
result = outcome(lesson, settings.get("sample"), *values)
chart, animated = result.chart, "frames" in result.chart
with right:
    # The animation's last frame is its answer, so it waits on the first.
    show.chart({**chart, "first": True} if animated else chart, lesson.question, moving=True)
# The animation fills the height of the screen, which leaves room only beside it.
with left if animated else st.container():
    if settings.get("takeaway"):
        st.info(f"**Takeaway.** {show.plain(result.takeaway)}")
    else:
        st.button("Reveal the answer", on_click=settings.update, kwargs={"takeaway": True}, type="primary")
show.warnings(result.cautions)
show.caption(" ".join(["Simulated counts.", lesson.setup, *result.notes]))
settings.field("sample", width=180)


def equation() -> None:
    fit = models.fitted()
    show.text(
        f"{state.source().dataset.name}, with the estimates of the current method ({fit.label}). "
        "To change the data or the model, go to the Data page."
    )
    st.latex(equation_latex(fit))
    show.text(equation_key(fit))
    show.cautions(fit)


def glossary() -> None:
    st.html(html_table(pd.DataFrame(GLOSSARY.items(), columns=["Term", "Meaning"])))


for label, draw in (("Glossary", glossary), ("The equation of your own model", equation)):
    fold = st.expander(label, key=draw.__name__, on_change="rerun")
    if fold.open:
        with fold, show.explained():
            draw()
