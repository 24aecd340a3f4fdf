"""What visitors share, and what stays their own."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest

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
