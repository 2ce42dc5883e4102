"""DOLFIN's XML, with the markers inside it and in files beside it. meshio drops or refuses them."""

import glob
import gzip
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

import numpy as np

from ..numerics.base.arrays import Array
from ..numerics.domains.meshed.simplices import numbered, opposite
from .contents import Contents, Label, by_value, check_count

_KINDS = {"triangle": "triangle", "tetrahedron": "tetra"}
_UNMARKED = 2**31  # DOLFIN fills in the largest unsigned number
_FITTING = 0.9  # of the marked faces must lie on a surface, in the right numbering


@dataclass
class _Markers:
    dimension: int
    rows: list[tuple[int, int, float]] = field(default_factory=list)
    """A cell, its face and the value; or the number of a cell or face, -1 and the value."""


class _Document:
    def __init__(self, path: Path) -> None:
        self._path = path
        self.points: dict[int, list[float]] = {}
        self.cells: dict[int, list[int]] = {}
        self.markers: list[_Markers] = []
        self.kind = ""
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._element
        with (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb") as file:
            parser.ParseFile(file)

    def _element(self, tag: str, has: dict[str, str]) -> None:
        if tag == "vertex":
            self.points[int(has["index"])] = [float(has[x]) for x in "xyz" if x in has]
        elif tag in _KINDS:
            self.kind = _KINDS[tag]
            self.cells[int(has["index"])] = [int(has[f"v{k}"]) for k in range(4) if f"v{k}" in has]
        elif tag == "cells":
            check_count(self._path, int(has.get("size", 0)))
        elif tag in ("mesh_function", "meshfunction", "mesh_value_collection") and "dim" in has:
            self.markers.append(_Markers(int(has["dim"])))
        elif tag == "value" and self.markers:
            row = int(has["cell_index"]), int(has["local_entity"]), float(has["value"])
            self.markers[-1].rows.append(row)
        elif tag == "entity" and self.markers:
            self.markers[-1].rows.append((int(has["index"]), -1, float(has["value"])))


def _numbered_faces(faces: Array, index: Array, values: Array, regions: Array) -> Array | None:
    """The faces with these numbers. The file does not say how DOLFIN counted them.

    Later versions count by the sorted corners, and earlier ones as the cells meet them. The right
    way puts the marks on the boundary or between two regions.
    """
    numbers = numbered(flat := faces.reshape(-1, faces.shape[2]))
    _, first, sides = np.unique(numbers, return_index=True, return_counts=True)
    around = np.bincount(numbers, np.repeat(regions, faces.shape[1]))
    on_surface = (sides == 1) | (around != 2 * regions[first // faces.shape[1]])
    if index.max() >= len(first):
        return None
    kinds, counts = np.unique(values, return_counts=True)
    marked = index[values != kinds[counts.argmax()]]
    order = max(np.arange(len(first)), np.argsort(first), key=lambda o: on_surface[o[marked]].sum())
    fits = on_surface[order[marked]].sum() >= _FITTING * len(marked)
    return flat[first[order[index]]] if fits else None


def _beside(path: Path) -> Iterator[tuple[Path, _Markers]]:
    stem = path.name[: path.name.lower().rindex(".xml")]
    for other in sorted(path.parent.glob(f"{glob.escape(stem)}_*.[xX][mM][lL]*")):
        with (gzip.open if other.suffix.lower() == ".gz" else open)(other, "rb") as file:
            start = file.read(1000)
        if b"<mesh " not in start and (b"<mesh_" in start or b"<meshfunction" in start):
            yield from ((other, markers) for markers in _Document(other).markers)


def read(path: Path) -> Contents:
    document = _Document(path)
    if not document.cells:
        return Contents(np.zeros((0, 3)), [], [])
    points, cells = (
        np.array([rows[k] for k in range(len(rows))]) for rows in (document.points, document.cells)
    )
    cells, dimension = np.sort(cells, axis=1), cells.shape[1] - 1  # DOLFIN's faces go by this order
    faces, regions = cells[:, opposite(dimension + 1)], np.zeros(len(cells))
    sources = [(path, markers) for markers in document.markers] + list(_beside(path))
    sources = [pair for pair in sources if pair[1].rows and pair[1].dimension >= dimension - 1]
    labels: list[Label] = []
    used, notes = [], []
    for source, markers in sorted(sources, key=lambda pair: -pair[1].dimension):
        index, side, values = np.array(markers.rows).T
        index, side, members = index.astype(int), side.astype(int), None
        if (values % 1).any():
            continue
        if markers.dimension < dimension and side[0] < 0:
            members = _numbered_faces(faces, index, values, regions)
        elif index.max() < len(cells) and markers.dimension < dimension:
            members = faces[index, side]
        elif index.max() < len(cells):
            members, regions[index] = cells[index], np.unique(values, return_inverse=True)[1]
        if members is None:
            notes.append(f"The markers in {source.name} do not fit the mesh, and are left out.")
            continue
        several = sum(other.dimension == markers.dimension for _, other in sources) > 1
        marked = values < _UNMARKED
        prefix = source.name.split(".")[0] if several else ""
        labels += by_value(members[marked], values[marked].astype(int), prefix)
        used += [source] * (source != path)
    return Contents(points, [(document.kind, cells)], labels, used, notes)
