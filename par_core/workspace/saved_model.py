"""A model, or a choice among models, as JSON."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from par_core.arguments import require_number, require_whole
from par_core.estimators.filtered import form_of
from par_core.estimators.form import Additive
from par_core.estimators.sharing import ALL_SHARED, Sharing
from par_core.models.choice import Candidate, Choice, LevelShare
from par_core.models.level_fit import LEVEL
from par_core.models.methods import Autoregression, FitOptions
from par_core.models.specification import Specification
from par_core.terms.calendar import Terms

# Every file has these. An option added since takes its default in a file that lacks it.
FIRST_OPTIONS = ("method", "family", "errors", "df", "start_rho", "seed")


def model_to_json(model: Autoregression) -> dict[str, Any]:
    form = {"p": model.form.p, "form": model.form.name, "feedback": model.form.feedback}
    sharing = {} if model.sharing == ALL_SHARED else {"sharing": asdict(model.sharing)}
    return {**form, **model.options._asdict(), "terms": asdict(model.terms), "start": model.start, **sharing}


def model_from_json(saved: dict[str, Any], fewest_lags: int = 1) -> Autoregression:
    options = {name: saved[name] for name in FitOptions._fields if name in (*FIRST_OPTIONS, *saved)}
    if isinstance(options["start_rho"], list):
        options["start_rho"] = tuple(options["start_rho"])
    bare = saved["p"] == fewest_lags == 0
    form = Additive(0) if bare else form_of(saved["form"], saved["p"], saved["feedback"])
    model = Autoregression(
        form,
        FitOptions(**options),
        Terms(**saved["terms"]),
        _start(saved["start"]),
        Sharing(**saved.get("sharing", {})),
    )
    model.options.check()
    Specification.of(model)  # which checks the rest
    return model


def _start(saved: list[Any]) -> tuple[float, ...]:
    """Estimates to climb from. Without them the fit finds its own start."""
    values = np.array(saved, dtype=float)
    return tuple(values.tolist()) if np.isfinite(values).all() else ()


def choice_to_json(choice: Choice) -> dict[str, Any]:
    """Only the candidates that a forecast pools keep their estimates."""
    candidates = [
        {
            "model": model_to_json(model if weight else replace(model, start=())),
            "score": score if np.isfinite(score) else None,
            "converged": converged,
            "lately": lately,
        }
        for weight, (model, score, converged, lately) in zip(choice.weights, choice.candidates, strict=True)
    ]
    saved = {"rows": choice.rows, "trials": candidates}
    if choice.level:
        saved["level"] = choice.level._asdict() | {"model": Specification.of(choice.level.model).given}
    return saved


def _level_from_json(model: dict[str, Any], share: float, ratio: float | None, steps: int) -> LevelShare:
    require_number("The level form's share", share, lambda v: 0 <= v <= 1, "from 0 to 1")
    level = Specification(**model | {"form": LEVEL}).level_model()
    return LevelShare(level, share, None if ratio is None else float(ratio), int(steps))


def choice_from_json(saved: dict[str, Any]) -> Choice:
    candidates = [
        Candidate(
            model_from_json(each["model"], fewest_lags=0),
            np.inf if each["score"] is None else float(each["score"]),
            bool(each["converged"]),
            float(np.nan_to_num(float(each.get("lately", 0)))),
        )
        for each in saved["trials"]
    ]
    level = _level_from_json(**saved["level"]) if "level" in saved else None
    require_whole("The number of candidates", len(candidates), 0 if level and level.share == 1 else 1, 500)
    return Choice(tuple(candidates), int(saved["rows"]), level)
