"""The event that an analysis asks about."""

from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np

from par_core.analysis.controls import Controls
from par_core.analysis.expectation import FEWEST_BEFORE, LONGEST_HISTORY, event_rows
from par_core.analysis.impact import Counterfactual
from par_core.analysis.treated import groups_of
from par_core.analysis.widening import Widening
from par_core.arguments import require_level, require_whole
from par_core.data.dataset import Dataset
from par_core.errors import InputError
from par_core.limits import MAX_ROWS
from par_core.models.choice import Choice
from par_core.models.specification import RECOMMENDED, Specification
from par_core.workspace.data_source import record_of
from par_core.workspace.saved_model import choice_from_json, choice_to_json

LONGEST_NAME = 200


@dataclass(frozen=True)
class Event:
    """Its times are text, as in links and on the command line. Without an end it lasts to the last period."""

    start: str
    end: str = ""
    level: float = 0.9
    choice: Choice | None = field(default=None, compare=False)  # of the model before it, once that is made
    model: Specification = RECOMMENDED
    seed: int = 0
    name: str = ""
    only: tuple[str, ...] = ()  # a panel's treated series. Without any, it is the series under study
    controls: tuple[str, ...] | Controls = ()  # a panel's series, or counts from elsewhere
    history: int | None = LONGEST_HISTORY  # None in files from before there was a limit
    widening: Widening | None = field(default=None, compare=False)  # of its interval, once that is known

    def __post_init__(self) -> None:
        if not (isinstance(self.start, str) and isinstance(self.end, str)):
            raise InputError("An event's times must be text.")
        require_level(self.level)
        require_whole("seed", self.seed, 0, 2**63 - 1)
        require_name(self.name)
        controls = self.controls.names if isinstance(self.controls, Controls) else self.controls
        if not all(isinstance(name, str) for name in (*self.only, *controls)):
            raise InputError("The names of series must be text.")
        if self.history is not None:
            require_whole("An event's history", self.history, FEWEST_BEFORE, MAX_ROWS)

    def arguments(self, data: Dataset, series: str | None = None) -> dict[str, Any]:
        """Those of its Counterfactual. `series` is the one under study, in a panel."""
        only = self.only or ((series,) if series and data.series is not None else ())
        groups = groups_of(record_of(data), only, self.controls)
        if groups.controls and groups.controls.counts.shape[1] != len(groups.record.counts):
            raise InputError(
                "The saved controls do not cover the periods of these data. Measure the impact again."
            )
        first, stop = event_rows(groups.record, self.start, self.end or None)
        own = {name: getattr(self, name) for name in ("level", "seed", "choice", "model", "name", "history")}
        if self.widening and self.widening.periods == stop - first:
            own["borrowed"] = self.widening
        return {**groups._asdict(), "first": first, "stop": stop, **own}

    def impact_on(self, data: Dataset, series: str | None = None) -> Counterfactual:
        return Counterfactual(**self.arguments(data, series))

    def to_json(self) -> dict[str, Any]:
        saved = {name: getattr(self, name) for name in ("start", "end", "level", "seed", "history")}
        saved["model"] = self.model.given
        if self.choice:
            saved["recommended"] = choice_to_json(self.choice)
        if self.widening:
            saved["widening"] = self.widening._asdict()
        controls = _controls_to_json(self.controls) if isinstance(self.controls, Controls) else self.controls
        optional = {"name": self.name, "only": self.only, "controls": controls}
        return saved | {name: value for name, value in optional.items() if value}

    @classmethod
    def from_json(cls, saved: dict[str, Any]) -> Self:
        saved = {"history": None, **saved}
        recommended, controls = saved.pop("recommended", None), saved.pop("controls", ())
        widening = saved.pop("widening", None)
        return cls(
            widening=_widening_from_json(**widening) if widening else None,
            choice=choice_from_json(recommended) if recommended else None,
            model=Specification(**saved.pop("model", None) or {}),
            only=tuple(saved.pop("only", ())),
            controls=_controls_from_json(**controls) if isinstance(controls, dict) else tuple(controls),
            **saved,
        )


def require_name(name: object) -> None:
    if not isinstance(name, str) or len(name) > LONGEST_NAME:
        raise InputError(f"The event's name must be text of at most {LONGEST_NAME} characters.")


def _widening_from_json(misses: list[float], apart: float, periods: int) -> Widening:
    if not (np.abs([*misses, apart]) < 1e100).all() or apart < 0:
        raise InputError("Its event's earlier misses are not numbers.")
    return Widening(tuple(map(float, misses)), float(apart), int(periods))


def _controls_to_json(controls: Controls) -> dict[str, Any]:
    def listed(values: np.ndarray) -> Any:
        return np.where(np.isnan(values), np.array(None), values).tolist()

    exposure = None if controls.exposure is None else listed(controls.exposure)
    return {"names": controls.names, "counts": listed(controls.counts), "exposure": exposure}


def _controls_from_json(names: list[str], counts: Any, exposure: Any) -> Controls:
    counts = np.array(counts, float).reshape(len(names), -1)
    if exposure is not None:
        exposure = np.array(exposure, float).reshape(counts.shape)
    if (counts < 0).any() or np.isinf(counts).any() or (exposure is not None and (exposure <= 0).any()):
        raise InputError("Its controls are not counts.")
    return Controls(tuple(names), counts, exposure)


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
