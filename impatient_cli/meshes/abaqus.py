"""Abaqus input, through meshio, with what meshio misses: kinds of elements, sets and surfaces."""

import io
import re
from pathlib import Path
from typing import Any

import numpy as np

from .contents import CORNERS, Label, refusal

# The many kinds that differ only in their physics, and one of each that meshio knows.
_KINDS = {
    r"3D4": "C3D4",
    r"3D10": "C3D10",
    r"(2D|CP[SE]|^M3D|^R3D|^D?S|^STRI)3": "CPS3",
    r"(2D|CP[SE]|^M3D|^DS|^STRI)6": "CPE6",
}
_FACES = {4: ([0, 1, 2], [0, 1, 3], [1, 2, 3], [0, 2, 3]), 3: ([0, 1], [1, 2], [0, 2])}
_FLAGS = re.IGNORECASE | re.MULTILINE


def _option(line: str, name: str) -> str:
    found = re.search(rf",\s*{name}\s*=\s*([^,]*)", line, _FLAGS)
    return found[1].strip().strip('"') if found else ""


def read(path: Path, text: str) -> tuple[Any, list[Label]]:
    """meshio's mesh, and the labels beyond its `cell_sets`."""
    import meshio

    if len(re.findall(r"^\*PART\b", text, _FLAGS)) > len(re.findall(r"^\*END PART", text, _FLAGS)):
        raise EOFError("*END PART is missing")
    if len(re.findall(r"^\*NODE\s*(?:,.*)?$", text, _FLAGS)) > 1 or re.search(
        r"^\*INCLUDE", text, _FLAGS
    ):
        raise refusal(path, "has several parts or files. Export it as one flat file of one part.")
    sets = []

    def plain(found: re.Match[str]) -> str:
        """meshio gives a block's set to the wrong block, unless each has one of its own."""
        sets.append(_option(found[0], "ELSET"))
        kind = _option(found[0], "TYPE").upper()
        kind = next((known for form, known in _KINDS.items() if re.search(form, kind)), kind)
        return f"*ELEMENT, TYPE={kind}"

    mesh = meshio.abaqus.read(io.StringIO(re.sub(r"^\*ELEMENT\s*,.*$", plain, text, flags=_FLAGS)))
    used = np.unique(np.concatenate([[], *(block.data.ravel() for block in mesh.cells)]))
    if text[-1] in "0123456789, " and len(used) < len(mesh.points):
        raise EOFError("it ends within a line")
    labels = [
        Label(name, None, block.data[:, : CORNERS[block.type]])
        for name, block in zip(sets, mesh.cells, strict=True)
        if name and block.type in CORNERS
    ]
    return mesh, labels


def surfaces(text: str, labels: list[Label]) -> list[Label]:
    """Those of *SURFACE, whose lines name a set of elements and one of their faces."""
    found = []
    for head, lines in re.findall(r"^(\*SURFACE\s*,.*)\n((?:[^*].*\n?)*)", text, _FLAGS):
        for name, face in re.findall(r"^\s*([^,\n]+?)\s*,\s*S([1-4])\s*$", lines, _FLAGS):
            for label in labels:
                sides = _FACES.get(label.members.shape[1], ())
                if label.name.lower() == name.lower() and int(face) <= len(sides):
                    members = label.members[:, sides[int(face) - 1]]
                    found.append(Label(_option(head, "NAME"), None, members))
    return found
