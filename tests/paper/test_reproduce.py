"""The committed tables of the paper are what the code gives today."""

import numpy as np
import pandas as pd
import pytest

from impatient_cli.commands.main import run
from impatient_cli.paper.items import ITEMS
from tests.support import ROOT, close

COMMITTED = ROOT / "outputs" / "paper"


@pytest.fixture(scope="module")
def fresh(tmp_path_factory):
    folder = tmp_path_factory.mktemp("paper")
    assert run(["reproduce", "--out", str(folder)]) == 0
    return folder


def test_the_same_files(fresh):
    assert {path.name for path in fresh.iterdir()} == {path.name for path in COMMITTED.iterdir()}


@pytest.mark.parametrize("item", ITEMS)
def test_tables_match_the_committed_ones(fresh, item):
    new, old = (pd.read_csv(folder / f"{item}.csv") for folder in (fresh, COMMITTED))
    if "error" in new:  # an estimate of rounding, which differs between machines
        assert new.pop("error").max() < 1e-9
        del old["error"]
    for name in [name for name in new if name.endswith("_mc") and f"{name}_se" in new]:
        # Rounding may turn a few realizations of the million; another stream would fail.
        assert new[name].isna().equals(old[name].isna())
        spread = old.pop(f"{name}_se")
        assert not ((new.pop(name) - old.pop(name)).abs() > 0.1 * spread + 1e-15).any()
        close(new.pop(f"{name}_se").dropna(), spread.dropna(), 0.02)
    pd.testing.assert_frame_equal(new, old, check_exact=False, rtol=1e-9, atol=1e-300)


def test_table_1(fresh):
    table = pd.read_csv(fresh / "table1.csv")
    assert table[["N", "koff"]].to_numpy().tolist() == [
        [2, 0.003],
        [2, 0.03],
        [3, 0.003],
        [3, 0.03],
    ]
    for name, values, rounding in [
        ("mean", [1201.80, 3897.06, 2009.34, 27872.04], 0.005),
        ("mean_lma", [1465.2, 6449.4, 3079.2, 81335.6], 0.05),
        ("decay_time", [1036.09, 3863.77, 1711.33, 27808.34], 0.005),
        ("decay_approx", [757.81, 3827.75, 1463.95, 27784.81], 0.005),
        ("decay_lma", [1326.0, 6420.7, 2834.9, 81289.6], 0.05),
    ]:
        close(table[name], values, 0, atol=rounding)
        close(table[f"paper_{name}"], values, 0.008)


def test_the_monte_carlo_agrees_with_the_theory(fresh):
    for item, name in (("table1", "mean"), ("fig2", "pdf"), ("fig3", "cdf")):
        rows = pd.read_csv(fresh / f"{item}.csv").query(f"{name}_mc_se > 0")
        rows = rows.query("cdf < 0.9999") if name == "cdf" else rows
        z = (rows[f"{name}_mc"] - rows[name]) / rows[f"{name}_mc_se"]
        assert len(z) >= 4
        assert z.abs().max() < 4.5


def test_figure_1_shows_an_unbinding(fresh):
    rows = pd.read_csv(fresh / "fig1.csv")
    assert -1 in rows["change"].tolist()
    assert rows["bound"].tolist().index(3) == len(rows) - 1


def test_figure_6_shows_the_false_minimum(fresh):
    rows = pd.read_csv(fresh / "fig6.csv").query("koff == 1e-4")
    assert rows["N"].iloc[np.argmin(rows["mean_asymptotic"])] == 30
    assert rows["mean"].is_monotonic_increasing


def test_table_1_in_latex(fresh):
    rows = [line.split(" & ") for line in (fresh / "table1.tex").read_text().splitlines()]
    means = [float(row[2]) for row in rows if row[0].isdigit()]
    close(means, pd.read_csv(fresh / "table1.csv")["mean"], 0, atol=0.05)
    assert {len(row) for row in rows if row[0].isdigit() or row[0] == "$N$"} == {8}


def test_one_item(quiet):
    assert len(quiet("reproduce table1 --realizations 1e3 --seed 5 --workers 1").table) == 4
    quiet("reproduce fig9").refused("fig9", "table1")
