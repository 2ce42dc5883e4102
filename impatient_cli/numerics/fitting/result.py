"""What a fit gives."""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy.interpolate import PchipInterpolator

from ..base.arrays import Array
from .likelihood import DELAY, Likelihood
from .profile import End, Walk

_CURVE_POINTS = 200


@dataclass(frozen=True)
class Profile:
    """How far the log-likelihood is below its maximum, with one parameter held at `values`."""

    values: Array
    drops: Array
    computed: Array
    """Which points were computed. The others are interpolated."""


@dataclass(frozen=True)
class Fit:
    """The best fit, as `fit` gives it.

    Attributes
    ----------
    values : dict
        The free parameters at the maximum of the likelihood.
    limits : dict
        Each one's 95% profile-likelihood interval, with NaN for a limit that the data do not set.
    n, censored : int
        The number of runs that were used, and of those without an event.
    loglik, aic : float
        The log-likelihood, and Akaike's criterion: 2·(free parameters - loglik). Lower is better.
    ks : float
        The largest gap between the data's cdf and the model's.
    p_value : float
        The chance that the right model would fit as badly. Below 0.001 the fit is poor.
    converged : bool
    doubts : tuple of str
        Every reason not to take the fit at its word. Each was also given as a warning.
    profiles : dict
        For each free parameter, `values` and the `drops` of the log-likelihood there.

    Examples
    --------
    >>> from impatient_cli import LawleyMadrid, fit
    >>> found = fit(lambda nu: LawleyMadrid(1, nu=nu, koff=0), range(1, 20), {"nu": 1})
    >>> print(round(found.values["nu"], 6), found.n, round(found.aic, 2))
    0.1 19 127.5
    """

    values: dict[str, float]
    limits: dict[str, tuple[float, float]]
    n: int
    censored: int
    loglik: float
    aic: float
    ks: float
    p_value: float
    converged: bool
    doubts: tuple[str, ...]
    profiles: dict[str, Profile] = field(repr=False)


def limits(likelihood: Likelihood, walks: list[Walk]) -> dict[str, tuple[float, float]]:
    found = {name: [math.nan, math.nan] for name in likelihood.names}
    for walk in walks:
        name = likelihood.names[walk.index]
        # No delay can be later than the first event.
        pinned = name == DELAY and walk.side > 0 and walk.end in (End.LEVEL, End.EDGE)
        found[name][walk.side > 0] = likelihood.value(name, math.inf if pinned else walk.limit)
    return {name: (low, high) for name, (low, high) in found.items()}


def profiles(likelihood: Likelihood, walks: list[Walk]) -> dict[str, Profile]:
    found = {}
    for index, name in enumerate(likelihood.names):
        tables = [walk.side * np.array(walk.table()) for walk in walks if walk.index == index]
        distances, roots = np.unique(np.hstack([np.zeros((2, 1)), *tables]) + 0.0, axis=1)
        if len(distances) > 1:
            dense = np.union1d(distances, np.linspace(distances[0], distances[-1], _CURVE_POINTS))
            values = [likelihood.value(name, x) for x in walks[0].summits[0].x[index] + dense]
            drops = PchipInterpolator(distances, roots)(dense) ** 2 / 2
            found[name] = Profile(np.array(values), drops, np.isin(dense, distances))
    return found
