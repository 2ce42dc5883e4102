"""Refining a mesh where one particle's law has its error (docs/elements.md, "Meshes")."""

import math
from dataclasses import dataclass

import numpy as np

from ...base import progress
from ...base.arrays import TINY, Array
from ...base.search import first_positive
from ..domain import Start
from ..reduction import Reduced, reduced, shifts_between
from .bisection import bisected
from .body import Body
from .elements import Elements, count_unknowns
from .simplices import Simplices

MAX_UNKNOWNS = 500_000
"""Refinement stops near this count if a tolerance is given ..."""
USUAL_UNKNOWNS = {2: 40_000, 3: 100_000}
"""... and else near this one, by the dimension: a few seconds in 2-D, and some twenty in 3-D."""

_USUAL_TOLERANCE = 1e-4  # below it the command does not warn ...
_CHEAP_TOLERANCE, _CHEAP = 1e-6, 8000  # ... but up to this many unknowns more digits cost little
_CALIBRATION = 0.25  # the error of a mean is 0.03 to 0.2 of the sum of the indicators
_POINT = 0.1  # the errors of the value at a start largely cancel between the cells
_LAST_GROWTH = 4.0  # of the unknowns, in the step that halves every cell
_OVERDRAFT = 1.5  # by which that step may pass the limit
_ROOM = 0.08  # of the limit: what a mesh that is fine already may still gain, at its target
_SPENT = 0.88  # of the budget: no step is worth its cost after this
_GROWTH = 0.7  # the most that one step adds to the cells
_NEIGHBOURS = 3.0  # cells that are made for each that is asked for, to keep them conforming
_MOST_HALVINGS, _GAIN = 6, 5.0  # of a cell in one step, and the fall of its error with each
_MAX_STEPS = 40
_SMALLEST = 1e-9  # of the mesh's size: no smaller cell is halved
_ROUGH = 1e-2  # of the error: the accuracy of the linear systems ...
_LOOSEST, _TIGHTEST = 1e-4, 1e-10  # ... within these limits
# The probes of the error, in 1/length²: the mesh's size, the way from the start, the target's size.
_SLOW, _EARLY, _LOCAL = 2.0, 25.0, 10.0
_NEAREST = 1e-3  # of the target's size: a nearer start is as good as on it
_FASTEST = 1e3  # the last shift, in 1/size²
_EARLIEST = 1e3  # in 1/way²: at a larger shift nothing arrives from the start
_FEWEST, _MOST = 6, 12  # vectors at each shift


@dataclass(frozen=True)
class Goal:
    """What the mesh is refined for."""

    body: Body
    kappa: float
    starts: tuple[Start, ...]
    tolerance: float | None

    @property
    def size(self) -> float:
        """Of the target, or the depth of a thin domain."""
        return min(self.body.radius, self.body.volume / self.body.area, 1.0)

    @property
    def ways(self) -> list[float]:
        least = _NEAREST * self.size
        return [way for at in self.starts if (way := self.body.distance(np.array(at))) > least]

    def elements(self, mesh: Simplices) -> tuple[Elements, Array]:
        fitted, parents = self.body.fitted(mesh)
        return Elements(fitted, self.size), parents

    def errors(self, mesh: Simplices, accuracy: float) -> Array:
        """Each cell's share in the relative errors of 1 - H̃(p) and of H̃(p|start), at a few p."""
        elements, parents = self.elements(mesh)
        assembly, early = elements.assembly, _EARLY / min(self.ways, default=self.size) ** 2
        total, local = np.zeros(len(elements.mesh)), _LOCAL / self.size**2
        for shift in dict.fromkeys([_SLOW, early, local] if self.ways else [_SLOW, local]):
            solve = assembly.resolvent(self.kappa, shift)
            arrival = assembly.arrival(self.kappa, shift, solve, accuracy)
            own = elements.errors(arrival, shift)
            flux = shift * (assembly.mass @ arrival).sum()
            # At a small p the flux is that which fills the domain, and hides the resistance.
            filled = flux / (shift * assembly.mass.sum())
            errors = own / (flux * (1 - filled) + TINY)
            if self.starts and shift in (_SLOW, early):
                sources = np.zeros_like(arrival)
                for nodes, weights in map(assembly.probe, self.starts):
                    value = max(abs(arrival[nodes] @ weights), _LOOSEST * arrival.max())
                    sources[nodes] += weights / value / len(self.starts)
                errors += _POINT * np.sqrt(own * elements.errors(solve(sources, _ROUGH), shift))
            total = np.maximum(total, errors)
        return np.asarray(_CALIBRATION * np.bincount(parents, total))

    def met(self, error: float, unknowns: int) -> bool:
        usual = _CHEAP_TOLERANCE if unknowns < _CHEAP else _USUAL_TOLERANCE
        return error < (self.tolerance or (usual if self.body.dimension == 3 else _CHEAP_TOLERANCE))


def _halvings(mesh: Simplices, errors: Array, added: float) -> Array:
    """For each cell, so that about `added` more cells level the errors."""
    ranks = np.log(errors + TINY) / math.log(_GAIN)
    ranks[mesh.diameters() < _SMALLEST] = -np.inf
    # Coarse steps, so that cells which are alike but for rounding are treated alike.
    ranks = np.round(ranks - ranks.max(), 2)

    def times(floor: float) -> Array:
        return np.asarray(np.clip(np.ceil(ranks - floor), 0, _MOST_HALVINGS))

    floor = -_MOST_HALVINGS * 3.0
    for step in 2.0 ** np.arange(3, -8, -1):
        while floor + step < 0 and _NEIGHBOURS * (2 ** times(floor + step) - 1).sum() > added:
            floor += step
    return times(floor)


def twins(goal: Goal) -> tuple[Reduced, Reduced]:
    """The modes of the refined mesh, and of its twin, which is coarser in every cell."""
    mesh, dimension = goal.body.mesh, goal.body.dimension
    limit = MAX_UNKNOWNS if goal.tolerance else USUAL_UNKNOWNS[dimension]
    unknowns, error = count_unknowns(mesh), 1.0
    budget = max(limit / _LAST_GROWTH, unknowns + _ROOM * limit)
    for _ in range(_MAX_STEPS):
        progress.report(f"refining the mesh, {unknowns:,} unknowns", error)
        accuracy = min(max(_ROUGH * error, _TIGHTEST), _LOOSEST)
        errors = goal.errors(mesh, accuracy)
        error = float(errors.sum())
        if DEBUG:
            print(len(mesh), unknowns, f"{error:.2e}", f"{time.process_time():.1f}")
        if goal.met(error, unknowns) or unknowns > _SPENT * budget:
            break
        share = min(_GROWTH, max(budget - unknowns, (1 - _SPENT) * budget) / 2 / unknowns)
        mesh = bisected(mesh, _halvings(mesh, errors, share * len(mesh)))
        unknowns = count_unknowns(mesh)
    elements = goal.elements(mesh)[0]
    if _LAST_GROWTH * unknowns > _OVERDRAFT * limit:
        fine, coarse = elements.assembly, elements.linear_assembly()
    else:
        finer = bisected(mesh, 1 + _halvings(mesh, errors, len(mesh) / 2))
        if len(finer) < (_LAST_GROWTH - 1) * len(mesh):
            finer = bisected(finer, np.ones(len(finer)))
        fine, coarse = goal.elements(finer)[0].assembly, elements.assembly
    repeats = min(max(round(2 - 1.5 * math.log10(error + TINY)), _FEWEST + 1), _MOST)
    accuracy = min(max(_ROUGH * error, _TIGHTEST), _LOOSEST)
    fastest = _FASTEST / min(goal.size, *goal.ways, 1.0) ** 2
    if DEBUG:
        print(fine.mass.shape, coarse.mass.shape, repeats, f"{time.process_time():.1f}")
    early = _EARLIEST / min(goal.ways, default=1.0) ** 2
    return (
        reduced(fine, goal.kappa, shifts_between(_SLOW, fastest, repeats, early), accuracy),
        reduced(
            coarse, goal.kappa, shifts_between(_SLOW, fastest / 3, repeats - 1, early), accuracy
        ),
    )


import os, time

DEBUG = os.environ.get("DBG")
