"""How do the estimators behave over many samples, and does the paper hold?"""

import streamlit as st

from par_ui import lab_results, lab_setup, navigation, settings, show
from par_core.studies import describe
from par_core.studies.presets import PRESETS
from par_core.studies.published import published_summary

REFRESH_SECONDS = 1.5
# A tick of the timer that arrives during a change of page leaves the page blank.
TIMER_STOPS_SECONDS = 0.5

navigation.begin("Simulation lab")
watching = lab_setup.is_running()
if lab_results.sample_chosen():
    lab_results.open_sample(after=TIMER_STOPS_SECONDS if watching else 0)


def lab() -> None:
    if watching and (lab_results.sample_chosen() or not lab_setup.is_running()):
        st.rerun()  # the whole page, which stops the timer
    lead = st.container()
    study = lab_setup.choose()
    with st.container():  # one place for its messages, so that the tabs below keep theirs
        lab_setup.run_or_cancel(study)
    job = lab_setup.job()
    if job and (result := job.result()):
        sentence = ("Still running. " if job.running else "") + describe.study_finding(result)
        lab_results.Views(job.study.scenarios, job.running).results(result)
    elif (name := settings.get("study")) in PRESETS:
        views, paper = lab_results.Views(PRESETS[name].scenarios), published_summary(name)
        sentence = describe.published_finding(paper, views.keys)
        views.before_a_run(paper)
    else:
        sentence = "Every combination of these values is a scenario, and every method sees the same samples."
        if study:
            lab_results.Views(study.scenarios).before_a_run(None)
    with lead:
        show.finding(sentence)


# As a fragment its controls would not reach the address bar, so it is one only while a study runs.
(st.fragment(lab, run_every=REFRESH_SECONDS) if watching else lab)()
