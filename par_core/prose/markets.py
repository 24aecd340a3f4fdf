"""The stock-market example beside the paper's application."""

from par_core.diagnostics.pooling import OwnRho
from par_core.models.fitted import Fitted
from par_core.models.inference import Z95
from par_core.prose.panel import one_rho
from par_core.wording import listed

PAPER = (
    "The paper counted the days in each month of 2011 to 2016 on which the Hang Seng, Nikkei, Philippine and "
    "Shanghai indices closed above their open, with the yen per dollar as the covariate. It found a shared "
    "ρ of 0.047 and δ of −0.0018. Its Shanghai average, 20.09 days, is about the number of trading days in a "
    "month; public prices give about 11 up-days."
)


def market_story(fit: Fitted, own: OwnRho) -> list[str]:
    """What the paper found, and what these counts show."""
    names, groups, y = fit.sample.series_names or [], fit.design.groups, fit.design.y[0]
    means = listed([f"{mean:.1f} for the {name}" for name, mean in zip(names, groups.mean(y), strict=True)])
    ours = f"The same count for two American indices averages {means}."
    rho, margin = one_rho(fit, own), Z95 * own.shared_error
    if margin > 0:
        verdict = (
            "there is no evidence of carry-over from one month to the next"
            if abs(own.shared) < margin
            else "this model finds some carry-over"
        )
        ours += f" Here ρ is {rho:z.2f} (95% interval {rho - margin:z.2f} to {rho + margin:z.2f}): {verdict}."
    return [PAPER, ours]
