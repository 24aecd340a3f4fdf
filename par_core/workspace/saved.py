"""A whole analysis, and the JSON file that holds it.

Files of every released format version must keep opening: to change the format, raise FORMAT_VERSION,
migrate the older form in `from_json`, and add a fixture.
"""

import json
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from par_core.arguments import require_choice, require_whole
from par_core.data.preparation import Preparation
from par_core.data.table import Table
from par_core.errors import InputError
from par_core.evaluation.benchmarks import PAPERS_MODEL
from par_core.evaluation.estimators import ESTIMATORS
from par_core.forecasting.plan import Plan
from par_core.models.choice import Choice, by_method
from par_core.models.methods import Autoregression
from par_core.models.par_fit import PARFit
from par_core.studies.scenario import Change, Scenario
from par_core.workspace.data_source import DataSource
from par_core.workspace.event import Event
from par_core.workspace.saved_model import choice_from_json, choice_to_json, model_from_json, model_to_json

FORMAT = "par-lab-analysis"
FORMAT_VERSION = 2
# What a report's appendix can hold. A file that names none was saved when every report had them all.
SECTIONS = ("model", "checks", "impact", "effects", "forecast", "series", "comparison", "backfitting", "code")


@dataclass(frozen=True)
class Analysis:
    source: DataSource
    model: Autoregression | Choice = PAPERS_MODEL
    compared: tuple[str, ...] = ("hybrid", "kalman")
    plan: Plan = field(default_factory=Plan)
    title: str = ""
    notes: str = ""
    event: Event | None = None
    sections: tuple[str, ...] = SECTIONS

    def __post_init__(self) -> None:
        for method in self.compared:
            require_choice("method", method, ESTIMATORS)
        for section in self.sections:
            require_choice("section", section, SECTIONS)
        if not (isinstance(self.title, str) and isinstance(self.notes, str)):
            raise InputError("The title and the notes must be text.")

    @property
    def p(self) -> int:
        return 1 if isinstance(self.model, Choice) else self.model.form.p

    @cached_property
    def series(self) -> str | None:
        """The series of a panel that charts show, and that the Kalman filter is fitted to."""
        if not self.source.is_panel:
            return None
        return self.plan.series or (self.source.model(self.p).series_names or [""])[0]

    def fit(self, method: str | None = None) -> PARFit:
        """The analysis's own model, or the nearest that another method can fit."""
        model = self.model if method in (None, self.model.method) else by_method(self.model, str(method))
        return model.fit(self.source.model(self.p, None if model.pools else self.series).sample)

    def to_json(self) -> bytes:
        saved = {
            "format": FORMAT,
            "version": FORMAT_VERSION,
            "title": self.title,
            "notes": self.notes,
            "sections": self.sections,
            **(
                {"recommended": choice_to_json(self.model)}
                if isinstance(self.model, Choice)
                else {"model": model_to_json(self.model)}
            ),
            "compared": self.compared,
            "forecast": self.plan.to_json(),
            **({"event": _event_to_json(self.event)} if self.event else {}),
            "data": _source_to_json(self.source),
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
            if saved["version"] == 1:  # it had only the paper's form
                saved["model"] |= {"form": "additive", "feedback": False, "terms": {}, "start": []}
            return cls(
                _source_from_json(saved["data"]),
                choice_from_json(saved["recommended"])
                if "recommended" in saved
                else model_from_json(saved["model"]),
                tuple(saved["compared"]),
                Plan.from_json(saved["forecast"]),
                saved["title"],
                saved["notes"],
                _event_from_json(**saved["event"]) if "event" in saved else None,
                tuple(saved.get("sections", SECTIONS)),
            )
        except (KeyError, TypeError, ValueError, AttributeError, OverflowError) as problem:
            cause = {InputError: f" {problem}", KeyError: f" It has no {problem}."}.get(type(problem), "")
            raise InputError(f"This saved analysis is damaged.{cause} Open another copy of it.") from None


def _event_to_json(event: Event) -> dict[str, Any]:
    chosen = {"recommended": choice_to_json(event.choice)} if event.choice else {}
    return {"start": event.start, "end": event.end, "level": event.level, **chosen}


def _event_from_json(recommended: dict[str, Any] | None = None, **when: Any) -> Event:
    return Event(**when, choice=choice_from_json(recommended) if recommended else None)


def _source_to_json(source: DataSource) -> dict[str, Any]:
    data = source.dataset
    if source.scenario is not None:
        # The sample is kept too, since another NumPy may draw a different one from the same seed.
        sample = {"y": data.counts.astype(int).tolist(), "exog": data.exog.to_numpy().T.tolist()}
        return {"scenario": asdict(source.scenario), "seed": source.seed, **sample}
    assert source.table is not None and source.preparation is not None
    recipe = {"table": source.table.to_json(), "preparation": source.preparation.to_json()}
    return {"name": data.name, "credit": data.credit, **recipe}


def _source_from_json(saved: dict[str, Any]) -> DataSource:
    if "scenario" not in saved:
        table, preparation = Table.from_json(saved["table"]), Preparation.from_json(saved["preparation"])
        return DataSource.prepared(table, preparation, str(saved["name"]), str(saved["credit"]))
    change = saved["scenario"]["change"]
    require_whole("The seed", saved["seed"], 0, 2**63 - 1)
    drawn = DataSource.simulated(
        Scenario(**{**saved["scenario"], "change": change and Change(**change)}), saved["seed"]
    )
    counts, exog = drawn.dataset.counts.copy(), drawn.dataset.exog.copy()
    y, x = np.array(saved["y"], dtype=float), np.array(saved["exog"], dtype=float).reshape(exog.shape[::-1])
    if y.shape != counts.shape or not (np.isfinite(x).all() and (y >= 0).all() and (y == np.floor(y)).all()):
        raise InputError("Its counts do not fit its scenario.")
    counts[:] = y
    return replace(
        drawn,
        dataset=replace(
            drawn.dataset, counts=counts, exog=exog.assign(**dict(zip(exog.columns, x, strict=True)))
        ),
    )
