"""Which rows of a table of times a fit takes, and which column."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from ..numerics.base.arrays import Array
from ..numerics.base.errors import ParameterError
from ..reading import cells
from ..reading.column import Column
from ..reading.table import Table, listed, read_table
from .declared import PARAMETERS
from .given import shown

_MAX_LISTED = 8  # values of a column, in a message
_UNIT_COLUMNS = ("time_unit", "unit", "units")


def pairs(option: str, texts: Sequence[str] | None, form: str) -> list[tuple[str, str]]:
    """In `a=1,2` the second value belongs to the same name."""
    found: list[tuple[str, str]] = []
    for text in texts or ():
        name, sign, value = (part.strip() for part in text.partition("="))
        if not sign and found and option == "where":
            name, value = found[-1][0], name
        if not (name and value):
            raise ParameterError(f"{option} = {shown(text)} must be written {form}.")
        found.append((name, value))
    return found


def _matching(column: Column, wanted: str) -> Array:
    """As it is written, or else as a number or in any case."""

    def meaning(text: str) -> float | str:
        numbers = (cells.number(text, mark) for mark in ".,")
        return next((number for number in numbers if number is not None), cells.folded(text))

    texts = column.texts()
    distinct = list(dict.fromkeys(texts))
    same = {text for text in distinct if meaning(text) == meaning(wanted)}
    if not same:
        has = ", ".join(map(shown, distinct[:_MAX_LISTED])) + ", ..." * (
            len(distinct) > _MAX_LISTED
        )
        raise ParameterError(
            f"where = {column.label}={shown(wanted)} matches no row. It has: {has}."
        )
    return np.array([text in same for text in texts])


def rows(options: Mapping[str, Any]) -> tuple[Table, list[Column]]:
    """The rows that `where` keeps, and the columns that it looks at."""
    path: Path | None = options["data"]
    if path is None:
        raise ParameterError(
            "fit needs a file of times, as in: impatient fit times.csv --free koff"
        )
    near = path.relative_to(Path.cwd()) if path.is_relative_to(Path.cwd()) else path
    table = read_table(near, "data", options["sheet"])
    if options["data_sha256"] not in (None, table.checksum):
        raise ParameterError(
            f"data {near} has changed since the record was written: its checksum differs. "
            "To fit it as it is now, name it on the command line."
        )
    kept: dict[int, Array] = {}
    for name, value in pairs("where", options["where"], "NAME=VALUE"):
        column = table.column(name, "where")
        kept[column.number] = kept.get(column.number, False) | _matching(column, value)
    if not kept:
        return table, []
    if not (common := np.all(list(kept.values()), axis=0)).any():
        raise ParameterError("where keeps no row: none meets all its conditions.")
    return table.kept(common), [column for column in table.columns if column.number in kept]


def others(table: Table, taken: Sequence[Column]) -> list[Column]:
    return [column for column in table.columns if column.number not in {c.number for c in taken}]


def _only_column(table: Table, taken: Sequence[Column]) -> Column:
    """The one column that could be meant."""
    left = others(table, taken)
    numeric = [column for column in left if column.is_numeric] or left[:1]
    rest = [column for column in numeric if column.name != "t"]
    if len(rest) == len(numeric) - 1 and all(column.name in PARAMETERS for column in rest):
        # These are the samples of `simulate`, after the parameters of their sets.
        for column in left:
            if column.name in PARAMETERS and len(set(texts := column.texts())) > 1:
                name = column.name
                raise ParameterError(
                    f"{table.source} holds several values of {name}: choose one, as --where "
                    f"{name}={texts[0]}, or fit them together with --by {name}={name}."
                )
        return table.column("t")
    if len(numeric) != 1:
        raise ParameterError(
            f"column is needed, as {table.source} has {'several' if numeric else 'no other'} "
            f"columns of numbers: {listed(numeric or table.columns)}. Name the times with --column."
        )
    return numeric[0]


def times(table: Table, name: str | None, taken: Sequence[Column]) -> Column:
    if name is None:
        return _only_column(table, taken)
    ends = [table.named(part.strip()) for part in name.split("-")]
    if table.named(name) or [len(found) for found in ends] != [1, 1]:
        return table.column(name)
    (end,), (begin,) = ends
    if end.unit != begin.unit:
        raise ParameterError(f"column = {shown(name)} is a difference of two units: use one.")
    return replace(end, name=f"{end.label} - {begin.label}", values=end.numbers() - begin.numbers())


def unit_of(table: Table, column: Column) -> str | None:
    """That of its heading, or of a column of units, as our own tables and `1.5 ms` have it."""
    stated = {column.unit} if column.unit else set()
    for other in table.columns:
        beside = other.number == column.number + 1 and not other.name
        if beside or cells.folded(other.name) in _UNIT_COLUMNS:
            texts = set() if other.is_numeric else set(other.texts()) - {""}
            stated |= texts if all(map(cells.seconds_in, texts)) else set()
    if len(set(map(cells.seconds_in, stated))) > 1:
        both = " and ".join(sorted(stated))
        raise ParameterError(f"{table.source} has its times in {both}: convert them to one unit.")
    return min(stated, default=None)
