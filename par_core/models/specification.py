"""What to fit. The public `Model` is this, with the verb."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from par_core.arguments import require_choice, require_number, require_whole
from par_core.errors import InputError
from par_core.estimators.filtered import FORMS, form_of
from par_core.estimators.form import Additive
from par_core.estimators.sharing import Sharing
from par_core.limits import MAX_LAGS
from par_core.models.choice import by_method, nearest_autoregression
from par_core.models.fitted import Fitted
from par_core.models.level_fit import LEVEL, LevelModel
from par_core.models.methods import METHODS, Autoregression, FitOptions
from par_core.terms.calendar import MOST_HARMONICS, Terms
from par_core.terms.events import checked_events
from par_core.terms.regions import checked_region

SWITCHES = ("feedback", "trend", "weekdays", "shrink", "spillover")
SHARING = ("rho", "alpha", "spillover")
FORM_NAMES = (*FORMS, LEVEL)
# The values that the level form allows, in the fields where it does not allow all.
OF_THE_LEVEL: dict[str, tuple[Any, ...]] = {
    "form": (LEVEL,),
    "method": ("mle",),
    "family": ("negbin", "poisson"),
    "p": (1,),
    "feedback": (False,),
    "shrink": (True,),
    "rho": ("shared",),
    "spillover": (False,),
    "errors": ("model",),
    "start_rho": (),
}
# What the paper's model has for each field that the data could decide.
PAPERS: dict[str, Any] = {
    "family": "poisson",
    "form": "additive",
    "p": 1,
    "feedback": False,
    "trend": False,
    "seasons": 0,
    "weekdays": False,
    "hours": 0,
    "rho": "shared",
    "alpha": "shared",
    "spillover": False,
}


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Specification:
    """A field that is None is left to be chosen, but for holidays and events. `api.model.Model` documents each."""

    method: str | None = None
    family: str | None = None
    form: str | None = None
    p: int | None = None
    feedback: bool | None = None
    trend: bool | None = None
    seasons: int | bool | None = None
    weekdays: bool | None = None
    hours: int | bool | None = None
    cycle: float | None = None
    shrink: bool | None = None
    rho: str | None = None
    alpha: str | None = None
    spillover: bool | None = None
    errors: str | None = None
    df: float | None = None
    start_rho: float | tuple[float, ...] | None = None
    seed: int | None = None
    holidays: str | None = None
    events: Any = None  # held as `Events`

    def __post_init__(self) -> None:
        for name, value in self.given.items():
            if isinstance(value, np.generic):
                object.__setattr__(self, name, value.item())
        self.options.check()
        if np.ndim(self.start_rho):  # type: ignore[arg-type]
            object.__setattr__(self, "start_rho", tuple(np.asarray(self.start_rho, float).tolist()))
        if self.form is not None:
            require_choice("form", self.form, FORM_NAMES)
        if self.p is not None:
            require_whole("p", self.p, 0, MAX_LAGS)
        for name in SWITCHES:
            if not isinstance(value := getattr(self, name), bool | None):
                raise InputError(f"{name} must be True or False, not {value!r}.")
        for name in ("seasons", "hours"):
            if (value := getattr(self, name)) is False:
                object.__setattr__(self, name, 0)
            elif value is not None and value is not True:
                require_whole(name, value, 0, MOST_HARMONICS)
        if self.cycle is not None:
            require_number("cycle", self.cycle, lambda v: v >= 2, "a number of periods, 2 or more")
        if self.holidays is not None:
            object.__setattr__(self, "holidays", checked_region(self.holidays))
        if self.events is not None:
            object.__setattr__(self, "events", checked_events(self.events) or None)
        if self.form == LEVEL and self.against_level:
            name = self.against_level[0]
            raise InputError(
                f"The level form cannot have {name}={getattr(self, name)!r}. Leave that out, or choose another form."
            )
        if self.p == 0 and (self.feedback or self.form not in (None, "additive")):
            raise InputError("Feedback and the log form need at least one lag. Raise p, or leave them out.")
        if self.shrink and self.method not in (None, "mle"):
            raise InputError("Only maximum likelihood (mle) shrinks the calendar terms. Leave shrink out.")
        Sharing(**self._only(*SHARING))

    @property
    def given(self) -> dict[str, Any]:
        """The fields that are not left to be chosen."""
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value for name, value in values.items() if value is not None}

    def _only(self, *names: str) -> dict[str, Any]:
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Specification) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[Any, ...]:
        """`seasons=True` is not `seasons=1`."""
        return tuple((name, value, value is True) for name, value in self.given.items())

    @property
    def as_written(self) -> dict[str, Any]:
        """The `given` fields, with the events as a user would write them."""
        if self.events is None:
            return self.given
        return self.given | {"events": {name: list(days) for name, days in self.events}}

    def __repr__(self) -> str:
        return f"Model({', '.join(f'{name}={value!r}' for name, value in self.as_written.items())})"

    @property
    def options(self) -> FitOptions:
        """With the usual value for each that is not given."""
        return FitOptions(**{"method": "mle", **self._only(*FitOptions._fields)})

    @property
    def sharing(self) -> Sharing:
        return Sharing(**self._only(*SHARING))

    @property
    def pools(self) -> bool:
        """Whether it fits a panel as a whole."""
        return METHODS[self.options.method].pools

    @property
    def against_level(self) -> list[str]:
        """The fields whose values rule the level form out."""
        return [name for name, value in self._only(*OF_THE_LEVEL).items() if value not in OF_THE_LEVEL[name]]

    @property
    def is_complete(self) -> bool:
        """Whether nothing is left to choose."""
        filled = all(getattr(self, name) is not None for name in ("method", *PAPERS))
        return filled and self.seasons is not True and self.hours is not True

    def filled(self, values: dict[str, Any]) -> Self:
        """With these values in the fields that are None."""
        return replace(self, **{name: value for name, value in values.items() if getattr(self, name) is None})

    def as_in_the_paper(self) -> Self:
        """With nothing left to choose. The method is the hybrid, if it can fit the rest.

        The level form is not the paper's, and keeps its own calendar.
        """
        if self.form == LEVEL:
            return self
        needs_likelihood = self.feedback or self.form == "log" or self.shrink or self.sharing != Sharing()
        return self.filled({**PAPERS, "method": "mle" if needs_likelihood else "hybrid"})

    def within_its_method(self) -> Self:
        """With the fields filled in that its method leaves no choice about."""
        method, forced = METHODS[self.options.method], []
        if not method.takes_form:
            forced += ["form", "feedback", *SHARING]
        if not method.takes_family:
            forced.append("family")
        values = {name: PAPERS[name] for name in forced}
        if self.alpha == "own":
            values["family"] = "negbin"
        return self.filled(values)

    def by_method(self, method: str, **options: Any) -> Self:
        """Of a complete one, the nearest that a method can fit: the paper's form, with the same calendar terms."""
        if self.form == LEVEL and method == LevelModel.method:
            return self
        return self.of(by_method(self.autoregression(), method, **options))

    def autoregression(self) -> Autoregression:
        """What is left to choose is taken as in the paper. For the level form, this is the nearest one."""
        if self.form == LEVEL:
            return nearest_autoregression(self.level_model())
        whole: Any = self.filled(PAPERS)
        form = form_of(whole.form, whole.p, whole.feedback) if whole.p else Additive(0)
        return Autoregression(form, self.options, self.terms, sharing=self.sharing)

    def level_model(self) -> LevelModel:
        return LevelModel(replace(self.terms, shrunk=True), self.family or "negbin", self.sharing)

    @property
    def terms(self) -> Terms:
        """Without any that are left to choose."""
        whole: Any = self.filled(PAPERS)
        shrunk = self.method is None if self.shrink is None else self.shrink
        terms = Terms(whole.trend, int(whole.seasons), whole.weekdays, int(whole.hours), self.cycle, shrunk)
        return replace(terms, holidays=self.holidays, events=self.events or ())

    @classmethod
    def of(cls, model: Autoregression | LevelModel) -> Self:
        """With every field filled."""
        if isinstance(model, LevelModel):
            options, name, form = FitOptions(model.method, model.family), LEVEL, Additive()
        else:
            options, name, form = model.options, model.form.name, model.form  # type: ignore[assignment]
        terms = model.terms
        return cls(
            **options._asdict(),
            **vars(model.sharing),
            form=name,
            p=form.p,
            feedback=form.feedback,
            trend=terms.trend,
            seasons=terms.harmonics,
            weekdays=terms.weekdays,
            hours=terms.hours,
            cycle=terms.cycle,
            shrink=terms.shrunk,
            holidays=terms.holidays,
            events=terms.events,
        )

    @classmethod
    def of_fit(cls, fit: Fitted) -> Self:
        if fit.level_form:
            return cls.of(fit.level_form.model)
        if fit.autoregression is None:
            raise InputError(f"{fit.label} is none of the models that Model describes. Fit one of those.")
        return cls.of(fit.autoregression.model)


RECOMMENDED = Specification()
