"""An impact against controls, and the widening of its interval."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from benchmarks import impact as benchmark
from par_core import InputError, Model, impact, load, read_counts
from par_core.analysis.controls import Controls, synthetic_control
from par_core.analysis.treated import names_in, names_text
from par_core.analysis.widening import FACTORS, PRIOR, Widening
from par_core.progress import watched
from par_ui.cli import main
from tests.paths import shared_file

pytestmark = pytest.mark.all_refits

QUICK = Model(method="mle", form="log", family="negbin").as_in_the_paper()
START = "2019-01"


def sites(seed=0):
    """All share a wave, and a rise of 30% from START. The first two then gain a further 20%."""
    t, rng = np.arange(60), np.random.default_rng(seed)
    means = np.outer(np.exp(0.3 * np.sin(t / 3)) * np.where(t >= 48, 1.3, 1), [400, 300, 500, 600, 350])
    means[48:, :2] *= 1.2
    return pd.DataFrame(
        rng.poisson(means), pd.date_range("2015-01", periods=60, freq="MS"), [*"ABCD", "E, F"], float
    )


def long(table):
    return (
        table.rename_axis("month")
        .melt(var_name="site", value_name="orders", ignore_index=False)
        .reset_index()
    )


@pytest.fixture(scope="module")
def result():
    return impact(sites(), START, controls=["C", "D", "E, F"], model=QUICK, name="the sale")


def test_controls_give_the_difference_in_differences(result):
    treated, others = sites()[["A", "B"]].sum(axis=1), sites().iloc[:, 2:].sum(axis=1)
    by_hand = (treated[START:].sum() / others[START:].sum()) / (
        treated.iloc[:48].sum() / others.iloc[:48].sum()
    )
    estimate, lower, upper = result.percent
    assert estimate == pytest.approx(100 * (by_hand - 1), abs=0.5) and lower < 20 < upper
    assert result.sentence().endswith(
        f"counts for A and B than expected from 3 controls without the sale, a rise of {estimate:.0f}% "
        f"(90% interval {lower:.0f}% to {upper:.0f}%)."
    )
    assert result.tracking.correlation > 0.95 and result.weights.sum() == pytest.approx(1)
    assert sorted(result.control_placebos.index) == ["C", "D", "E, F"]
    assert result.control_placebos["percent"].abs().max() < 5


def test_every_way_to_give_the_series_agrees(result):
    table = sites()
    data, rest = read_counts(long(table)), table.iloc[:, 2:]
    for y, more in (
        (data, {"only": ["B", "A"], "controls": list(rest)}),
        (table[["A", "B"]], {"controls": rest.to_period("M")}),
        (table["A"] + table["B"], {"controls": read_counts(long(rest))}),
    ):
        again = impact(y, START, model=QUICK, **more)
        assert again.paths.counts.mean() == pytest.approx(result.paths.counts.mean())


@pytest.mark.slow
def test_a_control_that_the_event_touched_stands_out():
    table = sites().assign(**{name: sites(seed)["C"] for seed, name in enumerate("GHIJ", 1)})
    tests = impact(table, START, only="A", controls=list("BCDGHIJ"), model=QUICK).control_placebos
    assert tests["percent"].idxmax() == "B" and tests.loc["B", "alarm"]


@pytest.mark.parametrize(("shared_rise", "warned"), [(1.3, True), (1, False)])
def test_without_controls_it_warns_if_the_others_moved(shared_rise, warned):
    means = np.where(np.arange(60)[:, None] >= 48, [1.5, shared_rise, shared_rise], 1) * 300
    table = pd.DataFrame(np.random.default_rng(0).poisson(means), columns=list("ABC"))
    found = impact(table, 48, only="A", model=QUICK)
    assert [each.kind for each in found.findings()] == (["others_moved"] if warned else [])
    assert ("the other series moved too" in found.sentence()) == warned


def test_unlike_controls_are_called_poor():
    steady = pd.Series(np.random.default_rng(0).poisson(300, 60), sites().index)
    assert "poor_controls" in [
        each.kind for each in impact(steady, START, controls=sites()["C"], model=QUICK).findings()
    ]


def test_many_controls_are_shrunk_toward_their_total_unless_some_follow_better():
    rng, t = np.random.default_rng(0), np.arange(80)
    wave = 200 * np.exp(0.4 * np.sin(t / 2))
    alike = Controls(tuple(map(str, range(100))), rng.poisson(wave, (100, 80)).astype(float))
    treated = rng.poisson(wave).astype(float)
    assert synthetic_control(treated, alike, 70).rate[70:] == pytest.approx(wave[70:], rel=0.04)
    alike.counts[5:] = rng.poisson(200, (95, 80))
    assert synthetic_control(treated, alike, 70).weights[:5].sum() > 0.85


def test_gaps_and_short_histories_in_controls_get_notes():
    table = sites().assign(G=sites(1)["C"], H=0.0)
    table.iloc[[10, 50], 2] = np.nan
    table.iloc[:40, 3] = np.nan
    table.iloc[52:, 4] = np.nan
    found = impact(table["A"], START, controls=table.iloc[:, 2:], model=QUICK)
    assert found.unusable == {"short": ["D"], "empty": ["H"], "gaps": ["E, F"]}
    assert "The controls lack 2 counts" in " ".join(found.notes) and len(found.notes) == 4
    assert found.percent["estimate"] == pytest.approx(20, abs=5)
    late = impact(table["A"], START, controls=table["G"].iloc[12:], model=QUICK)
    assert late.notes == ["The model leaves out the first 12 periods, before any control starts."]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"only": "Z"}, "no series 'Z'"),
        ({"only": []}, "only must be"),
        ({"only": "A", "controls": ["A", "C"]}, "both treated and a control"),
        ({"controls": list(sites())}, "Every series is a control"),
        ({"controls": sites()["C"].iloc[35:]}, "under 20 periods before the event"),
        ({"controls": sites()["C"].shift(100, "MS")}, "no period in common"),
        ({"controls": sites()["C"] / 7}, "The controls cannot be used.*whole numbers"),
        ({"trend": True, "model": Model(trend=False)}, "only once"),
        ({"name": 3}, "name must be text"),
    ],
)
def test_bad_arguments_are_explained(arguments, message):
    with pytest.raises(InputError, match=message):
        impact(sites(), START, **arguments)


@pytest.mark.slow
@pytest.mark.parametrize("apart", [False, True])
def test_it_is_saved_and_reported_whole(tmp_path, result, apart):
    if apart:
        controls = sites().iloc[:, 2:].mask(lambda table: table == table.iloc[3])
        result = impact(sites()["A"], START, controls=controls, model=QUICK, name="the sale")
    result.save(tmp_path / "a.json")
    again = load(tmp_path / "a.json")
    assert again.table.equals(result.table) and again.sentence() == result.sentence()
    assert main(["report", str(tmp_path / "a.json"), "--out", str(tmp_path / "a.html")]) == 0
    assert result.sentence() in (tmp_path / "a.html").read_text(encoding="utf-8")
    saved = json.loads((tmp_path / "a.json").read_text(encoding="utf-8"))
    saved["event"]["controls"] = {"names": ["C"], "counts": [[-1]], "exposure": None}
    (tmp_path / "a.json").write_text(json.dumps(saved), encoding="utf-8")
    with pytest.raises(InputError, match="damaged"):
        load(tmp_path / "a.json")


@pytest.mark.slow
def test_the_command(tmp_path, capsys):
    long(sites()).to_csv(tmp_path / "a.csv", index=False)
    common = ["impact", str(tmp_path / "a.csv"), "--event", START, "--method", "mle", "--form", "log"]
    assert main([*common, "--only", "A,B", "--controls", "C,E, F", "--trend", "--name", "the sale"]) == 0
    printed = capsys.readouterr().out
    assert "orders for A and B than expected from 2 controls without the sale" in printed
    assert "trend is taken to go on" in printed
    assert main([*common, "--only", "E, F"]) == 0
    assert "orders for E, F" in capsys.readouterr().out


def test_names_come_back_from_their_text():
    names = ("A", "A,B", 'say "so"', " B")
    assert names_in(names_text(names), {*names, "B"}) == names
    assert names_in("A,B", {"A", "B", "A,B"}) == ("A,B",)
    assert names_in("A, B", {"A", "B"}) == ("A", "B")


def test_a_long_history_is_cut_and_the_work_can_be_stopped():
    found = impact(np.random.default_rng(0).poisson(9, 30_000), 29_990, model=QUICK)
    assert len(found.fitted.sample.counts) == 20_000 and "first 9,990 periods" in found.notes[0]

    def stop(share):
        raise KeyboardInterrupt

    with watched(stop), pytest.raises(KeyboardInterrupt):
        found.summary()


def test_the_widened_interval_is_that_of_a_mixture_of_normals():
    misses = (2.0, -3.0, 1.0)
    chances = PRIOR * stats.norm.pdf(np.array(misses)[:, None], scale=FACTORS).prod(axis=0)
    reach = optimize.brentq(lambda z: chances @ stats.norm.cdf(z / FACTORS) / chances.sum() - 0.95, 1, 9)
    paths = np.random.default_rng(1).poisson(250_000, (4, 50_000)).astype(float)
    totals = Widening(misses, 3, 4).applied(paths, np.ones(4, bool), np.ones(4)).sum(axis=0)
    assert np.quantile(totals, [0.05, 0.95]) - 1e6 == pytest.approx([-1000 * reach, 1000 * reach], rel=0.03)


@pytest.mark.slow
def test_the_campaign():
    shared_file("data/awkward/campaign_sites.csv")
    for only, truth in ((benchmark.TREATED, 15), (["Chicago"], 0)):
        _, lower, upper = benchmark.campaign(only).percent
        assert lower < truth < upper < lower + 8


@pytest.mark.slow
def test_the_smoking_ban_in_sicily():
    shared_file("data/outside/sicily.csv")
    assert benchmark.sicily(trend=True).percent["estimate"] == pytest.approx(
        benchmark.SICILY_PUBLISHED, abs=3
    )
    sentence = benchmark.sicily(trend=None).sentence()
    assert "turns on the trend: a fall of" in sentence and "and no clear change" in sentence


@pytest.mark.slow
def test_it_mostly_holds_zero_at_placebo_dates_in_a_real_panel():
    shared_file("tasks/data/hospital.csv")
    # At 90%, fewer than 4 of 6 has a chance under 2%. benchmarks/impact.py checks the real target.
    assert (
        sum(
            row["held"]
            for case in benchmark.placebo_cases("hospital", 3)
            for row in benchmark.at_placebo_date(*case)
        )
        >= 4
    )
