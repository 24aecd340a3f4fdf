import plotly.graph_objects as go
import pytest

from par_core import Scenario
from par_core.charts.backfitting import MOST_ITERATIONS, PANEL, backfitting_animation
from tests.reference import model_named, simulated

TRACE = {name: position for position, name in enumerate(PANEL)}


def sentence(frame):
    return frame["layout"]["annotations"][0]["text"].replace("<br>", " ").replace("\u00a0", " ")


def test_frames_alternate_the_steps_inside_fixed_axes():
    fit = model_named("road_deaths").fit(start_rho=0.99)
    chart = backfitting_animation(fit, covariate=1)
    frames = chart["frames"]
    assert len(go.Figure(chart).frames) == 2 * (fit.iterations + 1)
    assert "begins at ρ = 0.9900" in sentence(frames[1])
    assert all("covariate step" in sentence(frame) for frame in frames[2::2])
    assert all("lag step" in sentence(frame) for frame in frames[3::2])
    assert "so it stops" in sentence(frames[-1])
    for name, axis in (("kept", "yaxis"), ("scatter", "yaxis2"), ("rho", "yaxis4"), ("delta", "yaxis5")):
        low, high = chart["layout"][axis]["range"]
        assert all(low <= y <= high for frame in frames for y in frame["data"][TRACE[name]]["y"])
    slope = frames[-1]["data"][TRACE["slope"]]
    assert (slope["y"][1] - slope["y"][0]) / (slope["x"][1] - slope["x"][0]) == pytest.approx(
        fit.rho[0], rel=1e-4
    )


def test_dropped_rows_are_marked_and_counted():
    fit = simulated(Scenario(rho=0.95)).fit("paper-counts")
    frame = backfitting_animation(fit)["frames"][-2]
    dropped = frame["data"][TRACE["dropped"]]["y"]
    assert max(dropped) < 0
    assert f"without {len(dropped)} negative rows" in sentence(frame)


def test_a_long_run_skips_iterations_but_ends_on_the_last():
    fit = model_named("sim_slow_covariate").fit("paper-counts")
    frames = backfitting_animation(fit)["frames"]
    assert len(frames) <= 2 * MOST_ITERATIONS < 2 * fit.iterations
    assert frames[-1]["name"] == f"{fit.iterations}b"
