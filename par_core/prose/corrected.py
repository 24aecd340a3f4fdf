"""The correction near ρ = 1, in words."""

from par_core.models.corrected_fit import corrected
from par_core.models.fitted import Fitted
from par_core.prose.headlines import rho_symbol


def corrected_sentence(plain: Fitted) -> str:
    fit = corrected(plain)
    before, after = (each.rho.sum() + each.feedback for each in (plain, fit))
    lower, upper = fit.persistence_interval()
    name = rho_symbol(fit.design.p) + " plus the feedback" * fit.design.form.feedback
    return (
        f"Corrected for its bias, {name} is {after:z.3f} rather than {before:z.3f} "
        f"(95% interval {lower:z.3f} to {1 if upper == 1 else f'{upper:z.3f}'})."
    )
