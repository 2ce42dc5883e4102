"""The distributions where SciPy's are expected, and the arguments that people pass to them."""

import datetime

import numpy as np
import pandas as pd
import pint
import pytest
from scipy import stats

from impatient_cli import LawleyMadrid, ParameterError, ReactionTime, Shell
from tests.support import CLEAN_MEAN, close

T = ReactionTime(Shell(), 3, koff=0.03)


def test_scipys_functions_take_it():
    samples = T.rvs(2000, random_state=np.random.RandomState(1))
    assert stats.kstest(samples, T.cdf).pvalue > 0.01
    assert stats.kstest(1.3 * samples, T.cdf).pvalue < 1e-6
    slope, _, correlation = stats.probplot(samples[:300], dist=T)[1]
    close([slope, correlation], 1, 0.2)


def test_scipys_names_on_an_exponential():
    ours, theirs = LawleyMadrid(N=4, K=1, nu=0.5), stats.expon(scale=0.5)
    t, q = np.array([1e-300, 0.1, 3, 1e4, 1e200]), np.array([1e-20, 0.3, 0.9])
    for name in ("logpdf", "logcdf", "logsf", "sf"):
        close(getattr(ours, name)(t), getattr(theirs, name)(t), 1e-10)
    close([ours.ppf(q), ours.isf(q)], [theirs.ppf(q), theirs.isf(q)], 1e-10)
    close([ours.median(), ours.variance()], [theirs.median(), theirs.var()], 1e-10)
    assert ours.support() == theirs.support()


@pytest.mark.parametrize(
    "law",
    [T, T.irreversible(), ReactionTime(Shell(), 5, 3, koff=0.03)],
    ids=["all", "no koff", "3 of 5"],
)
def test_logarithms_beyond_underflow(law):
    """On the left, K particles each come 4 far: Eq. 48. On the right, one exponential."""
    t = np.array([1e-4, 1e-9, 1e-300])
    action, ways = 4 / t, np.log(stats.binom(law.N, 0.5).pmf(law.K) * 2**law.N)
    one = np.log(2 / (5 * np.sqrt(np.pi))) - 1.5 * np.log(action) - action
    close(law.logcdf(t), ways + law.K * one, 1e-7)
    close(law.logpdf(t[:1]) - law.logcdf(t[:1]), np.log(law.K * action[:1] / t[:1]), 1e-4)
    far = np.array([1e4, 2e4, 1e250]) * law.decay_time()
    logs = law.logccdf(far)
    close([logs[0] - logs[1], -logs[2]], [1e4, 1e250], 1e-6)
    close(law.logpdf(far[0]), logs[0] - np.log(law.decay_time()), 1e-9)
    body = law.icdf([1e-9, 0.5])
    close(np.exp([law.logpdf(body), law.logccdf(body)]), [law.pdf(body), law.ccdf(body)], 1e-13)


class WithUnit(np.ndarray):
    """As Astropy's quantities are made."""

    unit = object()


MS = pint.UnitRegistry().ms


@pytest.mark.parametrize(
    "value",
    [
        1 * MS,
        np.ones(2) * MS,
        [1 * MS],
        np.ones(1).view(WithUnit),
        np.timedelta64(1, "ms"),
        datetime.timedelta(seconds=1),
        pd.to_timedelta([1], "ms"),
    ],
    ids=lambda value: type(value).__name__,
)
def test_a_unit_is_never_dropped(value):
    for call in (
        T.cdf,
        T.logpdf,
        T.icdf,
        lambda x: Shell(D=x),
        lambda x: ReactionTime(Shell(), koff=x),
    ):
        with pytest.raises(ParameterError, match="has a unit"):
            call(value)


def test_a_masked_time_gives_a_masked_value():
    t = np.ma.masked_invalid([100, np.nan])
    for method in (T.pdf, T.logcdf):
        assert method(t).tolist() == [method(100), None]


def test_an_array_of_one_is_a_number():
    close(ReactionTime(Shell(), 3, koff=np.array([0.03])).mean(), CLEAN_MEAN, 1e-11)
