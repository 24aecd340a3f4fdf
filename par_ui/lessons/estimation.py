"""Lessons on how the estimators work."""

from par_core.charts import lessons as charts
from par_core.charts.backfitting import backfitting_animation
from par_core.diagnostics.findings import all_findings
from par_core.models.findings import serious
from par_core.prose.cautions import worded
from par_core.prose.headlines import backfitting_finding
from par_core.studies.scenario import Scenario
from par_core.wording import number
from par_core.workspace import experiments
from par_ui.lessons.lesson import Lesson, Outcome


def _backfitting(seed: int, start: float) -> Outcome:
    scenario = Scenario()
    fit, usual = (experiments.fit_of(scenario, seed, start_rho=first) for first in (start, None))
    takeaway = backfitting_finding(fit, scenario.truth)
    if fit.converged and usual.converged:
        same = abs(fit.rho[0] - usual.rho[0]) < 5e-4
        takeaway += f" The usual start ends at {'the same ρ' if same else f'ρ = {usual.rho[0]:.3f}'}."
    cautions = worded(serious(all_findings(fit)))
    return Outcome(backfitting_animation(fit, scenario.truth), takeaway, tuple(cautions))


BACKFITTING = Lesson(
    "How can two simple steps find both ρ and δ?",
    "Put the first guess far from the true 0.6. Will the search end somewhere else? Press Play.",
    ("backfitting_start",),
    _backfitting,
    "200 periods at a level of 100. Step a holds ρ and fits δ; step b holds δ and fits ρ.",
)


def _kalman(seed: int, period: int, level: int) -> Outcome:
    update = experiments.filter_update(Scenario(rho=0.5, level=level, length=60), seed, period)
    return Outcome(
        charts.filter_chart(update),
        f"Before period {period} the filter puts the mean at {update.prior.mean:.2f}, give or take "
        f"{update.prior.sd:.2f}. It sees {update.seen:.0f} and moves {number(100 * update.gain, 2)}% of the way "
        f"there, to {update.posterior.mean:.2f}. The more the earlier counts and levels varied, the less it moves. "
        "Its next prediction starts afresh, from this count and the next covariate.",
    )


KALMAN = Lesson(
    "What does the Kalman filter do with each new count?",
    "Step to a surprising count. Will the filter's belief move all the way to it?",
    ("kalman_period", "kalman_level"),
    _kalman,
    "60 periods with ρ = 0.5, δ = 0.5 and a normal covariate. The filter is given these true values.",
)
