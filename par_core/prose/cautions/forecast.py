"""The words for findings about a forecast."""

from par_core.estimators.estimate import Status
from par_core.prose.cautions.wording import Words, covariate_names, kind
from par_core.wording import counted, first_few, named, readable


@kind
def estimates_taken_as_known(status: Status) -> Words:
    sound = status == Status.CONVERGED
    cause = "has no usable standard errors" if sound else f"is not sound ({status.label.lower()})"
    return Words(
        f"The fit {cause}, so the forecast leaves out the uncertainty of the estimates and its intervals are "
        "too narrow.",
        "The intervals leave out the doubt about the model itself, so they are too narrow.",
    )


@kind
def paths_explode() -> Words:
    return Words(
        "A few paths explode and swamp the mean. Use the median.",
        "A few of the simulated futures run away, so rely on the intervals more than on the line.",
    )


@kind
def far_beyond(names: list[str]) -> Words:
    whose = f" for {named(names)}" if names else ""
    problem = f"The forecast{whose} goes well beyond any count seen so far."
    return Words(f"{problem} Check the future covariates and the trend, or forecast fewer periods.", problem)


@kind
def fallbacks(names: list[str]) -> Words:
    return Words(
        f"The model's paths ran away for {named(names)}, so the forecast repeats the recent counts there."
    )


@kind
def trailing_gap(periods: int, unit: str, of_many: bool) -> Words:
    span, whose = unit if periods == 1 else counted(periods, unit), "some series" if of_many else "the data"
    return Words(
        f"There is no count for the last {span} of {whose}. The forecast starts after the data end, and its "
        "intervals allow for the gap."
    )


@kind
def held(names: list[str]) -> Words:
    return Words(
        f"The forecast holds {first_few([repr(name) for name in names])} at the last known value. Give future "
        "values for another course.",
        f"The forecast's intervals do not allow for surprises in {covariate_names(names)}.",
    )


@kind
def rough_cycle(names: list[str]) -> Words:
    return Words(
        f"The forecast repeats the last seasonal cycle of {first_few([repr(name) for name in names])}, which "
        "is never quite the same. Give future values for another course.",
        f"The forecast takes {covariate_names(names)} to repeat the last seasonal cycle.",
    )


@kind
def season_held(names: list[str]) -> Words:
    return Words(
        f"Seasonal values are held still ({first_few([readable(name) for name in names])}), so the forecast stays "
        "in one season. Give their future values, or let them repeat their last cycle.",
        "The forecast stays in the latest season, and does not follow the year.",
    )


@kind
def values_given(names: list[str]) -> Words:
    return Words(f"The forecast takes the author's future values of {covariate_names(names)} as certain.")


@kind
def far_outside(name: str, low: float, high: float) -> Words:
    return Words(
        f"{readable(name)} goes well outside its past range of {low:.4g} to {high:.4g}. The data say nothing "
        "about its effect there."
    )
