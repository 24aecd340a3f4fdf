"""Answers to what release 0fb3185 added, asked for through its public surface alone.

Run as a script, with that release first on the path, this file records them. They are never recorded again.

The `settled` answers stand for good. The `chosen` ones rest on the recommended model's choice or on the method of
`impact`, which a later release may improve: it then drops the answers that it moves, and keeps their `columns`.
"""

import contextlib
import io
import json
import re
import sys
import tempfile
import warnings
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

from par_core import PAR, Change, Effects, PanelPAR, Scenario, auto_fit, backtest, impact, read_counts
from par_ui.cli import main
from tests.apptest import open_page
from tests.paths import EXAMPLES
from tests.released.answers import FIRST_SERIES, last_exposure, numbers

SAVED = Path(__file__).parents[1] / "fixtures" / "saved"
ESTIMATES = "Std. error"
FORECAST = "Median"
ROADS = "road_deaths.csv --covariates petrol_price,seatbelt_law"
ROTAVIRUS = "rotavirus.csv --count cases --time month --series age_group"
INFANTS = "rotavirus.csv --count cases --time month --where age_group=00-04"
SEASONS = "--covariates sin_annual,cos_annual"


@cache
def roads():
    return read_counts(EXAMPLES / "road_deaths.csv", covariates=["petrol_price", "seatbelt_law"])


@cache
def strikes():
    return read_counts(EXAMPLES / "strikes.csv", covariates=["output"])


def panel_frame():
    return Scenario(0.5, 0.4, "uniform", 60, 20, n_series=3, level_sd=4, alpha=0.1).simulate(5)


def single(**options):
    return PAR(strikes().counts, strikes().exog, **options)


def panel(**options):
    frame = panel_frame()
    return PanelPAR(frame["y"], frame["series"], frame[["x"]], **options)


def successes(**options):
    frame = Scenario(0.4, 0.3, length=120, level=12).simulate(2)
    return PAR(frame["y"], frame[["x"]], exposure=50 + frame["t"] % 4, **options)


def persistent():
    frame = Scenario(rho=0.9, length=80).simulate(1)
    return PAR(frame["y"], frame[["x"]])


def tabled(frame):
    return {
        "columns": [str(name) for name in frame.columns],
        "rows": [str(label) for label in frame.index],
        "figures": numbers(frame.select_dtypes(["number", "bool"])),
    }


def described(fit):
    return {
        "names": list(fit.params.index),
        "params": numbers(fit.params),
        "bse": numbers(fit.bse),
        "intervals": numbers(fit.conf_int(0.1)),
        "fit": [fit.llf, fit.aic, fit.bic, fit.nobs, fit.rmse],
        "converged": bool(fit.converged),
        "forecast": tabled(fit.forecast(3, level=0.8, seed=2, exposure=last_exposure(fit))),
    }


def fitted(model, *arguments, **options):
    return described(model().fit(*arguments, **options))


def effects(model, *arguments):
    return numbers(Effects(model().fit(*arguments)).table().iloc[:, 2:])


def together(model, *arguments):
    return tabled(model().fit(*arguments).forecast_together(3, exog={"x": [0.2, 0.5, 0.8]}, seed=1))


def corrected(model, *arguments, **options):
    return described(model().fit(*arguments, **options).corrected(seed=3))


def joint(family, alpha):
    frame = Scenario(rho=0.2, length=200, alpha=alpha, change=Change(0.95, 0.25)).simulate(1)
    fit = PAR(frame["y"], frame[["x"]]).fit("mle", family).find_break(seed=1).joint()
    return described(fit) | {"times": [str(time) for time in fit.times[[0, -1]]]}


@cache
def recommended(name):
    if name == "panel":
        frame = panel_frame()
        return auto_fit(frame["y"], frame[["x"]], series=frame["series"])
    data = {"roads": roads, "strikes": strikes}[name]()
    return auto_fit(data.counts, data.exog)


def candidates(name):
    return numbers(recommended(name).candidates.select_dtypes("number"))


@cache
def backtested():
    frame = Scenario(rho=0.6, delta=0.5, length=60).simulate(1).set_index("t")
    return backtest(frame["y"], frame[["x"]], steps=2, origins=2)


def scores(of_recommended):
    """By model, in an order that does not depend on the ranking."""
    table = backtested().table()
    if "Model" in table:
        table = table.set_index("Model")
    table = table.filter(regex="^(Log score|Ranked|RPS|MAE)").sort_index()
    return tabled(table[table.index.str.contains("Recommended") == of_recommended])


@cache
def seat_belts():
    return impact(roads().counts, "1983-02", "1983-07", roads().exog, level=0.8, seed=1)


def impact_figures():
    result = seat_belts()
    return {
        "total": [result.total.estimate, result.total.lower, result.total.upper],
        "percent": [result.percent.estimate, result.percent.lower, result.percent.upper],
        "table": tabled(result.table),
        "trends": tabled(result.trends),
    }


def run(*words):
    with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()):
        assert main([str(word) for word in words]) == 0
    return out.getvalue()


def written(*words):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "out"
        run(*words, "--out", path)
        return path.read_text(encoding="utf-8")


@cache
def command_table(line):
    verb, name, *flags = line.split()
    frame = pd.read_csv(io.StringIO(written(verb, EXAMPLES / name, *flags)))
    return tabled(frame.set_index(list(frame.select_dtypes(exclude="number"))))


@cache
def command_json(line):
    verb, name, *flags = line.split()
    printed = json.loads(run(verb, EXAMPLES / name, *flags, "--json"))
    return {name: "sentences" if isinstance(part, list) else part for name, part in printed.items()}


def figures(html, heading):
    """Those of the first table with such a column."""
    tables = re.findall(r"<table.*?</table>", html, re.DOTALL)
    table = next(table for table in tables if f">{heading}</th>" in table)
    return re.findall(r'<td class="number">([^<]*)', table)


@cache
def report(name):
    return written("report", SAVED / f"0fb3185-{name}.json")


def reported(name, heading):
    return figures(report(name), heading)


def linked(link, heading):
    page, query = link.split("?")
    app = open_page(page, FIRST_SERIES, **dict(pair.split("=") for pair in query.split("&")))
    return figures("".join(element.proto.body for element in app.get("html")), heading)


def columns():
    return {
        "candidates": list(recommended("strikes").candidates.columns),
        "backtest": list(backtested().table().columns),
        "backtest forecasts": list(backtested().forecasts.columns),
        "impact": list(seat_belts().table.columns),
        "trends": list(seat_belts().trends.columns),
        "parlab fit --auto": sorted(command_json("fit strikes.csv --auto")),
        "parlab forecast": command_table("forecast strikes.csv --steps 3")["columns"],
        "parlab impact": command_table("impact strikes.csv --event 1976-07")["columns"],
    }


def settled():
    asked = {"columns": columns, "backtest, the rivals": partial(scores, False)}
    for form, feedback in (("additive", True), ("log", False), ("log", True)):
        shape = {"form": form, "feedback": feedback}
        name = f"{form} form, feedback {feedback}"
        for family, errors in (("poisson", "model"), ("poisson", "robust"), ("negbin", "model")):
            asked[f"{name}, {family}, {errors}"] = partial(
                fitted, partial(single, **shape), "mle", family, errors=errors
            )
        asked[f"{name}, binomial"] = partial(fitted, partial(successes, **shape), "mle", "binomial")
        asked[f"{name}, panel"] = partial(fitted, partial(panel, **shape), "mle", "negbin")
        asked[f"{name}, effects"] = partial(effects, partial(single, **shape), "mle", "negbin")
    for method in ("hybrid", "paper-counts", "mle"):
        asked[f"binomial, {method}"] = partial(fitted, successes, method, "binomial")
    for sharing in (
        {"rho": "own"},
        {"rho": "pooled"},
        {"alpha": "own"},
        {"spillover": True},
        {"rho": "pooled", "alpha": "own", "spillover": True},
        {"rho": "own", "form": "log"},
    ):
        for errors in ("model", "robust"):
            asked[f"panel, {sharing}, {errors}"] = partial(
                fitted, partial(panel, **sharing), "mle", "negbin", errors=errors
            )
    asked["together"] = partial(together, panel, "hybrid", "negbin")
    asked["together, spillover"] = partial(together, partial(panel, spillover=True), "mle", "negbin")
    asked["corrected"] = partial(corrected, persistent)
    asked["corrected, robust"] = partial(corrected, single, errors="robust")
    asked["corrected, panel"] = partial(corrected, panel, "mle", "negbin")
    asked["joint"] = partial(joint, "poisson", 0)
    asked["joint, negbin"] = partial(joint, "negbin", 0.02)
    for line in (
        "forecast strikes.csv --method hybrid --steps 3",
        "forecast strikes.csv --covariates output --method mle --form log --feedback --family negbin --level 0.8",
        f"forecast {ROADS} -p 2 --robust --steps 3",
        f"forecast {INFANTS} {SEASONS} --family negbin --method mle",
        f"forecast {ROTAVIRUS} {SEASONS} --family negbin --steps 3",
    ):
        asked[f"parlab {line}"] = partial(command_table, line)
    line = "fit strikes.csv --method mle --form log --feedback --family negbin"
    asked[f"parlab {line}"] = partial(command_json, line)
    for name in ("hand-set", "recommended-event", "panel-future"):
        asked[f"saved {name}, estimates"] = partial(reported, name, ESTIMATES)
        asked[f"saved {name}, forecast"] = partial(reported, name, FORECAST)
    asked["saved hand-set, what if"] = partial(reported, "hand-set", "Baseline")
    for link, heading in (
        ("forecast?data=strikes&method=mle&form=log&feedback=1&family=negbin&steps=3", FORECAST),
        ("forecast?data=rotavirus&method=mle&family=negbin&steps=4", FORECAST),
        ("forecast?data=markets&method=mle&family=binomial&steps=2", FORECAST),
        ("impact?data=road_deaths&method=mle&family=negbin&view=effects", "Effect"),
    ):
        asked[link] = partial(linked, link, heading)
    return asked


def chosen():
    asked = {"backtest, recommended": partial(scores, True), "impact": impact_figures}
    for name in ("roads", "strikes", "panel"):
        asked[f"auto_fit, {name}"] = lambda name=name: described(recommended(name))
        asked[f"auto_fit, {name}, candidates"] = partial(candidates, name)
    for line in (
        "forecast strikes.csv --steps 3",
        f"forecast {INFANTS} {SEASONS}",
        "impact strikes.csv --event 1976-07",
    ):
        asked[f"parlab {line}"] = partial(command_table, line)
    asked["parlab fit strikes.csv --auto"] = partial(command_json, "fit strikes.csv --auto")
    asked["saved recommended-event, impact"] = partial(reported, "recommended-event", "Running total")
    link = "forecast?data=strikes&steps=3"
    asked[link] = partial(linked, link, FORECAST)
    return asked


def answer(ask):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return json.loads(json.dumps(ask(), default=np.generic.item))


if __name__ == "__main__":
    groups = []
    for group in (settled, chosen):
        lines = (f"{json.dumps(name)}: {json.dumps(answer(ask))}" for name, ask in group().items())
        groups.append(f'"{group.__name__}": {{\n' + ",\n".join(lines) + "\n}")
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(groups) + "\n}\n", encoding="utf-8")
