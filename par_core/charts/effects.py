"""The response over time to a covariate, or to a shock."""

from par_core.analysis.effects import EffectSizes
from par_core.charts import base
from par_core.charts.base import Figure
from par_core.prose.effects import contrast_words


def response_chart(effects: EffectSizes, covariate: str | None = None, height: int = 340) -> Figure:
    """After a lasting change in a covariate; without one, after a one-off shock."""
    response, color = effects.response(covariate), base.style(effects.fit.method).color
    shapes, units = [base.rule(y=0, dash="solid")], f"{effects.unit.capitalize()}s"
    if covariate is None:
        name, x_title, y_axis = (
            "One-off shock",
            f"{units} since the shock",
            base.axis("Share left", tickformat=".0%"),
        )
    else:
        name = f"{base.name_of(covariate)} {contrast_words(effects.contrast(covariate))}"
        x_title, y_axis = f"{units} since the change", base.axis("Change in the mean count")
        shapes.append(
            {**base.rule(y=effects.long_run(covariate).estimate), "name": "Long run", "showlegend": True}
        )
    path = base.line(response.index, response["estimate"], name, color)
    traces = [
        {**path, "mode": "lines+markers"} if len(response) <= 40 else path,
        base.band(response.index, response["lower"], response["upper"], "95% interval", color),
    ]
    return base.figure(
        traces, height, xaxis=base.axis(x_title), yaxis=y_axis, shapes=shapes, hovermode="x unified"
    )
