"""How do the estimators behave over many samples, and does the paper hold?"""

import streamlit as st

from par_ui import navigation
from par_core.prose import studies as describe
from par_core.studies.presets import PRESETS
from par_core.studies.published import published_summary
from par_ui.lab import results, setup
from par_ui.session import settings
from par_ui.widgets import show

REFRESH_SECONDS = 1.5
# A tick of the timer that arrives during a change of page leaves the page blank.
TIMER_STOPS_SECONDS = 0.5

navigation.begin("Simulation lab")
watching = setup.is_running()
if results.sample_chosen():
    results.open_sample(after=TIMER_STOPS_SECONDS if watching else 0)


def lab() -> None:
    if watching and (results.sample_chosen() or not setup.is_running()):
        st.rerun()  # the whole page, which stops the timer
    lead = st.container()
    study = setup.choose()
    with st.container():  # one place for its messages, so that the tabs below keep theirs
        setup.run_or_cancel(study)
    job = setup.job()
    if job and (result := job.result()):
        sentence = ("Still running. " if job.running else "") + describe.study_finding(result)
        results.Views(job.study.scenarios, job.running).results(result)
    elif (name := settings.get("study")) in PRESETS:
        views, paper = results.Views(PRESETS[name].scenarios), published_summary(name)
        sentence = describe.published_finding(paper, views.keys)
        views.before_a_run(paper)
    else:
        sentence = "Every combination of these values is a scenario, and every method sees the same samples."
        if study:
            results.Views(study.scenarios).before_a_run(None)
    with lead:
        show.finding(sentence)


# As a fragment its controls would not reach the address bar, so it is one only while a study runs.
(st.fragment(lab, run_every=REFRESH_SECONDS) if watching else lab)()
