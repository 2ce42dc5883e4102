"""One particle in a rectangle or a box, by elements that share nothing with the package's.

They are products of polynomials of high degree, graded toward the target's rim.
"""

from functools import reduce

import numpy as np
import skfem
from scipy import sparse
from scipy.sparse.linalg import splu
from skfem.models import laplace, mass


def _line(length, rim, degree, levels):
    steps = 0.25 ** np.arange(1, levels + 1)
    edges = np.unique(np.r_[0, rim, length, rim * (1 - steps), rim + (length - rim) * steps])
    basis = skfem.Basis(skfem.MeshLine(edges), skfem.ElementLinePp(degree))
    inside = basis.with_elements(np.flatnonzero(edges[1:] <= rim)) if rim else basis
    return basis, mass.assemble(basis), laplace.assemble(basis), mass.assemble(inside)


def mean_time(sides, reach, kappa, start, degree, levels):
    """For D = 1. The target is the side x = 0, where the other coordinates are below `reach`."""
    lines = [_line(side, reach * (k > 0), degree, levels) for k, side in enumerate(sides)]
    bases, masses, stiffnesses, parts = zip(*lines, strict=True)

    def value(basis, x):
        """The element keeps its last values, whatever the point, so each gets a new one."""
        return skfem.Basis(basis.mesh, skfem.ElementLinePp(degree)).probes(np.array([[float(x)]]))

    def product(factors):
        return reduce(sparse.kron, factors).tocsr()

    wall = value(bases[0], 0)
    matrix = kappa * product([wall.T @ wall, *parts[1:]])
    for k in range(len(sides)):
        matrix += product([*masses[:k], stiffnesses[k], *masses[k + 1 :]])
    load = reduce(np.kron, [skfem.LinearForm(lambda v, _: v).assemble(each) for each in bases])
    solve = splu(matrix.tocsc(), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True}).solve
    return (product(list(map(value, bases, start))) @ solve(load)).item()
