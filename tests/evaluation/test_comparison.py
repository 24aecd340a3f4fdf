import pytest

from par_core import Scenario
from par_core.evaluation.comparison import compare
from par_core.prose.comparison import comparison_caveats, comparison_verdict, estimates_by_method
from tests.reference import model_named, simulated


def by_method(model, **options):
    return lambda method: model.fit(method, **options).fitted


def test_agreement_and_disagreement_are_said():
    scenario = Scenario(rho=0.2, covariate="slow")
    model = simulated(scenario)
    assert "Kalman filter agree" in comparison_verdict(
        compare(by_method(model), ["hybrid", "kalman"], scenario.truth)
    )
    verdict = comparison_verdict(compare(by_method(model), ["paper-residuals", "hybrid"], scenario.truth))
    assert "disagree" in verdict
    assert "Hybrid is nearest the true 0.2. Hybrid fits best" in verdict


def test_one_failure_does_not_hide_the_others():
    comparison = compare(by_method(model_named("rotavirus")), ["kalman", "hybrid", "mle"], series="70+")
    assert list(comparison.failures) == ["Kalman filter"]
    assert comparison_verdict(comparison).endswith("Kalman filter gave no usable fit.")
    assert estimates_by_method(comparison)["Hybrid"][1] == comparison.fits[0].params["const[70+]"]
    assert comparison.performance()["MAD"][0] == pytest.approx(comparison.fits[0].resid[-144:].abs().mean())


@pytest.mark.parametrize(
    ("alpha", "errors", "warnings"), [(0, "model", 0), (0.1, "model", 1), (0.1, "robust", 0)]
)
def test_intervals_that_ignore_overdispersion_are_flagged(alpha, errors, warnings):
    model = simulated(Scenario(alpha=alpha))
    comparison = compare(by_method(model, errors=errors), ["hybrid", "kalman"])
    assert sum("intervals are too narrow" in caveat for caveat in comparison_caveats(comparison)) == warnings
