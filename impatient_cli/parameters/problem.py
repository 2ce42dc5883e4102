"""From one parameter set's values, in metres and the unit of time, to the library's objects."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from ..numerics.base.errors import ParameterError
from ..numerics.base.limits import MAX_PARTICLES
from ..numerics.reaction_time import ReactionTime
from .declared import PARAMETERS
from .shapes import SHAPES

Values = Mapping[str, Any]


def domain(values: Values) -> Any:
    shape = SHAPES[values["geometry"]]
    arguments = {name: values[name] for name in shape.takes if name in values}
    return shape.load().from_kon(**arguments) if "kon" in arguments else shape.load()(**arguments)


def _kon(values: Values) -> float:
    return float(values.get("kon") or values["kappa"] * domain(values).target_area)


def _koff_from_Kd(values: Values) -> float:
    if math.isinf(kon := _kon(values)):
        raise ParameterError("Kd needs a finite kon or kappa, since koff is Kd·kon.")
    return float(f"{values['Kd'] * kon:.14g}")


def _N_from_concentration(values: Values) -> int:
    if "starts" in values:
        raise ParameterError("concentration and starts both set N: give one of them.")
    mean = values["concentration"] * domain(values).volume
    if not 0.5 <= mean < MAX_PARTICLES + 0.5:
        raise ParameterError(
            f"concentration = {values['concentration']:.12g} makes {mean:.3g} particles in this "
            f"domain, and they must be from 1 to {MAX_PARTICLES:,}."
        )
    return int(mean + 0.5)


EQUIVALENTS: dict[str, tuple[str, Callable[[Values], Any]]] = {
    "Kd": ("koff", _koff_from_Kd),
    "concentration": ("N", _N_from_concentration),
    "starts": ("N", lambda values: len(values["starts"])),
}
"""For a parameter that implies another: which, and its value."""


def _intrinsic(values: Values) -> Values:
    """With the rates that the model takes."""
    if values.get("rates") != "measured":
        return values
    if not hasattr(cell := domain(values), "intrinsic_rates"):
        raise ParameterError(
            f"rates = measured does not apply to geometry = {values['geometry']}, which has no "
            "diffusion limit to convert them with. Give the intrinsic rates."
        )
    if "kappa" in values and _kon(values) >= cell.diffusion_limit:
        raise ParameterError(
            f"kappa = {values['kappa']:.12g} cannot be a measured rate: diffusion limits that to "
            f"D/rho, which is kappa = {cell.diffusion_limit / cell.target_area:.6g}."
        )
    kon, koff = cell.intrinsic_rates(_kon(values), values["koff"])
    return {name: values[name] for name in values if name != "kappa"} | {"kon": kon, "koff": koff}


def build(given: Values) -> ReactionTime:
    values = _intrinsic(given)
    arguments = {name: value for name, value in values.items() if PARAMETERS[name].argument}
    return ReactionTime(domain(values), **arguments)
