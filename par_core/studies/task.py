"""One unit of a study's work: draw a batch of samples and fit every method to it."""

import hashlib
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np
import pandas as pd

from par_core.arrays import Array
from par_core.errors import InputError
from par_core.estimators.design import Design
from par_core.estimators.estimate import Status
from par_core.estimators.form import Additive
from par_core.evaluation.estimators import FOLLOW_UPS, estimate
from par_core.models.accuracy import accuracy
from par_core.models.methods import Autoregression, FitOptions
from par_core.models.sample import sample_of
from par_core.models.validation import check_inputs
from par_core.studies.scenario import Scenario

# These decide which samples a seed gives, so changing one changes every study's figures.
ROWS_PER_BATCH = 25_000  # bounds a task's memory, and the wait after a cancel
LARGEST_BATCH = 100
SEEDED = {
    "rho",
    "delta",
    "covariate",
    "length",
    "level",
    "change",
    "n_series",
    "level_sd",
    "alpha",
    "share",
    "position",
}

SLOW_BATCH = 10  # samples in a task that fits them one at a time, which changes no sample
NO_FIT = -1  # the status of a sample that cannot be fitted at all
OUTCOMES = {
    Status.CONVERGED: "converged",
    Status.UNSETTLED: "did not settle",
    Status.CYCLING: "cycled",
    Status.AT_BOUNDARY: "held at the edge",
    Status.ZERO_MEAN: "reached a zero mean",
    Status.COLLAPSED: "lost its level",
    Status.FULL_MEAN: "reached its ceiling",
    NO_FIT: "could not be fitted",
}
MEASURES = ("rho", "delta", "mape", "rmse", "iterations")
COVERED = ("rho_covered", "delta_covered")  # whether the 95% interval holds the truth


def batch_size(scenario: Scenario) -> int:
    return min(max(ROWS_PER_BATCH // (scenario.length * scenario.n_series * scenario.p), 1), LARGEST_BATCH)


@dataclass(frozen=True)
class Task:
    position: int  # of the scenario in its study
    scenario: Scenario
    replicates: range  # within one of the scenario's batches
    methods: tuple[str, ...]
    family: str
    seed: int
    intervals: bool = False

    @property
    def fits(self) -> int:
        return len(self.replicates) * len(self.methods)

    def samples(self) -> tuple[Array, Array]:
        """A whole batch is always drawn, so that a longer study begins with a shorter one's samples."""
        skipped = self.replicates.start % (size := batch_size(self.scenario))
        rng = np.random.default_rng([self.seed, _fingerprint(self.scenario), self.replicates.start - skipped])
        counts, exog = self.scenario.draw(rng, size)
        own = slice(skipped, skipped + len(self.replicates))
        return counts[own], exog[own]


def run_task(task: Task) -> pd.DataFrame:
    """One row for each fit."""
    scenario = task.scenario
    counts, exog = task.samples()
    design = Design.drawn(counts, exog, scenario.p, scenario.n_series)
    # A series whose counts never change says nothing about ρ.
    usable = np.flatnonzero(
        (np.ptp(design.y.reshape(len(design.y), scenario.n_series, -1), axis=2) > 0).all(axis=1)
    )
    frames = []
    for method in task.methods:
        columns = {name: np.full(len(task.replicates), np.nan) for name in MEASURES}
        columns["status"] = np.full(len(task.replicates), NO_FIT)
        if task.intervals:
            columns |= {name: np.zeros(len(task.replicates)) for name in COVERED}
        if task.intervals or method in FOLLOW_UPS:
            for member in usable:
                for name, value in _fit_one(task, method, counts[member], exog[member]).items():
                    columns[name][member] = value
        else:
            _fit_into(columns, design, usable, FitOptions(method, task.family))
        outcome = [OUTCOMES[status] for status in columns.pop("status")]
        labels = {"scenario": task.position, "method": method, "replicate": task.replicates}
        zeros = (design.y == 0).sum(axis=1)
        frames.append(pd.DataFrame({**labels, "outcome": outcome, **columns, "zero_counts": zeros}))
    return pd.concat(frames, ignore_index=True)


def _fit_into(columns: dict[str, Array], whole: Design, members: Array, options: FitOptions) -> None:
    if not len(members):
        return
    design = whole.take(members)
    try:
        with np.errstate(all="ignore"):  # a fit that overflows is counted as failed below
            result = options.solve(design)
            rho, _, delta = design.to_natural(result.theta)
            errors = accuracy(design.y, design.mean(result.theta))
    except np.linalg.LinAlgError:
        # One singular sample stops its whole batch. Halving finds it and saves the others.
        for half in np.array_split(members, 2) if len(members) > 1 else []:
            _fit_into(columns, whole, half, options)
        return
    values = (
        rho.sum(axis=1),
        delta[:, 0] if design.k else np.nan,
        errors.mape,
        errors.rmse,
        result.iterations,
    )
    for name, value in zip(MEASURES, values, strict=True):
        columns[name][members] = value
    columns["status"][members] = np.where(np.isfinite(result.theta).all(axis=1), result.status, NO_FIT)


@np.errstate(all="ignore")
def _fit_one(task: Task, method: str, counts: Array, exog: Array) -> dict[str, float]:
    """As a user would fit it, so that its intervals are the ones that users get. Empty if it cannot be fitted."""
    scenario, x = task.scenario, exog[0] if len(exog) else None
    series = np.repeat(np.arange(scenario.n_series), scenario.length)
    try:
        record = check_inputs(counts, x, None, series if scenario.n_series > 1 else None)
        sample, options = sample_of(record, Additive(scenario.p)), FitOptions(family=task.family)
        fit = estimate(
            lambda name: Autoregression(sample.design.form, options.for_method(name)).fit(sample), method
        )
        values = (fit.rho.sum(), fit.params.get("x", np.nan), fit.mape, fit.rmse, fit.iterations)
        found = dict(zip(MEASURES, values, strict=True)) | {"status": fit.status_code}
        if task.intervals:
            bounds = fit.persistence_interval(), fit.conf_int().reindex(["x"]).to_numpy()[0]
            for name, (lower, upper), truth in zip(
                COVERED, bounds, (np.sum(scenario.rho), scenario.delta), strict=True
            ):
                found[name] = lower <= truth <= upper
    except (InputError, np.linalg.LinAlgError):
        return {}
    return found


def _fingerprint(scenario: Scenario) -> int:
    """The same in every process, and whether a setting was written as 100 or 100.0.

    A setting that is not among SEEDED counts only when it differs from its default, so adding one changes no sample.
    """

    def plain(value: Any) -> Any:
        if is_dataclass(value):
            named = [(each.name, getattr(value, each.name), each.default) for each in fields(value)]
            value = tuple(
                part if name in SEEDED else (name, part)
                for name, part, usual in named
                if name in SEEDED or part != usual
            )
        if isinstance(value, tuple):
            return plain(value[0]) if len(value) == 1 else tuple(map(plain, value))
        return value if value is None or isinstance(value, str) else float(value)

    return int.from_bytes(hashlib.sha256(repr(plain(scenario)).encode()).digest()[:8])
