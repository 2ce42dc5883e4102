"""Running the simulations of a request, and their tables."""

import math
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..numerics.base.arrays import Array
from ..numerics.reaction_time import ReactionTime
from ..numerics.simulation import cost, path, pool
from ..numerics.simulation.job import Job
from ..numerics.simulation.plan import Plan
from ..numerics.simulation.tally import Tally
from ..parameters.request import Request
from . import tables
from .columns import Block, Options, comparison
from .progress import Bar, bar
from .samples import SampleWriter

_BINS = 60
_MEND = "Cut it short with --t-max, get the exact distribution from `density`, or pass --force."


def _t_max(options: Options) -> float:
    return float(options.get("t_max") or math.inf)


@contextmanager
def workers(options: Options) -> Iterator[pool.Pool]:
    if options.get("scheduler"):
        from ..numerics.simulation.cluster import Cluster

        with closing(Cluster(options["scheduler"])) as cluster:
            yield cluster
    else:
        with closing(pool.Threads(options["workers"])) as threads:
            yield threads


def job(problem: ReactionTime, options: Options) -> Job:
    return Job.of(problem.reaction, options["seed"], _t_max(options))


def check_length(request: Request, crew: pool.Pool) -> float:
    """The predicted seconds. A run that is too long is refused before it begins."""
    options, seconds = request.options, 0.0
    for each in request.sets:
        one = job(each.problem(), options).seconds_each
        seconds += one * max(options["realizations"] / crew.workers, 1)
    if not options["force"]:
        cost.check(seconds, _MEND)
    return seconds


def tally(
    problem: ReactionTime,
    options: Options,
    crew: pool.Pool,
    progress: Bar,
    sink: Callable[[Array], None] | None = None,
) -> Tally:
    result = Tally()
    for chunk in job(problem, options).chunks(crew, options["realizations"]):
        result.add(chunk)
        if sink:
            sink(chunk)
        progress.update(len(chunk))
    result.close()
    return result


def _row(problem: ReactionTime, result: Tally, seed: int) -> Block:
    exact = comparison(lambda: problem.estimate("mean").value)
    columns = {
        "realizations": result.size,
        "seed": seed,
        "censored": result.censored,
        "mean": result.mean,
        "mean_se": result.mean_se,
        "std": result.std,
        "mean_exact": exact,
        "z": (result.mean - exact) / result.mean_se if result.mean_se > 0 else math.nan,
    }
    cut = "Realizations that pass t_max are censored, so the mean is left empty."
    return Block(columns, columns, (cut,) if result.censored else ())


def _histogram(problem: ReactionTime, result: Tally, t_max: float) -> dict[str, Any]:
    edges = result.edges(_BINS, t_max)
    below = result.below(edges)
    edges[-1] = min(edges[-1], t_max)
    counts, scale = np.diff(below), result.size * np.diff(edges)
    columns = {"t_low": edges[:-1], "t_high": edges[1:], "count": counts.astype(np.int64)}
    if edges[0] == 0 and counts[0] > 0:  # every sample is 0, which has no density
        columns["t_high"], scale = np.zeros(1), np.full(1, np.nan)

    def exact() -> Any:
        curves = problem.curves(edges)
        masses = np.where(curves.cdf[1:] < 0.5, np.diff(curves.cdf), -np.diff(curves.ccdf))
        return masses * result.size / scale, curves.cdf[1:]

    pdf, cdf = comparison(exact, (math.nan, math.nan))
    measured = {"pdf": counts / scale, "pdf_se": np.sqrt(counts) / scale}
    return columns | measured | {"cdf": below[1:] / result.size, "pdf_exact": pdf, "cdf_exact": cdf}


def run(
    request: Request, crew: pool.Pool, writer: SampleWriter | None
) -> tuple[tables.Results, pd.DataFrame]:
    """The table, and the histograms. Every parameter set uses the one seed."""
    options, blocks, histograms = request.options, [], []
    with bar(len(request.sets) * options["realizations"], " realizations") as progress:
        for number, each in enumerate(request.sets):
            problem = each.problem()
            sink = partial(writer.write, number) if writer else None
            result = tally(problem, options, crew, progress, sink)
            blocks.append(_row(problem, result, options["seed"]))
            histograms.append(_histogram(problem, result, _t_max(options)))
    return tables.results(request, blocks), tables.frame(request, histograms)


def events(plan: Plan, number: int = 0) -> dict[str, Any]:
    """The columns of one path. A first row, with no particle, marks the start."""
    one = path.path(plan, number)
    columns = {"t": one.t, "particle": one.particle, "change": one.change, "bound": one.bound}
    return {name: np.r_[0, values] for name, values in columns.items()}


def trajectories(request: Request) -> pd.DataFrame:
    plans = (job(each.problem(), request.options).plan for each in request.sets)
    return tables.frame(request, [events(plan) for plan in plans])
