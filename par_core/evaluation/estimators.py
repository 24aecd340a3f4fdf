"""Everything that can be compared or studied: PAR's methods, and two fits that start from the likelihood's."""

from collections.abc import Callable
from typing import NamedTuple

from par_core.diagnostics.breaks import joint_fit
from par_core.estimators.backfitting import Backfitting
from par_core.models.corrected_fit import CorrectedFit, corrected
from par_core.models.fitted import Fitted
from par_core.models.joint_fit import JointFit
from par_core.models.methods import METHODS


class About(NamedTuple):
    label: str
    description: str
    pools: bool = True
    settings: Backfitting | None = None


ESTIMATORS = {
    name: About(how.label, how.description, how.pools, how.settings) for name, how in METHODS.items()
}
ESTIMATORS |= {each.method: About(each.label, each.description) for each in (CorrectedFit, JointFit)}
FOLLOW_UPS: dict[str, Callable[[Fitted], Fitted]] = {"corrected": corrected, "joint": joint_fit}


def estimate(fit: Callable[[str], Fitted], name: str) -> Fitted:
    """`fit` fits one of PAR's methods."""
    return FOLLOW_UPS[name](fit("mle")) if name in FOLLOW_UPS else fit(name)
