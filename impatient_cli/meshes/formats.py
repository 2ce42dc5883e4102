"""Reading a mesh file of any format, quietly, or refusing it in a line."""

import codecs
import io
import re
import tempfile
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from typing import Any

import numpy as np

from ..numerics.base.errors import ParameterError
from . import abaqus, dolfin
from .contents import CORNERS, MAX_BYTES, Contents, Label, by_value, check_count, refusal

_USUAL = ".msh, .inp, .vtk, .vtu, .mesh, .xml or .xdmf"
_SURFACES = {"stl", "obj", "off", "ply", "wkt"}
_NOT_TAGS = re.compile(r"gmsh:(geometrical|bounding|dim)|vtk(Original|Ghost)", re.IGNORECASE)
_MAX_TAGS = 1000  # an array with more values than this holds data, and not tags
_MAX_CAUSE = 80  # characters of a reader's own message
SURFACE = (
    "is a surface, with no cells inside. Fill it with tetrahedra, as docs/meshes.md shows; in "
    "Gmsh, give the volume a physical group too."
)


def _text(data: bytes) -> str:
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    return re.sub(r"\r+\n?", "\n", text)


def _by_meshio(path: Path, kind: str, data: bytes) -> Any:
    """A text that an editor has saved is first put in the plain form that meshio expects."""
    import meshio

    read = getattr(meshio, kind).read  # `meshio.read` would print, and exit
    is_text = b"\0" not in data or data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    is_text &= kind in ("gmsh", "medit", "vtk") and b"\nBINARY" not in data[:1000]
    plain = _text(data).lstrip().encode() if is_text else data
    if kind == "gmsh":
        if b"$EndElements" not in plain:
            raise EOFError("$EndElements is missing")
        if counted := re.search(rb"\$Elements\s+(?:\d+ +)?(\d+)[ \n]", plain):
            check_count(path, int(counted[1]) * 2 // 3)  # the rest may be faces
    if plain == data and path.suffix.islower():
        return read(str(path))
    if kind in ("xdmf", "tetgen"):  # they name the files beside them
        return read(str(path))
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, path.name.lower())).write_bytes(plain)
        return read(str(copy))


def _valued_labels(mesh: Any, corners: int) -> list[Label]:
    """From the arrays of whole numbers on the cells with so many corners."""
    rows = [k for k, block in enumerate(mesh.cells) if CORNERS.get(block.type) == corners]
    if not rows:
        return []
    members, arrays = np.vstack([mesh.cells[k].data[:, :corners] for k in rows]), {}
    for key, blocks in mesh.cell_data.items():
        values = np.concatenate([np.ravel(blocks[k]) for k in rows])
        if _NOT_TAGS.match(key) or len(values) != len(members) or values.dtype.kind not in "iuf":
            continue
        if np.isfinite(values).all() and not (values % 1).any() and len(set(values)) <= _MAX_TAGS:
            arrays[key] = values.astype(np.int64)
    prefixed = len(arrays) > 1
    return [x for key, values in arrays.items() for x in by_value(members, values, key * prefixed)]


def _labels(mesh: Any) -> list[Label]:
    """Gmsh numbers its groups anew in each dimension, and `field_data` has their names."""
    pairs = {name: np.ravel(pair) for name, pair in mesh.field_data.items() if np.size(pair) == 2}
    names = {(int(number), int(d) + 1): name for name, (number, d) in pairs.items()}
    labels = [
        Label(names.get((each.number or 0, corners), each.name), each.number, each.members)
        for corners in (2, 3, 4)
        for each in _valued_labels(mesh, corners)
    ]
    for name, blocks in mesh.cell_sets.items():
        for block, rows in zip(mesh.cells, blocks, strict=False):
            if block.type in CORNERS and isinstance(rows, np.ndarray) and not _NOT_TAGS.match(name):
                number = int(pairs[name][0]) if name in pairs else None
                labels.append(Label(name, number, block.data[rows, : CORNERS[block.type]]))
    return labels


def _companions(path: Path, kind: str, data: bytes) -> list[Path]:
    if kind == "tetgen":
        return [path.with_suffix(".ele" if path.suffix == ".node" else ".node")]
    names = re.findall(rb">\s*([^<>]+?):/", data) if kind == "xdmf" else []
    return [path.parent / name.decode() for name in dict.fromkeys(names)]


def _kind(path: Path, data: bytes) -> str:
    if re.search(r"\.xml(\.gz)?$", path.name, re.IGNORECASE):
        return "dolfin"
    import meshio

    endings = "".join(path.suffixes[-2:]).lower(), path.suffix.lower()
    kinds = next(filter(None, map(meshio.extension_to_filetypes.get, endings)), [""])
    if kinds[-1] in _SURFACES:
        raise refusal(path, SURFACE)
    if not hasattr(getattr(meshio, kinds[-1], None), "read"):
        raise refusal(path, f"has no ending of a mesh format, such as {_USUAL}.")
    return str(kinds[0] if data.lstrip().startswith(b"(") else kinds[-1])  # ANSYS has .msh too


def _contents(path: Path, data: bytes) -> Contents:
    if (kind := _kind(path, data)) == "dolfin":
        return dolfin.read(path)
    if kind == "abaqus":
        mesh, labels = abaqus.read(path, text := _text(data))
        labels += _labels(mesh)
        labels += abaqus.surfaces(text, labels)
    else:
        labels = _labels(mesh := _by_meshio(path, kind, data))
    blocks = [(block.type, np.asarray(block.data)) for block in mesh.cells if len(block)]
    return Contents(np.asarray(mesh.points), blocks, labels, _companions(path, kind, data))


def file_bytes(path: Path) -> bytes:
    try:
        if not path.is_file():
            raise refusal(path, "is a folder." if path.is_dir() else "does not exist.")
        if (size := path.stat().st_size) > MAX_BYTES:
            limits = f"{size / 1e6:,.0f} MB, above the limit of {MAX_BYTES / 1e6:.0f} MB"
            raise refusal(path, f"has {limits}. Mesh it more coarsely, or save it without data.")
        return path.read_bytes()
    except OSError as error:
        raise refusal(path, f"cannot be read: {error.strerror}.") from None


def read(path: Path, data: bytes) -> Contents:
    """`data` are the file's bytes."""
    if not data.strip():
        raise refusal(path, "is empty.")
    try:
        chatter = io.StringIO()
        with (
            warnings.catch_warnings(action="ignore"),
            redirect_stdout(chatter),
            redirect_stderr(chatter),
        ):
            return _contents(path, data)
    except ParameterError:
        raise
    except ImportError as error:
        raise refusal(path, f"needs the package {error.name}. Or save it as {_USUAL}.") from None
    except (Exception, SystemExit) as error:  # a reader fails in any way on a damaged file
        if "Incompatible cell data" in str(error):
            cause = (
                "has cells in no physical group. Save it with Mesh.SaveAll = 0, or as version 2.2."
            )
            raise refusal(path, cause) from None
        detail = " ".join(str(error).split())[:_MAX_CAUSE].rstrip(".") or type(error).__name__
        cause = f"is truncated, damaged or not what its ending says ({detail}). Export it again."
        raise refusal(path, cause) from None
