"""The values of `geometry`. A shape's module is imported only when a run uses it."""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

_RADIAL = ("rho", "R", "D", "kappa", "kon")


@dataclass(frozen=True)
class Shape:
    path: str
    """Of its class, below `numerics`."""
    dimension: int
    takes: tuple[str, ...] = _RADIAL
    """The parameters that are its keywords. With `kon` they go to its `from_kon`."""

    def load(self) -> Any:
        module, _, name = self.path.rpartition(".")
        return getattr(import_module(f"..numerics.{module}", __package__), name)


SHAPES = {
    "shell": Shape("geometries.Shell", 3),
    "annulus": Shape("geometries.Annulus", 2),
    "interval": Shape("geometries.Interval", 1),
    "hemisphere": Shape("geometries.Hemisphere", 3),
}
