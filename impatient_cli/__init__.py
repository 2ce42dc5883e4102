"""When do K of N diffusing particles first sit on a target at once?

The names are imported when first used, so that `impatient --help` starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .meshes.mesh import Mesh
    from .numerics.base.errors import AccuracyWarning, ComputationError, ParameterError
    from .numerics.domains.domain import Domain
    from .numerics.geometries import Annulus, Interval, Shell
    from .numerics.lawley_madrid import LawleyMadrid
    from .numerics.reaction_time import ReactionTime
    from .numerics.shapes import Arc, Cap

__version__ = "0.2.0"
__all__ = [
    "AccuracyWarning",
    "Annulus",
    "Arc",
    "Cap",
    "ComputationError",
    "Domain",
    "Interval",
    "LawleyMadrid",
    "Mesh",
    "ParameterError",
    "ReactionTime",
    "Shell",
]

_MODULES = {
    "AccuracyWarning": "base.errors",
    "Annulus": "geometries",
    "Arc": "shapes",
    "Cap": "shapes",
    "ComputationError": "base.errors",
    "Domain": "domains.domain",
    "Interval": "geometries",
    "LawleyMadrid": "lawley_madrid",
    "Mesh": "..meshes.mesh",
    "ParameterError": "base.errors",
    "ReactionTime": "reaction_time",
    "Shell": "geometries",
}

if not TYPE_CHECKING:  # a type checker would otherwise accept any name

    def __getattr__(name: str) -> object:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(
            import_module(f".{_MODULES[name]}".replace("...", ".."), f"{__name__}.numerics"), name
        )


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
