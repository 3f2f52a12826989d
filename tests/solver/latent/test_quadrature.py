import numpy as np
import pytest
from scipy.stats import multivariate_normal

from sica.families.densities.shapes import shapes_for
from sica.latent.quadrature import integrate

LOADINGS = np.array([1.5, -0.7, 0.4])
COVARIANCE = np.eye(3) + np.outer(LOADINGS, LOADINGS)
ROWS = np.random.default_rng(0).multivariate_normal(np.zeros(3), COVARIANCE, 200)
SEEN, SLOPES = np.vstack([ROWS.T, np.zeros(200)]), np.append(-LOADINGS, 1)


def posterior(shapes, seen=SEEN, slopes=SLOPES):
    family = shapes_for(200)
    return integrate(
        seen, slopes, family.splines[shapes], family.mean[shapes], family.deviation[shapes]
    )


def test_gaussian_noises_give_the_closed_form():
    found = posterior([0, 0, 0, 0])
    exact = -multivariate_normal(cov=COVARIANCE).logpdf(ROWS).sum()
    assert found.loss == pytest.approx(exact, abs=0.1)
    mean = ROWS @ np.linalg.solve(COVARIANCE, LOADINGS)
    assert np.allclose(found.mean(), mean, atol=1e-3)
    one_up = mean + (1 + LOADINGS @ LOADINGS) ** -0.5
    assert np.allclose(found.draw(np.full(200, 0.8413)), one_up, atol=0.02)


@pytest.mark.parametrize("row", range(3))
def test_the_scores_are_the_derivatives_of_the_loss(row):
    shapes, step = [2, 3, 8, 1], 1e-4 * np.eye(4)[row]
    found = posterior(shapes)
    shifted = posterior(shapes, seen=SEEN + step[:, None]).loss - found.loss
    tilted = posterior(shapes, slopes=SLOPES + step).loss - found.loss
    assert found.psi[row].sum() == pytest.approx(shifted / 1e-4, abs=0.2)
    assert found.psi_cause[row].sum() == pytest.approx(tilted / 1e-4, abs=0.3)
