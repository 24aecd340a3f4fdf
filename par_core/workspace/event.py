"""The event that an analysis asks about."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from par_core.analysis.impact import FEWEST_BEFORE, Counterfactual, event_rows
from par_core.arguments import require_level, require_whole
from par_core.data.dataset import Dataset
from par_core.errors import InputError
from par_core.models.choice import Choice
from par_core.models.specification import RECOMMENDED, Specification
from par_core.workspace.data_source import record_of

TRIAL_PERIODS = 12


@dataclass(frozen=True)
class Event:
    """Its times are text, as in links and on the command line. Without an end it lasts to the last period."""

    start: str
    end: str = ""
    level: float = 0.9
    choice: Choice | None = field(default=None, compare=False)  # of the model before it, once that is made
    model: Specification = RECOMMENDED
    seed: int = 0

    def __post_init__(self) -> None:
        if not (isinstance(self.start, str) and isinstance(self.end, str)):
            raise InputError("An event's times must be text.")
        require_level(self.level)
        require_whole("seed", self.seed, 0, 2**63 - 1)

    def impact_on(self, data: Dataset) -> Counterfactual:
        record = record_of(data)
        rows = event_rows(record, self.start, self.end or None)
        return Counterfactual(record, *rows, self.level, self.seed, choice=self.choice, model=self.model)


def time_text(time: object) -> str:
    return str(time).removesuffix(" 00:00:00")


def marked_event(data: Dataset) -> Event | None:
    """The first that a covariate marks, by switching to a second value once, and perhaps back."""
    for _, column in data.exog.items():
        known = column.dropna()
        switches = np.flatnonzero(np.diff(known.to_numpy(float))) + 1
        if known.nunique() == 2 and len(switches) <= 2 and switches[0] >= FEWEST_BEFORE:
            start, *ends = known.index[switches - np.arange(len(switches))]
            return Event(time_text(start), time_text(ends[0]) if ends else "")
    return None


def trial_event(counts: pd.Series) -> Event:
    """A date near the end, to show how the question works."""
    known = counts.dropna().index
    return Event(time_text(known[-max(min(TRIAL_PERIODS, len(known) - FEWEST_BEFORE, len(known) // 4), 1)]))
