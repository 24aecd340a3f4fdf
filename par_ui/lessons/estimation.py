"""Lessons on how the estimators work."""

from par_core.charts import lessons as charts
from par_core.charts.backfitting import backfitting_animation
from par_core.prose.cautions import caveats_of
from par_core.prose.headlines import backfitting_finding
from par_core.studies.scenario import Scenario
from par_core.workspace import experiments
from par_ui.lessons.lesson import Lesson, Outcome


def _backfitting(seed: int, start: float) -> Outcome:
    scenario = Scenario()
    fit, usual = (experiments.fit_of(scenario, seed, start_rho=first) for first in (start, None))
    takeaway = backfitting_finding(fit, scenario.truth)
    if fit.converged and usual.converged:
        same = abs(fit.rho[0] - usual.rho[0]) < 5e-4
        takeaway += f" The usual start ends at {'the same ρ' if same else f'ρ = {usual.rho[0]:.3f}'}."
    return Outcome(backfitting_animation(fit, scenario.truth), takeaway, tuple(caveats_of(fit)))


BACKFITTING = Lesson(
    "How can two simple steps find both ρ and δ?",
    "The first guess at ρ is far off. Will the search end somewhere else? Press Play.",
    ("backfitting_start",),
    _backfitting,
    "200 periods at a level of 100. Step a holds ρ and fits δ; step b holds δ and fits ρ.",
)


def _kalman(seed: int, period: int, level: int) -> Outcome:
    fit = experiments.fit_of(Scenario(rho=0.5, level=level, length=60), seed, "kalman")
    update = experiments.filter_update(fit, period)
    return Outcome(
        charts.filter_chart(fit, update),
        f"Before period {period} the filter puts the mean at {update.prior.mean:.2f}, give or take "
        f"{update.prior.sd:.2f}. It sees {update.seen:.0f} and moves {update.gain:.0%} of the way there, to "
        f"{update.posterior.mean:.2f}. The more the earlier counts and levels varied, the less it moves. "
        "Its next prediction starts afresh, from this count and the next covariate.",
        tuple(caveats_of(fit)),
    )


KALMAN = Lesson(
    "What does the Kalman filter do with each new count?",
    "Step to a surprising count. Will the filter's belief move all the way to it?",
    ("kalman_period", "kalman_level"),
    _kalman,
    "60 periods with ρ = 0.5, δ = 0.5 and a normal covariate.",
)
