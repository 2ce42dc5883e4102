"""The simulator by thinning, against reference values and the exact solvers."""

from dataclasses import replace

import numpy as np
import pytest

from impatient_cli import Annulus, Buffer, Hemisphere, Interval, ReactionTime, Sensor, Shell
from impatient_cli.numerics.simulation import path
from impatient_cli.numerics.simulation.job import Job
from tests.support import column, log_uniform, sensed, sensor_rows, standard_scores

ROWS = sensor_rows()


@pytest.mark.parametrize("rows", [ROWS[1], ROWS[4], ROWS[6], ROWS[9], ROWS[10]])
def test_reference(rows):
    T, t, cdf = sensed(rows[0]), column(rows, "t"), column(rows, "cdf")

    def scores(problem):
        shares = (problem.sample(30_000, rng=1, t_max=t[-1])[:, None] <= t).mean(axis=0)
        return np.abs(shares - cdf) / np.sqrt(cdf * (1 - cdf) / 30_000)

    assert scores(T).max() < 4
    assert scores(replace(T, N=round(1.1 * T.N))).max() > 4


def test_bound_starts_a_profile_and_no_end():
    bound = ReactionTime(Shell(), K=3, koff=0, starts=[2, 2, "bound", "uniform"], loss=0.002)
    ramp = ReactionTime(Shell(), 1.5, 1, poisson=True, entry=([9, 20, 20, 90], [0, 1, 4, 0]))
    for T in (bound, ramp):
        t = np.array([15, 40, 200, 1e300])
        samples = T.sample(40_000, rng=2, workers=2)
        assert standard_scores(T, samples, t).max() < 4
        assert np.array_equal(samples[:500], T.sample(500, rng=2, workers=1))


def test_a_path_ends_with_the_firing():
    T = ReactionTime(Shell(), 9, 2, koff=0.03, sensor=Sensor(3, kfire=0.01))
    one = path.path(Job.of(T.reaction, 1, np.inf).plan)
    assert one.fired
    assert one.change[-1] == 0
    assert 2 <= one.bound[-1] <= one.bound.max() <= 3
    assert np.all(np.diff(one.t) > 0)


def random_sensor(seed):
    rng = np.random.default_rng([7, seed])
    sites, R = int(rng.integers(2, 7)), 1 + log_uniform(rng, 2, 20)
    kappa = log_uniform(rng, 0.01, 1) / sites
    cell = (Shell, Hemisphere, Annulus, Interval)[rng.integers(4)](1, R, 1, kappa)
    N = int(log_uniform(rng, 10, 1000))
    rate = N / cell.mean_rebinding_time

    def maybe(low, high, otherwise):
        return log_uniform(rng, low, high) if rng.random() < 0.5 else otherwise

    kfire = maybe(0.1, 10, np.inf) * rate
    allostery = maybe(5, 50, np.inf) if np.isfinite(kfire) else np.inf
    sensor = Sensor(sites, cooperativity=maybe(0.2, 2, 1), kfire=kfire, allostery=allostery)
    buffers = [
        Buffer(total=1e9, kon=capture / 1e9, koff=capture / maybe(0.3, 10, 1), D=maybe(0.05, 2, 0))
        for capture in [log_uniform(rng, 0.01, 3) for _ in range(rng.integers(3))]
    ]
    return ReactionTime(
        cell,
        N,
        int(rng.integers(2, sites + 1)),
        koff=log_uniform(rng, 0.2, 5) * rate,
        r0=1 + (R - 1) * log_uniform(rng, 0.05, 1),
        sensor=sensor,
        buffers=buffers,
        loss=maybe(0.02, 1, 0) * rate,
        entry=maybe(0.3, 30, 0) / rate,
        poisson=bool(rng.random() < 0.5),
        tolerance=1e-3,
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_random_sensors(seed):
    T, size = random_sensor(seed), 100_000
    t_max = 300 * T.cell.mean_rebinding_time / T.N
    pilot = T.sample(5000, rng=0, t_max=t_max)
    fired = pilot[np.isfinite(pilot)]
    t = np.quantile(fired, [0.03, 0.3, 0.6, 0.9]) if len(fired) > 30 else np.array([t_max])
    scores = standard_scores(T, T.sample(size, rng=seed + 1, t_max=t[-1]), t)
    curves = T.curves(t)
    flag = "FLAGGED" if curves.cdf_error.max() > 1e-4 else ""
    print(
        f"cdf {curves.cdf[-1]:.2g}, error {curves.cdf_error.max():.0e}, z {scores.max():.1f} {flag}"
    )
    assert scores.max() < 4
