"""Every reason not to take a fit at its word, each in a sentence or two."""

import math
from collections.abc import Iterator

import numpy as np

from ..base.arrays import FLOOR
from ..base.errors import ParameterError
from .ascent import Summit
from .combinations import Combination
from .goodness import POOR, Goodness
from .hazards import hazards
from .likelihood import DELAY, Likelihood
from .profile import End, Walk

_MOVABLE = 0.25  # of a standard error: the solver's error is told of if it can move a fit so far
_NO_EFFECT = 1e-7  # a parameter has none if its slopes and its whole profile are below this
_ARBITRARY = 0.03  # a value is one of many if a whole side of its profile is level to this
_FEW_EVENTS = 10  # for each free parameter; with fewer, Wilks's theorem is a poor guide
_FAILURES = 1e-6  # a model with a larger chance of never firing is one that can fail
_MEND_EARLY = "Leave it out with `t_min`, or check `delay`, the start and D."


def refuse_impossible(likelihood: Likelihood, quality: Goodness) -> None:
    if quality.earliest.chance < FLOOR:
        raise ParameterError(
            f"{likelihood.data.place(quality.earliest.row)}: the time {quality.earliest.time:.6g} "
            f"is impossibly early for this model. {_MEND_EARLY}"
        )


def _is_level(walk: Walk, within: float) -> bool:
    return walk.end is not End.LIMIT and all(abs(walk.drop(s)) < within for s in walk.summits)


def _of_parameter(
    likelihood: Likelihood, name: str, walks: list[Walk], told: bool
) -> Iterator[str]:
    """`told` says that a combination has explained its missing limits."""
    slopes = walks[0].summits[0].near.slopes[:, walks[0].index]
    if np.abs(slopes).max() < _NO_EFFECT and all(_is_level(walk, _NO_EFFECT) for walk in walks):
        yield (
            f"{name} has no effect on the times in this model: it has no limits, and the value "
            "shown is only the first guess."
        )
        return
    if any(walk.is_broken for walk in walks):
        yield f"{name} fits in two separate ranges, and its limits enclose both: see its profile."
    level = [walk for walk in walks if walk.end is End.LEVEL]
    for walk in walks:
        side = "upper" if walk.side > 0 else "lower"
        last = likelihood.value(name, walk.summits[walk.inside].x[walk.index])
        if name == DELAY and walk.side > 0 and walk.end is not End.LOST:
            continue
        if walk.end is End.LOST:
            yield (
                f"No {side} limit on {name} was found: the likelihood cannot be computed well "
                f"enough beyond {last:.3g}, which still fits."
            )
        elif walk.end is End.EDGE:
            last = round(last / likelihood.first, 3) * likelihood.first if name == DELAY else last
            yield f"The data set no {side} limit on {name}: its range ends at {last:.3g}."
        elif level == [walk] and not told:
            end = "infinity" if walk.side > 0 else "0"
            how = (
                "best, and the value shown stands for it" if _is_level(walk, _ARBITRARY) else "too"
            )
            yield f"The data set no {side} limit on {name}: {end} fits {how}."
    if len(level) == 2 and name != DELAY and not told:
        yield f"The data set no limits on {name}: any value fits, so do not quote it."


def _of_limits(
    likelihood: Likelihood, walks: list[Walk], fixed: list[Combination]
) -> Iterator[str]:
    for each in fixed:
        *others, last = each.names
        which = "what one gains, another makes up for"
        if each.powers:
            which = f"{each}, which they put at about {each.low:.3g} to {each.high:.3g}"
        yield (
            f"The data fix only a combination of {', '.join(others)} and {last}: {which}. "
            "Hold one of them fixed, or do not quote them apart."
        )
    told = {name for each in fixed if each.powers for name in each.names}
    for index, name in enumerate(likelihood.names):
        own = [walk for walk in walks if walk.index == index]
        yield from _of_parameter(likelihood, name, own, name in told)


def _of_model(likelihood: Likelihood, best: Summit, quality: Goodness) -> Iterator[str]:
    data = likelihood.data
    if quality.p < POOR:
        chance = f"= {quality.p:.1g}" if quality.p > FLOOR else f"< {FLOOR:g}"
        yield (
            f"The best fit is poor (p {chance}; its cdf is off by {quality.ks:.2g}): the model "
            "does not describe these times, so neither its values nor its limits can be trusted."
        )
    for extreme, word, mend in (
        (quality.earliest, "early", _MEND_EARLY),
        (quality.latest, "late", "If that run was stopped, censor it with `t_max`."),
    ):
        absorbed = word == "early" and DELAY in likelihood.names
        if extreme.is_stray and math.isfinite(extreme.time) and not absorbed:
            yield (
                f"{data.place(extreme.row)}: the time {extreme.time:.6g} is far too {word} for the "
                f"fitted model, and may pull the fit. {mend}"
            )
    if data.events == data.size:
        ends = [
            hazards(model, np.array([np.inf])).total.log[0]
            for model in likelihood.models(best.x)[0]
        ]
        if min(ends) < math.log(-math.log(_FAILURES)):
            yield (
                "This model can fail to fire, and the data list no failure, so the fit takes it "
                "that there was none. If there were, list each as inf, or give `if_fired`."
            )


def doubts(
    likelihood: Likelihood,
    best: Summit,
    walks: list[Walk],
    fixed: list[Combination],
    quality: Goodness,
) -> Iterator[str]:
    if not best.converged:
        yield (
            "The fit did not converge: its values are not the best, and it has no limits. "
            "Try another first guess, or fewer free parameters."
        )
    else:
        yield from _of_limits(likelihood, walks, fixed)
    at_limits = [walk.summits[walk.inside] for walk in walks if walk.end is End.LIMIT]
    doubt = max(summit.point.doubt for summit in (best, *at_limits))
    if doubt > _MOVABLE:
        yield (
            f"The solver's error could move the fit, by up to {doubt:.1g} standard errors: "
            "the limits do not include that."
        )
    yield from _of_model(likelihood, best, quality)
    if likelihood.data.events < _FEW_EVENTS * len(best.x):
        yield f"The limits are rough, as the events are few: {likelihood.data.events}."
