"""What visitors share, and what stays their own."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from streamlit.delta_generator import DeltaGenerator
from streamlit.testing.v1 import AppTest

from par_core.progress import checkpoint, watched
from par_ui.session.scheduler import Scheduler
from par_ui.session.shared_cache import SharedCache
from tests.apptest import checked, open_page, upload
from tests.paths import EXAMPLES


def test_a_result_is_worked_out_once_however_many_ask_at_the_same_time():
    cache, workers = SharedCache(2), []

    def work():
        workers.append(threading.get_ident())
        time.sleep(0.05)
        return object()

    with ThreadPoolExecutor(8) as pool:
        results = set(pool.map(lambda _: cache.get("a", work), range(8)))
    assert len(results) == len(workers) == 1


def test_a_failure_is_not_kept_and_the_oldest_result_makes_room():
    cache = SharedCache(2)
    with pytest.raises(ZeroDivisionError):
        cache.get("a", lambda: 1 / 0)
    assert [cache.get(key, lambda at=at: at) for at, key in enumerate("abacab")] == [0, 1, 0, 3, 0, 5]


def kept(app, kind):
    (result,) = app.session_state["results"][kind].values()
    return result


def test_an_examples_report_is_shared_until_a_visitor_writes_in_it():
    one, other = (open_page("report", data="strikes") for _ in range(2))
    assert kept(one, "report") is kept(other, "report")
    for app in (one, other):
        checked(app.text_input(key="report_title").set_value("Mine").run())
    assert kept(one, "report") is not kept(other, "report") and kept(one, "report")[0].title == "Mine"
    assert kept(one, "forecast") is kept(other, "forecast")


def test_an_upload_is_never_shared_even_if_it_is_an_example():
    one, other = (
        upload(open_page("data"), "strikes.csv", (EXAMPLES / "strikes.csv").read_bytes()) for _ in range(2)
    )
    for app in (one, other):
        checked(app.switch_page("pages/forecast.py").run())
    assert kept(one, "forecast").fit is not kept(other, "forecast").fit


def test_quick_runs_pass_slow_work_and_only_one_runs_at_a_time():
    turns, done = Scheduler(), []

    def run(name, slow):
        with turns.turn():
            if slow:
                turns.step_back("placebo")
            done.append(name)
            time.sleep(0.01)
            done.append(name)

    with ThreadPoolExecutor(3) as pool, turns.turn():
        for waiting, name in enumerate("abc", start=1):
            pool.submit(run, name, slow=name == "a")
            while len(turns._waiting) < waiting:
                time.sleep(0.001)
    assert done == list("bbccaa")


def test_a_run_that_hangs_or_waits_does_not_hold_up_the_next(monkeypatch):
    turns, pool = Scheduler(), ThreadPoolExecutor(1)
    monkeypatch.setattr("par_ui.session.scheduler.LONGEST_TURN", 0.01)
    with turns.turn():
        assert pool.submit(turns.turn()(lambda: "beside")).result(20) == "beside"
    monkeypatch.setattr("par_ui.session.scheduler.LONGEST_TURN", 60)
    with turns.turn(), turns.idle():
        assert pool.submit(turns.turn()(lambda: "passed")).result(20) == "passed"


class Abandoned(BaseException):
    """Like Streamlit's own signal to stop, it is no Exception."""


def abandon(_share):
    raise Abandoned


def test_a_stopped_visitor_leaves_a_shared_result_to_the_next_and_a_stopped_waiter_leaves_it_to_the_first():
    cache, started, finish = SharedCache(2), threading.Event(), threading.Event()

    def work():
        started.set()
        finish.wait(20)
        checkpoint()
        return "whole"

    with ThreadPoolExecutor(3) as pool:
        first = pool.submit(watched(abandon)(cache.get), "a", work)
        started.wait(20)
        patient = pool.submit(cache.get, "a", work)
        assert isinstance(pool.submit(watched(abandon)(cache.get), "a", work).exception(20), Abandoned)
        assert not first.done()
        finish.set()
        assert isinstance(first.exception(20), Abandoned) and patient.result(20) == "whole"


def test_a_run_stopped_in_the_queue_gives_up_its_place(monkeypatch):
    monkeypatch.setattr("par_ui.session.scheduler.LONGEST_TURN", 60)
    turns = Scheduler()
    with ThreadPoolExecutor(1) as pool, turns.turn():
        assert isinstance(pool.submit(watched(abandon)(turns.turn()(list))).exception(20), Abandoned)
        assert not turns.crowded


def abandoned_page():
    import streamlit as st
    from streamlit.runtime.scriptrunner import get_script_run_ctx

    from par_core.progress import checkpoint
    from par_ui.session import watch

    log = st.session_state["log"]
    with watch.run():
        log.append(st.session_state["one_run"].locked())
        get_script_run_ctx().script_requests.request_stop()  # as at a newer run, or a closed tab
        checkpoint()
        log.append("went on")


def test_a_run_that_nobody_waits_for_stops_at_a_checkpoint_and_frees_the_visitors_turn(monkeypatch):
    monkeypatch.setattr("par_ui.session.watch.LISTEN_EVERY", 0)
    app, log = AppTest.from_function(abandoned_page, default_timeout=60), []
    app.session_state["log"] = log
    app.run()
    assert log == [True] and not app.session_state["one_run"].locked()


def test_long_work_draws_its_share_and_takes_the_bar_away(monkeypatch):
    drawn = []
    for name in ("LISTEN_EVERY", "DRAW_EVERY", "DRAW_AFTER"):
        monkeypatch.setattr(f"par_ui.session.watch.{name}", 0)
    draw = DeltaGenerator.progress
    monkeypatch.setattr(DeltaGenerator, "progress", lambda *given: drawn.append(given[1]) or draw(*given))
    app = open_page("compare")
    assert 0.5 in drawn and not app.get("progress")
