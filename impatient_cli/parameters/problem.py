"""From one parameter set's values, in metres and the unit of time, to the library's objects."""

from collections.abc import Callable, Mapping
from typing import Any

from ..numerics.reaction_time import ReactionTime
from .declared import PARAMETERS
from .shapes import SHAPES

Values = Mapping[str, Any]


def domain(values: Values) -> Any:
    shape = SHAPES[values["geometry"]]
    arguments = {name: values[name] for name in shape.takes if name in values}
    return shape.load().from_kon(**arguments) if "kon" in arguments else shape.load()(**arguments)


EQUIVALENTS: dict[str, tuple[str, Callable[[Values], Any]]] = {
    "starts": ("N", lambda values: len(values["starts"])),
}
"""For a parameter that implies another: which, and its value."""


def build(values: Values) -> ReactionTime:
    arguments = {name: value for name, value in values.items() if PARAMETERS[name].argument}
    return ReactionTime(domain(values), **arguments)
