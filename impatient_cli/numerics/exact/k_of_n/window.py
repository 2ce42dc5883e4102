"""The distribution over one window of times: its contour, refined until two levels agree."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ...base.arrays import FLOOR, HUGE, SMALLEST, Array
from .basis import LEVELS, Level
from .contour import Contour, Terms
from .problem import TOLERANCE, Problem
from .refinement import error_of, refine

_PDF_SLACK = 100.0  # times the tolerance, for the pdf
_FAR, _FAR_SLACK = 1e-4, 20.0  # below this tail, so many times the tolerance more will do
# On the right the contour has only absolute accuracy: below this ccdf it is held to no more ...
_LEAST_CCDF = 0.01
_LEAST_DENSITY = 1e-3  # ... and t·pdf counts as at least this
_PROBES = 25  # times at which the levels are compared
_NEIGHBOURS = 3  # probes on each side: a difference passes through 0, and the error does not


class Window:
    """`steepness` is d ln cdf/d ln t at `last`. One level may take `budget` operations."""

    def __init__(
        self,
        problem: Problem,
        first: float,
        last: float,
        steepness: float,
        budget: float,
        name: str,
    ) -> None:
        self._budget, self._name = budget, name
        self._solution: tuple[Terms, Array] | None = None
        self._problem, self.first, self.last = problem, first, last
        self._contour = Contour(problem, first, last, steepness)
        self._probes = np.geomspace(first, last, _PROBES)

    def _scales(self, value: Array) -> Array:
        """What the errors of the cdf and of the pdf are measured against, at the probes."""
        census = self._problem.census(self._probes)
        cdf, ccdf, pdf = census.reached + value[0], census.below - value[0], census.flux + value[1]
        tail = np.minimum(cdf, np.maximum(ccdf, _LEAST_CCDF))
        # By default the pdf is held to its digits until the bound shows that the tail has begun.
        late = (ccdf if self._problem.tolerance > TOLERANCE else census.below) < _LEAST_CCDF
        least_pdf = _LEAST_DENSITY * late / self._probes
        return np.array(
            [tail + _FAR_SLACK * np.minimum(tail, _FAR), _PDF_SLACK * np.maximum(pdf, least_pdf)]
        )

    @property
    def solved(self) -> bool:
        return self._solution is not None

    def solve(self) -> tuple[Terms, Array]:
        """The best contour, and the absolute errors of its two results at the probes."""
        self._solution = self._solution or self._refined()
        return self._solution

    def _refined(self) -> tuple[Terms, Array]:
        solved = [Terms(np.zeros(1), np.zeros(1))]

        def solve(level: Level) -> Array | None:
            terms = self._contour.solve(level, self._budget)
            if terms is None:
                return None
            solved.append(terms)
            return terms(self._probes)

        def relative(value: Array, error: Array) -> float:
            return float(np.max((error - FLOOR) / np.maximum(self._scales(value), SMALLEST)))

        problem = self._problem
        levels = LEVELS if problem.thorough else LEVELS[:-1]
        values = refine(self._name, solve, levels, relative, problem.tolerance)
        errors = error_of(values) if values else np.full((2, _PROBES), np.inf)
        padded = np.pad(errors, ((0, 0), (_NEIGHBOURS, _NEIGHBOURS)), mode="edge")
        errors = sliding_window_view(padded, 2 * _NEIGHBOURS + 1, axis=1).max(axis=2)
        return solved[-1], np.minimum(errors, HUGE)

    def __call__(self, t: Array) -> tuple[Array, Array]:
        """The addition to the cdf and its derivative, and their absolute errors."""
        terms, errors = self.solve()
        with np.errstate(all="ignore"):
            values = np.nan_to_num(terms(t), posinf=0, neginf=0)
        return values, np.array([np.interp(t, self._probes, row) for row in errors])
