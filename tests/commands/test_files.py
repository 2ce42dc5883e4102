"""What a run leaves on the disk, also when it fails."""

import errno
import math
import os
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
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


FULL = OSError(errno.ENOSPC, "No space left on device")


@pytest.mark.parametrize(
    ("owner", "name", "call", "failure"),
    [
        (rendering, "render", 1, KeyboardInterrupt()),
        *((os, "fsync", call, FULL) for call in (1, 3)),
        *((os, "replace", call, FULL) for call in range(1, 7)),
        (os, "replace", 5, KeyboardInterrupt()),
    ],
)
def test_a_failure_at_any_step_leaves_the_earlier_run(
    impatient, monkeypatch, owner, name, call, failure
):
    """At no moment may the files of the two runs stand side by side, since a crash undoes none."""
    monkeypatch.setattr(rendering, "render", lambda *_: {"png": os.urandom(8)})
    impatient("mean --name x")
    before, real, seen = contents(), getattr(owner, name), []

    def fail_once(*arguments):
        seen.append({data == before[path] for path, data in contents().items() if path in before})
        if len(seen) == call:
            raise failure
        return real(*arguments)

    monkeypatch.setattr(owner, name, fail_once)
    words, status = ("No space left", 1) if failure is FULL else ("Interrupted", 130)
    impatient("mean --name x --N 3").refused(words, status=status)
    assert contents() == before
    assert {True, False} not in seen


def test_a_file_that_is_no_record_is_not_overwritten(impatient):
    Path("mine.yaml").write_text("N: 3  # my notes\n")
    impatient("mean --out . --name mine").refused("mine.yaml", "not a record")
    assert contents() == {"mine.yaml": b"N: 3  # my notes\n"}


@pytest.mark.parametrize("link", [Path.symlink_to, Path.hardlink_to])
def test_samples_go_through_a_link_and_keep_its_mode(quiet, link):
    real = Path("real.csv")
    real.write_text("old")
    real.chmod(0o640)
    link(Path("link.csv"), real)
    assert quiet("simulate --realizations 3 --samples link.csv").status == 0
    assert real.samefile("link.csv")
    assert (len(real.read_text().splitlines()), real.stat().st_mode & 0o777) == (4, 0o640)
    assert set(contents()) == {"real.csv", "link.csv"}


def test_samples_go_into_a_pipe(quiet):
    os.mkfifo("pipe")
    reader = os.open("pipe", os.O_RDONLY | os.O_NONBLOCK)
    assert quiet("simulate --realizations 3 --samples pipe").status == 0
    assert len(os.read(reader, 1000).splitlines()) == 4
    assert Path("pipe").is_fifo()
    os.close(reader)


def test_another_reader_of_yaml_finds_numbers_in_a_record(impatient):
    impatient("density --koff 1e-5 --kappa 1e22,inf --t 1e-7,1e16 --no-plot --name x")
    read = yaml.safe_load(Path("outputs/x.yaml").read_text())
    assert (read["koff"], read["kappa"], read["t"]) == (1e-5, [1e22, math.inf], [1e-7, 1e16])
    assert read["record_format"] == 1


def test_a_closed_pipe_is_no_error():
    line = "density --t 1..1e5:5000 --format csv --no-save".split()  # noqa: SIM905
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-m", "impatient_cli", *line], **pipes) as process:
        assert process.stdout.readline().startswith(b"K,N,koff,t")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)
