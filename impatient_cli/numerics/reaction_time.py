"""The distribution of the reaction time, and the approximations to compare it with."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from .approximate import asymptotics
from .approximate.fft import Deconvolution
from .base import checks, quantiles
from .base.arrays import Array
from .base.curves import Curves, finished
from .base.errors import ParameterError
from .distribution import Distribution
from .domains.domain import BOUND, UNIFORM, Domain, Start
from .domains.surveyed import prepared
from .lawley_madrid import LawleyMadrid
from .model.reaction import Reaction
from .one_particle.particle import particle
from .one_particle.renewal import Renewal

_FFT_TAILS = 1e-6, 1e-4  # the probabilities that the FFT's default grid leaves out on each side
_OPTIONAL = ("tolerance",)  # the repr shows these only if they are given


def _checked_starts(domain: Domain, starts: Iterable[Start]) -> tuple[Start, ...]:
    checks.unitless("starts", starts)
    if isinstance(starts, str) or not isinstance(starts, Iterable):
        raise ParameterError(f"starts = {starts!r} must be a list, with one start per particle.")
    return tuple(domain.checked_start("starts", start) for start in starts)


@dataclass(frozen=True, init=False, repr=False)
class ReactionTime(Distribution):
    """The first time that K of N diffusing particles are bound to a target at once.

    Numbers are plain, in any consistent units. A comparison is NaN where its formula does not
    apply.

    Parameters
    ----------
    cell : Domain
        A `Shell`, an `Annulus`, an `Interval`, or a `Domain` of your own.
    N : int, default 2
        The number of particles.
    K : int, default N
        How many must be bound at once.
    koff : float, default 0.003
        The unbinding rate. The default is the paper's value, not 0: give 0 for irreversible
        binding.
    r0 : float or "uniform", default 5
        The start of every particle.
    starts : sequence, optional
        Instead of `r0` and `N`: one start for each particle, which may also be "bound".
    tolerance : float, optional
        The relative error at which a solver stops refining, between 0 and 1. Each solver has its
        own default, and those that reach rounding level in one pass ignore it.

    Examples
    --------
    >>> from impatient_cli import ReactionTime, Shell
    >>> T = ReactionTime(Shell(rho=1, R=10, D=1, kappa=1), N=3, K=2, koff=0.03, r0=5)
    >>> print(round(T.mean(), 2), T.cdf([150, 750]).round(4))
    1492.04 [0.0804 0.3892]
    """

    cell: Domain
    N: int
    K: int
    koff: float
    r0: Start | None
    starts: tuple[Start, ...] | None
    tolerance: float | None
    reaction: Reaction = field(repr=False, compare=False, init=False)
    """The same problem as the solvers and the simulator take it."""

    def __init__(
        self,
        cell: Domain,
        N: int | None = None,
        K: int | None = None,
        *,
        koff: float = 0.003,
        r0: Start | None = None,
        starts: Iterable[Start] | None = None,
        tolerance: float | None = None,
    ) -> None:
        domain = prepared(cell)
        if starts is None:
            r0 = domain.checked_start("r0", domain.default_start if r0 is None else r0, (UNIFORM,))
            N = 2 if N is None else N
        elif r0 is not None:
            raise ParameterError("r0 and starts say the same thing: give one of them.")
        else:
            starts = _checked_starts(domain, starts)
            if N not in (None, len(starts)):
                raise ParameterError(f"N = {N} differs from the {len(starts)} starts: leave N out.")
            N = len(starts)
        N, K = checks.counts(N, K)
        koff = checks.non_negative("koff", koff)
        groups = ((r0, N),) if starts is None else tuple(Counter(starts).items())
        tolerance = None if tolerance is None else checks.fraction("tolerance", tolerance)
        reaction = Reaction(domain, domain.effective_koff(koff), groups, K, tolerance)
        vars(self).update(cell=cell, N=N, K=K, koff=koff, r0=r0, starts=starts)
        vars(self).update(tolerance=tolerance, reaction=reaction)

    def __repr__(self) -> str:
        names = ["cell", "N", "K", "koff", "r0", "starts"]
        names += [name for name in _OPTIONAL if getattr(self, name)]
        shown = ", ".join(f"{name}={getattr(self, name)!r}" for name in names)
        return f"{type(self).__name__}({shown})"

    def _reaction(self) -> Reaction:
        return self.reaction

    @property
    def eta(self) -> float:
        """η = koff·⟨τ⟩: the odds that a particle is free at equilibrium (Eq. 27).

        Examples
        --------
        >>> from impatient_cli import ReactionTime, Shell
        >>> round(ReactionTime(Shell(), koff=0.03).eta, 2)
        9.99
        """
        return self.koff * self.reaction.domain.mean_rebinding_time

    def irreversible(self) -> "ReactionTime":
        """The same problem with koff = 0.

        Examples
        --------
        >>> from impatient_cli import ReactionTime, Shell
        >>> round(ReactionTime(Shell(), N=2).irreversible().mean(), 1)
        899.2
        """
        return replace(self, koff=0.0)

    def lma(self, nu: float | str = "eigenvalue") -> LawleyMadrid:
        """The Lawley-Madrid approximation of this problem.

        Parameters
        ----------
        nu : float, "eigenvalue" or "rebinding"
            The binding rate: a number, the slowest rate of S(t), or 1/⟨τ⟩.

        Examples
        --------
        >>> from impatient_cli import ReactionTime, Shell
        >>> round(ReactionTime(Shell(), N=2, koff=0.003).lma().mean(), 1)
        1465.2
        """
        reaction = self.reaction
        if not isinstance(nu, str):
            rate = nu
        elif nu == "eigenvalue":
            rate = particle(reaction.domain, 0.0).rate
        elif nu != "rebinding":
            raise ParameterError(f"nu = {nu!r} must be eigenvalue, rebinding or a number.")
        elif reaction.domain.mean_rebinding_time == 0:
            raise ParameterError("nu = rebinding is infinite when kappa = inf: use eigenvalue.")
        else:
            rate = 1 / reaction.domain.mean_rebinding_time
        bound = reaction.starts.get(BOUND, 0)
        return LawleyMadrid(self.N, self.K, nu=rate, koff=reaction.koff, bound=bound)

    def short_time(self, t: ArrayLike) -> tuple[Array, Array]:
        """The leading terms of the pdf and the cdf as t → 0 (Eqs. 51 to 53).

        They are for one start, off the target.

        Parameters
        ----------
        t : array_like
            Times, 0 or more.

        Examples
        --------
        >>> from impatient_cli import ReactionTime, Shell
        >>> T = ReactionTime(Shell(), N=2, koff=0.003)
        >>> pdf, cdf = T.short_time(0.02)
        >>> print((cdf / T.cdf(0.02)).round(2))
        1.06
        """
        times, domain = checks.times(t), self.reaction.domain
        start, *others = self.reaction.starts
        if others or domain.arrival_delay(start) == 0:
            pdf = cdf = np.full_like(times, np.nan)
        else:
            pdf, cdf = asymptotics.short_time(domain, start, self.N, self.K, times)
        return checks.masked_like(t, pdf[()]), checks.masked_like(t, cdf[()])

    def decay_approx(self) -> float:
        """The approximate decay time ∫(Q^N/P∞^N - 1) dt, for K = N with unbinding (Eq. 44).

        Examples
        --------
        >>> from impatient_cli import ReactionTime, Shell
        >>> round(ReactionTime(Shell(), N=2, koff=0.003).decay_approx(), 1)
        757.8
        """
        reaction = self.reaction
        if self.K < self.N or reaction.koff == 0:
            return math.nan
        renewal = Renewal(particle(reaction.domain, reaction.koff), self.N)
        return renewal.approximate_decay_time().value("approximate decay time")

    def mean_asymptotic(self, zeta: float = asymptotics.EXACT_ZETA) -> float:
        """The mean for K = N as N → ∞.

        With unbinding it is (1 + η)^N/(koff·N), which also holds for large η (Eq. 39). Without,
        it is the time at which the ccdf, from the slowest mode alone, falls to `zeta` (Eq. A1).

        Parameters
        ----------
        zeta : float, default 0.42962
            Between 0 and 1. The default makes the formula exact in the limit.

        Examples
        --------
        >>> from impatient_cli import ReactionTime, Shell
        >>> round(ReactionTime(Shell(), N=3, koff=0.03).mean_asymptotic())
        14749
        """
        zeta, reaction = checks.fraction("zeta", zeta), self.reaction
        if self.K < self.N or self.estimate("mean").value == 0:
            return math.nan
        if reaction.koff > 0:
            return asymptotics.reversible_mean(self.eta, self.koff, self.N).value("asymptotic mean")
        first_binding = particle(reaction.domain, 0.0)
        weight = sum(n * first_binding.slowest_weight(at) for at, n in reaction.groups)
        mean = asymptotics.irreversible_mean(first_binding.rate, weight, zeta)
        return mean if mean > 0 else math.nan

    def fft(self, t: ArrayLike | None = None, dt: float | None = None) -> tuple[Array, Curves]:
        """The times and the curves by the paper's FFT scheme, for K = N (Eq. C7). It never warns.

        Parameters
        ----------
        t : array_like, optional
            Times. By default they go as far into the right tail as a stable step reaches.
        dt : float, optional
            The step. The default is a millionth of the last time.

        Examples
        --------
        >>> from impatient_cli import ReactionTime, Shell
        >>> t, curves = ReactionTime(Shell(), N=2, koff=0.003).fft([100], dt=0.01)
        >>> print(curves.cdf.round(4))
        [0.027]
        """
        if self.K < self.N:
            raise ParameterError(
                f"method = fft needs K = N, and K = {self.K} is below N = {self.N}."
            )
        step, reaction = None if dt is None else checks.positive("dt", dt), self.reaction
        scheme = Deconvolution(particle(reaction.domain, reaction.koff), reaction.starts)
        if self.mean() == 0:
            t = self.grid() if t is None else t
            return checks.times(t), self.curves(t)
        if t is None:
            first, last = scheme.span(float(self.icdf(1 - _FFT_TAILS[1])), step)
            first = min(max(first, float(self.icdf(_FFT_TAILS[0]))), last / 10)
            t = quantiles.log_grid(first, last)
        times = checks.times(t)
        flat = times.ravel()
        table = self.curves(np.zeros_like(flat)).stacked()
        if (flat > 0).any():
            table[:, flat > 0] = scheme.curves(flat[flat > 0], step).stacked()
        return times, finished(t, times.shape, Curves(*table))
