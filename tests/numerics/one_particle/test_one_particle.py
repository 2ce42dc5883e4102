import mpmath as mp
import numpy as np
import pytest

from impatient_cli import ReactionTime, Shell
from tests.support import close


def test_first_roots():
    roots = Shell().roots(3, koff=0.003, r0=5)
    close(roots.alpha_hat, [0.04056811, 0.47463673, 0.81607077], 0, atol=5e-9)
    close(roots.alpha[:2], [0.05732539, 0.47480316], 0, atol=5e-9)
    close(roots.weight_S[0], 0.98009290, 0, atol=5e-9)


@pytest.mark.parametrize(
    ("cell", "koff"),
    [
        (Shell(kappa=1e-8), 0.003),
        (Shell(kappa=1e8), 0.003),
        (Shell(), 1e4),
        (Shell(R=1000), 1e-9),
        (Shell(R=1.001), 3.0),
    ],
)
def test_no_root_is_skipped_or_doubled(cell, koff):
    """The roots interlace, lie within a period of n·π, and solve the paper's two equations."""
    roots = cell.roots(2000, koff=koff, r0=1)
    beta, mu = cell.R - 1, cell.kappa
    assert np.all(np.diff(roots.alpha_hat) > 0)
    assert np.all(np.diff(roots.alpha) > 0)
    assert np.all(roots.alpha[1:] >= roots.alpha_hat[:-1] * (1 - 1e-14))
    assert np.all(roots.alpha[:-1] <= roots.alpha_hat[1:] * (1 + 1e-14))
    assert np.all(np.abs(roots.alpha_hat * beta / np.pi - np.arange(2000) - 0.5) <= 1)

    def equation(a, lam):
        left = a**4 * (1 + beta) + a**2 * (1 + mu - lam * (1 + beta)) - lam
        right = (a**2 * (beta + mu * (1 + beta)) - lam * beta) * a
        return mp.sin(a * beta) * left - mp.cos(a * beta) * right

    with mp.workdps(50):
        beta, mu = mp.mpf(beta), mp.mpf(mu)
        for alphas, lam in ((roots.alpha_hat, 0), (roots.alpha, mp.mpf(koff))):
            for alpha in map(mp.mpf, [*alphas[:5], *alphas[5::97]]):
                assert equation(alpha * (1 - 1e-13), lam) * equation(alpha * (1 + 1e-13), lam) < 0


@pytest.mark.parametrize("kappa", [1e-8, 1.0, 1e8, np.inf])
@pytest.mark.parametrize(("koff", "r0"), [(0.003, 5), (1e4, 1.5), (0.2254, 10), (0, "uniform")])
def test_spectral_sums_match_the_contour(kappa, koff, r0):
    cell, t = Shell(kappa=kappa), np.array([0.5, 7, 300])
    roots = cell.roots(400, koff=koff, r0=r0)
    equilibrium = 1 / (1 + koff * cell.mean_rebinding_time)
    modes = np.exp(-np.outer(t, roots.rate))
    close(np.exp(-np.outer(t, roots.rate_hat)) @ roots.weight_S, cell.survival(t, r0), 1e-11)
    for weights, start in ((roots.weight_P, r0), (roots.weight_Q, "bound")):
        expected = cell.occupancy(t, start, koff=koff)
        close(
            equilibrium + modes @ weights,
            expected,
            1e-9,
            atol=1e-13 * np.abs(weights).max() + 1e-19,
        )


def test_rebinding_moments():
    rebinding = ReactionTime(Shell(), N=1, r0=1)
    close([Shell().mean_rebinding_time, rebinding.mean()], 333, 1e-12)
    close(rebinding.moment(2), 2 * 999**2 / 9 + 2 * (5e6 - 9e5 + 5e3 - 1) / 45, 1e-12)


def test_rebinding_density_at_short_times():
    """The constant term is negative; the paper prints it with a plus."""
    t = 1e-8
    expected = 1 / np.sqrt(np.pi * t) - 2 + 8 * np.sqrt(t / np.pi)
    close(ReactionTime(Shell(), N=1, r0=1).pdf(t), expected, 1e-10)


@pytest.mark.parametrize(
    ("R", "r0", "kappa"), [(1000, 5, 1), (1.001, 1, 1), (3, 3, 1e-4), (3, 2, np.inf)]
)
def test_mean_first_binding_time(R, r0, kappa):
    R = mp.mpf(R)
    with mp.workdps(40):
        expected = (R**3 - 1) / (3 * kappa) + R**3 / 3 * (1 - mp.mpf(1) / r0) - (r0**2 - 1) / 6
    close(ReactionTime(Shell(R=float(R), kappa=kappa), N=1, r0=r0).mean(), float(expected), 1e-11)
