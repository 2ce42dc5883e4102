"""How often the limits cover the truth, and how often AIC finds K. The data are simulated."""

import warnings
from collections import Counter

import pytest

from impatient_cli import AccuracyWarning, ReactionTime, Shell, fit
from impatient_cli.numerics.fitting.likelihood import Likelihood
from impatient_cli.numerics.fitting.observations import observations
from impatient_cli.numerics.fitting.search import maximum

pytestmark = pytest.mark.slow

TRUTH = {"koff": 0.003, "kappa": 1.0}


def model(koff, kappa=1.0, N=2, K=None):
    return ReactionTime(Shell(kappa=kappa), N, K, koff=koff)


def coverage(free, seeds):
    """Each guess is a hundred times off. An empty limit excludes nothing."""
    counts = Counter()
    for seed in seeds:
        guess = {name: TRUTH[name] * 100.0 ** (-1) ** (seed >> k) for k, name in enumerate(free)}
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
            found = fit(model, model(**TRUTH).sample(500, rng=seed, workers=1), guess)
        counts["converged"] += found.converged
        counts["warned"] += bool(found.doubts)
        for name, (low, high) in found.limits.items():
            counts[name] += not (TRUTH[name] < low or high < TRUTH[name])
            counts[f"twice {name}"] += not (2 * TRUTH[name] < low or high < 2 * TRUTH[name])
    return counts


@pytest.mark.parametrize("free", [["koff"], ["koff", "kappa"]], ids=",".join)
def test_the_limits_cover_the_truth(free):
    counts = coverage(free, range(200))
    print(dict(counts))
    assert counts["converged"] == 200
    for name in free:
        assert 0.91 <= counts[name] / 200 <= 0.99
        assert counts[f"twice {name}"] / 200 < 0.91


def aic_of_each_K(seeds):
    """Of 5,000 times from 3 of 5, with both rates free. The profiles play no part in AIC."""
    near = {2: (0.003, 0.25), 3: (0.01, 1), 4: (1, 170), 5: (10, 6800)}  # to save time
    guesses = {K: {"koff": koff, "kappa": kappa} for K, (koff, kappa) in near.items()}
    for seed in seeds:
        data, aic = observations(model(0.01, N=5, K=3).sample(5000, rng=seed, workers=1)), {}
        for K, guess in guesses.items():

            def build(K=K, **rates):
                return model(**rates, N=5, K=K)

            likelihood = Likelihood(build, data, guess)
            best = maximum(likelihood)
            aic[K] = 2 * len(guess) - 2 * best.loglik
        yield aic


def test_aic_finds_the_number_of_sites():
    results = list(aic_of_each_K(range(20)))
    print(*({K: round(aic[K] - aic[3], 1) for K in aic} for aic in results), sep="\n")
    picks = Counter(min(aic, key=aic.get) for aic in results)
    print(dict(picks))
    assert picks[3] > len(results) / 2
