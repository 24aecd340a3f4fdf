"""Models against each other on past periods, as users meet it."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from par_core.api.inputs import Inputs
from par_core.api.model import Model, require_model
from par_core.api.output import as_plotly, notebook_html
from par_core.arguments import require_choice
from par_core.errors import InputError
from par_core.estimators.form import Additive
from par_core.evaluation.backtest import run_backtest
from par_core.evaluation.benchmarks import Named, Seasonal, benchmarks, paper_estimators
from par_core.evaluation.ranking import Ranking
from par_core.evaluation.selection import Recommended, estimator_for, require_aligned
from par_core.models.fitted import Estimator
from par_core.models.methods import METHODS
from par_core.models.sample import sample_of
from par_core.prose.backtest import backtest_description, backtest_verdict

if TYPE_CHECKING:
    import plotly.graph_objects as go


def backtest(
    y: Any,
    exog: Any = None,
    steps: int = 6,
    *,
    exposure: Any = None,
    series: Any = None,
    cycle: float | None = None,
    origins: int | None = None,
    level: float = 0.9,
    progress: Callable[[float], object] | None = None,
    models: Mapping[str, Model] | Sequence[Model | str] | Model = ("hybrid", "kalman"),
    only: str | None = None,
) -> Backtest:
    """Forecast from several past origins, with every model chosen and fitted on earlier rows alone.

    Args:
        y: The data, as for `Model.fit`.
        exog: Covariates, with a row for each count. The forecasts know their true values.
        steps: How many periods to forecast from each origin.
        exposure: What the counts grow in step with.
        series: The name of each row's series.
        cycle: The length of a season in periods, for counts without dates.
        origins: How many origins. The default is 10 to 20, in the last third of the rows.
        level: The share of futures that the scored intervals should hold.
        progress: Called with the share of the work that is done.
        models: Yours, by name, as in `{"mine": Model(trend=True)}`. They are ranked with the recommended model
            and the simple benchmarks. A list may also name methods, which get the usual calendar terms.
        only: Score just this one of many series.

    Returns:
        The ranking, and every score.
    """
    record, recommended = Inputs(y, exog, exposure, series).record, Model(cycle=cycle)
    require_aligned(recommended, sample_of(record, Additive()))
    own, p = _estimators(models, cycle)
    entrants = [Recommended(recommended), *own, *benchmarks(record, p, cycle)]
    taken = {each.label for each in own}
    entrants = [each for each in entrants if each.label not in taken or each in own]
    found = run_backtest(
        record, entrants, p, series=only, steps=steps, origins=origins, level=level, progress=progress
    )
    return Backtest(found.forecasts, found.level, found.series_count, found.window)


def _estimators(models: Any, cycle: float | None) -> tuple[list[Estimator], int]:
    """And the most lags that any needs."""
    found: list[Estimator] = []
    if isinstance(models, Model | str):
        models = [models]
    if isinstance(models, Sequence):
        methods = [each for each in models if isinstance(each, str)]
        for method in methods:
            require_choice("method", method, METHODS)
        found += [Seasonal(each, cycle) for each in paper_estimators(methods)]
        models = {repr(each): each for each in models if not isinstance(each, str)}
    if not isinstance(models, Mapping):
        raise InputError('models must give a name to each model, as in {"mine": Model(trend=True)}.')
    named = {str(name): require_model(model).filled({"cycle": cycle}) for name, model in models.items()}
    if "" in named:
        raise InputError("A model's name is empty. Give each a name.")
    found += [Named(estimator_for(model), name) for name, model in named.items()]
    return found, max([1, *(model.p or 1 for model in named.values())])


class Backtest(Ranking):
    """Models ranked by their forecasts of past periods. `backtest` makes one, and `table()` is the ranking.

    Attributes:
        forecasts: A row for each model and forecast, with its scores.
    """

    def sentence(self) -> str:
        """Return which model leads, and whether its lead is clear."""
        return backtest_verdict(self)

    def plot(self) -> go.Figure:
        """Return a Plotly figure of how far each model is behind the best."""
        from par_core.charts.backtest import gaps_chart

        if self.gaps.empty:
            raise InputError("No model could be ranked, so there is nothing to chart. The table says why.")
        return as_plotly(gaps_chart(self))

    def _repr_html_(self) -> str:
        return notebook_html(self.sentence(), [backtest_description(self)], self.table(), [])
