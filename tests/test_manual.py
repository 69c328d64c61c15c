"""The manual's examples run as a newcomer would run them: in order, in one folder with only the samples.

They are the `sh` blocks that start with vidup or ffmpeg, and the `pycon` blocks.
"""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
from imageio_ffmpeg import get_ffmpeg_exe

from tests.clips import made, pattern
from vidup.cli.main import main

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
LISTED = [
    ROOT / name for name in re.findall(r"^\| \[.*?\]\((docs/\S+md)\)", README.read_text(), re.MULTILINE)
]
PAGES = [README, *LISTED, *sorted((ROOT / "docs" / "methods").glob("*.md"))]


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


def status_of(command):
    """A command that needs no shell runs in this process, since starting vidup takes longer than the work."""
    if re.fullmatch(r"vidup [\w ./:,=%-]+", command):
        return main(command.split()[1:])
    return subprocess.run(["bash", "-eo", "pipefail", "-c", command], stdin=subprocess.DEVNULL).returncode


@pytest.mark.slow
def test_every_example_in_order(folder):
    for page in PAGES:
        if page.name == "vapoursynth.md":  # it needs a newer Python, so the filter's own tests run it
            continue
        names = {}
        for language, block in re.findall(r"```(sh|pycon)\n(.*?)```", page.read_text(), re.DOTALL):
            if language == "pycon":
                examples = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
                assert doctest.DocTestRunner().run(examples, clear_globs=False).failed == 0, page.name
                names = examples.globs
            elif re.match(r"(vidup|ffmpeg) ", block):
                for command in block.splitlines():
                    assert status_of(command) == 0, f"{page.name}: {command}"


@pytest.mark.slow
def test_the_study_prints_its_table(folder, capsys):
    page = (ROOT / "docs" / "python.md").read_text()
    study, table = re.search(r"```python\n(.*?)```\s*```text\n(.*?)```", page, re.DOTALL).groups()
    exec(study.replace("samples/clean.mp4", str(made(Path("tiny.y4m"), pattern(0.12)))), {})
    printed = capsys.readouterr().out
    assert re.sub(r"[\d. ]", "", printed) == re.sub(r"[\d. ]", "", table)


def test_the_readme_lists_every_page():
    assert sorted(LISTED) == sorted((ROOT / "docs").glob("*.md"))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"
