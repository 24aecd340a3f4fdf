"""A whole analysis, and the JSON file that holds it.

Files of every released format version must keep opening: to change the format, raise FORMAT_VERSION,
migrate the older form in `from_json`, and add a fixture.
"""

import json
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, Self

from par_core.arguments import require_choice, require_whole
from par_core.errors import InputError
from par_core.evaluation.estimators import ESTIMATORS
from par_core.evaluation.selection import fit_specified
from par_core.forecasting.plan import Plan
from par_core.models.choice import Choice
from par_core.models.fitted import Fitted
from par_core.models.specification import Specification
from par_core.workspace.data_source import DataSource, record_of
from par_core.workspace.earlier_forecast import EarlierForecast
from par_core.workspace.earlier_plans import plan_for
from par_core.workspace.event import Event
from par_core.workspace.saved_data import source_from_json, source_to_json
from par_core.workspace.saved_model import choice_from_json, choice_to_json, model_from_json

PAPERS_MODEL = Specification().as_in_the_paper()
FORMAT = "par-lab-analysis"
FORMAT_VERSION = 3
# What a report's appendix can hold. A file that names none was saved when every report had them all.
SECTIONS = ("model", "checks", "impact", "effects", "forecast", "series", "comparison", "backfitting", "code")


@dataclass(frozen=True)
class Analysis:
    source: DataSource
    model: Specification = PAPERS_MODEL
    compared: tuple[str, ...] = ("hybrid", "kalman")
    plan: Plan = field(default_factory=Plan)
    title: str = ""
    notes: str = ""
    event: Event | None = None
    sections: tuple[str, ...] = SECTIONS
    choice: Choice | None = None  # what the data decided of the model, so that it is not chosen again
    is_impact: bool = False  # whether it was saved as the event's impact, rather than as a fit
    with_forecast: bool | None = None  # whether a brief on the event has one too; None leaves it to the plan
    earlier: EarlierForecast | None = None  # from before it took a newer file

    def __post_init__(self) -> None:
        for method in self.compared:
            require_choice("method", method, ESTIMATORS)
        for section in self.sections:
            require_choice("section", section, SECTIONS)
        if not (isinstance(self.title, str) and isinstance(self.notes, str)):
            raise InputError("The title and the notes must be text.")

    @property
    def method(self) -> str:
        return self.model.method or Choice.method

    @property
    def asks_for_forecast(self) -> bool:
        """Unless the author has said, any choice made for the forecast asks for it."""
        if self.with_forecast is not None:
            return self.with_forecast
        return self.plan != Plan(level=self.plan.level, series=self.plan.series, data=self.plan.data)

    @cached_property
    def series(self) -> str | None:
        """The series of a panel that charts show, and that the Kalman filter is fitted to."""
        if not self.source.is_panel:
            return None
        return self.plan.series or (self.source.sample(self.model.p or 1).series_names or [""])[0]

    @cached_property
    def _own_fit(self) -> Fitted:
        data = self.source.data(None if self.model.pools else self.series)
        return fit_specified(self.model, record_of(data), self.choice)

    def fit(self, method: str | None = None) -> Fitted:
        """The analysis's own model, or the nearest that another method can fit."""
        if method in (None, self.method):
            return self._own_fit
        made = self._own_fit.choice
        nearest = Specification.of(made.best) if made else Specification.of_fit(self._own_fit)
        model = nearest.by_method(str(method))
        return fit_specified(model, record_of(self.source.data(None if model.pools else self.series)))

    def to_json(self) -> bytes:
        saved = {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "title": self.title,
            "notes": self.notes,
            "sections": self.sections,
            "model": self.model.given,
            **({"recommended": choice_to_json(self.choice)} if self.choice else {}),
            **({"result": "impact"} if self.is_impact else {}),
            **({} if self.with_forecast is None else {"with_forecast": self.with_forecast}),
            "compared": self.compared,
            "forecast": self.plan.to_json(),
            **({"event": self.event.to_json()} if self.event else {}),
            **({"earlier_forecast": self.earlier.to_json()} if self.earlier else {}),
            "data": source_to_json(self.source),
        }
        return json.dumps(saved, allow_nan=False, separators=(",", ":")).encode()

    @classmethod
    def from_json(cls, content: bytes) -> Self:
        try:
            saved = json.loads(content)
        except (ValueError, RecursionError):
            raise InputError(
                "This file is damaged or is not JSON. Choose an analysis saved from the Report page."
            ) from None
        if not isinstance(saved, dict) or saved.get("format") != FORMAT:
            raise InputError(
                "This is not a saved PAR Lab analysis. To read counts, upload the file on the Data page."
            )
        if isinstance(saved.get("version"), int) and saved["version"] > FORMAT_VERSION:
            raise InputError(
                f"This analysis was saved by a newer PAR Lab (format {saved['version']}; this one reads up to "
                f"{FORMAT_VERSION}). Upgrade PAR Lab to open it."
            )
        try:
            require_whole("The format version", saved["version"], 1, FORMAT_VERSION)
            source, plan = source_from_json(saved["data"]), Plan.from_json(saved["forecast"])
            if saved["version"] < 3:
                saved["model"] = _earlier_model(saved).given
                plan = plan_for(source, plan)
            return cls(
                source,
                Specification(**saved["model"]),
                tuple(saved["compared"]),
                plan,
                saved["title"],
                saved["notes"],
                Event.from_json(saved["event"]) if "event" in saved else None,
                tuple(saved.get("sections", SECTIONS)),
                choice_from_json(saved["recommended"]) if "recommended" in saved else None,
                saved.get("result") == "impact",
                with_forecast=bool(saved["with_forecast"]) if "with_forecast" in saved else None,
                earlier=EarlierForecast.from_json(saved["earlier_forecast"])
                if "earlier_forecast" in saved
                else None,
            )
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as problem:
            cause = {InputError: f" {problem}", KeyError: f" It has no {problem}."}.get(type(problem), "")
            raise InputError(f"This saved analysis is damaged.{cause} Open another copy of it.") from None


def _earlier_model(saved: dict[str, Any]) -> Specification:
    """Formats 1 and 2 held either a choice or a model with nothing left to choose."""
    if "recommended" in saved:
        return Specification(cycle=choice_from_json(saved["recommended"]).best.terms.cycle)
    if saved["version"] == 1:  # it had only the paper's form
        saved["model"] |= {"form": "additive", "feedback": False, "terms": {}, "start": []}
    return Specification.of(model_from_json(saved["model"]))
