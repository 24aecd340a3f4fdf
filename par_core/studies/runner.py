"""Running a study, in this process, on local cores or on a Dask cluster."""

from collections.abc import Callable, Generator, Iterable
from contextlib import closing

import pandas as pd

from par_core.arguments import require_whole
from par_core.cluster import run_on_cluster
from par_core.errors import InputError
from par_core.studies.scenario import Scenario
from par_core.studies.study import DEFAULT_SEED, PAPER_REPLICATES, Study
from par_core.studies.summary import StudyResult
from par_core.studies.task import Task, run_task

Progress = Callable[[int, int], object]


def run_study(
    scenarios: str | Scenario | Iterable[Scenario],
    methods: str | Iterable[str] | None = None,
    replicates: int = PAPER_REPLICATES,
    seed: int = DEFAULT_SEED,
    *,
    family: str = "poisson",
    intervals: bool = False,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> StudyResult:
    """Fit every method to the same `replicates` samples of each scenario.

    Args:
        scenarios: One or more, or a study of the paper: "single", "change" or "panel".
        methods: Any of PAR's, "corrected" and "joint". A study of the paper defaults to "hybrid" and the
            paper's own.
        replicates: Samples of each scenario. They are fitted in batches, so more add little to the memory.
        seed: With the scenario, it alone decides the samples.
        family: "poisson" or "negbin". The Kalman filter has one family, and ignores it.
        intervals: Also measure the coverage of 95% intervals. Each sample is then fitted on its own.
        jobs: The number of local processes, or None for one on each core.
        scheduler: The address of a Dask cluster to use instead. Neither it nor `jobs` changes the result.
        progress: Called with the fits done and the fits in all.

    Returns:
        A result with the tables `fits`, `summary` and `failures`. For a study of the paper, `to_csv()` has
            the paper's columns, and `beside_published()` adds its figures in columns that end in `_paper`.
    """
    study = Study.of(scenarios, methods, replicates, seed, family, intervals)
    if jobs is not None:
        require_whole("jobs", jobs, 1, 1024)
    tasks, parts, done = study.tasks(), [], 0
    with closing(
        _run_locally(tasks, jobs) if scheduler is None else run_on_cluster(run_task, tasks, scheduler)
    ) as finished:
        for part in finished:
            parts.append(part)
            done += len(part)
            if progress:
                progress(done, study.fits)
    return StudyResult.gather(study, parts)


def _run_locally(tasks: list[Task], jobs: int | None) -> Generator[pd.DataFrame, None, None]:
    if jobs == 1:
        yield from map(run_task, tasks)
        return
    from concurrent.futures import BrokenExecutor

    from joblib import Parallel, cpu_count, delayed, parallel_config

    with parallel_config("loky", inner_max_num_threads=1):
        pool = Parallel(min(jobs or cpu_count(), len(tasks)), return_as="generator_unordered", batch_size=1)
    try:
        yield from pool(delayed(run_task)(task) for task in tasks)
    except BrokenExecutor:
        raise InputError("A worker process died, perhaps for lack of memory. Use fewer jobs.") from None
