"""Positive functions of time, carried as logarithms with their slopes and errors."""

from dataclasses import dataclass

import numpy as np

from .arrays import EPS, TINY, Array

_MAX_ODDS = 1e100  # beyond, 1 - f is far below rounding, and its slope must not overflow


@dataclass(frozen=True)
class LogCurve:
    """A positive function f(t), in a form that cannot underflow."""

    log: Array
    slope: Array
    """d ln f/d ln t."""
    error: Array
    """The absolute error of `log`."""
    slope_error: Array

    def __mul__(self, other: "LogCurve") -> "LogCurve":
        return LogCurve(
            self.log + other.log,
            self.slope + other.slope,
            self.error + other.error,
            self.slope_error + other.slope_error,
        )

    def __pow__(self, n: float) -> "LogCurve":
        size = abs(n)
        return LogCurve(n * self.log, n * self.slope, size * self.error, size * self.slope_error)

    @classmethod
    def from_table(cls, values: Array, noise: Array, log_factor: Array) -> "LogCurve":
        """From the pair f and t·f', both tabulated over the factor exp(log_factor)."""
        value = np.maximum(values[0], noise[0] + TINY)
        slope, error = values[1] / value, noise[0] / value
        slope_error = noise[1] / value + np.abs(slope) * error
        error = error + EPS * np.abs(log_factor)
        return cls(np.log(value) + log_factor, slope, error, slope_error)

    def complement(self) -> "LogCurve":
        """1 - f, for f < 1."""
        log = np.minimum(self.log, -TINY)
        rest = -np.expm1(log)
        odds = np.exp(log) / rest
        log_rest = np.where(odds < 1, -np.log1p(odds), np.log(rest))
        odds = np.minimum(odds, _MAX_ODDS)
        slope, error = -odds * self.slope, np.minimum(odds * self.error, 1)
        slope_error = odds * self.slope_error + np.abs(slope) * (self.error + error)
        return LogCurve(log_rest, slope, error, slope_error)

    def where(self, keep: Array, other: "LogCurve") -> "LogCurve":
        return LogCurve(
            np.where(keep, self.log, other.log),
            np.where(keep, self.slope, other.slope),
            np.where(keep, self.error, other.error),
            np.where(keep, self.slope_error, other.slope_error),
        )
