"""The likelihood of all the data, as a function of the free parameters' coordinates."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ..base import checks
from ..base.arrays import Array
from ..base.errors import ComputationError, ParameterError
from .hazards import Model
from .observations import Observations
from .terms import Terms

DELAY = "delay"
_MAX_LOG = 600.0  # of a parameter, and of any one term
_CERTAIN = math.log(700.0)  # ln of an H beyond which exp(-H) is 0
_RARE = -30.0  # ln of an H below which 1 - exp(-H) is H
_CLOSEST = 30.0  # ln of the first time over its distance from the delay: closer is rounding


@dataclass(frozen=True)
class Point:
    x: Array
    """The coordinates: the logarithm of each parameter."""
    parts: Array
    """All `terms.Parts` in one vector: the rates, the exposures and the spans."""
    loglik: float
    doubt: float
    """By how many standard errors the solver's error can move an estimate, at most."""


def _spans(log: Array) -> tuple[Array, Array, Array]:
    """ln(1 - exp(-H)) against ln H: its value, its slope and minus its curvature."""
    held = np.clip(log, _RARE, _CERTAIN)
    total = np.exp(held)
    slope = total / np.expm1(total)
    return np.log(-np.expm1(-total)) + np.minimum(log - held, 0), slope, slope * (total + slope - 1)


class Likelihood:
    """`build` takes the free parameters but the delay, and those of a condition, by name.

    The delay must be below the first event. Its coordinate is ln(first/(first - delay)).
    """

    def __init__(
        self,
        build: Callable[..., Model],
        data: Observations,
        guess: Mapping[str, float],
        delay: float = 0.0,
    ) -> None:
        self.data, self.names, self._guess = data, tuple(guess), dict(guess)
        self._build, self._delay = build, checks.non_negative(DELAY, delay)
        self.first = self._first_event(0.0 if DELAY in guess else self._delay)
        self._terms = [Terms(runs, self.first) for runs in data.groups]
        self._span_weights = np.concatenate([terms.span_weights for terms in self._terms])
        self._built = lru_cache(maxsize=2)(self._models)  # a step in the delay needs no solver
        self.start = np.array([self._coordinate(name, value) for name, value in guess.items()])
        self.evaluations = 0

    def _first_event(self, delay: float) -> float:
        runs = self.data.pooled()
        row = int(np.argmin(runs.upper))
        if runs.upper[row] <= delay:
            when = f"no later than the delay of {delay:.6g}" if delay else "at the very start"
            raise ParameterError(
                f"{self.data.place(runs.row[row])}: the time {runs.upper[row]:.6g} is impossible, "
                f"as it is {when}. Leave such times out with `t_min`, or "
                + ("lower `delay`." if delay else "add a constant to all and fit `delay`.")
            )
        return float(runs.upper[row])

    def _coordinate(self, name: str, value: float) -> float:
        if name == DELAY:
            delay = checks.non_negative(name, value)
            return -math.log1p(-delay / self.first if 0 < delay < self.first else -1 / 2)
        if not 0 < (value := checks.real(name, value)) < math.inf:
            raise ParameterError(
                f"{name} = {value:.12g} cannot be a first guess: give one above 0 and finite."
            )
        return math.log(value)

    def value(self, name: str, coordinate: float) -> float:
        if name == DELAY:
            return -self.first * math.expm1(-coordinate)
        guess = checks.real(name, self._guess[name])  # one that has not moved keeps its digits
        return guess if coordinate == math.log(guess) else math.exp(coordinate)

    def values(self, x: Array) -> dict[str, float]:
        return {name: self.value(name, each) for name, each in zip(self.names, x, strict=True)}

    def _models(self, values: tuple[tuple[str, float], ...]) -> list[Model]:
        built = (self._build(**dict(values), **runs.condition) for runs in self.data.groups)
        return [self.data.seen(model) for model in built]

    def models(self, x: Array) -> tuple[list[Model], float]:
        """The distribution under each condition, and the delay."""
        values = self.values(x)
        delay = values.pop(DELAY, self._delay)
        return self._built(tuple(values.items())), delay

    def allows(self, x: Array) -> bool:
        """Whether the parameters are within their ranges. It needs no solver."""
        if np.abs(x).max(initial=0) > _MAX_LOG:
            return False
        if DELAY in self.names and not 0 <= x[self.names.index(DELAY)] <= _CLOSEST:
            return False
        try:
            self.models(x)
        except (ParameterError, ComputationError):
            return False
        return True

    def evaluated(self, x: Array) -> Point:
        self.evaluations += 1
        models, delay = self.models(x)
        each = [terms(model, delay) for terms, model in zip(self._terms, models, strict=True)]
        parts = np.concatenate(
            [[sum(p.rates for p in each)], *(p.exposures for p in each), *(p.spans for p in each)]
        )
        loglik = self.total(parts)[0] if np.isfinite(parts).all() else -math.inf
        return Point(x, parts, loglik, math.sqrt(sum(p.squared_error for p in each)))

    def __call__(self, x: Array) -> Point | None:
        """None where the parameters are out of range, or the likelihood cannot be computed."""
        try:
            point = self.evaluated(x) if self.allows(x) else None
        except (ParameterError, ComputationError):
            return None
        return point if point and math.isfinite(point.loglik) else None

    def total(self, parts: Array) -> tuple[float, Array, Array]:
        """The log-likelihood, and against each part its slope and minus its curvature."""
        split, weights = len(parts) - len(self._span_weights), self._span_weights
        expected = np.exp(np.minimum(parts[1:split], _MAX_LOG))
        value, slope, bend = _spans(parts[split:])
        return (
            float(parts[0] - expected.sum() + weights @ value),
            np.concatenate([[1.0], -expected, weights * slope]),
            np.concatenate([[0.0], expected, weights * bend]),
        )
