import numpy as np
import pytest
from scipy import linalg

from par_core.arrays import cholesky, eigenvalues, solve
from par_core.estimators.arrow import UphillSolver, from_dense


def curvatures(size):
    roots = np.random.default_rng(0).normal(size=(3, size, 2 * size))
    return roots @ roots.mT, roots[..., 0]


@pytest.mark.parametrize(
    ("routine", "reference", "bad"),
    [
        (
            lambda matrix: solve(matrix, np.ones_like(matrix)),
            lambda one: linalg.solve(one, np.ones((5, 5))),
            0,
        ),
        (cholesky, lambda one: linalg.cholesky(one, lower=True), -1),
        (eigenvalues, linalg.eigvalsh, np.nan),
    ],
    ids=["singular", "not positive definite", "not a number"],
)
def test_a_bad_matrix_gets_nan_and_the_rest_of_its_batch_their_answers(routine, reference, bad):
    matrix, _ = curvatures(5)
    expected = np.array([reference(one) for one in matrix])
    np.testing.assert_allclose(routine(matrix), expected)
    matrix[1], expected[1] = bad, np.nan
    np.testing.assert_allclose(routine(matrix), expected)
    np.testing.assert_allclose(routine(matrix[None]), expected[None])


@pytest.mark.parametrize("size", [1, 2, 3, 40])
def test_a_broken_problem_gets_no_step_and_the_rest_of_its_batch_get_newtons(size):
    matrix, right = curvatures(size)
    expected = np.linalg.solve(matrix, right[..., None])[..., 0]
    matrix[1, 0, 0] = expected[1] = np.nan
    np.testing.assert_allclose(UphillSolver(from_dense(matrix))(right), expected, rtol=1e-8, atol=1e-12)
