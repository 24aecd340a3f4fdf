"""Python that reproduces an analysis's fit. Users' names appear only as string literals."""

from dataclasses import fields

from par_core.models.methods import METHODS, FitOptions
from par_core.reporting.reading_code import reading_lines
from par_core.studies.scenario import Scenario
from par_core.workspace.saved import Analysis


def reproducing_code(analysis: Analysis) -> str:
    subject, options = analysis.subject, analysis.options.for_method(analysis.options.method)
    alone = subject.is_panel and not METHODS[options.method].pools
    model = "PanelPAR" if subject.is_panel and not alone else "PAR"
    if subject.scenario is not None:
        names = ["Scenario", *(["Change"] if subject.scenario.change else [])]
        lines = [f"frame = {_scenario(subject.scenario)}.simulate(seed={subject.seed})"]
        lines += [f'frame = frame[frame["series"] == {analysis.series!r}]'] * alone
        parts = {"series": 'frame["series"]', "exog": 'frame[["x"]]'}
        counts, exposure = 'frame["y"]', []
    else:
        names, lines = (
            ["read_counts"],
            reading_lines(subject) + [f"data = data.one({analysis.series!r})"] * alone,
        )
        parts = {"series": "data.series", "exog": "data.exog"}
        counts, exposure = "data.counts", ["exposure=data.exposure"] * (subject.dataset.exposure is not None)
    wanted = {"series": model == "PanelPAR", "exog": subject.dataset.exog.shape[1] > 0}
    arguments = [
        counts,
        *(f"{name}={part}" for name, part in parts.items() if wanted[name]),
        f"p={analysis.p}",
        *exposure,
    ]
    chosen = [
        f"{name}={value!r}"
        for name, value in options._asdict().items()
        if name in ("method", "family") or value != FitOptions._field_defaults[name]
    ]
    fitting = [
        f"model = {model}({', '.join(arguments)})",
        f"fit = model.fit({', '.join(chosen)})",
        "print(fit.summary())",
    ]
    return "\n".join([f"from par_core import {', '.join(sorted([model, *names]))}", "", *lines, *fitting, ""])


def _scenario(scenario: Scenario) -> str:
    always, unused = (
        ("rho", "delta", "covariate", "length", "level"),
        ("level_sd",) * (scenario.n_series == 1),
    )
    values = {field.name: getattr(scenario, field.name) for field in fields(scenario)}
    shown = [
        name
        for name in values
        if name in always or (values[name] != getattr(Scenario, name) and name not in unused)
    ]
    return f"Scenario({', '.join(f'{name}={values[name]!r}' for name in shown)})"
