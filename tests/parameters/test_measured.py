"""Measured rates, Kd and a concentration."""

import math

import pytest
from scipy.constants import Avogadro

from impatient_cli import Shell
from tests.support import close

CELL = "mean --R 1um --rho 5nm --D 3um^2/s --r0 uniform --K 2"
RUN = f"{CELL} --kon 1e8/M/s --koff 0.1/s --N 10"


def test_the_two_meanings_of_the_rates(quiet):
    table = quiet(f"{RUN} --rates intrinsic,measured").table
    close(table["mean"], [11.2987, 5.98433], 5e-6)
    assert table["koff"].tolist() == [0.1, 0.1]


@pytest.mark.slow
def test_an_offset_keeps_the_conversion(quiet, impatient):
    """A target of 5 nm hardly feels a wall that is 700 nm away."""
    close(quiet(f"{RUN} --rates measured --offset 300nm").table["mean"], 5.98433, 5e-3)
    assert "add --rates measured" in impatient(f"{RUN} --offset 300nm --no-save").out


def test_the_measured_kon_is_that_of_a_dilute_solution():
    """One particle in a large ball binds after volume/kon, whatever share diffusion has."""
    from impatient_cli import ReactionTime

    kon, koff = Shell(R=1e4).intrinsic_rates(10, 2)
    cell = Shell.from_kon(R=1e4, kon=kon)
    close(ReactionTime(cell, 1, r0="uniform").mean(), cell.volume / 10, 1e-3)
    close(cell.measured_rates(kon, koff), [10, 2], 1e-14)


@pytest.mark.parametrize("rates", ["intrinsic", "measured"])
def test_Kd_and_concentration_give_the_run_spelled_out(quiet, rates):
    nanomolar = 10.3 / (4 / 3 * math.pi * 1e-15 * Avogadro) * 1e9
    line = f"{CELL} --kon 1e8/M/s --Kd 1nM --concentration {nanomolar}nM --rates {rates}"
    short, long = quiet(line).table, quiet(f"{RUN} --rates {rates}").table
    assert list(short) == list(long)
    close(short[["N", "koff", "mean"]], long[["N", "koff", "mean"]], 1e-10)


@pytest.mark.parametrize(
    ("geometry", "kon", "volume"),
    [
        ("shell", 4 * math.pi, 4 / 3 * math.pi * 999),
        ("annulus", 2 * math.pi, 99 * math.pi),
        ("interval", 1, 9),
    ],
)
def test_without_units_in_every_geometry(quiet, geometry, kon, volume):
    table = quiet(
        f"decay --geometry {geometry} --Kd 0.01,0.02 --concentration {3.4 / volume}"
    ).table
    assert list(table)[:4] == ["K", "N", "koff", "Kd"]
    close(table[["K", "N", "koff"]], [[3, 3, 0.01 * kon], [3, 3, 0.02 * kon]], 1e-13)


def test_a_flag_replaces_the_files_equivalent(with_file):
    table = with_file("koff: 5\nconcentration: 1", "decay --Kd 0 --N 3").table
    assert table[["N", "koff"]].to_numpy().tolist() == [[3, 0]]


def test_the_summary_shows_both_pairs_and_asks_only_when_it_matters(impatient):
    out = impatient(f"{RUN} --no-save").out
    assert "measured rates:  kon = 5.31648e+07 /M/s;  koff = 0.0531648 /s" in out
    assert "--rates measured" in out
    told = impatient(f"{RUN} --no-save --rates measured").out
    assert "intrinsic rates: kon = 8.39936e+08 /M/s;  koff = 0.839936 /s" in told
    for line in (f"{RUN} --rates intrinsic", RUN.replace("1e8", "2e7"), "mean"):
        assert "--rates measured" not in impatient(f"{line} --no-save").out


@pytest.mark.parametrize(
    ("line", "words"),
    [
        (
            RUN.replace("1e8/M/s", "1000/uM/s") + " --rates measured",
            ["k_D = 113.515 /uM/s", "rho = 44.0472 nm"],
        ),
        ("mean --rates measured --kappa 2", ["kappa = 2", "kappa = 1"]),
        ("mean --rates measured --geometry annulus", ["annulus", "intrinsic"]),
        ("mean --Kd 1 --koff 1", ["koff and Kd"]),
        ("mean --Kd 1 --kappa inf", ["Kd", "finite"]),
        ("mean --concentration 1 --N 2", ["N and concentration"]),
        ("mean --concentration 1 --starts 2,3", ["concentration and starts"]),
        (f"{CELL} --kon 1e8/M/s --Kd 1nM --concentration 1pM", ["concentration = 1 pM", "0.00252"]),
        (f"{CELL} --kon 1e8/M/s --Kd 1nM --concentration 1M", ["1,000,000"]),
        (f"{CELL} --kon 1e8/M/s --Kd 1nm", ["Kd", "a concentration"]),
        (f"{CELL} --kon 1e8/M/s --Kd 1", ["No unit on: Kd"]),
    ],
)
def test_refusals(quiet, line, words):
    quiet(line).refused(*words)
