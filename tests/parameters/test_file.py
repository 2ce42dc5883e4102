from pathlib import Path

import pytest

from tests.support import CLEAN_MEAN, close

TEXT = "koff: 0.03  # 220 µm²/s\nN: 3\n"


@pytest.mark.parametrize(
    "content",
    [
        *(f"koff: {text}\nN: 3" for text in ("3e-2", "3E-2", ".03", '"0.03"', "+0.030", "[0.03]")),
        "koff: 0.03\nN: 3.0",
        "koff: 0.03\nN: 3\nrealizations: 1e6\nseed: 1_000_000\nt: 1..10",
        *(TEXT.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")),
        TEXT.replace("\n", "\r\n"),
        TEXT.replace("\n", "\r"),
        "koff:\t0.03\nN:\t3\t\n",
        "koff:\u00a00.03\nN : 3\n\x1a",
        "---\n" + TEXT + "...\n",
        "---\n" + TEXT + "---\n",
        '{"koff":0.03,\n\t"N":3}',
        "k_off: 0.03\nn: 3\nd: 1",
        "Koff: 0.03\nN: &all 3\nK: *all\nGeometry: Shell\nκ: 1",
        "koff:\n  - 0.03\nN: 3\nK: N",
    ],
)
def test_gives_the_clean_value(with_file, content):
    close(with_file(content).table["mean"], [CLEAN_MEAN], 1e-11)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("N: 3\nkof: 0.03", ["unknown key kof", "line 2", "koff"]),
        ("r: 3", ["R", "r0", "line 1"]),
        ("koff: 0.03\nN: 3\nk_off: 0.3", ["koff", "twice", "line 1", "line 3"]),
        ("koff:\nN: 3", ["koff", "no value"]),
        ("koff: null", ["koff", "no value"]),
        ("koff: []", ["koff", "no value"]),
        ("", ["empty"]),
        ("# nothing\n", ["empty"]),
        ("koff: 0,03", ["decimal comma", "0.03", "list"]),
        ("koff: [0,03]", ["decimal comma"]),
        ("koff: 0,5", ["decimal comma", "0.5"]),
        ("N: 1,000", ["ambiguous"]),
        ("N: yes", ["N = yes", "whole number from 1"]),
        ("N: 2.5", ["N = 2.5", "whole number from 1"]),
        ("N: 0", ["N = 0", "from 1"]),
        ("N: 1e7", ["N", "1,000,000"]),
        ("K: 4\nN: 3", ["K = 4", "N = 3"]),
        ("N: 3\nkoff: -1", ["koff = -1", "0 or more", "line 2"]),
        ("koff: nan", ["koff = nan", "0 or more"]),
        ("koff: 1e-999", ["koff", "range"]),
        ("D: 0", ["D = 0", "above 0"]),
        ("kappa: 0", ["kappa = 0", "above 0"]),
        ("r0: 11", ["r0 = 11", "R = 10"]),
        ("R: 1", ["R = 1", "rho = 1"]),
        ("kappa: 1\nkon: 2", ["kappa and kon"]),
        ("r0: 2\nstarts: [2, 3]", ["r0 and starts"]),
        ("koff:0.03", ["line 1", "space"]),
        ("N: 3\nkoff = 0.03\nD: 1", ["line 2"]),
        ("- 1\n- 2", ["not a mapping"]),
        ("N: 3\n---\nN: 4", ["second document"]),
        ("koff: {a: 1}", ["nested"]),
        ("koff: " + "[" * 100_000, ["nested"]),
        ("t: &a [1, 1]\nN: &b [*a, *a]\nK: [*b, *b]", ["nested"]),
        ("t: &a [*a]", ["*a"]),
        ("t: &a " + "1," * 50_000 + "\nstarts: [" + "*a," * 50_000 + "]", ["aliases"]),
        ("koff: [" + "1," * 400_000 + "]", ["koff", "10,000"]),
        ("#" * 1_000_001, ["1 MB"]),
        (b"\x89PNG\r\n\x1a\n\0\0", ["not valid YAML"]),
        ("record_format: 99", ["upgrade"]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_is_refused_with_its_cause(with_file, content, words):
    with_file(content).refused(*words)


def test_a_folder_or_a_missing_file(quiet):
    quiet("mean --config .").refused("folder")
    quiet("mean --config none.yaml").refused("none.yaml", "does not exist")


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        ("koff: 7\nN: 3", "--k-off 0.03"),
        ("koff: 0.03\nkon: 5", "--kappa 1 --n 3"),
        ("koff: 0.03\nN: 3\nkappa: 5", "--kon 12.566370614359172"),
        ("koff: 0.03\nstarts: [2, 2]", "--r0 5 --N 3"),
        ("koff: 0.03\nr0: 2\nN: 7", "--starts 5,5,5"),
    ],
)
def test_a_flag_beats_the_file(with_file, content, flags):
    close(with_file(content, f"mean {flags}").table["mean"], [CLEAN_MEAN], 1e-11)


def test_a_later_file_beats_an_earlier_one(quiet):
    Path("a.yaml").write_text("koff: 0.03\nN: 7\nkon: 5")
    Path("b.yaml").write_text("N: 3\nkappa: 1")
    close(quiet("mean --config a.yaml --config b.yaml").table["mean"], [CLEAN_MEAN], 1e-11)
