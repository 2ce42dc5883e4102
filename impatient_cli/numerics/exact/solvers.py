"""Which solver serves which reaction."""

from collections.abc import Callable
from functools import lru_cache

from ..base.law import Instant, Law
from ..domains.domain import BOUND
from ..model.reaction import Reaction
from ..one_particle.particle import particle
from .all_bound import AllBound
from .k_of_n.some_bound import SomeBound
from .order_statistic import OrderStatistic


def _instant(reaction: Reaction) -> Law | None:
    return Instant() if reaction.starts.get(BOUND, 0) >= reaction.K else None


def _first_bindings(reaction: Reaction) -> Law | None:
    if reaction.koff > 0 and reaction.K > 1:
        return None
    one = particle(reaction.domain, 0.0)
    free = {at: n for at, n in reaction.groups if not one.binds_at_once(at)}
    needed = reaction.K - (reaction.N - sum(free.values()))
    return OrderStatistic(one, free, needed) if needed > 0 else Instant()


def _all_bound(reaction: Reaction) -> Law | None:
    if reaction.K < reaction.N:
        return None
    return AllBound(particle(reaction.domain, reaction.koff), reaction.starts)


_SOLVERS: tuple[Callable[[Reaction], Law | None], ...] = (
    _instant,
    _first_bindings,
    _all_bound,
    SomeBound,
)
"""The first that applies answers. The more accurate stand first."""


def _first_law(reaction: Reaction) -> Law:
    return next(law for solver in _SOLVERS if (law := solver(reaction)) is not None)


@lru_cache(maxsize=4)  # a simulation asks for one law three times: to predict, to compare, to draw
def exact_law(reaction: Reaction) -> Law:
    if (twin := reaction.domain.coarser()) is None:
        return _first_law(reaction)
    from .compared import Compared

    return Compared(_first_law, reaction, twin)
