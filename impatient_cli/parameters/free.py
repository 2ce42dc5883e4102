"""The parameters that a fit varies, and a parameter set as a function of them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ..numerics.base.errors import ParameterError
from ..numerics.reaction_time import ReactionTime
from . import model, units
from .declared import ALL, EFFORT, PARAMETERS
from .given import shown
from .model import ParameterSet
from .names import Names
from .numbers import spelled
from .request import Request

DELAY = "delay"


def parameter_named(option: str, text: str) -> str:
    names = Names(PARAMETERS.values())
    if option == "free" and text.strip().lower() == DELAY:
        return DELAY
    if (setting := names.find(text)) is None:
        raise ParameterError(
            f"{option} = {shown(text)} is not a parameter of the model. "
            f"Did you mean {names.nearest(text)}?"
        )
    return setting.name


@dataclass(frozen=True)
class Varied:
    """One parameter set, as the library's `fit` takes a model.

    A free value is in the unit that a table has it in, and that of a condition is as typed.
    """

    base: Mapping[str, Any]
    """Without the parameters that others imply."""
    units: Mapping[str, units.Unit]
    free: tuple[str, ...]

    def _factor(self, name: str) -> float:
        dimension = PARAMETERS[name].dimension
        timed = name in self.free and name in self.units and dimension and dimension.of_time
        return self.units[name].factor if timed else 1.0

    def guess(self, delay: float) -> dict[str, float]:
        return {n: delay if n == DELAY else self.base[n] * self._factor(n) for n in self.free}

    def at(self, values: Mapping[str, float]) -> ParameterSet:
        typed = {
            name: value / self._factor(name) for name, value in values.items() if name != DELAY
        }
        whole = {n: int(v) for n, v in typed.items() if n not in self.free and _is_whole(n, v)}
        return ParameterSet(
            model.completed({**self.base, **typed, **whole}, self.units), self.units
        )

    def __call__(self, **values: float) -> ReactionTime:
        with units.as_typed(self.units):
            return self.at(values).problem()


def _is_whole(name: str, value: float) -> bool:
    return name in ("N", "K") and value.is_integer()


def varied(request: Request, each: ParameterSet, free: Sequence[str]) -> Varied:
    base = {name: each.values[name] for name in request.values}
    follows = {"K": ALL} if request.values["K"] == [ALL] else {}
    return Varied(base | follows, each.units, tuple(free))


def _check(request: Request, name: str) -> None:
    if name not in request.values:
        setting = PARAMETERS[name]
        root = setting.instead_of or name
        rivals = [
            n for n in request.given if n in PARAMETERS and root in (n, PARAMETERS[n].instead_of)
        ]
        instead = f", in place of {rivals[0]}" if rivals else ""
        raise ParameterError(f"free = {name} needs a first guess: give --{name}{instead}.")
    for value in request.values[name]:
        if not isinstance(value, float) or PARAMETERS[name].topic == EFFORT:
            mend = (
                f"Sweep it, as --{name} 2..5"
                if name in ("N", "K")
                else "Give a number as its guess"
            )
            raise ParameterError(
                f"free = {name} must be a continuous parameter of the model, and {name} is "
                f"{shown(spelled(value))}." + f" {mend}." * (name in ("N", "K", "r0"))
            )


def _check_smooth(request: Request, name: str) -> None:
    """A count that follows from a free parameter would make the likelihood jump."""
    each = request.sets[0]
    one = varied(request, each, ())
    for factor in (2, 1 / 2):
        try:
            N = one.at({name: factor * each.values[name]}).values["N"]
        except ParameterError:
            continue
        if isinstance(N, int) and N != each.values["N"]:
            raise ParameterError(
                f"free = {name} would change N, which is rounded: give N, and sweep it."
            )


def unknowns(request: Request, by: Sequence[str]) -> tuple[str, ...]:
    """The names in `free`, checked. Without any, a fit judges the model as it is given."""
    free = tuple(
        dict.fromkeys(parameter_named("free", text) for text in request.options["free"] or ())
    )
    for name in free:
        if name in by:
            raise ParameterError(
                f"free = {name} is given for each row by `by`: leave it out of one."
            )
        if name != DELAY:
            _check(request, name)
            _check_smooth(request, name)
    return free
