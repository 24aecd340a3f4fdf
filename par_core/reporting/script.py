"""Python that reproduces an analysis's fit. Users' names appear only as string literals."""

from dataclasses import fields

from par_core.models.methods import FitOptions
from par_core.models.specification import Specification
from par_core.reporting.reading_code import reading_lines
from par_core.studies.scenario import Scenario
from par_core.workspace.saved import Analysis


def reproducing_code(analysis: Analysis) -> str:
    source = analysis.source
    alone = source.is_panel and not analysis.model.pools
    if source.scenario is not None:
        names = ["Scenario", "Change"] if source.scenario.change else ["Scenario"]
        lines = [f"frame = {_scenario(source.scenario)}.simulate(seed={source.seed})"]
        arguments = ['frame["y"]']
        if source.dataset.exog.shape[1]:
            arguments.append('exog=frame[["x"]]')
        if alone:
            lines.append(f'frame = frame[frame["series"] == {analysis.series!r}]')
        elif source.is_panel:
            arguments.append('series=frame["series"]')
    elif source.table is not None:
        names, lines, arguments = ["read_counts"], reading_lines(source), ["data"]
        if alone:
            lines.append(f"data = data.one({analysis.series!r})")
    else:
        names, arguments = ["load"], ["data"]
        lines = ['data = load("analysis.json").data  # the saved analysis holds the counts']
    lines += [f"model = {_model(analysis.model)}", f"fit = model.fit({', '.join(arguments)})"]
    if analysis.model.method is None:
        lines.append('print(*fit.reasons, sep="\\n")')
    imports = f"from par_core import {', '.join(sorted(['Model', *names]))}"
    return "\n".join([imports, "", *lines, "print(fit.summary())", ""])


def _model(model: Specification) -> str:
    """Without the fields that its method settles, or that have their usual value."""
    usual = FitOptions._field_defaults | Specification(method=model.method).within_its_method().given
    usual |= {"method": None, "family": None, "shrink": model.method is None}
    shown = [f"{name}={value!r}" for name, value in model.as_written.items() if usual.get(name) != value]
    return f"Model({', '.join(shown)})"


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
