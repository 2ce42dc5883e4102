"""What each kind of figure holds, read from the figure itself."""

import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from impatient_cli import ReactionTime, Shell
from impatient_cli.report.pictures import rendering, typeset
from tests.support import close


@pytest.fixture
def drawn(impatient, monkeypatch):
    """The figure of a command line, and its table."""
    figures = []
    monkeypatch.setattr(rendering, "render", lambda draw, _: figures.append(draw()) or {})

    def call(line):
        table = impatient(f"{line} --name x --format csv").table
        return figures[-1], table

    return call


def legend(figure):
    return [text.get_text() for text in figure.legends[0].texts]


def test_density_has_the_survival_against_linear_time_and_the_median(drawn):
    figure, table = drawn("density --N 3 --koff 0.03")
    survival = figure.axes[2]
    assert (survival.get_xscale(), survival.get_yscale()) == ("linear", "log")
    *_, curve, median = survival.lines
    close(curve.get_ydata(), table["ccdf"], 1e-14)
    close(median.get_xydata(), [[ReactionTime(Shell(), 3, koff=0.03).median(), 0.5]], 1e-12)
    assert legend(figure)[::4] == ["exact", "median"]


def test_colour_follows_one_parameter_and_the_dash_another(drawn):
    figure, _ = drawn("density --N 1,2,3 --koff 0,0.03")
    styles = [(line.get_color(), line.get_linestyle()) for line in figure.axes[0].lines]
    colours, dashes = zip(*styles, strict=True)
    assert colours[::2] == colours[1::2]
    assert (len(set(colours)), dashes) == (3, ("-", "--") * 3)
    assert legend(figure)[:5] == ["N = 1", "N = 2", "N = 3", "koff = 0", "koff = 0.03"]


@pytest.mark.parametrize("command", ["density", "lma"])
@pytest.mark.parametrize("times", ["100", "100,1000"])
def test_a_sweep_at_a_few_times_draws_the_cdf_against_the_parameter(drawn, command, times):
    figure, table = drawn(f"{command} --N 8 --K 1..3 --koff 0 --t {times}")
    (axes,) = figure.axes
    curves = [line.get_xydata() for line in axes.lines if line.get_marker() == "o"]
    close(curves, [rows[["K", "cdf"]] for _, rows in table.groupby("t")], 1e-14)
    assert axes.get_xlabel() == "K"
    assert all(tick == round(tick) for tick in axes.get_xticks())


@pytest.mark.parametrize(
    ("line", "column"), [("mean", "mean"), ("decay", "decay_time"), ("density --t 500", "cdf")]
)
def test_two_parameters_with_many_values_draw_a_heat_map(drawn, line, column):
    figure, table = drawn(f"{line} --N 1..6 --koff 1e-3..0.1:7")
    axes, bar = figure.axes
    cells, contours = axes.collections
    close(cells.get_array(), table.pivot(index="N", columns="koff", values=column), 1e-14)
    assert (axes.get_xlabel(), axes.get_xscale(), axes.get_ylabel()) == ("koff", "log", "N")
    assert len(contours.levels) > 2
    assert bar.get_ylabel()


def test_at_all_times_the_map_is_of_the_median(drawn):
    figure, _ = drawn("lma --N 1..6 --koff 1e-3..0.1:6")
    median = ReactionTime(Shell(), 1, koff=1e-3).lma().median()
    close(figure.axes[0].collections[0].get_array()[0, 0], median, 1e-10)


def test_units_are_typeset(drawn):
    figure, _ = drawn("mean --preset calcium --N 5 --D 100,200um^2/s --time-unit us")
    (axes,) = figure.axes
    assert (axes.get_xlabel(), axes.get_ylabel()) == ("D [µm²/s]", "mean reaction time [µs]")
    assert "kon = 6.35×10⁸ M⁻¹ s⁻¹" in figure.texts[0].get_text().replace("\u00a0", " ")


@pytest.mark.parametrize(
    ("typed", "typeset_as"),
    [
        ("um2/s", "µm²/s"),
        ("M^-1 s^-1", "M⁻¹ s⁻¹"),
        ("1/ms", "ms⁻¹"),
        ("/um^2", "µm⁻²"),
        ("hour", "hour"),
    ],
)
def test_typesetting(typed, typeset_as):
    assert typeset.unit(typed) == typeset_as


def test_estimates_side_by_side_are_points(drawn):
    figure, table = drawn("mean --N 9 --koff 0.03")
    (axes,) = figure.axes
    points = [line.get_ydata()[0] for line in axes.lines if line.get_marker() == "o"]
    close(points, table.loc[0, ["mean", "mean_lma", "mean_irreversible", "mean_asymptotic"]], 1e-14)
    assert (len(axes.patches), axes.get_yscale()) == (0, "log")


def test_a_simulation_has_error_bars(drawn):
    figure, _ = drawn("simulate --realizations 1e4 --seed 1")
    bins = pd.read_csv("outputs/x_histogram.csv").query("count > 0")
    tops = np.array(figure.axes[0].containers[0].lines[2][0].get_segments())[:, 1, 1]
    close(tops, bins["pdf"] + bins["pdf_se"], 1e-12)
    assert figure.axes[1].containers[0].has_yerr


@pytest.mark.parametrize("line", ["mean --koff 1e-3..1:6 --N 1..6", "reproduce fig4"])
def test_every_format_keeps_its_text_and_its_bytes(impatient, monkeypatch, line):
    runs = []
    for day in (1, 2):
        monkeypatch.setenv("SOURCE_DATE_EPOCH", str(int(time.time()) + 86400 * day))
        impatient(f"{line} --plot-format png,pdf,svg --out run{day}")
        runs.append({path.suffix: path.read_bytes() for path in Path(f"run{day}").iterdir()})
    assert runs[0] == runs[1]
    assert b"</text>" in runs[0][".svg"]
    assert b"/FontFile2" in runs[0][".pdf"]
    assert b"/Type3" not in runs[0][".pdf"]
