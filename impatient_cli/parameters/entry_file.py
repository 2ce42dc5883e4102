"""The table of `entry_file`, as the parameters that a record holds in its place."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from ..numerics.base.errors import ParameterError
from ..numerics.base.limits import MAX_ENTRY_ROWS
from ..reading.cells import seconds_in, symbol
from ..reading.column import Column
from ..reading.table import Table, listed, read_table
from . import kinds
from .given import Given

_TIME = re.compile(r"t|time.*", re.IGNORECASE)
_AMPERES = re.compile(r"[afpnuµμm]?A")
_LIKE_AMPERES = re.compile(r"[afpnuµμm]? ?a|.*amp.*", re.IGNORECASE)
_COUNTS = {"N", "concentration", "starts"}


def _path(given: Given) -> Path:
    """A path in a parameter file is sought beside that file first."""
    if len(given.items) != 1:
        raise ParameterError("entry_file takes one value.")
    path = kinds.path("entry_file", given.items[0])
    beside = Path(given.where.rpartition(", line ")[0]).parent / path
    return beside if beside.is_file() else path


def _is_time(column: Column) -> bool:
    return bool(seconds_in(column.unit) if column.unit else _TIME.fullmatch(column.name or ""))


def _columns(table: Table) -> tuple[Column, Column]:
    """The time and the rate. Among more than two, their headings must tell."""
    columns = table.numeric()
    times = [each for each in columns if _is_time(each)]
    time = times[0] if len(times) == 1 else next(iter(columns), None)
    others = [each for each in columns if each is not time]
    if len(others) > 1 and len(times) == 1:
        others = [each for each in others if _AMPERES.fullmatch(each.unit or "")]
    if time is None or len(others) != 1:
        for column in table.columns if len(table.columns) == 2 else ():
            column.numbers()  # names the line of a word among them
        raise ParameterError(
            f"entry_file {table.source} must have two columns of numbers, the time and the "
            f"current. It has {listed(columns) if columns else 'none'}."
        )
    return time, others[0]


def _rows(time: Column, rate: Column, source: str) -> tuple[list[float], list[float]]:
    times, rates = time.numbers(), rate.numbers()
    rows = np.flatnonzero(~(np.isnan(times) | np.isnan(rates)))
    times, rates = times[rows], rates[rows]
    if not 2 <= len(rows) <= MAX_ENTRY_ROWS:
        raise ParameterError(
            f"entry_file {source} has {len(rows):,} complete rows, and must have from 2 to "
            f"{MAX_ENTRY_ROWS:,}."
        )
    faults = {
        "a value is not finite": ~(np.isfinite(times) & np.isfinite(rates)),
        "the time falls. Sort the rows by time": np.r_[False, times[1:] < times[:-1]],
        "the current changes its sign, and particles can only enter. Subtract the baseline, and "
        "set what is left of the other sign to 0": np.sign(rates)
        == -np.copysign(1, rates[np.argmax(np.abs(rates))]),
    }
    for fault, found in faults.items():
        if found.any():
            raise ParameterError(f"entry_file {time.at(int(rows[np.argmax(found)]))}: {fault}.")
    return times.tolist(), rates.tolist()


def expanded(given: Mapping[str, Given], time_unit: str | None) -> dict[str, Given]:
    """`time_unit` is None for a model without units, which takes the times as they stand.

    A current with its unit also gives the number of particles, unless that is given as well.
    """
    file, table = given["entry_file"], read_table(_path(given["entry_file"]), "entry_file")
    time, rate = _columns(table)
    times, rates = _rows(time, rate, table.source)
    unit = f" {symbol(time.unit) if time.unit else time_unit}" if time_unit else ""
    result = {name: each for name, each in given.items() if name != "entry_file"}
    items = [f"{t:.12g}" for t in times]
    result["entry_times"] = Given((*items[:-1], items[-1] + unit), file.where)
    result["entry_rates"] = Given(tuple(f"{each:.12g}" for each in rates), file.where)
    stated = "current" in given and bool(file.where or not given["current"].where)
    if not (time_unit and rate.unit) or stated or _COUNTS & set(given):
        return result
    if _AMPERES.fullmatch(rate.unit):
        result["current"] = Given((f"{max(map(abs, rates)) or 1:.12g} {rate.unit}",), file.where)
    elif "current" not in given or _LIKE_AMPERES.fullmatch(rate.unit):
        raise ParameterError(
            f"entry_file {table.source}: the heading {rate.label} has no unit of current that is "
            "known, such as pA. Mend it, or give the peak as --current, or N."
        )
    return result
