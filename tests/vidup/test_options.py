"""The keywords of `vidup.convert`, and what the plan makes of them."""

import pickle
import subprocess
import sys
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
import pytest

import vidup
from vidup import registry
from vidup.base.notes import Notes
from vidup.cli.main import main
from vidup.features import read_options
from vidup.pipeline.plan import make_plan
from vidup.plugin import Method, option


@pytest.fixture
def source(tmp_path):
    path = tmp_path / "in.y4m"
    path.write_bytes(b"YUV4MPEG2 W16 H16 F25:1 Ip Cmono\n" + (b"FRAME\n" + bytes(range(256))) * 2)
    return path


@dataclass(frozen=True)
class Clashing(Method):
    name, summary = "clashing", "Has options with the names of vidup's own."
    sharpness: float = option(0, "", low=0, high=100)
    crop: int = option(0, "")
    preview: bool = option(False, "")

    def prepare(self, geometry):
        return registry.create("bicubic").prepare(geometry)


def test_a_keyword_is_vidups_own_and_settings_are_the_methods(source, monkeypatch):
    load = registry.load
    monkeypatch.setattr(
        registry, "load", lambda name, *kind: Clashing if name == "clashing" else load(name, *kind)
    )
    output = source.with_name("out.y4m")
    settings = {"sharpness": 50, "crop": 3, "preview": True}
    result = vidup.convert(source, output, "clashing", settings=settings, crop="8:8:0:0", end=0.04)
    assert (result.settings, result.cropped) == (settings, True)
    assert result.frames == 1
    # So it is on the command line, with --set.
    command = [str(source), str(output), "-y", "--method", "clashing"]
    assert main([*command, "--sharpness", "50"]) == 2
    assert main([*command, "--set", "sharpness=50"]) == 0


@pytest.mark.parametrize(
    ("keywords", "restores", "note"),
    [
        ({}, True, None),
        ({"noise": "auto", "sharpness": 0.5}, True, None),
        ({"restore": "OFF"}, False, None),
        ({"denoise": "auto"}, False, None),
        ({"noise": 0}, False, None),
        ({"compression": 2}, False, None),
        ({"method": "neural-fast"}, False, None),
        ({"method": "bicubic", "sharpness": 2}, False, "--sharpness has no effect"),
        ({"method": "bicubic", "restore": True}, True, None),
        ({"restore": "on", "denoise": 3}, True, "--denoise is not used"),
    ],
)
def test_when_the_plan_restores(source, keywords, restores, note):
    notes = Notes()
    plan = make_plan(source, "out.mkv", read_options(deinterlace="off", **keywords), notes)
    names = {feature.name for feature in plan.features}
    assert ("restore" in names) == restores
    assert not {"restore", "denoise"} <= names
    assert [note in said for said in notes.choices if "--" in said] == ([True] if note else [])


@pytest.mark.parametrize(
    ("keywords", "field", "value"),
    [
        ({"bitrate": "4M"}, "bitrate", 4_000_000),
        ({"bitrate": "2500k"}, "bitrate", 2_500_000),
        ({"bitrate": "1,5 Mbps"}, "bitrate", 1_500_000),
        ({"bitrate": 4e6}, "bitrate", 4_000_000),
        ({"audio": "EN, 2,en"}, "audio", ("en", 2)),
        ({"audio": 2}, "audio", (2,)),
        ({"subtitles": "none"}, "subtitles", ()),
        ({"subtitles": "all"}, "subtitles", None),
        ({"input_rate": "29.97"}, "input_rate", Fraction(30000, 1001)),
        ({"input_rate": 12.5}, "input_rate", Fraction(25, 2)),
        ({"start": "1:00", "end": "1:30"}, "duration", 30),
        ({"start": "1m30s", "end": "90500ms"}, "duration", Fraction(1, 2)),
        ({"aspect": "2.35:1"}, "aspect", Fraction(47, 20)),
        ({"aspect": 4 / 3}, "aspect", Fraction(4, 3)),
        ({"crop": "crop=704:360:8:60"}, "crop", (704, 360, 8, 60)),
        ({"device": "tv"}, "request", read_options(size="1080p").request),
        ({"device": "tv", "scale": 2}, "request", read_options(scale=2).request),
    ],
)
def test_values_are_read(keywords, field, value):
    options = read_options(**keywords)
    assert (vars(options) | options.features)[field] == value


@pytest.mark.parametrize(
    ("keywords", "converts"),
    [({}, False), ({"device": "TV"}, True), ({"device": "tv", "colorspace": "keep"}, False)],
)
def test_when_the_plan_converts_colours(source, keywords, converts):
    plan = make_plan(source, "out.mkv", read_options(scale=2, **keywords), Notes())
    assert ("colorspace" in {feature.name for feature in plan.features}) == converts


@pytest.mark.parametrize("method", [Clashing, Clashing(sharpness=7, crop=1)], ids=["class", "object"])
def test_a_method_object_needs_no_installing(source, method):
    result = vidup.convert(source, source.with_name("out.y4m"), method, settings={"crop": 2})
    assert (result.method, result.frames) == ("clashing", 2)
    assert (result.settings["sharpness"], result.settings["crop"]) == (method.sharpness, 2)
    assert vidup.upscale(np.zeros((4, 4), np.uint8), scale=2, method=method).shape == (8, 8)
    with pytest.raises(vidup.UsageError, match="method must be a name, or"):
        vidup.convert(source, source.with_name("other.y4m"), len)


def test_none_is_the_default_method_and_leaves_a_model_its_own(source):
    assert read_options(method=None) == read_options() != read_options(method="neural")
    assert vidup.convert(source, None, None, dry_run=True).small_network_frames == 0
    assert not hasattr(vidup.convert(source, None, "neural", dry_run=True), "small_network_frames")
    with pytest.raises(vidup.UsageError, match="unknown neural option 'model'"):
        vidup.convert(source, None, "neural", dry_run=True, model="some.onnx")


def test_the_results_attributes_are_the_reports_fields(source):
    result = vidup.convert(source, source.with_name("out.y4m"), "bicubic", grain=2)
    assert [name for name in result.report() if not hasattr(result, name)] == ["format_version", "vidup"]
    found = result.rate, result.cropped, result.source_kind, result.kept["sound"], result.grain
    assert found == (25, False, "Video, 16x16", 0, 2)
    assert pickle.loads(pickle.dumps(result)) == result


def test_the_plugin_module_is_there_after_importing_vidup():
    subprocess.run([sys.executable, "-c", "import vidup; vidup.plugin.Hints"], check=True)
