"""A whole sweep as one table, and that table as text."""

import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..numerics.base.errors import ComputationError
from ..numerics.base.estimate import DOUBTFUL, UNTRUSTED
from ..numerics.reaction_time import ReactionTime
from ..parameters.model import ParameterSet
from ..parameters.numbers import spelled
from ..parameters.request import Request
from .columns import Block, Options
from .parallel import mapped
from .progress import bar

Compute = Callable[[ReactionTime, Options], Block]


@dataclass(frozen=True)
class Results:
    table: pd.DataFrame
    """Its index is the number of each row's parameter set."""
    headlines: pd.DataFrame
    """One row of key values for each parameter set."""
    warnings: list[str]
    drawn: pd.DataFrame
    """The table, and the columns that only the picture needs."""


def _block(compute: Compute, options: Options, swept: list[str], each: ParameterSet) -> Block:
    try:
        return compute(each.problem(), options)
    except ComputationError as error:
        if not swept:
            raise
        at = ", ".join(f"{name} = {spelled(each.values[name])}" for name in swept)
        raise ComputationError(f"At {at}: {error}") from None


def label(parameter_set: ParameterSet, name: str) -> Any:
    """A parameter in a table: koff per unit of time, like every rate, and the others as typed."""
    return parameter_set.converted(name) if name == "koff" else parameter_set.values[name]


def with_units(request: Request, table: pd.DataFrame) -> pd.DataFrame:
    """The table, and last columns that name its units, if it has any."""
    if request.time_unit is None:
        return table
    typed = [name for name in request.units if name != "koff" and name in request.labels]
    names = {f"{name}_unit": request.units[name].text for name in typed}
    names |= {"start_unit": "m"} if "start" in table else {}
    return table.assign(**names, time_unit=request.time_unit)


def frame(request: Request, parts: Sequence[Mapping[str, Any]]) -> pd.DataFrame:
    """One part for each parameter set, below one another, after the columns that name the set."""
    sizes = [max(np.size(value) for value in part.values()) for part in parts]
    index = np.repeat(np.arange(len(parts)), sizes)
    columns = {
        name: pd.Series([label(each, name) for each in request.sets]).to_numpy()[index]
        for name in request.labels
    }
    for name in parts[0]:
        pieces = (np.broadcast_to(part[name], n) for part, n in zip(parts, sizes, strict=True))
        columns[name] = np.concatenate(list(pieces))
    return pd.DataFrame(columns, index=index)


def accuracy_warnings(table: pd.DataFrame) -> Iterator[str]:
    if "error" in table and (doubtful := int((table["error"] > DOUBTFUL).sum())):
        lost = int((table["error"] > UNTRUSTED).sum())
        yield (
            f"The estimated error is above {DOUBTFUL:.0e} in {doubtful} of {len(table)} rows"
            + (f"; in {lost}, a value with no trustworthy digit is left empty" if lost else "")
            + ". See the error column."
        )


def tabulate(request: Request, compute: Compute) -> Results:
    """Sets that differ only in K and N run one after another, and so share their tables."""

    def shared(number: int) -> str:
        return str([v for name, v in request.sets[number].values.items() if name not in ("K", "N")])

    order = sorted(range(len(request.sets)), key=shared)
    work = partial(_block, compute, request.options, request.swept)
    blocks = {}
    computed = mapped(work, [request.sets[number] for number in order])
    with bar(len(order), "set") as progress, closing(computed):
        for number, block in zip(order, computed, strict=True):
            blocks[number] = block
            progress.update()
    return results(request, [blocks[number] for number in sorted(blocks)])


def results(request: Request, blocks: Sequence[Block]) -> Results:
    drawn = frame(request, [{**block.columns, **block.drawn} for block in blocks])
    table = with_units(request, drawn.drop(columns=list(blocks[0].drawn)))
    notes = list(dict.fromkeys(note for block in blocks for note in block.notes))
    if len(notes) > 3:
        notes[2:] = [f"{len(notes) - 2} more parameter sets have a warning like these."]
    headlines = frame(request, [block.headline for block in blocks])
    return Results(table, headlines, [*notes, *accuracy_warnings(table)], drawn)


def as_csv(table: pd.DataFrame) -> str:
    return table.to_csv(index=False, lineterminator="\n")


def as_json(table: pd.DataFrame) -> str:
    """A list of rows. JSON has no NaN and no infinity: they are null and "inf"."""

    def cell(value: Any) -> Any:
        if isinstance(value, float) and not math.isfinite(value):
            return None if math.isnan(value) else spelled(value)
        return value

    names = list(table.columns)
    rows = zip(*(table[name].tolist() for name in names), strict=True)
    lines = (json.dumps(dict(zip(names, map(cell, row), strict=True))) for row in rows)
    return "[\n" + ",\n".join(lines) + "\n]\n"
