"""What a run leaves on the disk, also when it fails."""

import errno
import os
import subprocess
import sys
from pathlib import Path

import pytest
from PIL import Image

from impatient_cli.report.pictures import rendering


def contents(folder="."):
    return {str(path): path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


def test_a_run_writes_three_files(impatient):
    assert impatient("density --N 3 --koff 0.03").status == 0
    assert set(contents()) == {
        f"outputs/density_N3_koff0.03.{end}" for end in ("csv", "png", "yaml")
    }


def test_no_plot_and_no_save(impatient):
    assert impatient("mean --no-save").status == 0
    assert os.listdir() == []
    impatient("mean --no-plot")
    assert set(contents()) == {"outputs/mean.csv", "outputs/mean.yaml"}


@pytest.mark.parametrize(
    "line",
    [
        "density --t 0",
        "density --t 1e-300,1,1e300",
        "density --kappa inf --r0 1",
        "density --N 2,3 --koff 0,0.03",
        "lma --N 1..70 --t 1..1e4:5",
        "mean",
        "mean --N 250 --koff 0.03",
        "mean --kappa inf --r0 1",
        "mean --r0 2,uniform --kappa 1,inf",
        "mean --N 2..4 --K 1,N --koff 0,1e-3,1",
        "decay --koff 0",
        "decay --N 2 --K 2,3",
        "roots --count 1 --koff 0",
        "roots --koff 0.1,1",
        "simulate --realizations 1",
        "simulate --t-max 0.01",
        "simulate --starts bound,bound",
        "simulate --N 2,3 --trajectory --t-max 0.01",
    ],
)
def test_every_table_has_a_picture(impatient, line):
    assert impatient(f"{line} --name x").status == 0
    with Image.open("outputs/x.png") as image:
        assert image.width > 600


@pytest.mark.parametrize(
    "line",
    [
        "density --koff 1e-05",
        "density --t 1..100:1500 --kappa inf --N 2,3",
        "density --method fft --dt 0.1 --t 10,20",
        "mean --koff 1e-4..1:7 --kon 3 --moments 3 --quantiles 0.5",
        "decay --starts 2,uniform,bound",
        "lma --nu 0.01 --N 4 --K 2,3",
        "roots --count 3 --r0 uniform",
        "simulate --realizations 1e3 --t-max 2000 --trajectory --workers 1",
    ],
)
def test_a_record_repeats_its_run(impatient, line):
    impatient(f"{line} --no-plot")
    first = contents()
    (record,) = Path("outputs").glob("*.yaml")
    assert impatient(f"{line.split()[0]} --no-plot --config", record).status == 0
    assert contents() == first


def test_different_runs_have_different_names(impatient):
    sweeps = ["1e-4..1:25", "1e-4..1:26", "1e-4..1:25:lin", "0.1", "0.10000000001", "0.1 --K 1"]
    for sweep in sweeps:
        impatient(f"decay --no-plot --koff {sweep}")
    assert len(contents()) == 2 * len(sweeps)


def test_a_presets_runs_are_named_after_it(impatient):
    for flags in ("", "--K 3", "--K N"):
        impatient(f"mean --no-plot --preset dna {flags}")
    assert {Path(name).stem for name in contents()} == {"mean_dna", "mean_dna_K3", "mean_dna_K4"}


def test_a_name_is_only_a_name(impatient):
    impatient("mean --name ../x").refused("name")
    assert impatient("mean --name", "$a_%s^{ $").status == 0
    assert set(contents()) == {f"outputs/$a_%s^{{ $.{end}" for end in ("csv", "png", "yaml")}


def test_a_parameter_file_is_not_overwritten(impatient):
    Path("mine.yaml").write_text("N: 3  # my notes\n")
    impatient("mean --config mine.yaml --out . --name mine").refused("overwrite")
    assert contents() == {"mine.yaml": b"N: 3  # my notes\n"}


def test_out_cannot_be_written(impatient):
    Path("file").touch()
    impatient("mean --out file/sub").refused("out = file/sub")


@pytest.mark.parametrize(
    ("owner", "name", "failure", "status", "words"),
    [
        (os, "fsync", OSError(errno.ENOSPC, "No space left on device"), 1, "No space left"),
        (rendering, "render", KeyboardInterrupt(), 130, "Interrupted"),
    ],
)
def test_a_failure_leaves_earlier_files(
    impatient, monkeypatch, owner, name, failure, status, words
):
    impatient("mean --name x")
    before = contents()

    def fail(*_):
        raise failure

    monkeypatch.setattr(owner, name, fail)
    impatient("mean --name x --N 3").refused(words, status=status)
    assert contents() == before


def test_a_closed_pipe_is_no_error():
    line = "density --t 1..1e5:5000 --format csv --no-save".split()  # noqa: SIM905
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-m", "impatient_cli", *line], **pipes) as process:
        assert process.stdout.readline().startswith(b"K,N,koff,t")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
