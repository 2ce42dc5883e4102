"""The commands' own options and the output options: their defaults, and how each is read."""

import math
import os
import secrets
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from ..numerics.base import checks
from ..numerics.base.limits import MAX_ORDER, MAX_REALIZATIONS, MAX_WORKERS
from . import sweeps, units
from .names import Given, shown
from .numbers import number, plain

MAX_ROWS = 1_000_000
ITEMS = ("table1", "fig1", "fig2", "fig3", "fig4", "fig5", "fig6")

_TIMED = ("t", "dt", "t_max", "nu")
_MAX_QUANTILES = 1000
_SWITCH = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def single(name: str, given: Given) -> str:
    if len(given.items) != 1 or not given.items[0].strip():
        raise ValueError(f"{name} takes one value.")
    return given.items[0]


def word(name: str, text: str, choices: Sequence[str]) -> str:
    choice = plain(text).lower()
    if choice not in choices:
        raise ValueError(
            f"{name} = {shown(text)} is unknown: it must be one of {', '.join(choices)}."
        )
    return choice


def _choice(choices: Sequence[str], name: str, given: Given) -> str:
    return word(name, single(name, given), choices)


def _switch(name: str, given: Given) -> bool:
    return _SWITCH[_choice(tuple(_SWITCH), name, given)]


def _whole(low: int, high: int, name: str, given: Given) -> int:
    value = number(name, single(name, given), f"a whole number from {low} to {high:,}")
    return checks.whole(name, value, low, high)


def _positive(name: str, given: Given) -> float:
    return checks.positive(name, number(name, single(name, given), "a number above 0"))


def _limit(name: str, given: Given) -> float | None:
    value = checks.positive(name, number(name, single(name, given), "above 0"), infinite=True)
    return value if math.isfinite(value) else None


def _seed(name: str, given: Given) -> int:
    """Read without a float, which would change a long seed."""
    text = plain(single(name, given))
    number(name, text, "a whole number, 0 or more")
    seed = Decimal(text) if text[-1] in "0123456789." else Decimal(-1)
    if not 0 <= seed < 2**63 or seed != int(seed):
        raise ValueError(
            f"seed = {shown(text)} is out of range: it must be a whole number from 0 to 2^63 - 1."
        )
    return int(seed)


def _samples(name: str, given: Given) -> Path:
    path = Path(os.path.expanduser(single(name, given)))
    if path.suffix.lower() not in (".csv", ".npy"):
        raise ValueError(f"samples = {shown(str(path))} must end in .csv or .npy.")
    return path


def _times(name: str, given: Given) -> list[float]:
    parts = sweeps.pieces(name, given.items, zero_first=True)
    values = sweeps.expand(name, parts, limit=MAX_ROWS, wanted="0 or more")
    return list(checks.times(values).tolist())


def _quantiles(name: str, given: Given) -> list[float]:
    parts = sweeps.pieces(name, given.items)
    values = sweeps.expand(name, parts, limit=_MAX_QUANTILES, wanted="from 0 to 1")
    return list(dict.fromkeys(checks.probabilities(name, values).tolist()))


def _nu(name: str, given: Given) -> float | str:
    text = single(name, given)
    if plain(text).lower() in ("eigenvalue", "rebinding"):
        return plain(text).lower()
    return checks.positive(name, number(name, text, "eigenvalue, rebinding or a number above 0"))


def _stem(name: str, given: Given) -> str:
    text = single(name, given)
    if "/" in text or "\\" in text or not text.isprintable() or not text.strip("."):
        raise ValueError(
            f"name = {shown(text)} must be a plain file stem: set the folder with out."
        )
    if len(text.encode()) > 200:
        raise ValueError(f"name = {shown(text)} is too long: the limit is 200 bytes.")
    return text


def _items(name: str, given: Given) -> list[str]:
    chosen = {word("item", part, ITEMS) for item in given.items for part in item.split(",")}
    return [item for item in ITEMS if item in chosen]


_OPTIONS: dict[str, tuple[Callable[[str, Given], Any], Any]] = {
    "count": (partial(_whole, 1, MAX_ROWS), 20),
    "t": (_times, None),
    "method": (partial(_choice, ("exact", "fft")), "exact"),
    "dt": (_positive, None),
    "moments": (partial(_whole, 1, MAX_ORDER), 1),
    "quantiles": (_quantiles, None),
    "nu": (_nu, "eigenvalue"),
    "items": (_items, list(ITEMS)),
    "realizations": (partial(_whole, 1, MAX_REALIZATIONS), 100_000),
    "seed": (_seed, None),
    "workers": (partial(_whole, 1, MAX_WORKERS), None),
    "t_max": (_limit, None),
    "samples": (_samples, None),
    "trajectory": (_switch, False),
    "scheduler": (single, None),
    "force": (_switch, False),
    "time_unit": (lambda name, given: plain(single(name, given)), "s"),
    "out": (single, None),
    "name": (_stem, None),
    "format": (partial(_choice, ("table", "csv", "json")), "table"),
    "no_plot": (_switch, False),
    "no_save": (_switch, False),
}


_OF_COMMAND = {("reproduce", "realizations"): 1_000_000, ("reproduce", "seed"): 2022}


def default(command: str, name: str) -> Any:
    return _OF_COMMAND.get((command, name), _OPTIONS[name][1])


def read(command: str, name: str, given: Given | None, time_unit: str | None = None) -> Any:
    """The checked value of the option `name`, or its default. A missing seed is drawn.

    `time_unit` is None if the model has no units. Otherwise a bare time is in it.
    """
    if given is None:
        value = default(command, name)
        return secrets.randbelow(10**9) if name == "seed" and value is None else value
    reader = _OPTIONS[name][0]
    if name not in _TIMED:
        return reader(name, given)
    parts = sweeps.pieces(name, given.items, zero_first=True) if name == "t" else given.items
    bare, text = units.separated(name, [plain(part) for part in parts])
    value = reader(name, Given(tuple(bare)))
    if text is None or value is None:
        return value
    if time_unit is None:
        raise ValueError(f"{name} has a unit, but the model's parameters have none: drop it.")
    unit = units.unit(name, text, time_unit)
    return list(map(unit.converted, value)) if isinstance(value, list) else unit.converted(value)
