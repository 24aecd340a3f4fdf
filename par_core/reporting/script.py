"""Python that reproduces an analysis's fit. Users' names appear only as string literals."""

from dataclasses import fields

from par_core.estimators.sharing import Sharing
from par_core.models.choice import Choice
from par_core.models.methods import FitOptions
from par_core.reporting.reading_code import reading_lines
from par_core.studies.scenario import Scenario
from par_core.workspace.saved import Analysis


def reproducing_code(analysis: Analysis) -> str:
    source, model = analysis.source, analysis.model
    alone = source.is_panel and not model.pools
    if source.scenario is not None:
        names = ["Scenario", *(["Change"] if source.scenario.change else [])]
        lines = [f"frame = {_scenario(source.scenario)}.simulate(seed={source.seed})"]
        lines += [f'frame = frame[frame["series"] == {analysis.series!r}]'] * alone
        parts = {"series": 'frame["series"]', "exog": 'frame[["x"]]'}
        counts, exposure = 'frame["y"]', []
    else:
        names, lines = (
            ["read_counts"],
            reading_lines(source) + [f"data = data.one({analysis.series!r})"] * alone,
        )
        parts = {"series": "data.series", "exog": "data.exog"}
        counts, exposure = "data.counts", ["exposure=data.exposure"] * (source.dataset.exposure is not None)
    wanted = {"series": source.is_panel and not alone, "exog": source.dataset.exog.shape[1] > 0}
    arguments = [counts, *(f"{name}={part}" for name, part in parts.items() if wanted[name]), *exposure]
    if isinstance(model, Choice):
        call, fitting = (
            "auto_fit",
            [f"fit = auto_fit({', '.join(arguments)})", 'print(*fit.reasons, sep="\\n")'],
        )
    else:
        call, form = "PanelPAR" if wanted["series"] else "PAR", model.form
        arguments += [
            f"p={form.p}",
            *[f"form={form.name!r}"] * (not form.linear),
            *["feedback=True"] * form.feedback,
            *(
                f"{name}={value!r}"
                for name, value in vars(model.sharing).items()
                if value != getattr(Sharing, name)
            ),
        ]
        chosen = [
            f"{name}={value!r}"
            for name, value in model.options.for_method(model.method)._asdict().items()
            if name in ("method", "family") or value != FitOptions._field_defaults[name]
        ]
        fitting = [f"model = {call}({', '.join(arguments)})", f"fit = model.fit({', '.join(chosen)})"]
    imports = f"from par_core import {', '.join(sorted([call, *names]))}"
    return "\n".join([imports, "", *lines, *fitting, "print(fit.summary())", ""])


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
