"""What the covariates do, as users meet it."""

import pandas as pd

from par_core.analysis.effects import EffectSizes
from par_core.api.fit import Fit
from par_core.api.output import notebook_html
from par_core.errors import InputError
from par_core.prose.effects import effect_sentences, effects_table


class Effects(EffectSizes):
    """What a change in each covariate does, and how long a shock lasts, with 95% intervals.

    The other covariates are at their means. These are associations, and need not be causes.

    Args:
        fit: A fit that converged.
        series: Which of many series. The default is the first.
        unit: The name of a period in the sentences, such as "month".
    """

    def __init__(self, fit: Fit, series: str | None = None, unit: str = "period") -> None:
        if not isinstance(fit, Fit):
            raise InputError(f"Effects takes a fit, not {type(fit).__name__}. Call the model's fit() first.")
        super().__init__(fit.fitted, series, unit)

    def table(self, covariates: list[str] | None = None) -> pd.DataFrame:
        """Tabulate the effects.

        Args:
            covariates: Which ones. The default is all that you gave.

        Returns:
            Each effect with its estimate and 95% interval.
        """
        return effects_table(self, covariates)

    def sentences(self) -> list[str]:
        """Return the effects in words, the clearest first."""
        return effect_sentences(self, whole_periods=False)

    def _repr_html_(self) -> str:
        return notebook_html("Effects", self.sentences(), self.table(), [])
