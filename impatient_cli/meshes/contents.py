"""What a mesh file holds, in whichever format, before it is checked."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..numerics.base.arrays import Array
from ..numerics.base.errors import ParameterError

MAX_CELLS = 500_000
"""Quadratic elements on this many tetrahedra take about 2 GB, and a few minutes."""
MAX_BYTES = 150_000_000
"""Twice what that many cells take in the longest format. A larger file is not even read."""

CORNERS = {"line": 2, "line3": 2, "triangle": 3, "triangle6": 3, "tetra": 4, "tetra10": 4}
"""Of each kind of cell that is taken, by meshio's name."""


@dataclass(frozen=True, eq=False)
class Label:
    """Cells or faces that the file gives a name, a number or both."""

    name: str
    number: int | None
    members: Array
    """The corners of each, as rows."""


@dataclass(frozen=True, eq=False)
class Contents:
    points: Array
    blocks: list[tuple[str, Array]]
    """A kind of cell, and the points of each such cell."""
    labels: list[Label]
    companions: list[Path] = field(default_factory=list)
    """The other files that were read."""
    notes: list[str] = field(default_factory=list)


def by_value(members: Array, values: Array, prefix: str = "") -> list[Label]:
    """One label for each value. It has a name only if there is a `prefix`."""
    return [
        Label(prefix and f"{prefix}:{value}", int(value), members[values == value])
        for value in np.unique(values)
    ]


def refusal(path: Path | str, cause: str) -> ParameterError:
    return ParameterError(f"mesh {str(path)!r} {cause}")


def check_count(path: Path, cells: int) -> None:
    if cells > MAX_CELLS:
        raise refusal(
            path,
            f"has {cells:,} cells, above the limit of {MAX_CELLS:,}. Mesh it more coarsely: it is "
            "refined here where that matters.",
        )
