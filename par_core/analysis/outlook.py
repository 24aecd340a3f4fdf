"""A panel's recent past and its joint forecast, as pages and briefs show them."""

import numpy as np
import pandas as pd

from par_core.data.dataset import Dataset
from par_core.data.timeline import period_name, time_label
from par_core.forecasting.assumptions import Assumptions
from par_core.forecasting.findings import assumption_findings, total_findings
from par_core.forecasting.forecast import SEED
from par_core.forecasting.joint import JointInputs, forecast_together
from par_core.forecasting.plan import Plan
from par_core.forecasting.request import Request
from par_core.forecasting.tables import require_feasible
from par_core.forecasting.totals import Totals
from par_core.models.findings import Finding
from par_core.models.fitted import Fitted
from par_core.models.spillover import timeline_of
from par_core.wording import readable

LEVEL = 0.9


class Outlook:
    """`fit` is of `data`. The same arguments give the same figures."""

    def __init__(self, fit: Fitted, data: Dataset, steps: int, request: Request | None = None) -> None:
        futures, line = JointInputs(fit.sample, steps), timeline_of(fit.sample)
        request = request or Request(LEVEL)
        require_feasible(fit.design.groups.count, steps, request)
        self.fit, self.steps = fit, steps
        self.together = forecast_together(fit, futures, request, np.random.default_rng(SEED))
        up_to_date = (fit.sample.series_names or [])[int(line.ends.argmax())]
        self.assumptions = Assumptions(data.one(up_to_date), Plan(steps))
        self.unit = period_name(line.times)
        self.labels = [time_label(time, line.times) for time in self.together.total.times]
        counts = line.carried(fit.sample.counts)[0] * np.isin(line.series, self.together.included)
        name = f"{readable(data.counts.name or 'y')}, all series"
        self.past_total = pd.Series(line.total(counts), line.times.rename(data.counts.index.name), name=name)

    def totals(self) -> Totals:
        """Of all series together, where the request was for totals by period."""
        together = self.together
        return Totals(
            together.total_table(), together.request, together.past.rename(str(self.past_total.name))
        )

    def findings(self) -> list[Finding]:
        return total_findings(self.fit, self.together) + assumption_findings(self.assumptions)

    def of(self, series: str) -> pd.DataFrame | None:
        """None for a series that has stopped."""
        each = self.together.each
        return each.loc[[series]].droplevel(0) if series in each.index.unique(0) else None
