import html
import re
import shlex

import numpy as np
import pytest

import vidup
from tests.clips import made, pattern
from tests.filters.onnx_models import model, repeated
from vidup.cli.main import main
from vidup.quality.flicker.log import FlickerLog, Moment
from vidup.quality.flicker.verdict import FrameFlicker
from vidup.quality.pages.flicker import flicker_page
from vidup.quality.pages.folders import Folders


@pytest.mark.parametrize(("frames", "last_tick"), [(1, "0:00.04"), (100, "0:04.0"), (50_000, "33:20")])
def test_the_timeline_has_readable_times_and_keeps_a_single_peak(frames, last_tick):
    figures = [FrameFlicker(at, at / 25, 0.04, 9.0 if at == frames // 3 else 0.0) for at in range(frames)]
    log = FlickerLog(figures, [Moment(0.0, 9.0, np.ones((2, 3), np.float32), np.zeros((20, 30), np.uint8))])
    facts = {"input": "a", "output": "b", "source_size": [2, 2], "size": [4, 4], "frames": frames}
    page = flicker_page(facts | {"flicker": log.report()}, log.moments)
    assert f">{last_tick}</text>" in page
    heights = [float(point.split(",")[1]) for point in re.search('points="(.*?)"', page)[1].split()]
    assert len(heights) <= 900
    assert sum(height < 60 for height in heights) == 1


def test_passages_of_different_scan_types_are_listed():
    log = FlickerLog([FrameFlicker(0, 0.0, 0.04, 0.0)])
    passages = [{"scan": "film", "start": 0.0, "end": 61.5}, {"scan": "video", "start": 61.5, "end": 70.0}]
    facts = {"input": "a", "output": "b", "source_size": [2, 2], "size": [4, 4], "frames": 1}
    page = flicker_page(facts | {"flicker": log.report(), "passages": passages}, [])
    assert "<td>video</td><td>1:01.5</td><td>1:10.0</td>" in page


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("/home/Anna B/tapes/in 1.mkv is short", "in 1.mkv is short"),
        ("cannot read '/home/Anna B/tapes/Subs/in.srt'", "cannot read 'in.srt'"),
        ("saved as my out/a.srt, beside /home/Anna B/b.srt", "saved as a.srt, beside b.srt"),
        (r"log=/var/anna/x.csv or C:\Users\anna\y.csv", "log=x.csv or y.csv"),
        ("24000/1001 fps, AC3/DTS, a / b, 12 Mbit/s, http://example.org/a/b", None),
    ],
)
def test_only_folders_are_left_out(text, expected):
    folders = Folders("/home/Anna B/tapes/in 1.mkv", "my out/a.mkv", settings={"rate": "24000/1001"})
    assert folders.left_out(text) == (expected or text)


def test_no_page_names_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    tapes, one, two, out = folders = [tmp_path / f"Anna's {each}" / "private é" for each in range(4)]
    for folder in folders:
        folder.mkdir(parents=True)
    source = made(tmp_path / "in.mkv", pattern(0.2), "-c:v ffv1").rename(tapes / "-in.mkv")
    models = [model(folder / "m.onnx", repeated(2)) for folder in (one, two)]
    large, quick = out.relative_to(tmp_path) / "out.mkv", {"restore": "off", "preset": "ultrafast"}
    vidup.convert(source, large, model=models[0], report="convert.html", **quick)
    vidup.flicker(source, large, report="flicker.html")
    vidup.compare(source, [f"onnx:model={models[0]},tile=64"], models=models, report="compare.html")
    vidup.convert(source, large, model=models[0], preview="call.html", **quick)
    flags = ["--model", str(models[1]), "--restore", "off", "--preset", "ultrafast"]
    assert main([str(source), str(large), *flags, "--preview", "look.html"]) == 0
    pages = {page.stem: html.unescape(page.read_text(encoding="utf-8")) for page in tmp_path.glob("*.html")}
    assert len(pages) == 5
    for name, page in pages.items():
        text = re.sub(r"base64,[^\"]*", "", page)
        assert "-in.mkv" in text and not re.search(f"Anna|private|{tmp_path.name}", text), name
    assert "would stop: out.mkv" in pages["look"] and "m.onnx (2), restored" in pages["compare"]
    command = shlex.split(re.search("<pre>(.*)</pre>", pages["look"])[1])
    assert command[:5] == ["vidup", "./-in.mkv", "out.mkv", "--model", "m.onnx"]


def test_a_report_that_appears_meanwhile_is_left_alone(tmp_path):
    source, report = made(tmp_path / "in.mkv", pattern(0.2), "-c:v ffv1"), tmp_path / "report.json"
    vidup.flicker(source, source, report=report, progress=lambda _: report.write_text("mine"))
    assert report.read_text() == "mine" and len(list(tmp_path.glob("*.json"))) == 2
