"""The interpolated hazards, the edges of bins, and the data's own survival curve."""

import numpy as np
import pytest
from scipy import stats

from impatient_cli import LawleyMadrid, ReactionTime, Shell
from impatient_cli.numerics.fitting import bins
from impatient_cli.numerics.fitting.empirical import survival
from impatient_cli.numerics.fitting.goodness import goodness
from impatient_cli.numerics.fitting.hazards import hazards
from impatient_cli.numerics.fitting.observations import observations
from tests.support import close


@pytest.mark.parametrize(
    "law",
    [
        ReactionTime(Shell(), 3, koff=0.03),
        ReactionTime(Shell(kappa=30), 2, koff=1, r0=1.1),
        ReactionTime(Shell(), 3000, 1000, koff=0),
    ],
)
def test_interpolated_hazards_are_within_their_errors(law):
    t = np.geomspace(*law.icdf([1e-7, 1 - 1e-7]), 333)
    rate, total = hazards(law, t)
    for found, exact in ((rate, law.logpdf(t) - law.logccdf(t)), (total, np.log(-law.logccdf(t)))):
        close(found.log, exact, 0, 1e-6)
        assert np.abs(found.log - exact).max() <= found.error.max() < 1e-5


@pytest.mark.parametrize(
    ("times", "left", "lower", "upper"),
    [
        ([0, 1, 2], False, [0, 0.5, 1.5], [0.5, 1.5, 2.5]),
        ([7, 1, 3], False, [6, 0, 2], [8, 2, 4]),
        ([1, 4, 16, 64], False, [0.5, 2, 8, 32], [2, 8, 32, 128]),
        ([1, 2, 4, 8], True, [1, 2, 4, 8], [2, 4, 8, 16]),
        ([0, 1, 3.5, np.inf], True, [0, 1, 3.5, np.inf], [1, 3.5, 6, np.inf]),
    ],
)
def test_edges(times, left, lower, upper):
    close(bins.edges(np.array(times, float), np.ones(len(times)), left), [lower, upper], 1e-12)


def test_kaplan_meier_against_scipy():
    rng = np.random.default_rng(1)
    times, censored = np.ceil(rng.exponential(8, 200)), rng.random(200) < 0.3
    steps = survival(observations(times, censored=censored).pooled())
    expected = stats.ecdf(stats.CensoredData.right_censored(times, censored)).sf
    close(steps.after, expected.evaluate(steps.upper), 1e-12, 1e-15)


def test_turnbull_against_isotonic_regression():
    """Where each run is looked at once, the best cdf is the monotone fit to what was seen."""
    looks, fired = np.arange(1.0, 7), np.array([0, 1, 0, 1, 1, 0], bool)
    data = observations(np.where(fired, 0, looks), upper=np.where(fired, looks, np.inf))
    steps = survival(data.pooled())
    close([steps.upper, 1 - steps.after], [[2, 4], [1 / 2, 2 / 3]], 1e-4)


@pytest.mark.parametrize("kind", ["exact", "censored", "binned"])
def test_the_right_model_is_rarely_called_poor_and_a_wrong_one_often(kind):
    rng, law, chances = np.random.default_rng(2), LawleyMadrid(1, nu=1, koff=0), {1: [], 1.5: []}
    for shape in chances:
        for _ in range(30):
            t, stop = rng.gamma(shape, 1 / shape, 1000), rng.uniform(0, 3, 1000)
            data = {
                "exact": observations(t),
                "censored": observations(np.minimum(t, stop), censored=t > stop),
                "binned": observations(t // 0.2 * 0.2, upper=t // 0.2 * 0.2 + 0.2),
            }[kind]
            chances[shape].append(goodness(data, [law], 0.0).p)
    assert min(chances[1]) > 1e-3
    assert 0.15 < np.median(chances[1]) < 0.8
    assert np.median(chances[1.5]) < 1e-3
