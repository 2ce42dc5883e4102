"""The edges of a histogram's bins, from the one time that is listed for each."""

import numpy as np

from ..base.arrays import Array
from ..base.errors import ParameterError

_ROUNDING = 0.04  # of a width: how far a listed time may be off, as 0.17 is from 1/6
_MEND = "Give each bin's left edge as its time, and its right edge as `upper`."


def _even(gaps: Array) -> bool:
    return bool(np.all(np.abs(gaps - gaps.mean()) <= _ROUNDING * gaps.mean()))


def _width(gaps: Array) -> float | None:
    """The one width of all bins, if some empty ones are left out."""
    steps = np.round(gaps / gaps.min())
    width = float(gaps.sum() / steps.sum())
    return width if np.all(np.abs(gaps - steps * width) <= _ROUNDING * width) else None


def _around(t: Array, left: bool) -> tuple[Array, Array]:
    """Bins that touch. The outer ones are as wide as their neighbours."""
    padded = np.r_[2 * t[0] - t[1], t, 2 * t[-1] - t[-2]]
    cuts = padded[1:] if left else (padded[:-1] + padded[1:]) / 2
    return cuts[:-1], cuts[1:]


def edges(times: Array, counts: Array, left: bool) -> tuple[Array, Array]:
    """Each bin's two edges. The `times` are their centres, or their `left` edges."""
    finite = np.isfinite(times)
    t, index = np.unique(times[finite], return_inverse=True)
    if len(t) < 2:
        raise ParameterError(f"counts has a single bin, whose width is unknown. {_MEND}")
    gaps = np.diff(t)
    if _even(gaps):
        low, high = _around(t, left)
    elif t[0] > 0 and len(t) > 3 and _even(np.diff(np.log(t))):
        low, high = np.exp(_around(np.log(t), left))
    elif left and (_width(gaps) is None or (counts == 0).any()):
        low, high = _around(t, left)
    elif not left and (width := _width(gaps)):
        low, high = t - width / 2, t + width / 2
    else:
        raise ParameterError(f"counts has uneven bins, whose edges cannot be told. {_MEND}")
    lower, upper = times.copy(), times.copy()
    lower[finite], upper[finite] = np.maximum(low, 0)[index], high[index]
    return lower, upper
