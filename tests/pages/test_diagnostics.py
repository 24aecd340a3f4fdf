import pytest

from tests.apptest import charts, checked, open_page, press, words


def test_one_click_switches_to_the_negative_binomial():
    app = open_page("diagnostics", data="road_deaths", method="kalman")
    assert "vary more than the model allows" in words(app)
    press(app, "Use the negative binomial family")
    assert (app.session_state["method"], app.session_state["family"]) == ("hybrid", "negbin")
    assert "vary no more than the model allows" in words(app)


@pytest.mark.parametrize("view", ["Distribution", "Lags", "Breaks"])
def test_every_view_draws_for_a_panel(view):
    app = open_page("diagnostics", data="rotavirus", method="hybrid")
    first = charts(app)
    app.session_state["diagnostics_view"] = view
    assert charts(checked(app.run())) not in ([], first)


def test_the_scan_finds_a_simulated_break_and_refits():
    app = open_page("diagnostics", rho=0.2, **{"break": 1})
    app.session_state["diagnostics_view"] = "Breaks"
    checked(app.run()).session_state["diagnostics_view"] = "Breaks"
    press(app, "Scan for a temporary change in ρ")
    assert "ρ changed from period" in words(app)
    assert "there and 0.2" in words(app)


@pytest.mark.parametrize("page", ["backfitting", "compare", "many_series"])
def test_estimates_of_overdispersed_counts_carry_a_warning_unless_their_errors_allow_for_it(page):
    assert "intervals are too narrow" in words(open_page(page, data="rotavirus", method="hybrid"))
    assert "intervals are too narrow" not in words(open_page(page, data="rotavirus", errors="robust"))
