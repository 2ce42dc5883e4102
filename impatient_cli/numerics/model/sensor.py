"""A target with sites that fill up, cooperate, and fire at a finite rate."""

import math
from dataclasses import KW_ONLY, dataclass

import numpy as np

from ..base import checks
from ..base.arrays import Array
from ..base.errors import ParameterError
from ..base.limits import MAX_SITES

_MAX_LOG_RATIO = 230.0  # of the rates of two states: 1e100, so that their products are numbers


@dataclass(frozen=True)
class Scheme:
    """The rates out of each state k = 0, 1, … bound. A step up from the last state fires."""

    up: tuple[float, ...]
    """As shares of the domain's reactivity, which is the largest of them."""
    down: tuple[float, ...]
    fire: tuple[float, ...]

    @property
    def rates(self) -> Array:
        return np.array([self.up, self.down, self.fire])

    @property
    def needed(self) -> int:
        """The fewest bound with which it can fire."""
        return next((k for k, rate in enumerate(self.fire) if rate > 0), len(self.fire))


@dataclass(frozen=True)
class Sensor:
    """How the target binds, releases and fires, if it is more than a count that reaches K.

    With `sites`, the cell's `kappa` or `kon` and the reaction's `koff` are those of one site.

    Parameters
    ----------
    sites : int, optional
        With k bound, the target binds at (sites - k)·kon. By default there is no limit, and it
        binds at kon.
    cooperativity : float, default 1
        b: with k bound, one leaves at the rate k·koff·b^(k - 1).
    kfire : float, default inf
        The rate of firing with K or more bound. It needs `sites`.
    allostery : float, default inf
        f, 1 or more: with k < K bound, it fires at kfire/f^(K - k). It needs `kfire`.
    measured : bool, default False
        Whether kon and koff are those of a bulk experiment, in a `Shell` or a `Hemisphere`. Each
        step up, and the step back from it, is then divided by 1 - (sites - k)·kon/k_D.

    Examples
    --------
    >>> from impatient_cli import ReactionTime, Sensor, Shell
    >>> sensor = Sensor(sites=2, kfire=0.02)
    >>> T = ReactionTime(Shell.from_kon(kon=4), N=10, koff=0.03, sensor=sensor)
    >>> print(T.cdf(200).round(5))
    0.1164
    """

    sites: int | None = None
    _: KW_ONLY
    cooperativity: float = 1.0
    kfire: float = math.inf
    allostery: float = math.inf
    measured: bool = False

    def __post_init__(self) -> None:
        sites = None if self.sites is None else checks.whole("sites", self.sites, 1, MAX_SITES)
        vars(self).update(
            sites=sites,
            cooperativity=checks.positive("cooperativity", self.cooperativity),
            kfire=checks.positive("kfire", self.kfire, infinite=True),
            allostery=checks.real("allostery", self.allostery),
            measured=checks.flag("measured", self.measured),
        )
        if self.allostery < 1:
            raise ParameterError(
                f"allostery = {self.allostery:.12g} is out of range: it must be 1 or more."
            )
        if math.isfinite(self.kfire) and sites is None:
            raise ParameterError(
                f"kfire = {self.kfire:.12g} needs sites: give the number of binding sites."
            )
        if math.isfinite(self.allostery) and math.isinf(self.kfire):
            raise ParameterError(
                f"allostery = {self.allostery:.12g} needs kfire: give the rate of firing with K "
                "bound."
            )


def scheme_of(sensor: Sensor, K: int, koff: float, limited: float = 0.0) -> Scheme | None:
    """None, if the sensor is a plain count of independent particles up to K.

    For measured rates, `limited` is the empty sensor's rate constant over the diffusion limit.
    """
    instant = math.isinf(sensor.kfire)
    if instant and (K == 1 or (not sensor.sites and (sensor.cooperativity == 1 or koff == 0))):
        return None
    if K > MAX_SITES:
        raise ParameterError(f"K = {K} is out of range: a sensor counts up to {MAX_SITES}.")
    k = np.arange(K if instant else (sensor.sites or K) + 1)
    powers = {"cooperativity": (sensor.cooperativity, k[-1] - 1)}
    if math.isfinite(sensor.allostery):
        powers["allostery"] = sensor.allostery, K
    for name, (base, power) in powers.items():
        if abs(math.log(base)) * power > _MAX_LOG_RATIO:
            raise ParameterError(
                f"{name} = {base:.12g} is out of range: its power {power} must be from 1e-100 "
                "to 1e100."
            )
    up = 1 - k / (sensor.sites or math.inf)
    down = k * koff * sensor.cooperativity ** np.maximum(k - 1.0, 0)
    hidden = 1 / (1 - limited * up)
    up, down = up * hidden / hidden[0], down * np.r_[1, hidden[:-1]]
    fire = 0.0 * k if instant else sensor.kfire / sensor.allostery ** np.maximum(K - k, 0.0)
    return Scheme(*(tuple(rates.tolist()) for rates in (up, down, fire)))


def plain_scheme(K: int, koff: float) -> Scheme:
    """Of independent particles."""
    return Scheme((1.0,) * K, tuple(k * koff for k in range(K)), (0.0,) * K)
