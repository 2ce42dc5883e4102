"""Cases at which the K-of-N solver works longest, and what cores and a tolerance save."""

from .timing import impatient, seconds, spoken

_CASES = ["--K 50 --N 100", "--K 5 --N 50 --kappa 10 --koff 1 --r0 2", "--preset dna --R 1m"]
_EFFORTS = ["--workers 1", "--workers 2", "--workers 2 --tolerance 1e-2"]


def rows():
    yield "`density`", *(f"`{effort}`" for effort in _EFFORTS)
    for case in _CASES:
        times = seconds(*(impatient(f"density {case} {effort}") for effort in _EFFORTS), repeats=1)
        yield f"`{case}`", *map(spoken, times)
