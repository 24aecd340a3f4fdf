import numpy as np
import pytest

from par_core.arrays import lapack
from par_core.estimators.arrow import UphillSolver, from_dense


def curvatures(size):
    roots = np.random.default_rng(0).normal(size=(3, size, 2 * size))
    return roots @ roots.mT, roots[..., 0]


def test_the_bare_routines_are_those_of_numpy():
    matrix, right = curvatures(5)
    assert np.array_equal(lapack.solve(matrix, right[..., None]), np.linalg.solve(matrix, right[..., None]))
    assert np.array_equal(lapack.cholesky_lo(matrix), np.linalg.cholesky(matrix))
    assert np.array_equal(lapack.eigvalsh_lo(matrix), np.linalg.eigvalsh(matrix))
    assert np.array_equal(lapack.eigh_lo(matrix)[1], np.linalg.eigh(matrix)[1])


@pytest.mark.parametrize("size", [1, 2, 3, 40])
def test_a_broken_problem_gets_no_step_and_the_rest_of_its_batch_get_newtons(size):
    matrix, right = curvatures(size)
    expected = np.linalg.solve(matrix, right[..., None])[..., 0]
    matrix[1, 0, 0] = expected[1] = np.nan
    np.testing.assert_allclose(UphillSolver(from_dense(matrix))(right), expected, rtol=1e-8, atol=1e-12)
