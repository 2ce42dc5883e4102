"""Growing the bases until two sizes agree, and the error that follows from that."""

from collections.abc import Callable, Sequence

import numpy as np

from ...base.arrays import Array
from .basis import Level

# The change from the last size is mostly that size's error, some ten times the present one. It can
# be small by chance, so the change before it counts too, at this share.
_EARLIER_SHARE = 0.04
_SAFETY = 5.0  # for the cases that converge slowly


def error_of(values: Sequence[Array]) -> Array:
    """The absolute error of the last of a converging sequence; inf if there is only one."""
    if len(values) < 2:
        return np.full_like(values[-1], np.inf)
    change = np.abs(values[-1] - values[-2])
    if len(values) > 2:
        change = np.fmax(change, _EARLIER_SHARE * np.abs(values[-2] - values[-3]))
    return np.where(np.isnan(change), np.inf, _SAFETY * change)


def refine(
    solve: Callable[[Level], Array | None],
    levels: Sequence[Level],
    enough: Callable[[Array, Array], bool],
) -> list[Array]:
    """The results of at least three levels, until one is good `enough`, given it and its error.

    `solve` gives None for a level that would cost too much.
    """
    values: list[Array] = []
    for level in levels:
        with np.errstate(all="ignore"):  # a failure shows as NaN, and so as an infinite error
            value = solve(level)
            if value is None:
                break
            values.append(value)
            if len(values) > 2 and enough(value, error_of(values)):
                break
    return values
