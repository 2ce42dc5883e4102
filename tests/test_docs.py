"""Every example in the README and the docs runs, and every link leads somewhere."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
SLOW = {
    *((f"{page}.md", "sh") for page in ("cookbook", "fit", "meshes", "paper", "synapse")),
    ("k-of-n.md", "python"),
}


@pytest.fixture(autouse=True)
def examples(tmp_path):
    shutil.copytree(ROOT / "docs" / "examples", tmp_path, dirs_exist_ok=True)


def pages_with(language):
    found = {
        page.name: re.findall(rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
        for page in PAGES
    }
    return [
        pytest.param(blocks, id=name, marks=[pytest.mark.slow] * ((name, language) in SLOW))
        for name, blocks in found.items()
        if blocks
    ]


@pytest.mark.parametrize("blocks", pages_with("sh"))
def test_commands(blocks, tmp_path, request):
    (page,) = (page for page in PAGES if page.name == request.node.callspec.id)
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    settings = {"cwd": tmp_path, "env": os.environ | {"PATH": path}, "text": True, "timeout": 300}
    done = subprocess.run(["sh", "-e", "-c", "".join(blocks)], capture_output=True, **settings)
    assert done.returncode == 0, done.stderr
    text, warning = page.read_text("utf-8"), "estimated error is above"
    assert (warning in done.stderr) == (warning in text)
    for name in re.findall(r"\]\(pictures/(.*?)\)", text):
        drawn = (tmp_path / "outputs" / name).read_bytes()  # a page shows what its commands draw
        if os.environ.get("RENEW_PICTURES"):
            (page.parent / "pictures" / name).write_bytes(drawn)


@pytest.mark.parametrize("blocks", pages_with("python"))
def test_python(blocks, tmp_path, monkeypatch):
    """The examples assert their own results, and any warning fails."""
    monkeypatch.chdir(tmp_path)
    exec("".join(blocks), {"__name__": "__main__"})


@pytest.mark.parametrize("blocks", pages_with("yaml"))
def test_parameter_files(blocks, with_file):
    for block in blocks:
        assert (with_file(block).table["mean"] > 0).all()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
