"""The public shapes that need finite elements, and what one particle does in them."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .base import checks
from .base.arrays import TINY, Array
from .base.estimate import Estimate, trusted, vetted
from .base.limits import MAX_ROOTS
from .domains.domain import UNIFORM, Start
from .domains.eccentric import Eccentric
from .domains.modal import Modal
from .domains.patch import Patch
from .exact.compared import SAFETY
from .one_particle.eigenstates import Eigenstates
from .one_particle.particle import particle
from .one_particle.spectrum import Spectra


@dataclass(frozen=True)
class EstimatedSpectra(Spectra):
    """With the error of each mode: relative for its rates, and of the largest for its weights."""

    error: Array


def _spectra(domain: Modal, koff: float, start: Start, count: int) -> Array:
    """The rows rate_hat, weight_S, rate, weight_P and weight_Q, with NaN beyond the last mode."""
    positions = () if start in (UNIFORM, "bound") else (start,)
    modes = domain.free_modes(positions, 0.0, 0)
    states = Eigenstates(modes, positions, domain.resistance, koff)
    density, absorbed = states.density(start), states.absorbed
    survival = density @ absorbed.vectors * states.absorbed_one
    rows = [absorbed.rates, survival, absorbed.rates, 0.0 - survival, 0 * survival]
    if koff:
        vectors = states.reversible.vectors[:, 1:]
        stay = vectors[-1] ** 2
        arrive = density @ vectors[:-1] * vectors[-1] / np.sqrt(states.eta)
        rows[2:] = states.reversible.rates[1:], stay if start == "bound" else arrive, stay
    table = np.array(rows)[:, :count]
    return np.pad(table, ((0, 0), (0, count - table.shape[1])), constant_values=np.nan)


class ModalShape(Modal):
    """What the public shapes add to their domains."""

    radius: Any
    """The target's: the length in each `alpha`."""

    def _twins(self, r0: Start) -> tuple[Modal, Modal, Start]:
        start = self.checked_start("r0", r0)
        fine = self.suited([start], None)
        return fine, fine.coarser(), start

    def roots(self, count: int = 20, *, koff: float = 0.0, r0: Start = 5.0) -> EstimatedSpectra:
        """The rates and weights of S(t|r0), P(t|r0) and Q(t), for the modes that the target feels.

        Only the first few are modes of the domain itself. Each later one stands for many: its
        `error` is large, and its values are NaN where no digit is right. It never warns.

        Parameters
        ----------
        count : int
            How many of the slowest modes.
        koff : float
            The unbinding rate.
        r0 : position, "uniform" or "bound"
            The start.

        Returns
        -------
        Spectra
            As for `Shell.roots`, and `error`.

        Examples
        --------
        >>> from impatient_cli import Arc
        >>> print(Arc().roots(2, koff=0.003, r0=5).alpha.round(4))
        [0.0556 0.2052]
        """
        count, koff = checks.whole("count", count, 1, MAX_ROOTS), self.effective_koff(koff)
        *twins, start = self._twins(r0)
        fine, coarse = (_spectra(each, koff, start, count) for each in twins)
        scale = np.abs(fine)
        scale[[1, 3, 4]] = np.nanmax(scale[[1, 3, 4]], axis=1, keepdims=True) + TINY
        error = np.nan_to_num(SAFETY * (np.abs(fine - coarse) / scale).max(axis=0), nan=1.0)
        values, error = trusted(fine, np.maximum.accumulate(error))
        alpha_hat, alpha = self.radius * np.sqrt(values[[0, 2]] / self.D)
        spectra = Spectra(alpha_hat, values[0], values[1], alpha, *values[2:])
        return EstimatedSpectra(**asdict(spectra), error=error)

    def _probability(self, t: ArrayLike, r0: Start, koff: float, which: int) -> Estimate:
        *twins, start = self._twins(r0)
        times = checks.times(t)
        fine, coarse = (particle(each, koff).probabilities(times, start)[which] for each in twins)
        gap = np.abs(fine.value - coarse.value) / np.maximum(fine.value, TINY)
        return trusted(fine.value, fine.error + SAFETY * np.nan_to_num(gap, nan=1.0))

    def survival(self, t: ArrayLike, r0: Start) -> Any:
        """S(t|r0), the probability that one particle has not yet bound.

        Parameters
        ----------
        t : array_like
            Times, 0 or more.
        r0 : position, "uniform" or "bound"
            The start.

        Examples
        --------
        >>> from impatient_cli import Arc
        >>> print(Arc().survival(100, r0=5).round(4))
        0.7
        """
        return checks.masked_like(t, vetted("survival", self._probability(t, r0, 0.0, 1)))

    def occupancy(self, t: ArrayLike, r0: Start, *, koff: float) -> Any:
        """P(t|r0), the probability that one particle is bound (Eq. 17).

        Parameters
        ----------
        t : array_like
            Times, 0 or more.
        r0 : position, "uniform" or "bound"
            The start. "bound" gives Q(t).
        koff : float
            The unbinding rate.

        Examples
        --------
        >>> from impatient_cli import Arc
        >>> print(Arc().occupancy(1e6, r0=5, koff=0.03).round(4))  # 1/(1 + koff·⟨τ⟩)
        0.1751
        """
        estimate = self._probability(t, r0, self.effective_koff(koff), 0)
        return checks.masked_like(t, vetted("occupancy", estimate))


class Cap(Patch, ModalShape):
    """A ball whose target is a round patch of its wall. The rest of the wall reflects.

    A start `r0` is measured from the patch's centre along the diameter, from 0 to 2R.

    Parameters
    ----------
    rho : float, default 1
        The patch's radius, along the wall. At πR it is the whole wall.
    R : float, default 10
        The radius of the ball.
    D : float, default 1
        The diffusion coefficient.
    kappa : float, default 1
        The target's reactivity. With inf, binding is irreversible. See also `from_kon`.

    Examples
    --------
    >>> from impatient_cli import Cap, ReactionTime
    >>> round(ReactionTime(Cap(rho=1, R=10, D=1, kappa=1), N=3, koff=0.03, r0=5).mean())
    1414034
    """

    dimension = 3


class Arc(Patch, ModalShape):
    """A disc whose target is an arc of its wall, of length 2·rho.

    Parameters
    ----------
    rho, R, D, kappa : float
        As for `Cap`, with the same defaults.

    Examples
    --------
    >>> from impatient_cli import Arc, ReactionTime
    >>> round(ReactionTime(Arc(rho=1, R=10, D=1, kappa=1), N=3, koff=0.03, r0=5).mean(), 2)
    6447.91
    """

    dimension = 2


class OffsetShell(Eccentric, ModalShape):
    """What `Shell` gives for an `offset` above 0."""

    dimension = 3


class OffsetAnnulus(Eccentric, ModalShape):
    """What `Annulus` gives for an `offset` above 0."""

    dimension = 2
