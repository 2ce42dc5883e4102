"""When do K of N diffusing particles first sit on a target at once?

The names are imported when first used, so that `impatient --help` starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .meshes.mesh import Mesh
    from .numerics.base.errors import AccuracyWarning, ComputationError, ParameterError
    from .numerics.domains.domain import Domain
    from .numerics.fitting.fit import fit
    from .numerics.geometries import Annulus, Hemisphere, Interval, Shell
    from .numerics.lawley_madrid import LawleyMadrid
    from .numerics.model.buffer import Buffer
    from .numerics.model.sensor import Sensor
    from .numerics.reaction_time import ReactionTime
    from .numerics.shapes import Arc, Cap

__version__ = "0.2.0"
__all__ = [
    "AccuracyWarning",
    "Annulus",
    "Arc",
    "Buffer",
    "Cap",
    "ComputationError",
    "Domain",
    "Hemisphere",
    "Interval",
    "LawleyMadrid",
    "Mesh",
    "ParameterError",
    "ReactionTime",
    "Sensor",
    "Shell",
    "fit",
]

_MODULES = {
    "AccuracyWarning": "base.errors",
    "Annulus": "geometries",
    "Arc": "shapes",
    "Buffer": "model.buffer",
    "Cap": "shapes",
    "ComputationError": "base.errors",
    "Domain": "domains.domain",
    "Hemisphere": "geometries",
    "Interval": "geometries",
    "LawleyMadrid": "lawley_madrid",
    "Mesh": ".meshes.mesh",
    "ParameterError": "base.errors",
    "ReactionTime": "reaction_time",
    "Sensor": "model.sensor",
    "Shell": "geometries",
    "fit": "fitting.fit",
}

if not TYPE_CHECKING:  # a type checker would otherwise accept any name

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_MODULES[name]}", f"{__name__}.numerics"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
