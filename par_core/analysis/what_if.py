"""A forecast with one covariate changed, against the baseline."""

from dataclasses import astuple

import numpy as np
import pandas as pd

from par_core.analysis.effects import contrast
from par_core.analysis.outlook import Outlook, chance, in_prose
from par_core.analysis.plan import WhatIf
from par_core.analysis.seasons import is_wave
from par_core.errors import InputError
from par_core.estimators.design import Array
from par_core.wording import number


def suggested(outlook: Outlook, covariate: str | None = None) -> WhatIf:
    """A change of a telling size, by default in the first covariate that someone could move."""
    assumed = outlook.assumptions
    if not assumed.covariates:
        raise InputError("This model has no covariate to change. Choose or build one on the Data page.")
    past = {name: assumed.past[name].dropna().to_numpy() for name in assumed.covariates}
    name = covariate or min(
        past, key=lambda name: (name in outlook.fit.runaways, name in assumed.built, is_wave(past[name]))
    )
    change = contrast(past[name])
    if not change.is_switch:
        # Toward the middle, so that the suggestion does not leave the range of the data.
        return WhatIf(
            name, change.size if assumed.exog[name].max() + change.size <= past[name].max() else -change.size
        )
    is_on = assumed.exog[name].mean() > change.start + change.size / 2
    return WhatIf(name, change.start + (0 if is_on else change.size), relative=False)


class Alternative:
    """The plan's what-if, or a suggested one. Both futures share their parameter draws and their luck."""

    def __init__(self, outlook: Outlook) -> None:
        self.outlook, self.what_if = outlook, outlook.plan.what_if or suggested(outlook)
        name, self.exog = self.what_if.covariate, outlook.assumptions.exog.copy()
        if name not in self.exog:
            raise InputError(f"The what-if changes {name!r}, which is not a covariate. Choose another.")
        if self.what_if.start > outlook.plan.steps:
            raise InputError(
                "The what-if starts after the forecast ends. Start it earlier, or look further ahead."
            )
        baseline = self.exog[name].to_numpy()
        changed = self.what_if.value + baseline * self.what_if.relative
        self.exog[name] = np.where(np.arange(1, len(baseline) + 1) >= self.what_if.start, changed, baseline)
        self.futures = outlook.simulate(self.exog)
        self.summary = self.futures.summary(outlook.plan.level)
        self._gain = self.futures.expected - outlook.futures.expected

    def _bounds(self, gains: Array) -> Array:
        """The interval of the effect itself, which comes from the estimates' uncertainty and not from luck."""
        tail = (1 - self.outlook.plan.level) / 2
        return np.quantile(gains, [tail, 1 - tail], axis=-1)

    @property
    def condition(self) -> str:
        name, value, relative, start = astuple(self.what_if)
        change = f"{abs(value):,.6g} {'lower' if value < 0 else 'higher'}" if relative else f"{value:,.6g}"
        since = f" from {self.outlook.when(start - 1)}" if start > 1 else ""
        return f"If {in_prose(name)} were {change}{since}"

    def sentence(self) -> str:
        outlook, totals = self.outlook, self._gain.sum(axis=0)
        if not totals.any():
            return f"{self.condition}, nothing would change from the baseline."
        gain, baseline = totals.mean(), outlook.summary["mean"].sum()
        lower, upper = self._bounds(totals)
        share = f", a change of {_signed(100 * gain / baseline, 2)}%" if baseline > 1e-3 else ""
        amount = f"{number(abs(gain))} {'more' if gain > 0 else 'fewer'}{outlook.where or ' in all'}"
        sentence = f"{self.condition}, expect {amount} over {outlook.span}"
        if self.futures.uncertain:
            sentence += f" ({outlook.level} interval {_signed(lower)} to {_signed(upper)})"
        sentence += share + (". The data leave the direction open." if lower < 0 < upper else ".")
        if outlook.plan.threshold is not None:
            before, after = (
                chance(futures.chances_above(outlook.threshold)[1][-1])
                for futures in (outlook.futures, self.futures)
            )
            moves = f"stays at {before}" if before == after else f"goes from {before} to {after}"
            sentence += f" The chance of a count {outlook.above} {moves}."
        return sentence

    def table(self) -> pd.DataFrame:
        lower, upper = self._bounds(self._gain) if self.futures.uncertain else (np.nan, np.nan)
        level = self.outlook.level
        means = {
            "Baseline": self.outlook.summary["mean"].to_numpy(),
            "What if": self.summary["mean"].to_numpy(),
        }
        gains = {"Difference": self._gain.mean(axis=1), f"{level} from": lower, f"{level} to": upper}
        return self.outlook.by_period({**means, **gains})

    def warnings(self) -> list[str]:
        """Beyond the baseline's."""
        name, assumed = self.what_if.covariate, self.outlook.assumptions
        if assumed.far_outside(assumed.exog[[name]]):
            return []
        return assumed.far_outside(self.exog[[name]])


def _signed(value: float, digits: int = 3) -> str:
    return f"{'−' if value < 0 else '+'}{number(abs(value), digits)}"
