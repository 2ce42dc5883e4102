"""Other ways to the same numbers, on one problem: the paper's shell with N = 2 and koff = 0.03."""

import time
from importlib.util import find_spec

import gillespy2
import mpmath as mp
import numpy as np

from impatient_cli import ReactionTime, Shell
from tests.support import column, reference

from .timing import seconds, spoken

KOFF, N = 0.03, 2
MEAN = 3897.058634831  # tests/reference/moments.csv


def problem():
    return ReactionTime(Shell(), N, koff=KOFF)


def curve(label):
    (rows,) = next(case.values for case in reference("curves.csv") if case.id == label)
    return column(rows, "t"), column(rows, "pdf")


def one_particle_transform(p):
    z = mp.sqrt(p)

    def g(r):
        return (10 * z * mp.cosh(z * (10 - r)) - mp.sinh(z * (10 - r))) / r

    slope = (1 - 10 * p) * mp.sinh(9 * z) - 9 * z * mp.cosh(9 * z)
    return g(5) / (g(1) - slope)


def with_smoldyn(seed, dt=0.02):
    import smoldyn

    """Brownian dynamics, with a target that adsorbs and releases."""
    simulation = smoldyn.Simulation(low=[-11] * 3, high=[11] * 3, quit_at_end=False)
    simulation.setFlags("q")
    ion = simulation.addSpecies("A", difc={"soln": 1, "front": 1})
    ion.addToSolution(N, pos=[5, 0, 0])
    surfaces = [
        simulation.addSurface(
            name, panels=[smoldyn.Sphere(center=[0] * 3, radius=r, slices=8, stacks=8)]
        )
        for name, r in (("target", 1), ("wall", 10))
    ]
    for surface in surfaces:
        surface.setAction("both", [ion], "reflect")
    surfaces[0].setRate(ion, "fsoln", "front", 1.0)
    surfaces[0].setRate(ion, "front", "fsoln", KOFF)
    simulation.addOutputData("fired")
    simulation.addCommand(f"ifmore A(front) {N - 1} stop", "E")
    simulation.addCommand("molcount fired", "A")
    simulation.setRandomSeed(seed)
    simulation.run(stop=1e7, dt=dt, display=False)
    return simulation.getOutputData("fired", 0)[0][0]


def gillespie_solver():
    """The Lawley-Madrid chain. It stops at N bound, and its last binding is what is timed."""
    nu = problem().lma().nu
    model = gillespy2.Model(name="chain")
    model.add_species(gillespy2.Species(name="B", initial_value=0, mode="discrete"))
    model.add_reaction(gillespy2.Reaction("bind", {}, {"B": 1}, f"{nu} * ({N} - B)"))
    leave = f"{KOFF} * B * ({N} - B)"  # with N = 2 this is koff·B, or 0 once both are bound
    model.add_reaction(gillespy2.Reaction("leave", {"B": 1}, {}, leave))
    model.timespan(np.linspace(0, 100_000, 501))
    return model, gillespy2.SSACSolver(model=model)


def mean_error(samples):
    samples = np.asarray(samples)
    return (
        f"mean {samples.mean() / MEAN - 1:+.2%} ± {samples.std() / len(samples) ** 0.5 / MEAN:.2%}"
    )


def timed(function):
    begun = time.perf_counter()
    result = function()
    return time.perf_counter() - begun, result


def rows():
    yield "method", "time", "for", "error", "slower than ours"
    grid, (t, pdf) = problem().grid(), curve("shell-0.03-5--2")
    (exact,) = seconds(lambda: problem().curves(grid))
    miss = np.abs(problem().pdf(t) / pdf - 1).max()
    yield (
        "exact solver",
        spoken(exact / 400),
        "each of 400 times",
        f"pdf {miss:.0e}, both tails",
        "1",
    )
    inside = (t > 1) & (t < 1e4)
    (scheme,) = seconds(lambda: problem().fft(grid[grid < 1e4], 0.01), repeats=1)
    miss = np.nanmax(np.abs(problem().fft(t[inside], 0.01)[1].pdf / pdf[inside] - 1))
    words = f"pdf {miss:.0e}, for 1 < t < 1e4"
    yield (
        "FFT scheme, dt = 0.01",
        spoken(scheme / 400),
        "each of 400 times",
        words,
        f"{scheme / exact:.0f}",
    )
    t, pdf = curve("shell-0.003-5--1")
    spent, values = timed(
        lambda: [mp.invertlaplace(one_particle_transform, x, method="talbot") for x in t]
    )
    misses, each = np.abs(np.array(values, dtype=float) / pdf - 1), spent / len(t)
    words = f"pdf {np.median(misses):.0e} in the median, {misses.max():.0e} at worst"
    yield (
        "mpmath Talbot, one particle",
        spoken(each),
        "each time",
        words,
        f"{400 * each / exact:.0f} (target ≥ 20)",
    )
    problem().sample(1)
    spent, samples = timed(lambda: problem().sample(10**7, rng=1, workers=1))
    ours = spent / 10**7
    yield "simulator, one core", spoken(ours), "each of 1e7 realizations", mean_error(samples), "1"
    if find_spec("smoldyn"):  # it has no wheel for Python 3.12 or later
        spent, samples = timed(lambda: [with_smoldyn(seed) for seed in range(1, 201)])
        words = f"{spent / 200 / ours:,.0f} (target ≥ 50,000)"
        yield "Smoldyn, dt = 0.02", spoken(spent / 200), "each of 200", mean_error(samples), words
    model, solver = gillespie_solver()
    spent, paths = timed(lambda: model.run(solver=solver, number_of_trajectories=2000, seed=1))
    samples = [200 * (np.count_nonzero(path["B"] < N) - 0.5) for path in paths]
    words = f"{spent / 2000 / ours:,.0f}"
    yield (
        "GillesPy2, Lawley-Madrid chain",
        spoken(spent / 2000),
        "each of 2,000",
        mean_error(samples),
        words,
    )
