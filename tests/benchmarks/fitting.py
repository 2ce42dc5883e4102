"""Two free rates with their profiles, from guesses that are a hundred times off."""

import tempfile
from pathlib import Path

import numpy as np

from impatient_cli import ReactionTime, Shell

from .timing import impatient, seconds, spoken

CASES = ((3, 3, 10_000, "≤ 10"), (3, 3, 100_000, "≤ 20"), (3, 20, 10_000, "≤ 60"))


def rows():
    yield "model", "times", "whole process", "`density --N 3`", "ratio", "target"
    floor = impatient("density --N 3")
    for K, N, size, target in CASES:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "times.csv"
            np.savetxt(path, ReactionTime(Shell(), N, K, koff=0.01).sample(size, rng=1))
            process = impatient(
                f"fit {path} --free koff,kappa --N {N} --K {K} --koff 1 --kappa 0.01"
            )
            mine, theirs = seconds(process, floor, repeats=3 if K == N else 1)
        own = f"{spoken(mine)}, {process.megabytes} MB"
        yield f"{K} of {N}", f"{size:,}", own, spoken(theirs), f"{mine / theirs:.1f}", target
