"""Diffusion between two concentric spheres."""

import math

import numpy as np

from ..base import checks
from ..base.arrays import Array
from ..base.errors import ParameterError
from .radial import Radial, scaled_sinh

# cosh ξ - sinh ξ/ξ = Σ 2k·ξ^2k/(2k + 1)!, highest power first. Ten terms suffice for |ξ| < 1.
_SERIES = [2 * k / math.factorial(2 * k + 1) for k in range(10, -1, -1)]


def _hyperbolic(xi: Array) -> tuple[Array, Array]:
    """sinh ξ, and cosh ξ - sinh ξ/ξ, both times exp(-ξ) and without cancellation."""
    sinh = scaled_sinh(xi)
    small = np.abs(xi) < 1
    excess = 1 - sinh - sinh / np.where(small, 1, xi)
    if small.any():
        excess[small] = np.polyval(_SERIES, xi[small] ** 2) * np.exp(-xi[small])
    return sinh, excess


class ConcentricSpheres(Radial):
    """With ξ = z(R - r), g(r) = cosh ξ + (R/r - 1)(cosh ξ - sinh ξ/ξ) (Eqs. B2 and B3)."""

    dimension = 3
    solid_angle = 4 * math.pi

    def radial_profile(self, z: Array, r: float) -> Array:
        sinh, excess = _hyperbolic(z * (self.R - r))
        return np.asarray(1 - sinh + (self.R - r) / r * excess)

    def radial_gradient(self, z: Array) -> Array:
        width = self.R - self.rho
        sinh, excess = _hyperbolic(z * width)
        return np.asarray((self.R * z * sinh + width / self.rho * excess) / self.rho)

    @property
    def volume_per_area(self) -> float:
        ratio = self.R / self.rho
        return (self.R - self.rho) * (ratio * ratio + ratio + 1) / 3

    @property
    def diffusion_limit(self) -> float:
        """k_D = 4π·rho·D, the rate constant of a target that binds whatever touches it.

        Examples
        --------
        >>> from impatient_cli import Shell
        >>> round(Shell(rho=0.005, R=1, D=3).diffusion_limit, 5)
        0.1885
        """
        return self.solid_angle * self.rho * self.D

    def intrinsic_rates(self, kon: float, koff: float) -> tuple[float, float]:
        """The model's kon and koff, from those of a bulk experiment.

        Measured rates include the diffusive approach and the rebinding, so both are divided by
        1 - kon/k_D (docs/parameters.md, "Measured quantities"). `kappa` plays no part.

        Parameters
        ----------
        kon : float
            As measured, in volume per time for one particle. It must be below `diffusion_limit`.
        koff : float
            As measured.

        Examples
        --------
        >>> from impatient_cli import ReactionTime, Shell
        >>> kon, koff = Shell(rho=0.005, R=1, D=3).intrinsic_rates(kon=0.166054, koff=0.1)
        >>> cell = Shell.from_kon(rho=0.005, R=1, D=3, kon=kon)
        >>> round(ReactionTime(cell, N=10, K=2, koff=koff, r0="uniform").mean(), 3)
        5.984
        """
        kon, koff = checks.positive("kon", kon, infinite=True), checks.non_negative("koff", koff)
        if kon >= (limit := self.diffusion_limit):
            raise ParameterError(
                f"kon = {kon:.12g} cannot be a measured rate: diffusion limits that to "
                f"k_D = {limit:.6g}.\nGive a target above rho = {self.rho * kon / limit:.6g}, or "
                "take the rates as intrinsic."
            )
        return kon / (1 - kon / limit), koff / (1 - kon / limit)

    def measured_rates(self, kon: float, koff: float) -> tuple[float, float]:
        """The kon and koff that a bulk experiment would give: the inverse of `intrinsic_rates`.

        Parameters
        ----------
        kon, koff : float
            The model's.

        Examples
        --------
        >>> from impatient_cli import Shell
        >>> cell = Shell()
        >>> cell.measured_rates(kon=cell.diffusion_limit, koff=3)[1]
        1.5
        """
        kon, koff = checks.positive("kon", kon, infinite=True), checks.non_negative("koff", koff)
        limit = self.diffusion_limit
        return 1 / (1 / kon + 1 / limit), koff / (1 + kon / limit)
