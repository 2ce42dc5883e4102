"""The rules of the layout, and what start-up imports."""

import subprocess
import sys

import pytest

import impatient_cli
from tests.support import ROOT

HEAVY = {"numpy", "scipy", "pandas", "matplotlib", "tqdm", "ruamel", "numba", "pint"}


def modules_after(code):
    script = f"{code}\nimport sys\nprint(*sys.modules, file=sys.stderr)"
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    return set(done.stderr.split())


def test_help_imports_nothing_heavy():
    code = "from impatient_cli.commands.main import run\n"
    modules = modules_after(code + "assert run(['--help']) == run(['density', '--help']) == 0")
    assert "click" in modules
    assert not modules & HEAVY


def test_numerics_knows_nothing_of_files_or_the_command_line():
    paths = (ROOT / "impatient_cli" / "numerics").rglob("[!_]*.py")
    names = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in paths]
    modules = modules_after("\n".join(f"import {name}" for name in names))
    assert "impatient_cli.numerics.exact.all_bound" in modules
    layers = {f"impatient_cli.{name}" for name in ("commands", "parameters", "report", "paper")}
    assert not modules & (layers | {"click", "pandas", "matplotlib"})


def test_public_names_resolve():
    for name in impatient_cli.__all__:
        assert getattr(impatient_cli, name).__name__ == name
    with pytest.raises(AttributeError):
        _ = impatient_cli.Sphere
