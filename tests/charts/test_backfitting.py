import re
from itertools import accumulate
from operator import or_

import numpy as np
import plotly.graph_objects as go
import pytest

from par_core import PAR, Scenario, auto_fit, read_counts
from par_core.charts.backfitting import MOST_ITERATIONS, PANEL, backfitting_animation
from par_core.models.choice import by_method
from par_core.workspace.first_guess import from_a_poor_guess
from tests.apptest import charts, checked, open_page, words
from tests.paths import EXAMPLES
from tests.reference import model_named, simulated

TRACE = {name: position for position, name in enumerate(PANEL)}


def sentence(frame):
    return frame["layout"]["meta"]["sentence"]


def shapes(chart, name):
    """Every shape that a trace takes."""
    changes = (dict(zip(frame["traces"], frame["data"], strict=True)) for frame in chart["frames"])
    return list(accumulate((change[TRACE[name]] for change in changes if TRACE[name] in change), or_))


def estimates(app):
    return next(element.proto.body for element in app.get("html") if "<table" in element.proto.body)


def slope(line):
    return np.diff(line["y"])[0] / np.diff(line["x"])[0]


def test_frames_alternate_the_steps_inside_fixed_axes():
    fit = model_named("road_deaths").fit(start_rho=0.99)
    chart = backfitting_animation(fit.fitted, covariate=1)
    frames = chart["frames"]
    assert len(go.Figure(chart).frames) == 2 * fit.iterations + 1
    assert sentence(frames[0]).startswith("Poor first guess: ρ = 0.99.")
    assert all("covariate step" in sentence(frame) for frame in frames[1::2])
    assert all("lag step" in sentence(frame) for frame in frames[2::2])
    assert "so it stops" in sentence(frames[-1])
    for name in ("kept", "scatter", "rho", "delta"):
        low, high = chart["layout"][f"yaxis{PANEL[name]}"]["range"]
        assert all(y is None or low <= y <= high for shape in shapes(chart, name) for y in shape["y"])
    lines = shapes(chart, "slope")
    assert [slope(lines[0]), slope(lines[-1])] == pytest.approx([0.99, fit.fitted.rho[0]], rel=1e-4)
    assert chart["data"][TRACE["slope"]]["y"] == lines[-1]["y"]


def test_axes_do_not_magnify_a_path_that_barely_moves():
    fit = simulated(Scenario(delta=0, length=5000)).fit()
    layout = backfitting_animation(fit.fitted)["layout"]
    assert np.ptp([record.rho[0] for record in fit.history]) < 0.01 < 1 < np.ptp(layout["yaxis4"]["range"])
    assert abs(fit.params["x"]) < 0.02 < 0.05 < np.ptp(layout["yaxis5"]["range"])


def test_dropped_rows_are_marked_and_counted():
    chart = backfitting_animation(simulated(Scenario(rho=0.95)).fit("paper-counts").fitted)
    dropped = chart["data"][TRACE["dropped"]]["y"]
    assert max(dropped) < 0
    assert f"without {len(dropped)} negative rows" in sentence(chart["frames"][-2])


def test_a_long_run_skips_iterations_but_ends_on_the_last():
    fit = model_named("sim_slow_covariate").fit("paper-counts")
    frames = backfitting_animation(fit.fitted)["frames"]
    assert len(frames) <= 2 * MOST_ITERATIONS < 2 * fit.iterations
    assert frames[-1]["name"] == f"{fit.iterations}b"


def test_calendar_terms_are_drawn_together_against_time():
    chosen = auto_fit(read_counts(EXAMPLES / "road_deaths.csv", covariates=[]).counts)
    chart = backfitting_animation(by_method(chosen.fitted.choice, "hybrid").fit(chosen.fitted.sample))
    assert chosen.fitted.sample.calendar and chart["data"][TRACE["regression"]]["x"][-1] == "1984-12-01"
    assert "Path of δ" not in str(chart) and "annual" not in str(chart)


def test_a_poor_guess_is_kept_only_if_it_ends_on_the_usual_estimates():
    model = simulated(Scenario())
    usual = model.fit().fitted
    assert from_a_poor_guess(usual, lambda rho: model.fit(start_rho=rho).fitted).history[0].rho == 0.9
    assert from_a_poor_guess(usual, lambda rho: model.fit(start_rho=rho, df=8).fitted) is usual


@pytest.mark.slow
def test_the_page_opens_on_a_poor_guess_and_the_papers_start_gives_the_same_table():
    app = open_page("backfitting", rho=0.9)
    table = estimates(app)
    assert "From a start of 0.00" in words(app)
    assert sentence(charts(app)[0]["frames"][0]).startswith("Poor first guess")
    checked(app.segmented_control(key="start_choice").set_value("auto").run())
    assert "ignores the lags" in sentence(charts(app)[0]["frames"][0])
    assert estimates(app) == table


def test_each_steps_equation_gives_the_mean_that_it_draws():
    frame = Scenario(covariate="poisson").simulate(1)
    chart = backfitting_animation(PAR(frame["y"], frame[["x"]]).fit(start_rho=0.9).fitted)
    y, x = frame["y"].to_numpy(), frame["x"].to_numpy()
    for step, mean in zip(chart["frames"][1:5], shapes(chart, "mean"), strict=False):
        written = " ".join(step["layout"]["meta"]["equation"])
        pattern = r"(\S+) y_{t−1} (\S+) × exp\((\S+) \+ (\S+) x_{t}\)"
        rho, share, const, delta = map(float, re.fullmatch(pattern, written).groups())
        assert mean["y"] == pytest.approx(rho * y[:-1] + share * np.exp(const + delta * x[1:]), rel=0.015)


def test_the_largest_change_names_its_estimate():
    fit = simulated(Scenario()).fit(start_rho=0.9)
    frames, first, second = backfitting_animation(fit.fitted)["frames"], *fit.history[1:3]
    assert sentence(frames[2]).endswith(f"Largest change: ρ, from 0.900 to {first.params['rho1']:.3f}.")
    assert sentence(frames[4]).endswith(f"δ, from {first.params['x']:.3f} to {second.params['x']:.3f}.")


@pytest.mark.parametrize(
    ("name", "method"), [("sim_normal", "hybrid"), ("sim_slow_covariate", "paper-counts")]
)
def test_the_first_three_iterations_get_most_of_the_time(name, method):
    frames = backfitting_animation(model_named(name).fit(method, start_rho=0.9).fitted)["frames"]
    seconds = [frame["layout"]["meta"]["seconds"] for frame in frames]
    assert sum(seconds[:7]) > sum(seconds[7:]) > 0
