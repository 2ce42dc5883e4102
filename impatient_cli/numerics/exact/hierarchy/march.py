"""Several truncations, followed in time with steps of their own choosing."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...base.arrays import FLOOR, Array, log_of, log_sum
from ...base.counting import log_binomials
from .collocation import NODES, SLOPES, STAGES, WEIGHTS, roughness
from .drive import Drive
from .states import States, Truncation, state_count
from .step import Step
from .system import System

_LONGEST = 2.0  # of a step, over the time at which it begins
_SHORTEST = 1e-10
_LOOSEST = 1e-3  # the error of a step before the resolved times
_ITERATION = 0.03  # of a step's error: where its iteration stops
_CARRIED = 0.03  # of the error between the nodes: what the far more accurate last node hands on
_RANGE = 0.01  # an error is relative to the least value in a step, or to this share of the largest
_CROWD = 25  # steps without a doubling of t, beyond which a rough entry is resolved less finely
_ROWS_AT_ONCE = 20  # of the entry, in one step
_SLOW = 22  # iterations of one step, from which on the costlier inverse pays
_MAX_DENSE = 700  # rows of its matrices, beyond which it does not
_MAX_CANCELLED = 100.0
_FAINTEST = 1e-270


@dataclass(frozen=True)
class Panel:
    """The solution across one step."""

    start: float
    end: float
    logs: Array
    """Of the pdf, the cdf and the ccdf, by truncation and node. NaN for a negative value."""
    errors: Array
    """Of the three, from the steps alone."""
    pace: float
    """The rate at which the cloud changes."""
    log_attempts: float
    """Of their expected number so far."""
    drift: float
    """How much the shares of the sensor's states have changed."""


def _roughness(values: Array) -> float:
    """Relative, and the worst of several rows."""
    size = np.abs(values)
    scale = np.maximum(size.min(axis=-1), _RANGE * size.max(axis=-1))
    return float(np.max(np.where(scale > _FAINTEST, roughness(values) / (scale + FLOOR), 0)))


class March:
    """`tolerance` is the relative error of one step."""

    def __init__(self, drive: Drive, truncations: Sequence[Truncation], tolerance: float) -> None:
        self._drive, self._tolerance = drive, tolerance
        self._states = states = States(truncations, len(drive.up), drive.still, drive.created)
        self._system = System(drive, states)
        layer = max(
            state_count(max(depth - 1, 0), max(drive.still + len(kernel.rates) - 1, 0))
            for depth, kernel in truncations
        )
        self._can_eliminate = layer * states.levels <= _MAX_DENSE
        self.unknowns = states.levels * states.count
        self.t, self._h = drive.first, drive.first
        self._psi = np.zeros((states.levels, states.count, 1))
        self._psi[drive.bound, :, 0] = self._initial()
        self._cdf, self._flux = np.zeros((2, len(truncations)))
        self._log_w, self._log_peak, self._carried = 0.0, -math.inf, 0.0
        before, now = drive(self.t * np.array([0.999, 1]))[0] + math.log(drive.N)
        steepness = max((now - before) / 0.001, 0) if math.isfinite(before) else 0.0
        self._log_missed = self._log_attempts = float(now + math.log(self.t / (steepness + 0.5)))
        self._recent: list[float] = []
        self._cancelled = 1.0
        self.hard_since = math.inf
        """The time from which on the plain iteration was slow."""
        self.iterations = 0
        self.slack = 0.0
        """An error of a step that the caller can bear, if that is more than the tolerance."""

    def _initial(self) -> Array:
        """Distinct starts are the mean cloud, disturbed: the coefficients of Π(1 + x)^size."""
        drive, states = self._drive, self._states
        numbers = states.still_numbers[:, drive.created :].astype(int)
        psi = (numbers.sum(axis=1) == states.sizes).astype(float)
        for size, column in zip(drive.sizes, numbers.T, strict=False):
            psi *= np.r_[np.exp(log_binomials(size, size + 1)), 0][np.minimum(column, size + 1)]
        return np.asarray(psi)

    def _allowed(self) -> float:
        drive = self._drive
        early = 1.0 if drive.bound else math.exp(min(drive.log_early - self._log_attempts, 50))
        self._recent = [t for t in self._recent if t > self.t / 2]
        crowded = (len(self._recent) / _CROWD) ** 4
        allowed = max(self._tolerance * max(1, early, crowded), self.slack)
        return min(allowed, max(_LOOSEST, self._tolerance))

    def _longest(self) -> tuple[float, float]:
        """The step to try, and the next corner of the entry."""
        entry, corners = self._drive.entry, self._drive.corners
        h = min(self._h, _LONGEST * self.t)
        if entry is None or self.t >= entry.duration:
            return h, math.inf
        rows = entry.table[0]
        reach = rows[min(np.searchsorted(rows, self.t) + _ROWS_AT_ONCE, len(rows) - 1)]
        corner = float(corners[corners > self.t][0])
        h = min(h, max(reach - self.t, entry.duration / _CROWD))
        return (corner - self.t) / math.ceil((corner - self.t) / h * (1 - 1e-9)), corner

    def _scale(self, log_cloud: Array, h: float) -> tuple[float, float]:
        """ln w at the step's start, and w'/w. It follows the cloud until attempts are common."""
        if not self._drive.alike or not np.isfinite(log_cloud).all():
            return (self._log_w if self._drive.alike else 0.0), 0.0
        log_w = min(self._log_attempts, 0.0)
        rising = log_w < 0 and log_cloud[0] >= self._log_peak - 1e-6
        return log_w, max(float(log_cloud[-1] - log_cloud[0]) / h, 0.0) if rising else 0.0

    def advance(self) -> Panel | None:
        """The next step. None, if the solution has left the range of the doubles."""
        allowed, (h, corner) = self._allowed(), self._longest()
        while True:
            end = corner if self.t + h >= corner * (1 - _SHORTEST / 2) else self.t + h
            h, last = end - self.t, h < _SHORTEST * self.t
            with np.errstate(all="ignore"):  # a failure shows as NaN
                panel, error = self._try(end, math.inf if last else allowed, allowed)
            change = 0.85 * (allowed / max(error, FLOOR)) ** (1 / STAGES) if error < math.inf else 0
            if panel is not None or last:
                break
            h *= min(max(change**2, 0.02), 0.7)
        self._h = h * min(max(change, 0.5), 5)
        self._recent = [] if end == corner else [*self._recent, end]
        return panel

    def _try(self, end: float, limit: float, allowed: float) -> tuple[Panel | None, float]:
        """The step's error, and its panel if that is within the limit. The march then moves on."""
        drive, system, h = self._drive, self._system, end - self.t
        log_cloud, doubts, still = drive(np.r_[self.t + h * NODES[:-1], end])
        log_start, growth = self._scale(log_cloud, h)
        log_w = log_start + growth * h * NODES
        cloud, noise = np.exp(log_cloud - log_w), float(np.max(doubts * np.isfinite(log_cloud)))
        # A rough cloud matters as far as the sensor can follow it, and can be seen before solving.
        felt = min(1.0, h * (drive.busiest + 1 / self.t + growth))
        felt *= math.exp(min(0, log_cloud.max() - max(self._log_peak, -700) + 30))
        rough = max(_roughness(cloud) - 10 * noise, 0) * felt
        if not rough <= limit:
            return None, rough
        shift = self._log_w - log_start
        start = np.where(self._psi == 0, 0, self._psi * np.exp(shift * system.order))
        step = Step(system, h, growth, np.exp(log_w[1:]), cloud[1:], still[:, 1:])
        goal = _ITERATION * allowed / self._cancelled
        psi, unsolved, iterations = step.solve(
            start, goal, self.hard_since <= self.t and self._can_eliminate
        )
        self.iterations += iterations
        if iterations > _SLOW and self._cdf.any():
            self.hard_since = min(self.hard_since, self.t)
        empty, bound = self._states.empty, np.arange(len(psi))[:, None, None]
        present = np.concatenate([start, psi], axis=-1)[:, empty]
        powers = np.exp(np.maximum(bound - drive.least, 0) * log_w)
        flux = (system.fire * powers * present).sum(axis=0)
        flux[:, 1:] += step.current(psi)[-1, empty]
        before = np.array([self._flux, self._cdf])
        before = np.where(before == 0, 0, before * np.exp(shift * drive.least))
        flux[:, 0] = before[0] if self._cdf.any() else flux[:, 1]
        rise = growth * drive.least
        slopes = SLOPES / h + rise * np.eye(STAGES)
        gain = np.linalg.solve(slopes, (flux[:, 1:] - rise * before[1, :, None]).T).T
        cdf = before[1, :, None] + np.pad(gain, ((0, 0), (1, 0)))
        shares = np.exp(bound * log_w) * present
        values = np.array([flux, cdf, shares.sum(axis=0)])
        errors = np.array([_roughness(rows) for rows in values])
        cold = self._log_missed - self._log_attempts > math.log(_LOOSEST) or not self._cdf.any()
        error = max(rough, unsolved, 0.0 if cold else float(errors.max()) - 100 * noise)
        if not (error <= limit and np.isfinite(psi).all()):
            return None, error if error > limit else math.inf
        logs = log_of(values) + np.array([1, 1, 0])[:, None, None] * drive.least * log_w
        occupied = shares[..., [0, -1]] / values[2][:, [0, -1]]
        drift = np.abs(np.diff(occupied)) / (np.abs(occupied).max(axis=-1, keepdims=True) + FLOOR)
        errors += self._inherited(log_cloud, h, error, unsolved, noise)
        pace = growth + 1 / end
        panel = Panel(self.t, end, logs, errors, pace, self._log_attempts, float(drift.max()))
        self.t, self._psi, self._log_w = end, psi[..., -1:], float(log_w[-1])
        self._flux, self._cdf = flux[:, -1], cdf[:, -1]
        # Diffusion-limited, the flux is what the depletion leaves of the cloud's.
        gross = drive.up[-1] * drive.N * cloud[-1] * np.abs(present[-1, :, -1])
        cancelled = np.max(gross / (np.abs(self._flux) + FLOOR))
        self._cancelled = float(np.clip(cancelled, 1, _MAX_CANCELLED))
        self._log_peak = max(self._log_peak, float(log_cloud.max()))
        return panel, error

    def _inherited(
        self, log_cloud: Array, h: float, error: float, unsolved: float, noise: float
    ) -> float:
        """The errors of earlier steps, of the late start and of the cloud. Growth dilutes them."""
        drive, before = self._drive, self._log_attempts
        added = float(log_sum(log_cloud[1:] + np.log(WEIGHTS * h * drive.N)))
        self._log_attempts = float(np.logaddexp(before, added))
        if math.isinf(before):
            return 1.0 if drive.needed else drive.first / self.t
        inherited = self._carried + unsolved
        diluted = math.exp(min(before, 0) - min(self._log_attempts, 0))
        self._carried = (inherited + _CARRIED * error) * (diluted if drive.needed else 1)
        missed = drive.needed * math.exp(self._log_missed - before)
        late = drive.first / min(self.t, drive.early) if drive.bound else 0.0
        return inherited + missed + late + drive.least * noise
