"""Every setting that a link carries: its name, default and range, and the widgets that edit it.

The names and the choices' codes appear in links, so they never change.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import streamlit as st

from par_core.data.timeline import PERIODS
from par_core.estimators.backfitting import DEFAULT_DF
from par_core.estimators.spline import MAX_DF, MIN_DF
from par_core.evaluation.estimators import ESTIMATORS
from par_core.families import FAMILIES
from par_core.limits import MAX_LAGS
from par_core.models.choice import Choice
from par_core.models.methods import HYBRID_METHODS, METHODS
from par_core.models.specification import FORM_NAMES
from par_core.studies.presets import PRESETS
from par_core.studies.scenario import COVARIATES
from par_core.terms.calendar import MOST_HARMONICS


@dataclass(frozen=True)
class Setting:
    """The default's type is the setting's type. With `page`, only that page's links carry it."""

    label: str
    default: Any
    low: float | None = None
    high: float | None = None
    step: float | None = None
    choices: Mapping[str, str] | None = None  # code: what the user sees
    help: str | None = None
    page: str | None = None
    many: bool = False  # a list of the choices, between commas
    private: bool = False  # it names things, so links to uploaded data leave it out

    def parse(self, text: str) -> Any:
        """The value that a link's text stands for. Raises ValueError if there is none."""
        if isinstance(self.default, bool):
            return bool(["0", "1"].index(text))
        value = type(self.default)(text)
        if not self.allows(value):
            raise ValueError(text)
        return value

    def allows(self, value: Any) -> bool:
        if not isinstance(value, str):
            return bool((self.low or 0) <= value <= (math.inf if self.high is None else self.high))
        codes = filter(None, value.split(",")) if self.many else [value]
        return (
            all(code in self.choices for code in codes) if self.choices else len(value) <= (self.high or 200)
        )


AUTO = Choice.method
METHOD_LABELS = {name: method.label for name, method in METHODS.items()}
METHOD_HELP = "\n\n".join(f"**{method.label}.** {method.description}" for method in METHODS.values())
ESTIMATOR_LABELS = {name: method.label for name, method in ESTIMATORS.items()}
ESTIMATOR_HELP = "\n\n".join(f"**{method.label}.** {method.description}" for method in ESTIMATORS.values())

START_RHO = {"low": -0.5, "zero": 0.0, "high": 0.99}

SCENARIO = {
    "rho": Setting(
        "ρ, the carry-over", 0.6, -0.5, 0.99, 0.01, help="The share of each count that carries into the next."
    ),
    "delta": Setting(
        "δ, the covariate's effect",
        0.5,
        -1.0,
        1.0,
        0.05,
        help="One more unit multiplies the long-run level by exp(δ).",
    ),
    "covariate": Setting(
        "Covariate", "normal", choices=COVARIATES, help="What the outside influence looks like."
    ),
    "length": Setting("Length", 200, 20, 20_000, 50, help="Periods in each series."),
    "level": Setting("Level", 100.0, 0.1, 1e6, 10.0, help="The mean count when the covariate is 0."),
    "seed": Setting("Seed", 1, 0, 10**9, 1, help="The same seed draws the same series."),
    "more_rho": Setting(
        "ρ at further lags", "", help="For a higher order, list ρ₂, ρ₃ and so on, such as: 0.2, 0.1"
    ),
    "alpha": Setting("Overdispersion α", 0.0, 0.0, 2.0, 0.01, help="The variance is m + αm². 0 is Poisson."),
    "n_series": Setting("Number of series", 1, 1, 200, 1, help="They share ρ and δ, each at its own level."),
    "level_sd": Setting(
        "Spread of their levels", 10.0, 0.0, 1e6, 5.0, help="The standard deviation of the levels."
    ),
    "break": Setting("Temporary break", False, help="ρ takes another value for part of the series."),
    "break_rho": Setting("ρ during the break", 0.95, -0.5, 0.99, 0.01),
    "break_share": Setting("Share of the series", 0.25, 0.05, 0.9, 0.05),
    "break_position": Setting("Centred at", 0.5, 0.0, 1.0, 0.05, help="0 is the start and 1 the end."),
}
MODEL = {
    "method": Setting(
        "Model",
        "hybrid",
        choices={AUTO: "Recommended", **METHOD_LABELS},
        help=f"**Recommended.** The family, form, lags and seasons that suit these counts best.\n\n{METHOD_HELP}",
    ),
    "form": Setting(
        "Form",
        "additive",
        choices={name: name.capitalize() for name in FORM_NAMES},
        help="Additive is the paper's. In the log form a covariate acts at once, and only innovations carry over. "
        "In the level form the level drifts, and sets its own lags.",
    ),
    "feedback": Setting(
        "Feedback", False, help="Each mean also follows the last one, so the level can drift."
    ),
    "family": Setting(
        "Family",
        "poisson",
        choices={name: family.label for name, family in FAMILIES.items()},
        help="Negative binomial lets counts vary more than Poisson ones. Binomial takes the exposure as trials.",
    ),
    "p": Setting("Lags (p)", 1, 1, MAX_LAGS, 1, help="How many earlier counts feed into the next one."),
    "trend": Setting("Trend", False, help="The level rises or falls at a steady rate."),
    "harmonics": Setting(
        "Seasonal harmonics",
        0,
        0,
        MOST_HARMONICS,
        1,
        help="Waves in a year. More draw a sharper season; 0 is none.",
    ),
    "weekdays": Setting("Weekdays", False, help="Each day of the week has its own level."),
    "hours": Setting("Daily harmonics", 0, 0, MOST_HARMONICS, 1, help="Waves in a day; 0 is none."),
    "shrink": Setting(
        "Shrink the calendar terms",
        False,
        help="A weak prior steadies them, and keeps the carry-over below 1.",
    ),
    "errors": Setting(
        "Standard errors",
        "model",
        choices={"model": "From the model", "robust": "Robust to overdispersion"},
        help="Robust errors stay honest when the counts vary more than the family allows.",
    ),
    "df": Setting(
        "Spline flexibility",
        DEFAULT_DF,
        MIN_DF,
        MAX_DF,
        0.5,
        help="The spline's degrees of freedom: 2 is a straight line, and more follow the data more closely.",
    ),
}
# Each setting that the recommended model would choose, and its field of Model.
CHOSEN = {name: name for name in ("family", "form", "p", "feedback", "trend", "weekdays", "hours")}
CHOSEN["harmonics"] = "seasons"
MODEL["fixed"] = Setting("Not left to the recommended model", "", choices=CHOSEN, many=True)
LESSON_TITLES = {
    "gaussian": "1. Counts are not Gaussian",
    "rho": "2. What ρ does",
    "delta": "3. What δ does",
    "backfitting": "4. Backfitting, step by step",
    "kalman": "5. Inside the Kalman filter",
    "hidden": "6. ρ near 1 hides δ",
    "large": "7. Large counts",
    "break": "8. A temporary break",
    "pooling": "9. Pooling series",
    "lag": "10. The choice of lag",
}
_learn = partial(Setting, page="learn")
LEARN = {
    "lesson": _learn("Lesson", "gaussian", choices=LESSON_TITLES),
    "takeaway": _learn("Reveal the answer", False),
    "sample": _learn("Sample", 1, 0, 10**9, 1, help="Another number draws other random counts."),
    "gaussian_mean": _learn("Mean count", 1.0, 0.2, 20.0, 0.2),
    "rho_value": _learn("ρ, the carry-over", 0.3, -0.5, 0.95, 0.05),
    "delta_value": _learn("δ, the covariate's effect", 0.5, -1.0, 1.0, 0.05),
    "delta_rho": _learn("ρ, the carry-over", 0.6, 0.0, 0.95, 0.05),
    "backfitting_start": _learn("First guess at ρ", 0.9, -0.5, 0.95, 0.05),
    "kalman_period": _learn("Period", 60, 5, 60, 1),
    "kalman_level": _learn("Level", 2, 2, 20, 1),
    "hidden_rho": _learn("True ρ", 0.8, 0.2, 0.98, 0.02),
    "hidden_length": _learn("Length", 100, 50, 500, 50),
    "large_power": _learn("Level, as a power of 10", 2, 1, 7, 1),
    "break_value": _learn("ρ during the break", 0.95, 0.0, 0.95, 0.05),
    "break_length": _learn("Periods in the break", 50, 20, 160, 10),
    "pooling_series": _learn("Number of series", 4, 2, 20, 1),
    "pooling_length": _learn("Length of each", 30, 20, 60, 10),
    "lag_covariate": _learn(
        "Covariate", "seasonal", choices={name: COVARIATES[name] for name in ("normal", "seasonal", "slow")}
    ),
    "lag_rho": _learn("True ρ", 0.2, 0.1, 0.8, 0.05),
}
_lab = partial(Setting, page="simulation_lab")
LAB = {
    "study": _lab(
        "Study",
        "single",
        choices={
            **{name: f"Paper: {preset.label.lower()}" for name, preset in PRESETS.items()},
            "grid": "My own grid",
        },
    ),
    "study_methods": _lab("Methods", "", choices=ESTIMATOR_LABELS, help=ESTIMATOR_HELP, many=True),
    "coverage": _lab(
        "Coverage",
        False,
        help="Also count how often each method's 95% intervals hold the truth. It is slow for the paper's "
        "methods, whose intervals need a bootstrap.",
    ),
    "replicates": _lab("Replicates", 50, 5, 2000, 50, help="Samples of each scenario. The paper uses 200."),
    "study_seed": _lab("Seed", 1, 0, 10**9, 1, help="The same seed draws the same samples."),
    "grid_covariate": _lab("Covariates", "normal", choices=COVARIATES, many=True),
    "grid_rho": _lab("ρ", "0.2, 0.6, 0.9", help="One or more values, between commas."),
    "grid_delta": _lab("δ", "0.5", help="The covariate's effect."),
    "grid_length": _lab("Length", "50, 200", help="Periods in each series."),
    "grid_level": _lab("Level", "100", help="The mean count when the covariate is 0."),
    "grid_n_series": _lab("Number of series", "1", help="Their levels vary by a tenth of the level."),
    "grid_break_rho": _lab("ρ during a break", "", help="Leave it empty for no break."),
    "grid_break_share": _lab("Share in the break", "0.1, 0.25", help="The break lies in the middle."),
}
_many = partial(Setting, page="many_series")
_AS_FITTED = {"auto": "As in the current model"}
MANY = {
    "series_rho": _many(
        "Carry-over ρ",
        "auto",
        choices=_AS_FITTED | {"shared": "Shared", "pooled": "Partly pooled", "own": "Each its own"},
        help="Partial pooling draws each series' own ρ toward the common one, which steadies short series.",
    ),
    "series_alpha": _many(
        "Overdispersion α",
        "auto",
        choices=_AS_FITTED | {"shared": "Shared", "own": "Each its own"},
        help="Its own α lets one series be more erratic than another. It uses the negative binomial family.",
    ),
    "spillover": _many(
        "Spill-over",
        "auto",
        choices=_AS_FITTED | {"off": "None", "on": "From the other series"},
        help="Part of the other series' last counts carries into each series.",
    ),
}
SETTINGS: dict[str, Setting] = {
    **SCENARIO,
    **MODEL,
    **LEARN,
    **LAB,
    **MANY,
    "present": Setting(
        "Presentation mode", False, help="Large type and lines, with the controls folded away."
    ),
    "image": Setting(
        "Save charts as",
        "png",
        choices={"png": "PNG", "svg": "SVG"},
        help="For the camera button on each chart.",
    ),
    "start": Setting(
        "Start from",
        "poor",
        choices={"poor": "A poor guess", "auto": "The paper's start"}
        | {name: f"ρ = {rho:g}" for name, rho in START_RHO.items()},
        page="backfitting",
    ),
    "variant": Setting(
        "Backfitting method",
        "hybrid",
        choices={name: METHOD_LABELS[name] for name in HYBRID_METHODS},
        page="backfitting",
    ),
    "question": Setting("Question", "Forecast", page="forecast"),
    "steps": Setting("Periods ahead", 12, 1, 1000, 1, help="The same on Forecast, Many series and Report."),
    "interval": Setting("Interval (%)", 90, 50, 99, 5, help="The share of futures that it should hold."),
    "by": Setting(
        "Add up by", "", choices={"": "", **{by: by.capitalize() for by in PERIODS}}, page="forecast"
    ),
    "enough": Setting(
        "Enough for (%)",
        95,
        50,
        99,
        1,
        help="The share of periods that a capacity should cover.",
        page="forecast",
    ),
    "seasons": Setting(
        "Repeat seasonal covariates",
        True,
        help="A covariate that follows a cycle repeats its last one. Otherwise it is held at its last value.",
        page="forecast",
    ),
    "methods": Setting("Methods", "hybrid,kalman", choices=ESTIMATOR_LABELS, page="compare", many=True),
    "view": Setting(
        "Question", "event", choices={"event": "An event", "effects": "Covariate effects"}, page="impact"
    ),
    "event": Setting("The event starts in", "", help="Its first period. Type to search.", page="impact"),
    "event_end": Setting("And ends in", "", help="Its last period, if it is over.", page="impact"),
    "event_name": Setting(
        "Call it", "", help="Its name in sentences, such as: the smoking ban", page="impact", private=True
    ),
    "event_trend": Setting(
        "Would the earlier trend have gone on?",
        "auto",
        choices={"auto": "Not sure", "yes": "Yes", "no": "No"},
        help="Without the event. If you are not sure, both are weighed by how well they fit the earlier periods.",
        page="impact",
    ),
    "treated": Setting(
        "Series that it touched",
        "",
        high=4000,
        help="The treated series. Several are added up.",
        page="impact",
        private=True,
    ),
    "with_controls": Setting(
        "Compare with controls",
        True,
        help="Series that the event did not touch show what else changed at that time.",
        page="impact",
    ),
    "controls": Setting(
        "Controls",
        "",
        high=4000,
        help="Leave out any that the event may have touched.",
        page="impact",
        private=True,
    ),
    "event_interval": Setting(
        "Interval (%)", 90, 50, 99, 5, help="How sure the interval is to hold the real change.", page="impact"
    ),
}


def fill_defaults(page: str) -> None:
    """Not other pages' settings: Streamlit goes through the whole session for every list that it draws."""
    for name, setting in SETTINGS.items():
        if setting.page in (None, page) and name not in st.session_state:
            st.session_state[name] = setting.default


def get(name: str) -> Any:
    return st.session_state.get(name, SETTINGS[name].default)


def compared_methods() -> list[str]:
    return [method for method in dict.fromkeys(get("methods").split(",")) if method in ESTIMATORS]


def update(**values: Any) -> None:
    """Change settings. Call it from a widget's callback, before their own widgets are drawn."""
    st.session_state.update(values)


def _widget_arguments(name: str) -> dict[str, Any]:
    st.session_state.setdefault(name, SETTINGS[name].default)
    return {
        "label": SETTINGS[name].label,
        "key": name,
        "help": SETTINGS[name].help,
        "persist_state": "session",
    }


def slider(name: str) -> Any:
    setting = SETTINGS[name]
    limits: dict[str, Any] = {"min_value": setting.low, "max_value": setting.high, "step": setting.step}
    return st.slider(**limits, **_widget_arguments(name))


def field(name: str, **more: Any) -> Any:
    """The switch, list, text box or number box that suits the setting."""
    setting, arguments = SETTINGS[name], {**_widget_arguments(name), **more}
    if isinstance(setting.default, bool):
        return st.toggle(**arguments)
    if setting.choices:
        return st.selectbox(
            options=list(setting.choices), format_func=setting.choices.__getitem__, **arguments
        )
    if isinstance(setting.default, str):
        return st.text_input(max_chars=200, **arguments)
    arguments |= {"min_value": setting.low, "max_value": setting.high, "step": setting.step}
    return st.number_input(format="%g" if isinstance(setting.default, float) else None, **arguments)
