"""The commands."""

from . import decay, density, lma, mean, presets, reproduce, roots, simulate

COMMANDS = (
    density.command,
    mean.command,
    decay.command,
    lma.command,
    roots.command,
    simulate.command,
    reproduce.command,
    presets.command,
)
