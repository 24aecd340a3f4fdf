"""One series' forecast under a plan, as sentences and tables for the pages and the report."""

import numpy as np
import pandas as pd

from par_core.analysis.assumptions import Assumptions
from par_core.analysis.effects import require_fitted
from par_core.analysis.forecast import path_count, without_uncertainty
from par_core.analysis.futures import Futures, simulate
from par_core.analysis.horizon import Horizons
from par_core.analysis.narrowness import too_narrow
from par_core.analysis.plan import Plan, fingerprint
from par_core.data.dataset import Dataset
from par_core.data.timeline import period_name
from par_core.errors import InputError
from par_core.par_fit import PARFit
from par_core.wording import counted, listed, readable

SEED = 0


class Outlook:
    """`fit` is of `data`, or of the plan's series alone. The same arguments give the same figures."""

    def __init__(self, fit: PARFit, data: Dataset, plan: Plan | None = None) -> None:
        self.fit, self.plan, names = fit, plan or Plan(), fit.sample.series_names
        if self.plan.data and self.plan.data != fingerprint(data):
            raise InputError("These forecast settings were made for other data. Set them again for these.")
        self.series, self._position = None, 0
        if data.series is not None:
            self.series = self.plan.series or (names or data.series_names)[0]
            if names:
                require_fitted(fit, self.series)
                self._position = names.index(self.series)
            data = data.one(self.series)
        self.counts, self.unit = data.counts, period_name(data.counts.index)
        self.assumptions = Assumptions(data, self.plan)
        self.futures = self.simulate(self.assumptions.exog)
        self.summary = self.futures.summary(self.plan.level)
        self.labels = self.assumptions.labels

    def simulate(self, exog: pd.DataFrame) -> Futures:
        """Every call draws the same random numbers, so two futures differ by their covariates alone."""
        horizons = Horizons(self.fit.sample, self.plan.steps, exog, self.assumptions.exposure)
        horizon = horizons.of(self._position)._replace(times=exog.index)
        return simulate(self.fit, horizon, path_count(len(horizon.log_exposure)), np.random.default_rng(SEED))

    @property
    def level(self) -> str:
        return f"{100 * self.plan.level:g}%"

    @property
    def span(self) -> str:
        return f"the next {self.unit if self.plan.steps == 1 else counted(self.plan.steps, self.unit)}"

    def when(self, step: int) -> str:
        """A future period inside a sentence."""
        numbered = not isinstance(self.summary.index, pd.DatetimeIndex)
        label = self.labels[step]
        return (
            f"{self.unit} {label}"
            if numbered and label.replace(",", "").isdigit() and self.unit != "year"
            else label
        )

    def sentence(self) -> str:
        first, last = self.summary.iloc[0], self.summary.iloc[-1]
        name = "" if self.counts.name in (None, "y") else readable(self.counts.name)
        subject = ", ".join(filter(None, [name, self.series]))
        sentence = (
            f"expect about {_about(first['mean'])} for {self.when(0)} "
            f"({self.level} interval {first['lower']:,.0f} to {first['upper']:,.0f})"
        )
        if self.plan.steps > 1:
            bounds = f"{last['lower']:,.0f} to {last['upper']:,.0f}"
            sentence += f" and {_about(last['mean'])} for {self.when(-1)} ({bounds})"
        sentence += self._proviso
        return f"{subject}: {sentence}." if subject else f"E{sentence[1:]}."

    @property
    def _proviso(self) -> str:
        """A held covariate can decide the forecast, so the sentence says so."""
        assumed = self.assumptions
        held = [
            name for name in assumed.held if name in assumed.covariates and assumed.given[name].isna().all()
        ]
        if len(held) > 2:
            return f", if {len(held)} covariates keep their last values"
        verb = "keeps its last value" if len(held) == 1 else "keep their last values"
        return f", if {listed([in_prose(name) for name in held])} {verb}" if held else ""

    def by_period(self, columns: dict[str, object]) -> pd.DataFrame:
        return pd.DataFrame({self.unit.capitalize(): self.labels, **columns})

    def table(self) -> pd.DataFrame:
        titles = {
            "mean": "Mean",
            "median": "Median",
            "lower": f"{self.level} from",
            "upper": f"{self.level} to",
        }
        return self.by_period({title: self.summary[name].to_numpy() for name, title in titles.items()})

    def warnings(self) -> list[str]:
        """What weakens this forecast, beyond the fit's own caveats."""
        notes = [] if self.futures.uncertain else [without_uncertainty(self.fit)]
        notes += self.assumptions.warnings()
        if gap := int(self.counts.notna().to_numpy()[::-1].argmax()):
            notes.append(
                f"There is no count for the last {self.unit if gap == 1 else counted(gap, self.unit)} of the "
                "data. The forecast starts after the data end, and its intervals allow for the gap."
            )
        return notes + too_narrow(self.fit)

    @property
    def threshold(self) -> float:
        """The plan's, or else a count that one past period in ten exceeded, rounded to two digits."""
        if self.plan.threshold is not None:
            return self.plan.threshold
        return float(f"{self.counts.quantile(0.9, interpolation='lower'):.2g}")

    @property
    def above(self) -> str:
        return f"above {self.threshold:,.12g}"

    @property
    def where(self) -> str:
        return "" if self.series is None else f" in {self.series}"

    def threshold_sentence(self) -> str:
        each, ever = self.futures.chances_above(self.threshold)
        subject = f"The chance of a count {self.above}{self.where}"
        if self.plan.steps == 1:
            return f"{subject} for {self.when(0)} is {chance(each[0])}{self._proviso}."
        return (
            f"{subject} at least once in {self.span} is {chance(ever[-1])}"
            f"{self._proviso}. For {self.when(0)} alone it is {chance(each[0])}."
        )

    def threshold_table(self) -> pd.DataFrame:
        each, ever = np.round(100 * np.array(self.futures.chances_above(self.threshold)))
        return self.by_period({f"Chance {self.above} (%)": each, "At least once by then (%)": ever})


def in_prose(covariate: str) -> str:
    return "the covariate" if covariate == "x" else readable(covariate)


def chance(share: float) -> str:
    """Simulation can show neither certainty nor impossibility."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def _about(mean: float) -> str:
    return f"{mean:,.0f}" if mean >= 10 else f"{mean:.1f}" if mean >= 0.1 else f"{mean:.2f}"
