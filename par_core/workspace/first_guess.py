"""A start for backfitting that makes its work visible. The paper's own is usually too good to learn from."""

from collections.abc import Callable

import numpy as np

from par_core.models.par_fit import PARFit

SAME = 1e-4  # relative, or absolute near zero


def from_a_poor_guess(usual: PARFit, refit: Callable[[float], PARFit]) -> PARFit:
    """`refit` from a ρ far from the answer, if that ends where `usual` does. Otherwise `usual` itself."""
    if usual.converged:
        # A high guess is the more telling, since it throws δ out too.
        for guess in (0.9, 0.0):
            if abs(guess - usual.rho.sum()) > 0.2:
                fit = refit(guess)
                if fit.converged and np.allclose(fit.params, usual.params, rtol=SAME, atol=SAME):
                    return fit
    return usual
