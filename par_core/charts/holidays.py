"""Each holiday's effect, with its interval."""

import numpy as np
import pandas as pd

from par_core.charts import base
from par_core.charts.base import Figure

MOST_SHOWN = 20


def holidays_chart(effects: pd.DataFrame, method: str, period: str) -> Figure:
    """The largest effects, from the deepest dip down."""
    shown = effects[effects["effect"].abs().rank(ascending=False, method="first") <= MOST_SHOWN]
    color, places = base.style(method).color, np.arange(len(shown))
    names = [base.label(name) for name in shown.index]
    trace = base.dots(shown["effect"], places, "Effect", color, 9, text=names)
    trace["hovertemplate"] = "%{text}: %{x:+.0%}<extra></extra>"
    trace["error_x"] = {
        "array": base.values(shown["upper"] - shown["effect"]),
        "arrayminus": base.values(shown["effect"] - shown["lower"]),
        "color": color,
        "width": 0,
    }
    return base.figure(
        [trace],
        90 + 26 * len(shown),
        xaxis=base.axis(f"Change from an ordinary {period}, with its 95% interval", tickformat="+.0%"),
        yaxis=base.axis(
            "", tickvals=places.tolist(), ticktext=names, range=[len(shown) - 0.5, -0.5], zeroline=False
        ),
        shapes=[base.rule(x=0)],
        showlegend=False,
        margin={"l": 10, "r": 16, "t": 10, "b": 10},
    )
