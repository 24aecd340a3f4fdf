"""What a study consists of, checked once and cut into tasks."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from par_core.arguments import require_choice, require_whole
from par_core.errors import InputError
from par_core.evaluation.estimators import ESTIMATORS, FOLLOW_UPS
from par_core.families import FAMILIES
from par_core.models.sample import SPARE_ROWS
from par_core.studies.presets import PRESETS
from par_core.studies.scenario import Scenario
from par_core.studies.task import SLOW_BATCH, Task, batch_size

PAPER_REPLICATES = 200
DEFAULT_SEED = 1
OWN_GRID_METHODS = ("hybrid", "mle")
MAX_FITS = 5_000_000  # each keeps a row in memory


@dataclass(frozen=True)
class Study:
    scenarios: tuple[Scenario, ...]
    methods: tuple[str, ...]
    replicates: int
    seed: int
    family: str = "poisson"
    preset: str | None = None
    intervals: bool = False

    @classmethod
    def of(
        cls,
        scenarios: str | Scenario | Iterable[Scenario],
        methods: str | Iterable[str] | None = None,
        replicates: int = PAPER_REPLICATES,
        seed: int = DEFAULT_SEED,
        family: str = "poisson",
        intervals: bool = False,
    ) -> Self:
        """From a preset's name or any scenarios. Repeats are dropped."""
        preset = None
        if isinstance(scenarios, str):
            require_choice("study", scenarios, PRESETS)
            preset, scenarios = scenarios, PRESETS[scenarios].scenarios
        given = list(scenarios) if isinstance(scenarios, Iterable) else [scenarios]
        if not given or not all(isinstance(scenario, Scenario) for scenario in given):
            raise InputError(f"A study needs one or more scenarios, or one of {', '.join(PRESETS)}.")
        if methods is None:
            methods = PRESETS[preset].methods if preset else OWN_GRID_METHODS
        names = [methods] if isinstance(methods, str) or not isinstance(methods, Iterable) else list(methods)
        for name in names:
            require_choice("method", name, ESTIMATORS)
        return cls(
            tuple(dict.fromkeys(given)),
            tuple(dict.fromkeys(names)),
            replicates,
            seed,
            family,
            preset,
            bool(intervals),
        )

    def __post_init__(self) -> None:
        require_whole("replicates", self.replicates, 2, 100_000)
        require_whole("seed", self.seed, 0, 2**63 - 1)
        require_choice("family", self.family, FAMILIES)
        FAMILIES[self.family].check(np.zeros(0), None)  # no scenario has an exposure
        if not self.methods:
            raise InputError("Choose at least one method.")
        pooling = [name for name, method in ESTIMATORS.items() if method.pools]
        if set(self.methods) - set(pooling) and any(scenario.n_series > 1 for scenario in self.scenarios):
            raise InputError(
                f"The Kalman filter fits one series at a time. For many, choose from {', '.join(pooling)}."
            )
        for scenario in self.scenarios:
            if scenario.length < (shortest := 2 * scenario.p + 2 + SPARE_ROWS):
                raise InputError(
                    f"A length of {scenario.length} is too short to fit. Use {shortest} or more."
                )
        if self.fits > MAX_FITS:
            raise InputError(f"That is {self.fits:,} fits. Keep a study to {MAX_FITS:,}, or run it in parts.")

    @property
    def fits(self) -> int:
        return len(self.scenarios) * len(self.methods) * self.replicates

    def tasks(self) -> list[Task]:
        every, tasks = range(self.replicates), []
        shared = (self.methods, self.family, self.seed, self.intervals)
        for position, scenario in enumerate(self.scenarios):
            size = batch_size(scenario)
            step = SLOW_BATCH if self.intervals or FOLLOW_UPS.keys() & self.methods else size
            for first in every[::size]:
                batch = every[first : first + size]
                tasks += [
                    Task(position, scenario, batch[at : at + step], *shared)
                    for at in range(0, len(batch), step)
                ]
        return tasks
