"""How far each model of a backtest is behind the best."""

from par_core.charts import base
from par_core.charts.base import Figure
from par_core.evaluation.ranking import Ranking


def gaps_chart(result: Ranking) -> Figure:
    """A bar that stays clear of zero is a loss that chance does not explain."""
    traces = []
    for model, gap in result.gaps.iterrows():
        color, _, symbol = base.style(gap["method"])
        behind, margin = gap["behind"], gap["margin"]
        bars = {**base.error_bars([behind], [behind - margin], [behind + margin]), "color": color}
        hover = "%{y}: %{x:.3f} behind<extra></extra>"
        traces.append(
            base.dots(
                [float(behind)], [model], str(model), color, 11, symbol, error_x=bars, hovertemplate=hover
            )
        )
    return base.figure(
        traces,
        90 + 34 * len(traces),
        xaxis=base.axis("Log score behind the best, with 95% interval"),
        yaxis=base.axis(autorange="reversed", type="category"),
        shapes=[base.rule(x=0)],
        showlegend=False,
        margin={"l": 10, "r": 16, "t": 10, "b": 10},
    )
