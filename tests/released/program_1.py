"""A user's program for the first release. It uses every public member, and is never edited.

`results` gives a mapping of names to numbers. program_1.json holds what that release gave.
"""

import dataclasses
import math
import pickle
import warnings

import numpy as np

import impatient_cli
from impatient_cli import (
    AccuracyWarning,
    Annulus,
    ComputationError,
    Domain,
    Interval,
    LawleyMadrid,
    ReactionTime,
    Shell,
)

CURVES = ("pdf", "cdf", "ccdf")
SPECTRA = ("alpha_hat", "rate_hat", "weight_S", "alpha", "rate", "weight_P", "weight_Q")


class Segment:
    """Not a subclass of `Domain`, and with attributes whose names a library might want."""

    def __init__(self, kappa):
        self.kappa, self.mean_rebinding_time = kappa, 1 / kappa
        self.modes, self.delay, self.target = 200, None, "left end"

    def loss(self, p):
        return np.sqrt(p) * np.tanh(np.sqrt(p)) / self.kappa

    def rebinding_complement(self, p):
        return self.loss(p) / (1 + self.loss(p))

    def first_binding(self, p, start):
        z = np.sqrt(p)
        reach = (np.exp(-z * start) + np.exp(-z * (2 - start))) / (1 + np.exp(-2 * z))
        return reach / (1 + self.loss(p))


@dataclasses.dataclass
class Drift(Domain):
    modes: int
    speed: float
    kappa: float

    @property
    def mean_rebinding_time(self):
        return -np.expm1(-self.speed) / self.speed / self.kappa

    def solution(self, p, x):
        up = self.speed / 2 + np.sqrt(p + self.speed**2 / 4)
        down = -p / up
        g = up * np.exp(down * x) - down * np.exp(down + up * (x - 1))
        return g, -p * np.expm1(down - up) / self.kappa

    def rebinding_complement(self, p):
        g, loss = self.solution(p, 0)
        return loss / (g + loss)

    def first_binding(self, p, start):
        g, loss = self.solution(p, 0)
        return self.solution(p, start)[0] / (g + loss)


class Mixed(Domain):
    """Only for a uniform start, so it has no `first_binding`."""

    mean_rebinding_time = 2.0

    def rebinding_complement(self, p):
        return p / (p + 0.5)


def of_distribution(T):
    t = np.array([[0.3], [1.0], [2.5]]) * T.mean()
    curves = T.curves(t=t)
    assert curves.stacked().shape == (6, 3, 1)
    errors = [curves.error, *(getattr(curves, f"{name}_error") for name in CURVES)]
    assert np.max(errors) < 1e-4
    value, error = estimate = T.estimate("moment", 2)
    assert (estimate.value, estimate.error) == (value, error)
    assert T.estimate(quantity="mean").value == T.mean()
    return {
        **{name: getattr(T, name)(t=t) for name in CURVES},
        **{f"curves.{name}": getattr(curves, name) for name in CURVES},
        **{name: getattr(T, name)(q=[0, 0.01, 0.5]) for name in ("icdf", "iccdf")},
        **{name: getattr(T, name)() for name in ("mean", "std", "decay_time")},
        "moment": [T.moment(order=0), T.moment(3), value],
        "estimate": [T.estimate(name, 0.4).value for name in ("icdf", "iccdf", "cdf")],
        "grid": [len(T.grid()), len(T.grid(points=5))],
        "counts": [T.N, T.K, T.koff],
        "sample": T.sample(shape=(2, 3), rng=7, t_max=3 * T.mean(), workers=1, force=True),
        "sample by generator": T.sample(3, np.random.default_rng(1)),
        "sample by sequence": T.sample(rng=np.random.SeedSequence(5)),
    }


def of_comparisons(T):
    return {
        "eta": T.eta,
        "irreversible": T.irreversible().mean(),
        "lma": [T.lma().mean(), T.lma(nu="rebinding").mean(), T.lma(0.01).nu, T.lma().bound],
        "short_time": T.short_time(t=[0.5, 1.0]),
        "decay_approx": T.decay_approx(),
        "mean_asymptotic": [T.mean_asymptotic(), T.irreversible().mean_asymptotic(zeta=0.5)],
    }


def of_geometry(geometry):
    cell = geometry(rho=1, R=6, D=2, kappa=0.5)
    assert cell == geometry(1, 6, 2, 0.5) == pickle.loads(pickle.dumps(cell))
    assert dataclasses.replace(cell, R=7).R == 7
    assert geometry() in {geometry(1, 10, 1, 1)}
    roots = cell.roots(count=3, koff=0.1, r0=2)
    return {
        "fields": [cell.rho, cell.R, cell.D, cell.kappa, cell.dimension],
        "sizes": [cell.target_area, cell.mean_rebinding_time],
        "from_kon": geometry.from_kon(rho=2, R=9, D=3, kon=4).kappa,
        "rebinding_complement": cell.rebinding_complement(p=np.array([0.1, 3.0]) + 0j).real,
        "survival": cell.survival(t=[0, 1, 30], r0=2),
        "occupancy": [cell.occupancy(t=5, r0=at, koff=0.1) for at in (2, "uniform", "bound")],
        "default roots": geometry().roots().rate[-1],
        **{name: getattr(roots, name) for name in SPECTRA},
    }


def raises(kind, call):
    try:
        call()
    except kind:
        return True
    return False


def of_the_rest():
    T = ReactionTime(cell=Shell(), N=2, K=2, koff=0.01, r0=3)
    assert (T.cell, T.r0, T.starts) == (Shell(), 3, None)
    assert T == pickle.loads(pickle.dumps(T)) != ReactionTime(Shell())
    assert len({T, ReactionTime(Shell(), 2, koff=0.01, r0=3)}) == 1
    assert ReactionTime(Shell(), starts=[2, "bound"]).starts == (2, "bound")
    assert isinstance(Drift(0, 1, 1), Domain)
    assert isinstance(Segment(1), Domain)
    assert isinstance(impatient_cli.__version__, str)
    assert raises(ValueError, lambda: T.cdf(-1))
    assert raises(ValueError, lambda: Shell(R=1))
    assert raises(ComputationError, ReactionTime(Shell(), 500, koff=0.03).mean)
    assert issubclass(ComputationError, ArithmeticError)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert math.isnan(ReactionTime(Shell(), 10, koff=3, r0=1).pdf(10))
    assert [each.category for each in caught] == [AccuracyWarning]
    assert issubclass(AccuracyWarning, UserWarning)
    t, curves = T.fft(t=[20, 50], dt=0.05)
    return {
        "fft": [t, curves.pdf, curves.cdf],
        "replace": dataclasses.replace(T, koff=0.02).mean(),
        "defaults": [ReactionTime(Shell()).mean(), LawleyMadrid(nu=0.01).mean()],
        "perfect target": ReactionTime(Shell(kappa=math.inf), 3, 2).mean(),
        "no first_binding": ReactionTime(Mixed(), 2, koff=1, r0="uniform").mean(),
        "own domain, 2 of 3": ReactionTime(Segment(1), 3, 2, koff=1, r0=0.5).sample(4, rng=1),
    }


def results():
    problems = {
        "3 of 3": ReactionTime(Shell(), N=3, koff=0.03),
        "30 of 30": ReactionTime(Shell(), N=30, koff=1e-4),
        "1 of 4": ReactionTime(Annulus(), 4, 1, r0="uniform"),
        "no unbinding": ReactionTime(Interval(0, 8), 5, 3, koff=0),
        "2 of 3": ReactionTime(Shell(), K=2, koff=0.03, starts=[2, 5, "bound"]),
        "drift": ReactionTime(Drift(0, speed=2, kappa=1), N=3, koff=2, r0=0.5),
        "segment": ReactionTime(Segment(2), N=2, koff=1, r0=0.3),
    }
    parts = {name: of_distribution(T) | of_comparisons(T) for name, T in problems.items()}
    parts["chain"] = of_distribution(LawleyMadrid(N=5, K=3, nu=0.2, koff=0.5, bound=1))
    parts |= {geometry.__name__: of_geometry(geometry) for geometry in (Shell, Annulus, Interval)}
    parts["other"] = of_the_rest()
    return {
        f"{part}: {name}": np.asarray(value, dtype=float).tolist()
        for part, values in parts.items()
        for name, value in values.items()
    }
