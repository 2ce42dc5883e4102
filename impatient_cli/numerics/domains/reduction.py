"""From the matrices of any finite elements to a few dozen modes (docs/elements.md, "Reduction").

Lengths are in a unit that the shape chooses, and D = 1. A particle binds where it touches the
target, and is released uniformly on it. So the operator of a particle that never stays bound is
A + kappa·(B - b·bᵀ/area), with b = B·1, and binding adds a term of rank one.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import solve_triangular

from ..base import progress
from ..base.arrays import Array
from .domain import Start
from .linear import Solve, solver

Sparse = Any
"""A matrix of `scipy.sparse`."""

_PERFECT = 1e9  # a target with kappa·size/D above this is held at one value, as for kappa = inf
_DEPENDENT = 1e-11  # a new vector with less than this share left adds only noise to the basis
_FADING, _ROUGHEST = 5.0, 0.03  # each vector at a shift counts less, and may be this much rougher
_SHIFT_RATIO = 16.0  # one factorisation costs as much as some twenty vectors


@dataclass(frozen=True, eq=False)
class Assembly:
    """The matrices of elements whose unknowns are values at nodes."""

    mass: Sparse
    stiffness: Sparse
    contact: Sparse
    """B: the mass matrix of the target's surface."""
    probe: Callable[[Start], tuple[Array, Array]]
    """The nodes around a start, and their weights in the value there."""
    size: float
    """The target's radius, or the like."""
    prolongation: Sparse | None = None
    """From coarser elements. With it the systems are solved by iteration."""

    @cached_property
    def load(self) -> Array:
        return np.asarray(self.contact.sum(axis=0)).ravel()

    def absorbs(self, kappa: float) -> bool:
        return kappa * self.size > _PERFECT

    def resolvent(self, kappa: float, shift: float) -> Solve:
        """(A + kappa·B + shift·M)⁻¹. On a perfect target its values are 0."""
        matrix = self.stiffness + shift * self.mass
        if self.absorbs(kappa):
            return solver(matrix, self.contact.diagonal() > 0, self.prolongation)
        return solver(matrix + kappa * self.contact, None, self.prolongation)

    def arrival(self, kappa: float, shift: float, solve: Solve, accuracy: float) -> Array:
        """H̃(shift|x) at the nodes, given the `resolvent` at that shift."""
        if not self.absorbs(kappa):
            return kappa * solve(self.load, accuracy)
        held = (self.contact.diagonal() > 0).astype(float)
        pull = self.stiffness @ held + shift * (self.mass @ held)
        return np.asarray(held - solve(pull, accuracy))


@dataclass(frozen=True, eq=False)
class Reduced:
    """Modes as `Modes` scales them, with their values at every node."""

    rates: Array
    target: Array
    motion: Array
    far: Array
    values: Array
    """One row for each mode."""
    probe: Callable[[Start], tuple[Array, Array]]

    def at(self, start: Start) -> Array:
        nodes, weights = self.probe(start)
        return np.asarray(self.values[:, nodes] @ weights)


def shifts_between(
    slowest: float, fastest: float, repeats: int, early: float = math.inf
) -> dict[float, int]:
    """Log-spaced shifts, and the vectors at each.

    Beyond `early` only the return to the target matters. Its error is quadratic in the basis's,
    so that half as many do.
    """
    count = 1 + math.ceil(math.log(fastest / slowest, _SHIFT_RATIO))
    shifts = np.geomspace(slowest, fastest, count).tolist()
    return {shift: repeats if shift < early else math.ceil(repeats / 2) for shift in shifts}


def _basis(
    assembly: Assembly, kappa: float, shifts: Mapping[float, int], accuracy: float
) -> tuple[Array, int]:
    """Rational Krylov vectors as rows, of mean square 1, and the node that is reached last."""
    mass = assembly.mass / assembly.mass.sum()
    basis = np.ones((1 + sum(shifts.values()), mass.shape[0]))
    count, farthest = 1, 0
    for shift, repeats in shifts.items():
        solve = assembly.resolvent(kappa, shift)
        vector = assembly.arrival(kappa, shift, solve, accuracy)
        farthest = farthest if count > 1 else int(np.argmin(vector))
        for repeat in range(repeats):
            progress.report(f"modes of {mass.shape[0]:,} unknowns, {count} of {len(basis)}")
            if repeat:
                vector = solve(mass @ basis[count - 1], min(accuracy * _FADING**repeat, _ROUGHEST))
            before = vector @ (mass @ vector)
            for _ in range(2):  # once leaves rounding errors of the size of what was taken out
                vector = vector - (basis[:count] @ (mass @ vector)) @ basis[:count]
            if not (after := vector @ (mass @ vector)) > _DEPENDENT**2 * before:
                break
            basis[count] = vector / math.sqrt(after)
            count += 1
    return basis[:count], farthest


def reduced(
    assembly: Assembly, kappa: float, shifts: Mapping[float, int], accuracy: float = 0.0
) -> Reduced:
    """The modes whose transforms match at each of `shifts`, in as many derivatives as it says.

    `accuracy` is that of the linear systems, if they are solved by iteration.
    """
    basis, farthest = _basis(assembly, kappa, shifts, accuracy)
    volume, moving = assembly.mass.sum(), basis[1:]
    means = moving @ assembly.load / assembly.load.sum()
    motion = np.array([moving @ (assembly.stiffness @ row) for row in moving]) / volume
    energy = motion
    if not assembly.absorbs(kappa):
        nodes = np.flatnonzero(assembly.contact.diagonal())
        uneven = moving[:, nodes] - means[:, None]
        energy = motion + kappa / volume * uneven @ (assembly.contact[nodes][:, nodes] @ uneven.T)
    # The singular values of an inverse square root keep the digits of the slow rates.
    root = solve_triangular(np.linalg.cholesky(energy), np.eye(len(energy)), lower=True)
    _, singular, turn = np.linalg.svd(root)
    basis[1:] = turn @ moving
    motion = np.pad(turn @ motion @ turn.T, (1, 0))
    rates, target = np.r_[0, singular**-2.0], np.r_[1, turn @ means]
    return Reduced(rates, target, motion, basis[:, farthest], basis, assembly.probe)
