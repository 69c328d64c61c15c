"""The manual's examples run: `sh` blocks that start with vidup or ffmpeg, and `pycon` blocks."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from imageio_ffmpeg import get_ffmpeg_exe

from tests.clips import made

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def commands(page):
    return [block for block in blocks(page, "sh") if re.match(r"(vidup|ffmpeg) ", block)]


@pytest.fixture(scope="module")
def short_samples(tmp_path_factory):
    """The first moments of a corner of each sample, which keeps the examples quick."""
    folder = tmp_path_factory.mktemp("samples")
    for name in ("clean.mp4", "noisy.mp4", "dvd.vob"):
        made(folder / name, "-i", ROOT / "samples" / name, "-t 0.2 -vf crop=256:160:0:0 -q:v 2 -crf 10")
    return folder


@pytest.fixture
def folder(tmp_path, monkeypatch, short_samples):
    (tmp_path / "samples").symlink_to(short_samples)
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin" / "ffmpeg").symlink_to(get_ffmpeg_exe())
    monkeypatch.setenv(
        "PATH", os.pathsep.join([str(tmp_path / "bin"), str(Path(sys.executable).parent), os.environ["PATH"]])
    )
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [page for page in PAGES if commands(page)], ids=lambda page: page.name)
def test_commands(page, folder):
    script = "".join(commands(page))
    done = subprocess.run(
        ["bash", "-exo", "pipefail", "-c", script], capture_output=True, text=True, stdin=subprocess.DEVNULL
    )
    assert done.returncode == 0, done.stderr[-2000:]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks(page, "pycon")], ids=lambda page: page.name
)
def test_python(page, folder):
    examples = doctest.DocTestParser().get_doctest(
        "\n".join(blocks(page, "pycon")), {}, page.name, str(page), 0
    )
    assert doctest.DocTestRunner().run(examples).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
