"""The model's parameters: their defaults, their values in a sweep, and the problems they define."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ..numerics.base import checks, limits
from ..numerics.domains.domain import BOUND, UNIFORM
from ..numerics.domains.radial import Radial
from ..numerics.geometries import Annulus, Interval, Shell
from ..numerics.reaction_time import ReactionTime
from . import sweeps, units
from .names import MAX_SETS, MODEL, Given
from .options import word
from .units import Unit

GEOMETRIES: dict[str, type[Radial]] = {"shell": Shell, "annulus": Annulus, "interval": Interval}
ALL = "N"
"""The value of K that stands for N."""

DEFAULTS: dict[str, Any] = {
    "geometry": "shell",
    **{"rho": 1.0, "R": 10.0, "D": 1.0, "kappa": 1.0, "koff": 0.003, "r0": 5.0},
    **{"N": 2, "K": ALL},
}
ALTERNATIVES = {"kon": "kappa", "starts": "r0"}
"""Each stands instead of the other."""

_WANTED = {
    "kappa": "a number above 0, or inf",
    "kon": "a number above 0, or inf",
    "koff": "a number, 0 or more",
    "r0": f"a number from rho to R, or {UNIFORM}",
    "starts": f"a number from rho to R, {UNIFORM} or {BOUND}",
    "N": f"a whole number from 1 to {limits.MAX_PARTICLES:,}",
    "K": "a whole number from 1 to N",
}
_NEXT_START = re.compile(rf"(?<!\s)\s+(?=[-+.\d]|{UNIFORM}|{BOUND})", re.IGNORECASE)
_WORDS = {"r0": (UNIFORM,), "starts": (UNIFORM, BOUND), "K": ("n",)}


@dataclass(frozen=True)
class ParameterSet:
    """One combination of a sweep."""

    values: Mapping[str, Any]
    """In the units in which they were given."""
    units: Mapping[str, Unit]

    def converted(self, name: str) -> Any:
        """In metres and the unit of time."""
        value = self.values[name]
        return self.units[name].converted(value) if name in self.units else value

    def problem(self) -> ReactionTime:
        """A new object at each call, so that a long sweep does not keep every solver's tables."""
        values = {name: self.converted(name) for name in self.values}
        geometry = GEOMETRIES[values["geometry"]]
        cell = {name: values[name] for name in ("rho", "R", "D", "kappa", "kon") if name in values}
        particles = {name: values.get(name) for name in ("N", "K", "r0", "starts")}
        return ReactionTime(
            geometry.from_kon(**cell) if "kon" in cell else geometry(**cell),
            koff=values["koff"],
            **particles,
        )


def read(name: str, given: Given) -> tuple[list[Any], str | None]:
    """The values that the parameter `name` takes, and their unit. All of `starts` is one value."""
    if name == "geometry":
        parts = sweeps.pieces(name, given.items)
        return list(dict.fromkeys(word(name, part, tuple(GEOMETRIES)) for part in parts)), None
    counted = name in ("N", "K")
    limit = limits.MAX_PARTICLES if name == "starts" else MAX_SETS
    parts = sweeps.pieces(name, given.items, zero_first=counted or name == "starts", limit=limit)
    if name == "starts":
        parts = [start for part in parts for start in _NEXT_START.split(part)]
    parts, unit = units.separated(name, parts)
    values: list[Any] = sweeps.expand(
        name,
        parts,
        limit=limit,
        wanted=_WANTED.get(name, "a number above 0"),
        words=_WORDS.get(name, ()),
        whole=counted,
    )
    if counted:
        values = [
            ALL if n == "n" else checks.whole(name, n, 1, limits.MAX_PARTICLES) for n in values
        ]
    return [tuple(values)] if name == "starts" else list(dict.fromkeys(values)), unit


def checked_units(
    values: Mapping[str, list[Any]], texts: Mapping[str, str], time_unit: str
) -> dict[str, Unit]:
    """The units of the given `values`, once some have one. Then none may be bare or missing."""
    geometries = [GEOMETRIES[name] for name in values.get("geometry", [DEFAULTS["geometry"]])]
    found = {
        name: units.unit(name, text, time_unit, geometry.dimension)
        for name, text in texts.items()
        for geometry in geometries
    }
    needed = [name for name in with_defaults(values) if name in units.DIMENSIONS]
    bare = [name for name in needed if name not in found and _needs_unit(values.get(name, []))]
    either = {other: f"{other} (or {name})" for name, other in ALTERNATIVES.items()}
    missing = [either.get(name, name) for name in needed if name not in values]
    if bare or missing:
        faults = {"No unit on": bare, "Missing": missing}
        listed = " ".join(
            f"{fault}: {', '.join(names)}." for fault, names in faults.items() if names
        )
        raise ValueError(
            f"Since {next(iter(found))} has a unit, all dimensional values need one, and none "
            f"has a default.\n{listed}"
        )
    return found


def _needs_unit(values: Iterable[Any]) -> bool:
    """0, inf and the words are the same in every unit."""
    return any(
        _needs_unit(value)
        if isinstance(value, tuple)
        else isinstance(value, float) and 0 < abs(value) < math.inf
        for value in values
    )


def with_defaults(values: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
    """Every parameter that applies, in the order of `MODEL`."""
    filled = {name: [value] for name, value in DEFAULTS.items()}
    for name, other in ALTERNATIVES.items():
        if name in values:
            del filled[other]
    if "starts" in values:
        filled["N"] = [len(values["starts"][0])]
    filled.update(values)
    return {name: filled[name] for name in MODEL if name in filled}


def combinations(
    values: Mapping[str, list[Any]], scales: Mapping[str, Unit]
) -> tuple[list[ParameterSet], int]:
    """Every checked parameter set, and how many were skipped because K > N.

    They vary in the order of the table's columns: N slowest, then K, koff and the others.
    """
    total = math.prod(map(len, values.values()))
    if total > MAX_SETS:
        raise ValueError(
            f"The sweep has {total:,} parameter sets, above the limit of {MAX_SETS:,}: "
            "give fewer values."
        )
    names = list(dict.fromkeys(["N", "K", "koff", *values]))
    rows = []
    for combination in itertools.product(*(values[name] for name in names)):
        row = dict(zip(names, combination, strict=True))
        rows.append(row | {"K": row["N"]} if row["K"] == ALL else row)
    distinct = list({tuple(row.values()): row for row in rows}.values())
    possible = [row for row in distinct if row["K"] <= row["N"]]
    sets = [
        ParameterSet(row, scales) for row in possible or distinct
    ]  # with none, the check says why
    try:
        for parameter_set in sets:
            parameter_set.problem()
    except ValueError as error:
        if scales and str(error).split(" ")[0] in units.DIMENSIONS:
            raise ValueError(f"{error} (Here lengths are in metres.)") from None
        raise
    return sets, len(distinct) - len(possible)
