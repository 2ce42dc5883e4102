"""The shapes that need elements: their cost, its growth, and one patch against Smoldyn."""

import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from impatient_cli import Mesh, ReactionTime
from tests.meshing import ball, block, tagged_block, write

from .timing import impatient, seconds, spoken

KAPPA, START, PARTICLES, STEP = 5.0, (0.7, 0.6, 0.6), 10_000, 2e-4


def with_smoldyn():
    """Mean first binding time in the unit cube, with a quarter of one face as the target."""
    import smoldyn

    simulation = smoldyn.Simulation(low=[-0.1] * 3, high=[1.1] * 3, quit_at_end=False)
    simulation.setFlags("q")
    ion = simulation.addSpecies("A", difc={"soln": 1})
    ion.addToSolution(PARTICLES, pos=list(START))

    def panel(axis, corner, sides=(1, 1)):
        return smoldyn.Rectangle(corner=list(corner), dimensions=list(sides), axis=axis)

    walls = [panel(f"+{x}", (0, 0, 0)) for x in "yz"]
    walls += [panel(f"-{x}", corner) for x, corner in zip("xyz", np.eye(3), strict=True)]
    walls += [panel("+x", (0, 0.5, 0), (0.5, 1)), panel("+x", (0, 0, 0.5), (0.5, 0.5))]
    wall = simulation.addSurface("wall", panels=walls)
    target = simulation.addSurface("target", panels=[panel("+x", (0, 0, 0), (0.5, 0.5))])
    for surface in (wall, target):
        surface.setAction("both", [ion], "reflect")
    target.setRate(ion, "fsoln", "front", KAPPA)
    simulation.addOutputData("free")
    simulation.addCommand("molcountspecies A(solution) free", "N", step=10)
    simulation.addCommand("ifno A(solution) stop", "N", step=10)
    simulation.setRandomSeed(1)
    simulation.run(stop=100, dt=STEP, display=False)
    t, free = np.array(simulation.getOutputData("free", 0)).T
    return np.trapezoid(free / PARTICLES, t)


def smoldyn_row(folder):
    path = tagged_block(folder / "cube.msh", (1, 1, 1), (2, 2, 2), 0.5)
    begun = time.perf_counter()
    T = ReactionTime(Mesh(path, target=1, kappa=KAPPA), N=1, r0=START, tolerance=1e-3)
    (mean, error), (spread, _) = T.estimate("mean"), T.estimate("std")
    between = time.perf_counter()
    miss, noise = with_smoldyn() / mean - 1, spread / mean / PARTICLES**0.5
    ours, theirs = between - begun, time.perf_counter() - between
    return (
        f"Smoldyn, {PARTICLES:,} particles in a cube: mean {miss:+.1%} ± {noise:.1%}",
        spoken(theirs),
        f"the mesh, with `error` {error:.0e}",
        spoken(ours),
        f"{theirs / ours:.0f}",
        "within its noise",
    )


def rows():
    yield "what", "time", "beside", "its time", "ratio", "target"
    with tempfile.TemporaryDirectory() as name:
        folder, floor = Path(name), impatient("density --N 3")
        patch = "--N 50 --K 3 --koff 1 --target-at 1,0.5,0.5 --rho 0.06 --start-at 0.5,0.4,0.3"

        def on(path):
            return impatient(f"mean --mesh {path} {patch}")

        cubes = [
            on(write(folder / f"{n}.msh", *block((1, 1, 1), [n] * 3), binary=True))
            for n in (13, 28)
        ]
        curved = on(ball(folder / "ball.msh", 3, 3))
        for label, mine, other_label, other, target, repeats in (
            (
                "`mean` for `cap`",
                impatient("mean --geometry cap"),
                "`density --N 3`",
                floor,
                "≤ 3",
                3,
            ),
            ("3 of 50, a patch in 4,096 curved cells", curved, "`density --N 3`", floor, "≤ 30", 1),
            (
                "the same in a cube of 131,712 cells",
                cubes[1],
                "of 13,182",
                cubes[0],
                "≤ 20; memory ≤ 12",
                1,
            ),
        ):
            times = seconds(mine, other, repeats=repeats)
            both = zip(times, (mine, other), strict=True)
            shown = [f"{spoken(duration)}, {each.megabytes} MB" for duration, each in both]
            yield label, shown[0], other_label, shown[1], f"{times[0] / times[1]:.1f}", target
        if find_spec("smoldyn"):
            yield smoldyn_row(folder)
