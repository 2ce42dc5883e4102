"""One column of a table, and its cells as numbers, as yes or no, or as words."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..numerics.base.errors import ParameterError
from . import cells
from .layout import SAMPLE

_SHOWN = 40  # characters of a cell or a heading in a message


def _short(text: str) -> str:
    text = "".join(c if c.isprintable() else " " for c in text.strip())
    return text if len(text) <= _SHOWN else f"{text[:_SHOWN]}..."


@dataclass(frozen=True)
class Column:
    number: int
    """From 1."""
    name: str
    """Its heading, which may be empty."""
    unit: str | None
    """What the heading gives as a unit. See `cells.seconds_in`."""
    values: NDArray[Any]
    """Texts, or the floats of a binary file."""
    lines: NDArray[Any]
    place: str
    """What stands before a line's number in a message, such as `times.csv, line`."""
    mark: str | None = None

    @property
    def label(self) -> str:
        return _short(self.name) or str(self.number)

    def at(self, row: int) -> str:
        """Where a cell is, for a message."""
        return f"{self.place} {self.lines[row]}"

    def kept(self, rows: NDArray[Any]) -> "Column":
        return replace(self, values=self.values[rows], lines=self.lines[rows])

    def texts(self) -> list[str]:
        return [cells.tidy(str(value)) for value in self.values]

    @property
    def is_numeric(self) -> bool:
        """Whether it holds numbers, with at most as many words among them."""
        if self.values.dtype != object:
            return True
        sample = self.values[self.values != ""][:SAMPLE]
        numbers = sum(map(cells.is_number, sample))
        return numbers > 0 and numbers >= sum(map(cells.is_word, sample))

    def _refused(self, row: int, reason: str) -> ParameterError:
        cell = _short(str(self.values[row]))
        return ParameterError(f"{self.at(row)}: '{cell}' in column {self.label} {reason}")

    def _read(self, mark: str) -> list[float | None]:
        return [math.nan if cells.is_missing(c) else cells.number(c, mark) for c in self.values]

    def numbers(self) -> NDArray[Any]:
        """Floats, with NaN for a cell that is empty or NA. A word is refused, with its line."""
        if self.values.dtype != object:
            return self.values.astype(float)
        try:
            return np.where(self.values == "", "nan", self.values).astype(float)
        except ValueError:
            pass
        point = self._read(".")
        comma = self._read(",") if any("," in cell for cell in self.values) else point
        if None in point and None in comma:
            row = max(point.index(None), comma.index(None))
            if cells.is_number(self.values[row]):
                raise self._refused(row, "has another decimal mark than those above it: use one.")
            raise self._refused(
                row, "is not a number. Mend it, or empty the cell; a unit belongs in the header."
            )
        if point is not comma and None not in point and None not in comma and self.mark is None:
            row = next(i for i, cell in enumerate(self.values) if "," in cell)
            raise self._refused(
                row, "may have a decimal comma or a thousands comma: write it without a comma."
            )
        return np.array(point if None in comma else comma, dtype=float)

    def flags(self) -> NDArray[Any]:
        """1 for yes and 0 for no, with NaN for a cell that is empty or NA."""
        texts = self.texts()
        meaning = {t: math.nan if cells.is_missing(t) else cells.flag(t) for t in set(texts)}
        flags = [meaning[text] for text in texts]
        if None in flags:
            raise self._refused(flags.index(None), "must be 1 or 0, TRUE or FALSE, yes or no.")
        return np.array(flags, dtype=float)
