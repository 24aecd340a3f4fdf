"""Sentences at the corners of the controls, and verdicts near their limits."""

import re

import pytest

from par_core import Change, Effects, Scenario
from par_core.diagnostics import residuals
from par_core.diagnostics.checks import Diagnosis
from par_core.prose.breaks import break_verdict
from par_core.prose.checks import checks, checks_finding
from par_core.prose.effects import clearest_first, effect_sentences, effects_finding
from par_core.prose.evidence import judged
from par_core.prose.headlines import backfitting_finding, fit_finding
from par_core.workspace.break_effect import break_effect
from par_core.workspace.data_source import DataSource
from par_core.workspace.saved import Analysis
from tests.reference import model_named, simulated


@pytest.mark.parametrize(
    ("scenario", "phrase"),
    [
        (Scenario(0.95, covariate="uniform", change=Change(0.95)), "The break changes nothing"),
        (Scenario(0.6, change=Change(0.61, 0.05)), "The estimate stays at 0.59"),
        (Scenario((0.3, 0.3), change=Change(0.6)), "the same Σρ"),
    ],
)
def test_nothing_moves_from_a_value_to_itself(scenario, phrase):
    source = DataSource.simulated(scenario, 1)
    verdict = break_verdict(break_effect(source, Analysis(source).fit, ["hybrid"]))
    assert phrase in verdict and not re.search(r"from (\S+) to \1\b", verdict)


@pytest.mark.parametrize(
    ("scenario", "phrase"),
    [
        (Scenario(0, delta=1), "each period, from the first"),
        (Scenario(0.2), "is mostly gone by the next period"),
        (Scenario(-0.5, delta=0), "is partly reversed in the next period"),
        (Scenario(covariate="poisson", delta=1), "halves in 1.4 periods"),
    ],
)
def test_no_negative_zero_no_empty_interval_and_no_fraction_of_a_period(scenario, phrase):
    fit = simulated(scenario).fit()
    text = " ".join(
        [fit_finding(fit.fitted), backfitting_finding(fit.fitted), *effect_sentences(Effects(fit))]
    )
    assert phrase in text
    assert not re.search(r"-0(\.0+)?(?![.\d])|interval (\S+%) to \2|halves in 0\.", text)


def test_effects_lead_with_the_clearest_covariate():
    fit = model_named("road_deaths").fit()
    effects = Effects(fit)
    first = clearest_first(effects)[0]
    assert first == fit.pvalues[effects.movable].idxmin()
    assert effects_finding(effects, first) == effects.sentences()[0]


@pytest.mark.parametrize(
    ("pvalue", "passed", "verdict"),
    [
        (0.009, False, "is curved (p-value 0.009, below the limit of 0.01)."),
        (
            0.013,
            True,
            "weak evidence that the response to the last count is curved (p-value 0.013, above the limit",
        ),
        (0.3, True, "close to a straight line (p-value 0.300, above the limit of 0.01)."),
    ],
)
def test_a_check_states_its_limit_and_owns_up_to_a_narrow_pass(pvalue, passed, verdict):
    diagnosis = Diagnosis(simulated(Scenario()).fit().fitted)
    diagnosis.tests["line"] = residuals.Test(0, pvalue)
    found = checks(diagnosis)["line"]
    assert found.passed is passed and verdict in found.verdict
    assert ("borderline on linearity" in checks_finding(diagnosis)) is (pvalue == 0.013)


def test_a_p_value_that_rounds_to_its_limit_says_which_side_it_is_on():
    assert judged(0.0497) == "p-value 0.050, just below the limit of 0.05"
    assert judged(0.05) == "p-value 0.050, at the limit of 0.05"
