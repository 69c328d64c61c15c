"""Real files of many kinds, converted with no flags but those for speed, and read back with ffprobe."""

import json
import re
import shutil
import subprocess
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from scipy.signal import correlate

import vidup
from benchmarks.protocol import DATA
from tests.clips import convert, ffmpeg

FILES = sorted(path.name for path in (DATA / "wild").glob("*") if path.suffix != ".tsv") or ["absent"]
FRAMES_PER_FRAME = {"dv_ntsc": 2, "dvd_anamorphic_interlaced": 2, "dvd_anamorphic_telecine_hard": 0.8}
FRAMES_PER_FRAME["avi_xvid"] = 24 / 25  # it holds 12 pictures a second, of which one comes three times
TRUE_LOSSES = "cannot hold"
TRUE_SHAPES = {"dvd_ntsc_ac3.vob": 4 / 3, "raw_no_timestamps_cif.h264": 4 / 3}
RATE = 8000
DEEP = ("10le", "12le")


def ffprobe(path, *options):
    command = ["ffprobe", "-v", "quiet", "-of", "json", *options, f"file:{path}"]
    return json.loads(subprocess.run(command, capture_output=True, check=True).stdout)


class Seen:
    def __init__(self, path, decode):
        whole = ffprobe(
            path, "-show_streams", "-show_chapters", "-show_entries", "packet=stream_index,pts_time,flags"
        )
        self.path = path
        self.streams, self.chapters = whole["streams"], whole["chapters"]
        self.packets = [each for each in whole["packets"] if "D" not in each["flags"]]
        self.covers = [each for each in self.streams if each["disposition"]["attached_pic"]]
        self.video = next(each for each in self.of("video") if each not in self.covers)
        self.times = self.packet_times(self.video)
        if decode:  # packets and frames differ in odd files, but never in an output
            entries = "frame=best_effort_timestamp_time"
            frames = ffprobe(
                path,
                "-skip_loop_filter",
                "all",
                "-select_streams",
                str(self.video["index"]),
                "-show_entries",
                entries,
            )
            self.times = [float(each.get("best_effort_timestamp_time", "nan")) for each in frames["frames"]]

    def of(self, kind):
        return [each for each in self.streams if each["codec_type"] == kind]

    def packet_times(self, stream):
        return sorted(
            float(p["pts_time"])
            for p in self.packets
            if p["stream_index"] == stream["index"] and "pts_time" in p
        )

    def sound(self, stream):
        """Samples from time zero, each where its timestamp puts it."""
        placed = f"-af aresample={RATE}:async=1:min_hard_comp=0.01:first_pts=0 -ac 1 -f f32le -"
        return np.frombuffer(ffmpeg("-copyts -i", self.path, f"-map 0:{stream['index']}", placed), np.float32)

    @property
    def pixel_aspect(self):
        return self._upright(1)

    @property
    def aspect(self):
        return self._upright(Fraction(self.video["width"], self.video["height"]))

    def _upright(self, shape):
        stored = shape * (Fraction(self.video.get("sample_aspect_ratio", "1:1").replace(":", "/")) or 1)
        turned = any(each.get("rotation", 0) % 180 for each in self.video.get("side_data_list", []))
        return float(1 / stored if turned else stored)


@pytest.mark.skipif(not shutil.which("ffprobe"), reason="ffprobe is not installed")
@pytest.mark.parametrize("name", FILES)
def test_comes_out_right(data, tmp_path, name):
    path = data / "wild" / name
    if name.startswith("audio_only"):
        with pytest.raises(vidup.VidupError, match="has no video"):
            convert(path, tmp_path / "out.mp4")
        return
    source = Seen(path, decode=True)
    scale = 1.5 if source.video["width"] < 400 else 1
    quick = {"scale": scale, "preset": "ultrafast", "flicker_check": False}
    put_right = TRUE_SHAPES.get(name, source.aspect) / source.aspect
    # To save time, the second container gets only a square corner.
    for ending, crop, aspect in ("mp4", None, source.aspect), ("mkv", "64:64:0:0", source.pixel_aspect):
        result = convert(path, out := tmp_path / f"out.{ending}", crop=crop, **quick)
        output = Seen(out, decode=False)
        check_time(name, source, output)
        assert output.aspect == approx(aspect * put_right, rel=0.001)
        check_picture(source, output, ending)
        check_tracks(source, output, (*result.warnings, *result.notes))
        assert [each for each in result.shortfalls if not re.search(TRUE_LOSSES, each)] == []


def check_time(name, source, output):
    factor = next((factor for start, factor in FRAMES_PER_FRAME.items() if name.startswith(start)), 1)
    assert len(output.times) == round(len(source.times) * factor)
    steps = np.diff(source.times)
    if name.startswith("dvd_anamorphic_telecine_soft"):  # its frames get the even times of the film
        # The source itself breaks the cadence at its last frame.
        assert np.diff(output.times)[:-1] == approx(1001 / 24000, abs=0.0011)
    elif factor == 1 and (steps[~np.isnan(steps)] > 0).all() and not np.isnan(source.times[0]):
        known = ~np.isnan(source.times)
        assert (np.array(output.times) - output.times[0])[known] == approx(
            (np.array(source.times) - source.times[0])[known], abs=0.0016
        )
    for before, after in zip(source.of("audio"), output.of("audio"), strict=True):
        if before["codec_name"] == after["codec_name"]:
            lag = output.packet_times(after)[-1] - source.packet_times(before)[-1]
        else:
            heard, carried = source.sound(before), output.sound(after)
            assert len(carried) == approx(len(heard), abs=0.2 * RATE)
            if heard.std() < 0.001:
                continue
            lag = (correlate(carried, heard).argmax() - len(heard) + 1) / RATE
        assert lag == approx(output.times[0] - source.times[0], abs=0.02)


def check_picture(source, output, ending):
    assert output.video["pix_fmt"].endswith(DEEP) == source.video["pix_fmt"].endswith(DEEP)
    assert ending == "mkv" or "420" in output.video["pix_fmt"]
    for tag in ("color_space", "color_primaries", "color_transfer", "color_range"):
        assert tag in output.video
        if tag in source.video and "yuv" in source.video["pix_fmt"]:
            assert output.video[tag] == source.video[tag]


def check_tracks(source, output, said):
    for kind in ("audio", "subtitle"):
        languages = [
            [each.get("tags", {}).get("language", "und") for each in seen.of(kind)]
            for seen in (source, output)
        ]
        assert len(languages[0]) == len(languages[1])
        assert all(before in ("und", after) for before, after in zip(*languages, strict=True))
    assert len(output.chapters) == len(source.chapters)
    assert len(output.covers) == len(source.covers)
    named = sum(line.startswith("attachment") for line in said)
    assert len(output.of("attachment")) + named == len(source.of("attachment"))
