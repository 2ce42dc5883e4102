"""The array type, and the limits of double precision."""

import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

EPS = sys.float_info.epsilon
TINY = sys.float_info.min
SMALLEST = 5e-324
"""The smallest positive double. Unlike `TINY`, it has no digits."""
FLOOR = 1e-300
"""Keeps a divisor or a logarithm finite, and leaves room for a few more factors."""
HUGE = 1e100
"""Stands for infinity where a product of three must still be a number."""


def log_sum(logs: Array, axis: int = 0) -> Array:
    """ln Σ exp(logs), which is -inf if all of them are."""
    peak = np.maximum(logs.max(axis=axis, keepdims=True), -sys.float_info.max)
    return np.asarray(log_of(np.exp(logs - peak).sum(axis=axis)) + peak.squeeze(axis))


def log_of(values: Array) -> Array:
    """The logarithm, which is -inf at 0, without a warning."""
    with np.errstate(divide="ignore"):
        return np.asarray(np.log(values))
