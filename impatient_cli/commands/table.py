"""The commands."""

from . import decay, density, fit, lma, mean, presets, reproduce, roots, simulate

COMMANDS = (
    density.command,
    mean.command,
    decay.command,
    lma.command,
    roots.command,
    simulate.command,
    fit.command,
    reproduce.command,
    presets.command,
)
