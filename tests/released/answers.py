"""Answers that a release gave, asked for through its public surface alone.

`python -m tests.released.answers FILE` records them. The fixture was recorded from commit 8364956 and is
never recorded again: a later release adds a file of its own.
"""

import contextlib
import io
import json
import re
import sys
import warnings
from functools import partial

import numpy as np

from par_core import PAR, PEWMA, Change, PanelPAR, Scenario, read_counts, run_study
from par_core.analysis.effects import Effects
from par_ui.cli import main
from tests.apptest import open_page
from tests.paths import EXAMPLES

FIRST_SERIES = {"one_series": True}  # on which the releases' Forecast page opened
METHODS = ("hybrid", "paper-counts", "paper-residuals", "kalman", "mle")
SCENARIOS = {
    "plain": Scenario(length=80),
    "two lags": Scenario((0.4, 0.2), 0.3, "slow", 90, 20, alpha=0.2),
    "break": Scenario(0.2, 0.25, "seasonal", 100, change=Change(0.9, 0.25, 0.4)),
    "panel": Scenario(0.5, 0.5, "uniform", 45, 30, n_series=3, level_sd=5),
    "bare": Scenario(0.3, covariate=None, length=60, level=3),
}
LINKS = [
    "backfitting?rho=0.3&delta=0.25&length=120&seed=5&method=paper-counts&start=low",
    "backfitting?data=strikes&method=hybrid&family=negbin&p=2&df=3",
    "backfitting?more_rho=0.2&rho=0.4&p=2&alpha=0.1&errors=robust&break=1&break_rho=0.8",
    "compare?data=road_deaths&p=2&methods=mle,kalman",
    "forecast?data=road_deaths&method=mle&steps=4&interval=80",
    "forecast?data=rotavirus&family=negbin&steps=3&seasons=0",
    "forecast?data=strikes&method=kalman&question=Threshold&steps=2",
    "forecast?data=campylobacter&family=negbin&question=What if&steps=2",
    "forecast?data=road_deaths&method=hybrid&question=Effects",
]


def numbers(table):
    return np.asarray(table, dtype=float).ravel().tolist()


def models():
    roads = read_counts(EXAMPLES / "road_deaths.csv", covariates=["petrol_price", "seatbelt_law"])
    yield "roads", partial(PAR, roads.counts, roads.exog)
    for name, scenario in SCENARIOS.items():
        frame = scenario.simulate(3)
        kind = partial(PanelPAR, series=frame["series"]) if "series" in frame else PAR
        yield name, partial(kind, frame["y"], exog=frame.filter(["x"]), p=scenario.p)
    frame = SCENARIOS["plain"].simulate(4).astype(float)
    frame.loc[[20, 41, 78, 79], "y"] = np.nan
    frame.loc[50, "x"] = np.nan
    yield "gaps", partial(PAR, frame["y"], frame[["x"]], exposure=1 + frame["t"] % 3 / 10)


def last_exposure(fit):
    """The releases held an exposure at its last value, where its cycle now goes on."""
    exposure = fit.data.exposure
    return None if exposure is None else exposure.iloc[-1]


def fitted(model, *arguments, future=None, **options):
    fit = model().fit(*arguments, **options)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        forecast = fit.forecast(4, future, level=0.8, seed=2, exposure=last_exposure(fit))
    return {
        "names": list(fit.params.index),
        "params": numbers(fit.params),
        "bse": numbers(fit.bse),
        "fit": [fit.llf, fit.aic, fit.nobs, fit.mape, fit.rmse],
        "status": fit.status,
        "error_kind": fit.error_kind,
        "forecast": numbers(forecast),
        "times": [str(time) for time in forecast.index],
    }


def examined(model, *arguments):
    fit = model().fit(*arguments)
    stretch, effects = fit.find_break(seed=1), Effects(fit)
    return {
        "passed": fit.diagnostics()["Passed"].tolist(),
        "break": [stretch.pvalue, *numbers(stretch.refit().params)],
        "stretch": [str(time) for time in stretch.times[[0, -1]]],
        "effects": numbers(effects.table().iloc[:, 2:]),
        "sentences": effects.sentences(),
        "peaks": numbers(fit.peaks),
        "slope": fit.history[1].lag_step().slope,
    }


def command(line):
    name, *flags = line.split()
    with contextlib.redirect_stdout(io.StringIO()) as out:
        assert main(["fit", str(EXAMPLES / name), *flags, "--json"]) == 0
    printed = json.loads(out.getvalue())
    return {**printed, "warnings": isinstance(printed["warnings"], list)}


def linked(link):
    """The figures in the first table of the page."""
    page, query = link.split("?")
    app = open_page(page, FIRST_SERIES, **dict(pair.split("=") for pair in query.split("&")))
    table = next(element.proto.body for element in app.get("html") if "<table" in element.proto.body)
    return re.findall(r'<td class="number">([^<]*)', table)


def study(*arguments, **options):
    fits = run_study(*arguments, **options).fits
    return {"outcomes": fits["outcome"].tolist(), "figures": numbers(fits[["rho", "delta", "mape", "rmse"]])}


def questions():
    asked = {}
    for name, model in models():
        # The release held a seasonal covariate at its last value, where its cycle now goes on.
        future = {"x": model.keywords["exog"]["x"].iloc[-1]} if name == "break" else None
        for method in METHODS:
            for family, errors in (("poisson", "model"), ("poisson", "robust"), ("negbin", "model")):
                if method != "kalman" or (name != "panel" and family == "poisson"):
                    asked[f"{name}, {method}, {family}, {errors}"] = partial(
                        fitted, model, method, family, errors=errors, future=future
                    )
        if name in ("roads", "two lags", "panel"):
            asked[f"{name}, examined"] = partial(examined, model, "hybrid", "negbin")
        if name in ("roads", "gaps"):
            asked[f"{name}, examined by the filter"] = partial(examined, model, "kalman")
            asked[f"{name}, PEWMA"] = partial(fitted, partial(PEWMA, *model.args, **model.keywords))
    for name, scenario in SCENARIOS.items():
        asked[f"sample, {name}"] = lambda s=scenario: numbers(s.simulate(7).select_dtypes("number").head(45))
    asked["study"] = partial(study, list(SCENARIOS.values()), ["hybrid", "paper-counts", "mle"], 3, 2)
    asked["study, negbin"] = partial(study, SCENARIOS["two lags"], METHODS, 3, family="negbin")
    for line in (
        "strikes.csv --covariates output",
        "road_deaths.csv --method kalman --robust --start 1975",
        "rotavirus.csv --count cases --time month --series age_group -p 2 --family negbin --method mle",
    ):
        asked[f"parlab fit {line}"] = partial(command, line)
    return asked | {link: partial(linked, link) for link in LINKS}


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(ask())}" for name, ask in questions().items())
    with open(sys.argv[1], "w", encoding="utf-8") as file:
        file.write("{\n" + ",\n".join(lines) + "\n}\n")
