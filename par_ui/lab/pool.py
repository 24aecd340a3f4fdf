"""Where visitors' studies run: a few low-priority processes that the whole server shares."""

import os
import threading
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Future, wait
from multiprocessing import Pipe
from time import monotonic
from typing import Any

import pandas as pd

from par_core.errors import InputError
from par_core.studies.study import Study
from par_core.studies.summary import StudyResult
from par_core.studies.task import Task, run_task

WORKERS = min(max((os.cpu_count() or 2) // 2, 2), 4)
MOST_STUDIES = 4  # at once, over all visitors
MOST_SCENARIOS = 100
MOST_FITS = 60_000
MOST_ROWS = 30_000_000  # over all fits; enough for every method on any preset
IDLE_SECONDS = 120  # after which a worker exits and returns its memory
START_SECONDS = 2
# Only for the estimate of the time. Roughly what one core takes on the presets.
MICROSECONDS_A_ROW = {"hybrid": 7, "paper-counts": 8, "paper-residuals": 25, "kalman": 3.5, "mle": 1.5}
MICROSECONDS_A_ROW |= {"corrected": 550, "joint": 30}
# With intervals the samples are fitted one at a time, and the paper's methods bootstrap each.
MICROSECONDS_FOR_INTERVALS = {
    "hybrid": 20,
    "paper-counts": 1400,
    "paper-residuals": 4000,
    "kalman": 20,
    "mle": 15,
}
MOST_MINUTES = 20


def require_at_most(amount: int, most: int, what: str) -> None:
    if amount > most:
        raise InputError(
            f"That is {amount:,} {what}, and the lab takes up to {most:,}. Choose less here, or use "
            "parlab study or run_study on your own machine."
        )


def require_within_caps(study: Study) -> None:
    require_at_most(len(study.scenarios), MOST_SCENARIOS, "scenarios")
    require_at_most(study.fits, MOST_FITS, "fits")
    require_at_most(_rows(study) * len(study.methods), MOST_ROWS, "rows to fit")
    require_at_most(round(expected_seconds(study) / 60), MOST_MINUTES, "minutes of work")


def _rows(study: Study) -> int:
    return study.replicates * sum(scenario.length * scenario.n_series for scenario in study.scenarios)


def expected_seconds(study: Study) -> float:
    """On an idle server."""
    a_row = sum(
        MICROSECONDS_A_ROW[method] + study.intervals * MICROSECONDS_FOR_INTERVALS.get(method, 0)
        for method in study.methods
    )
    return START_SECONDS + 1e-6 * _rows(study) * a_row / WORKERS


class Pool:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._executor: Any = None
        self._jobs: list[Job] = []
        # Nothing is ever sent. The system closes this end when the server dies, however it dies.
        self._lifeline, self._held = Pipe(duplex=False)

    def start(self, study: Study) -> "Job":
        require_within_caps(study)
        with self._lock:
            self._jobs = [job for job in self._jobs if job.running]
            if len(self._jobs) >= MOST_STUDIES:
                raise InputError("The lab is busy with other visitors' studies. Try again in a minute.")
            self._jobs.append(Job(study, self))
            return self._jobs[-1]

    def submit(self, task: Task) -> Future[pd.DataFrame]:
        with self._lock:
            if self._executor is not None:
                try:
                    return self._executor.submit(run_task, task)
                except BrokenExecutor:
                    pass  # a worker died; the next study gets new ones
            # Unlike multiprocessing's, loky's workers do not run the main script, which here is a page.
            from joblib.externals.loky import ProcessPoolExecutor

            self._executor = ProcessPoolExecutor(
                WORKERS,
                timeout=IDLE_SECONDS,
                initializer=_prepare_worker,
                initargs=(self._lifeline,),
                env={f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL")},
            )
            return self._executor.submit(run_task, task)


class Job:
    """One visitor's study. It queues only a few tasks at a time, so that studies take turns."""

    def __init__(self, study: Study, pool: Pool) -> None:
        self.study = study
        self.problem: str | None = None
        self._began = monotonic()
        self._parts: list[pd.DataFrame] = []
        self._gathered: tuple[int, StudyResult | None] = (0, None)
        self._ended = threading.Event()
        threading.Thread(target=self._feed, args=(pool,), daemon=True).start()

    @property
    def running(self) -> bool:
        return not self._ended.is_set()

    @property
    def fits_done(self) -> int:
        return sum(map(len, self._parts))

    @property
    def seconds_left(self) -> float:
        """At the pace so far, which a busy server slows."""
        done = self.fits_done
        return (
            (monotonic() - self._began) * (self.study.fits / done - 1)
            if done
            else expected_seconds(self.study)
        )

    def cancel(self) -> None:
        self._ended.set()

    def result(self) -> StudyResult | None:
        """Of the tasks finished so far."""
        parts = self._parts[:]
        if len(parts) != self._gathered[0]:
            self._gathered = (len(parts), StudyResult.gather(self.study, parts))
        return self._gathered[1]

    def _feed(self, pool: Pool) -> None:
        waiting = self.study.tasks()[::-1]
        queued: set[Future[pd.DataFrame]] = set()
        try:
            while self.running and (waiting or queued):
                while waiting and len(queued) <= WORKERS:
                    queued.add(pool.submit(waiting.pop()))
                finished, queued = wait(queued, return_when=FIRST_COMPLETED)
                if self.running:
                    self._parts += [future.result() for future in finished]
        except InputError as problem:
            self.problem = str(problem)
        except (BrokenExecutor, OSError, MemoryError):
            self.problem = "A worker process stopped, perhaps for lack of memory. Run the study again."
        finally:
            self._ended.set()


def _prepare_worker(lifeline: Any) -> None:
    def exit_with_server() -> None:
        try:
            lifeline.poll(None)
        finally:
            os._exit(0)

    if hasattr(os, "nice"):  # pages come first
        os.nice(10)
    threading.Thread(target=exit_with_server, daemon=True).start()


POOL = Pool()
