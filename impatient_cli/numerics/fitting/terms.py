"""The likelihood of one condition's runs, in terms of the hazard h and its integral H.

A run contributes -(H(lower) - H(t_min)) for having lasted, and then ln h(t) if it fired at t, or
ln(1 - exp(-(H(upper) - H(lower)))) if it fired in between. docs/fit-method.md, "The likelihood".
"""

from dataclasses import dataclass

import numpy as np

from ..base.arrays import EPS, FLOOR, Array
from .hazards import Hazards, Logs, Model, hazards
from .observations import Runs

_CELL = 0.02  # in ln t: two points stand for all times in such a cell, to about its fourth power
_MANY = 2000  # fewer times are left as they are
_SLICES = 24  # of equal numbers of events; more lie in both tails
_SHARED = 1e-4  # of the exposure is spread over all slices, so that none is mere rounding noise
_LOST = 30.0  # a difference of H within so many errors of 0 is taken from h instead


def _condensed(runs: Runs, origin: float) -> tuple[Array, Array]:
    """Fewer times with the same sums: in each cell, the two-point Gauss rule of its times.

    The cells are even in ln(t - `origin`), so they are fine enough for any delay up to there.
    """
    weight, t = _merged(runs.weight, runs.lower)
    crowded = (t > origin) & np.isfinite(t) & (len(t) > _MANY)
    if not crowded.any():
        return t, weight
    x, w = t[crowded], weight[crowded]
    _, cell = np.unique(np.floor(np.log(x - origin) / _CELL), return_inverse=True)
    total = np.bincount(cell, w)
    mean = np.bincount(cell, w * x) / total
    offset = x / mean[cell] - 1
    variance, third = (np.bincount(cell, w * offset**power) / total for power in (2, 3))
    variance = np.maximum(variance, EPS**2)
    lean = third / (2 * variance)
    half = np.sqrt(lean**2 + variance)
    share = (1 + lean / half) / 2
    points = np.r_[t[~crowded], mean * (1 + lean - half), mean * (1 + lean + half)]
    return points, np.r_[weight[~crowded], total * share, total * (1 - share)]


def _merged(weight: Array, *times: Array) -> tuple[Array, ...]:
    """The weights of the distinct rows, and then those rows' times, sorted."""
    order = np.lexsort(times[::-1])
    table = np.array(times)[:, order]
    new = np.r_[True, (table[:, 1:] != table[:, :-1]).any(axis=0)][: len(weight)]
    return np.bincount(np.cumsum(new) - 1, weight[order]), *table[:, new]


def _slices(lower: Array, weight: Array) -> Array:
    """Times that part the events evenly, and part the first and the last 1, 2, 4, … from them."""
    ranks = np.cumsum(weight[np.argsort(lower)])
    few = 2.0 ** np.arange(np.log2(max(ranks[-1] / _SLICES, 1)))
    wanted = np.r_[few, np.linspace(0, ranks[-1], _SLICES + 1), ranks[-1] - few]
    return np.asarray(np.sort(lower)[np.searchsorted(ranks, wanted).clip(max=len(ranks) - 1)])


def increments(t: Array, at: Hazards, low: Array, high: Array) -> Logs:
    """ln(H(t[high]) - H(t[low])), and its error."""
    (rate, rate_error), (total, total_error) = at
    with np.errstate(all="ignore"):
        share = np.nan_to_num(-np.expm1(total[low] - total[high]))
        error = total_error[high] + (1 - share) * total_error[low] + EPS
        # The trapezoid rule in ln h is exact for a narrow bin, and for a hazard that dies out.
        change = np.maximum(np.abs(rate[high] - rate[low]), EPS)
        mean_rate = np.maximum(rate[low], rate[high]) + np.log(-np.expm1(-change) / change)
        lost = (share < _LOST * error) & (share < 1 / 2) & np.isfinite(mean_rate)
        log = np.where(lost, mean_rate + np.log(t[high] - t[low]), total[high] + np.log(share))
        ends = np.maximum(rate_error[low], rate_error[high]) + error
        return Logs(log, np.minimum(np.where(lost, ends, np.fmin(error / share, ends)), 1.0))


@dataclass(frozen=True)
class Parts:
    """The logarithms that the likelihood is made of. Each is nearly linear in those of rates."""

    rates: float
    """Σ ln h over the exact times."""
    exposures: Array
    """ln of the events that were to be expected in each slice of time, of the runs at risk."""
    spans: Array
    """ln(H(upper) - H(lower)) of each distinct interval."""
    squared_error: float
    """Σ over the runs of the square of their probabilities' relative errors."""


class Terms:
    """`origin` is the largest delay that will be asked for."""

    def __init__(self, runs: Runs, origin: float) -> None:
        exact, stopped, spanned = (
            runs.kept(rows) for rows in (runs.exact, ~runs.fired, runs.fired & ~runs.exact)
        )
        fired, self._exact = _condensed(exact, origin)
        lasted, self._stopped = _condensed(stopped, origin)
        self.span_weights, low, high = _merged(spanned.weight, spanned.lower, spanned.upper)
        begun, weight = np.r_[fired, low], np.r_[self._exact, self.span_weights]
        cuts = np.unique(np.r_[runs.t_min, _slices(begun, weight) if len(begun) else []])
        self._t = np.unique(np.r_[fired, lasted, low, high, cuts])
        self._fired, self._lasted, self._low, self._high, self._cuts = (
            np.searchsorted(self._t, t) for t in (fired, lasted, low, high, cuts)
        )
        ended = np.bincount(
            np.r_[self._fired, self._low, self._lasted], np.r_[weight, self._stopped], len(self._t)
        )
        # At risk between each time and the next; nothing is between the last and itself.
        self._at_risk = np.r_[np.cumsum(ended[::-1])[::-1][1:], 0.0]

    def _exposures(self, total: Array) -> Array:
        top = total[: np.count_nonzero(self._at_risk) + 1].max()
        if not np.isfinite(top):
            return np.full(len(self._cuts), max(top, np.log(FLOOR)))
        scaled = np.exp(np.minimum(total - top, 0))
        steps = self._at_risk * np.diff(scaled, append=scaled[-1])
        whole = max(steps[self._cuts[0] :].sum(), FLOOR)
        slices = np.maximum(np.add.reduceat(steps, self._cuts), 0) + _SHARED * whole / len(
            self._cuts
        )
        return np.asarray(top + np.log(slices / slices.sum() * whole))

    def __call__(self, model: Model, delay: float) -> Parts:
        t = self._t - delay
        at = hazards(model, t)
        spans = increments(t, at, self._low, self._high)
        with np.errstate(over="ignore", invalid="ignore"):
            lasting = np.fmin(np.exp(at.total.log) * at.total.error, 1.0)
        squared = (
            self._exact @ at.rate.error[self._fired] ** 2
            + self._stopped @ lasting[self._lasted] ** 2
            + self.span_weights @ (spans.error + lasting[self._low]) ** 2
        )
        rates = self._exact @ at.rate.log[self._fired]
        return Parts(float(rates), self._exposures(at.total.log), spans.log, float(squared))
