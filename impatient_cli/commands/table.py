"""The commands."""

from . import decay, density, fit, lma, mean, mesh, presets, reproduce, roots, simulate

COMMANDS = (
    density.command,
    mean.command,
    decay.command,
    lma.command,
    roots.command,
    simulate.command,
    fit.command,
    mesh.command,
    reproduce.command,
    presets.command,
)
