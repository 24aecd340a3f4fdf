import json

import numpy as np
import pytest

from par_core import Effects, Fit, auto_fit
from par_core.estimators.sharing import Sharing
from par_core.forecasting.ensemble import ensemble_of
from par_core.prose.equation import equation_text
from par_core.workspace.saved_model import choice_from_json, choice_to_json
from tests.panels import drawn


def chosen(**truth):
    frame = drawn(length=100, **truth)
    return auto_fit(frame["y"], frame[["x"]], series=frame["series"])


@pytest.mark.parametrize(
    ("truth", "sharing", "reason"),
    [
        (
            {"rho": [0.5] * 6, "alpha": 0.1, "correlation": 0.5},
            Sharing(),
            "gain too little from own values of ρ",
        ),
        ({"rho": np.linspace(0.1, 0.8, 10)}, Sharing(rho="pooled"), "drawn toward the common one"),
        (
            {"rho": [0.4] * 4, "alpha": np.array([0.01, 0.05, 0.3, 0.6])},
            Sharing(alpha="own"),
            "own overdispersion",
        ),
        ({"rho": [0.4] * 6, "spillover": 0.3}, Sharing(spillover=True), "Spill-over adds"),
    ],
)
def test_auto_fit_finds_what_the_series_do_not_share(truth, sharing, reason):
    fit = chosen(**truth)
    assert fit.fitted.sharing == sharing
    assert reason in " ".join(fit.reasons)
    members = [member.fit for member in ensemble_of(fit.fitted).members]
    assert {member.sharing for member in members if member.autoregression} == {sharing}
    assert set(fit.candidates["ρ"]) == {"shared", "pooled", "own"}
    again = choice_from_json(json.loads(json.dumps(choice_to_json(fit.fitted.choice)))).fit(fit.fitted.sample)
    assert Fit(again, fit.inputs).forecast(2, seed=1).equals(fit.forecast(2, seed=1))
    assert ("other series' mean count" in equation_text(fit.fitted)) == sharing.spillover


def test_effects_are_those_of_the_series_asked_for():
    fit = chosen(rho=[0.1, 0.8])
    for name in ("s00", "s01"):
        carried, label = Effects(fit, name).carried, f"rho1[{name}]"
        assert carried == pytest.approx([fit.params[label], *fit.conf_int().loc[label]], abs=0.01)
    assert Effects(fit, "s01").sentences()[-1].startswith("A one-off shock in s01")
