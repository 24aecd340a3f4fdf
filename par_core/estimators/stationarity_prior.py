"""A weak prior that keeps the persistence off 1, where epidemic waves would take every model."""

import numpy as np

from par_core.arrays import Array
from par_core.estimators.arrow import Arrow
from par_core.estimators.form import Form

FREE_BELOW = 0.97


def add_stationarity_prior(form: Form, theta: Array, gradient: Array, curvature: Arrow) -> Array:
    """The log prior (B,). Its derivatives are added in place.

    It is ln u - u + 1, where u is the distance from 1 as a share of that of FREE_BELOW, and flat for u > 1.
    """
    normals, d, width = form.bounds.normals[form.bounds.limits > 0], len(form.names), 1 - FREE_BELOW
    u = np.clip((1 - theta[:, :d] @ normals.T) / width, 1e-9, 1)
    gradient[:, :d] -= (1 / u - 1) @ normals / width
    curvature.shared[:, :d, :d] += (normals.T * ((u < 1) / (u * width) ** 2)[:, None]) @ normals
    return (np.log(u) - u + 1).sum(axis=1)
