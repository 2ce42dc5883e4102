"""One sheet of an Excel workbook."""

import io
import warnings
import zipfile
from itertools import islice
from typing import Any

from ..numerics.base.errors import ParameterError
from . import cells
from .layout import SAMPLE, Grid
from .text import MEGABYTE

MAX_UNPACKED = 200 * MEGABYTE
"""A full sheet, of a million rows, with three columns."""
_MAX_CELLS = 20_000_000  # with the empty ones, which a file need not store


def _cells(row: tuple[Any, ...]) -> list[str]:
    texts = ["" if value is None else str(value) for value in row]
    while texts and not texts[-1]:
        texts.pop()
    return texts


def _holds_data(sheet: Any) -> bool:
    rows = islice(sheet.iter_rows(values_only=True), SAMPLE)
    return sum(any(map(cells.is_number, _cells(row))) for row in rows) > 1


def _chosen(sheets: list[Any], wanted: str | None, source: str) -> Any:
    listed = ", ".join(sheet.title for sheet in sheets)
    if wanted is None:
        shown = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
        full = [sheet for sheet in shown if _holds_data(sheet)] or sheets[:1]
        if len(full) > 1:
            raise ParameterError(f"{source} has several sheets: {listed}. Choose one with --sheet.")
        return full[0]
    for index, sheet in enumerate(sheets, 1):
        by_number = wanted == str(index) and wanted not in (each.title for each in sheets)
        if by_number or cells.folded(sheet.title) == cells.folded(wanted):
            return sheet
    raise ParameterError(f"sheet = {wanted} is not in {source}, which has: {listed}.")


def _read(data: bytes, source: str, wanted: str | None) -> tuple[list[list[str]], str]:
    from openpyxl import load_workbook

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
            raise ParameterError(
                f"{source} unpacks to more than the limit of {MAX_UNPACKED // MEGABYTE} MB: "
                "save the sheet as .csv."
            )
    sheets: list[Any] = load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
    for each in sheets:
        each.reset_dimensions()  # some programs state a size that cuts the data off
    sheet, rows, size = _chosen(sheets, wanted, source), [], 0
    for row in sheet.iter_rows(values_only=True):
        rows.append(_cells(row))
        if (size := size + len(row) + 1) > _MAX_CELLS:
            raise ParameterError(f"{source} has more cells than the limit of {_MAX_CELLS:,}.")
    return rows, sheet.title


def grid(data: bytes, source: str, wanted: str | None) -> tuple[Grid, str]:
    """The sheet `wanted`, or else the only one that holds numbers, and its name."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which are not read
            rows, title = _read(data, source, wanted)
    except ParameterError:
        raise
    except Exception:  # openpyxl passes on whatever its zip and XML readers raise
        raise ParameterError(
            f"{source} is damaged, or is no Excel workbook: save it as .xlsx or .csv."
        ) from None
    data_rows = {i: row for i, row in enumerate(rows, 1) if not "".join(row[:1]).startswith("# ")}
    return Grid(list(data_rows.values()), list(data_rows)), title
