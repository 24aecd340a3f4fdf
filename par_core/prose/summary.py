"""A fit as plain text."""

from par_core.models.corrected_fit import needs_correction
from par_core.models.fitted import Fitted
from par_core.prose.cautions import caveats_of
from par_core.wording import for_console


class Summary(str):
    """Text that a console or notebook shows without quotes, and with only the symbols that it has."""

    def __str__(self) -> str:
        return for_console(self)

    __repr__ = __str__


def summary(fit: Fitted) -> Summary:
    zeros = f" (without {fit.zero_counts:,} zero counts)" if fit.zero_counts else ""
    lines = [
        f"{fit.sample.count_name}: {fit.label}, {fit.family} family, {fit.nobs:,} rows",
        f"{fit.status} after {fit.iterations} iterations",
        "",
        fit.table().to_string(float_format=lambda value: f"{value:.5g}", na_rep="-"),
        "",
        f"Standard errors: {fit.error_kind}",
        f"Log-likelihood {fit.llf:.2f}, AIC {fit.aic:.2f}, BIC {fit.bic:.2f}",
        f"MAPE {fit.mape:.2f}%{zeros}, rMSE {fit.rmse:.4g}, MAD {fit.mad:.4g}",
        *(f"Warning: {caveat}" for caveat in caveats_of(fit)),
    ]
    if needs_correction(fit):
        lines.append("The corrected estimates are fit.corrected().")
    return Summary("\n".join(lines))
