"""Lessons on the model itself."""

import math

from par_core.charts import lessons as charts
from par_core.studies.scenario import Scenario
from par_core.wording import counted, number
from par_core.workspace import experiments
from par_ui.lessons.lesson import Lesson, Outcome, failures

POWERS = range(1, 8)


def _gaussian(seed: int, mean: float) -> Outcome:
    counts = experiments.counts_of(Scenario(rho=0.3, covariate=None, level=mean, length=2000), seed)
    negative = experiments.matching_normal(counts).cdf(0)
    skewness = experiments.skewness(counts)
    if negative >= 0.01:
        verdict = f"gives {negative:.0%} of its weight to negative counts, which cannot happen"
    else:
        verdict = "gives under 1% of its weight to negative counts, so at this size it is a fair sketch"
    return Outcome(
        charts.bell_chart(counts),
        f"The Gaussian curve with the same mean and spread {verdict}. The counts' skewness is "
        f"{skewness:.2f}, against the curve's 0. Their variance ({number(counts.var())}) is tied to "
        f"their mean ({number(counts.mean())}), which a Gaussian model ignores.",
    )


GAUSSIAN = Lesson(
    "Why not treat counts like any other measurement?",
    "Take the mean from 1 to 10. Will the bell curve fit better or worse?",
    ("gaussian_mean",),
    _gaussian,
    "2,000 periods with ρ = 0.3 and no covariate.",
)


def _rho(seed: int, rho: float) -> Outcome:
    counts = experiments.counts_of(Scenario(rho=rho, covariate=None, level=50), seed)
    correlations = experiments.correlations(counts, rho)
    if abs(rho) < 0.005:
        memory = "Nothing carries over: each count is a fresh draw."
    else:
        kind = (
            "carries into the next count"
            if rho > 0
            else "is reversed in the next count, so the series zigzags"
        )
        periods = counted(math.ceil(math.log(0.1) / math.log(abs(rho)) - 1e-9), "period")
        memory = f"{abs(rho):.0%} of any surprise {kind}. A tenth or less of it is left after {periods}."
    return Outcome(
        charts.memory_chart(counts, correlations),
        f"{memory} Neighbouring counts have a correlation of {correlations['sample'][1]:.2f} in this sample, "
        f"and {rho:.2f} in theory. The long-run mean is 50 whatever ρ is; this sample's is {counts.mean():.1f}.",
    )


RHO = Lesson(
    "What does ρ do to a series?",
    "Push ρ to 0.9. Will the series sit higher, or wander for longer?",
    ("rho_value",),
    _rho,
    "200 periods at a level of 50, with no covariate.",
)


def _delta(seed: int, delta: float, rho: float) -> Outcome:
    response = experiments.step_response(rho, delta, seed)
    if abs(delta) < 0.005:
        takeaway = (
            f"With δ = 0 the covariate does nothing: the expected count stays at {response.before:.0f}."
        )
    else:
        pace = f"The first period brings {1 - rho:.0%} of that change, to {response.at_once:.1f}."
        if rho < 0.005:
            pace = "With no carry-over, all of that change comes at once."
        takeaway = (
            f"One more unit of the covariate multiplies the long-run level by exp(δ) = {math.exp(delta):.2f}, "
            f"from {response.before:.0f} to {response.long_run:.1f}. {pace} So δ sets how far the level moves, "
            "and ρ how slowly."
        )
    return Outcome(charts.step_chart(response), takeaway)


DELTA = Lesson(
    "What does δ do when a covariate changes?",
    "Raise ρ and leave δ alone. Will the counts head for a different level?",
    ("delta_value", "delta_rho"),
    _delta,
    "A level of 50. The covariate steps from 0 to 1 in period 21.",
)


def _large(seed: int, power: int) -> Outcome:
    fits = experiments.fits_by_level(POWERS, seed)
    low = power - 2 if power - 2 in POWERS else power
    small, large = fits[low], fits[low + 2]
    return Outcome(
        charts.level_chart(fits, power),
        f"At a level of {10**low:,} the model misses a typical count by {number(small.mad)}, or "
        f"{number(small.mape, 2)}%. At {10 ** (low + 2):,} it misses by {number(large.mad)}, or "
        f"{number(large.mape, 2)}%: the percentage is divided by {number(small.mape / large.mape, 2)}. Poisson noise "
        "grows only as the square root of the mean, so a small percentage error can reflect large counts rather "
        "than a good method.",
        failures({f"at a level of {10**each:,}": fit for each, fit in fits.items()}),
    )


LARGE = Lesson(
    "Are large counts easier to predict?",
    "Make the counts 100 times larger. By what factor will the percentage error change?",
    ("large_power",),
    _large,
    "100 periods with ρ = 0.6, δ = 0.5 and a normal covariate.",
)
