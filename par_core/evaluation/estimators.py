"""Everything that can be compared or studied: PAR's methods, and two fits that start from the likelihood's."""

from collections.abc import Callable

from par_core.diagnostics.breaks import joint_fit
from par_core.models.corrected_fit import CorrectedFit
from par_core.models.joint_fit import JointFit
from par_core.models.methods import METHODS
from par_core.models.par_fit import PARFit

ESTIMATORS: dict[str, type[PARFit]] = {**METHODS, "corrected": CorrectedFit, "joint": JointFit}
FOLLOW_UPS: dict[str, Callable[[PARFit], PARFit]] = {"corrected": PARFit.corrected, "joint": joint_fit}


def estimate(fit: Callable[[str], PARFit], name: str) -> PARFit:
    """`fit` fits one of PAR's methods."""
    return FOLLOW_UPS[name](fit("mle")) if name in FOLLOW_UPS else fit(name)
