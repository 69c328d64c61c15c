"""Against the real VapourSynth, which needs Python 3.12. CI runs this on the built wheel."""

import doctest
import gc
import os
import re
import shutil
import subprocess
import sys
import threading
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import vidup
from tests.vidup.pipeline.worn import RATE, converted, worn, y4m
from vidup.base import words

vs = pytest.importorskip("vapoursynth", reason="the vapoursynth extra needs Python 3.12 or later")
core = vs.core
PAGE = Path(__file__).parents[2] / "docs" / "vapoursynth.md"
FRAMES = [[plane.clip(0, 255).astype(np.uint8) for plane in frame] for frame in worn()]


def clip_of(frames, layout=vs.YUV420P8, **props):
    rows, columns = frames[0][0].shape
    blank = core.std.BlankClip(format=layout, width=columns, height=rows, length=len(frames), fpsnum=RATE)

    def filled(n, f):
        out = f.copy()
        for place, plane in enumerate(frames[n]):
            np.asarray(out[place])[:] = plane
        out.props.update(props)
        return out

    return core.std.ModifyFrame(blank, blank, filled)


def pixels(frame):
    return np.concatenate([np.array(plane) for plane in frame], None)


def upscale(clip, **options):
    return vidup.vapoursynth.upscale(clip, **{"method": "bicubic", "scale": 2} | options)


@pytest.mark.parametrize("order", [0, 2], ids=["progressive", "interlaced"])
def test_frames_are_those_of_a_file_in_any_order(tmp_path, order):
    options = {"scale": 1, "restore": "on", "method": "bicubic", "grain": 1}
    source = y4m(tmp_path / "in.y4m", FRAMES)
    source.write_bytes(source.read_bytes().replace(b" Ip ", b" It " if order else b" Ip ", 1))
    planes = converted(source, deinterlace="field" if order else "off", **options)[1]
    wanted = [np.concatenate(frame, None) for frame in zip(*planes, strict=True)]
    clip = clip_of(FRAMES, _FieldBased=order)
    assert np.array_equal([pixels(frame) for frame in upscale(clip, **options).frames()], wanted)
    jumping = upscale(clip, **options)
    for number in 41, 40, 3, len(wanted) - 1, 24, 26, 0:
        assert np.array_equal(pixels(jumping.get_frame(number)), wanted[number]), number


@pytest.mark.parametrize("name", "GRAY8 GRAYS YUV411P8 YUV422P10 YUV444PS RGB24 RGB48 RGBH".split())
def test_formats_stay_and_agree_with_vapoursynths_own_bicubic(name):
    layout = getattr(vs, name)
    tame = core.std.Expr(clip_of(FRAMES[:2]), "x 2 / 64 +")
    clip = core.resize.Bicubic(tame, format=layout, matrix_in_s="170m")
    ours, theirs = upscale(clip), core.resize.Bicubic(clip, 224, 160, filter_param_a=0, filter_param_b=0.5)
    white = 1 if clip.format.sample_type == vs.FLOAT else 2**clip.format.bits_per_sample
    assert (ours.format.id, ours.width, ours.height, ours.fps) == (layout, 224, 160, clip.fps)
    assert np.abs(pixels(ours.get_frame(1)).astype(float) - pixels(theirs.get_frame(1))).max() <= white / 200


@pytest.mark.parametrize("location", range(6))
def test_chroma_keeps_its_siting(location):
    clip = clip_of(FRAMES[:1], _ChromaLocation=location)
    ours = upscale(clip).get_frame(0)
    theirs = core.resize.Bicubic(clip, 224, 160, filter_param_a=0, filter_param_b=0.5).get_frame(0)
    assert ours.props["_ChromaLocation"] == location
    assert np.abs(np.array(ours[2], int) - theirs[2])[2:-2, 2:-2].max() <= 1


def test_properties_are_kept_or_put_right():
    clip = clip_of(FRAMES[:1], _SARNum=10, _SARDen=11, Mine="kept")
    props = upscale(clip, scale=(2, 1)).get_frame(0).props
    wanted = {"_Matrix": 6, "_Range": 0, "_ChromaLocation": 0, "_FieldBased": 0, "Mine": "kept"}
    assert {key: props[key] for key in wanted} == wanted
    assert Fraction(props["_SARNum"], props["_SARDen"]) == Fraction(5, 11)


def test_range_and_matrix_are_read():
    flat = [[np.full((16, 16), level, np.uint8) for level in (128, 90, 170)]]
    full, limited = (clip_of(flat, vs.YUV444P8, _Range=each) for each in (1, 0))
    first, second = upscale(full + limited).frames()
    assert [(frame.props["_Range"], frame[0][0, 0]) for frame in (first, second)] == [(1, 128), (1, 130)]
    for matrix in 1, 6:
        clip = clip_of(flat, vs.YUV444P8, _Matrix=matrix, _Primaries=1, _Transfer=1)
        ours = upscale(clip, colorspace="bt709", scale=1).get_frame(0)
        theirs = core.resize.Point(clip, matrix_s="709").get_frame(0)
        assert ours.props["_Matrix"] == 1
        assert np.abs(pixels(ours).astype(int) - pixels(theirs)).max() <= 1


@pytest.mark.parametrize(("order", "first_rows"), [(2, 0), (1, 1)])
def test_the_field_order_is_read(order, first_rows):
    clip = clip_of(FRAMES[:3], _FieldBased=order)
    out = upscale(clip, scale=1)
    frame = out.get_frame(2)
    assert (out.num_frames, out.fps, frame.props["_FieldBased"]) == (6, 2 * RATE, 0)
    assert frame.props["_DurationDen"] == 2 * RATE
    assert np.array_equal(np.array(frame[0])[first_rows::2], FRAMES[1][0][first_rows::2])
    assert upscale(clip, deinterlace="frame").num_frames == 3


def test_one_thread_is_enough_and_a_freed_clip_leaves_none(monkeypatch):
    monkeypatch.setattr(core, "num_threads", 1)
    out = upscale(upscale(clip_of(FRAMES), scale=1))
    assert out.get_frame(20).width == 224
    del out
    gc.collect()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("vidup")]


def test_refusals_and_errors():
    clip = clip_of(FRAMES)
    varying = core.std.Splice([clip, core.std.BlankClip(format=vs.YUV420P8)], mismatch=True)
    for given, options, message in (
        (FRAMES[0][0], {}, "takes a clip"),
        (varying, {}, "changes its format or size"),
        (clip, {"scale": None, "size": (225, 160)}, "multiples of 2x2"),
        (clip, {"deinterlace": "ivtc"}, "undo telecine before"),
    ):
        with pytest.raises(vidup.UsageError, match=message):
            upscale(given, **options)

    class Fussy(vidup.plugin.Stage):
        name, summary = "fussy", "Fails on black."

        def prepare(self, size):
            return lambda planes, centre: planes[0] * (1 // int(planes[0].any()))

    out = upscale(clip + core.std.BlankClip(clip), stages=[Fussy])
    with pytest.raises(vs.Error, match="stage fussy failed"):
        out.get_frame(60)
    assert out.get_frame(1).width == 224


def vspipe(folder, script, *flags, **variables):
    """What it writes, and the lines that it prints."""
    (folder / "film.vpy").write_text(script)
    programs = Path(sys.executable).parent
    how = {"cwd": folder, "env": os.environ | {"XDG_CONFIG_HOME": str(folder)} | variables, "timeout": 600}
    subprocess.run([programs / "vapoursynth", "config"], capture_output=True, check=True, **how)
    done = subprocess.run([programs / "vspipe", *flags, "film.vpy", "-"], capture_output=True, **how)
    assert done.returncode == 0, done.stderr[-2000:]
    return done.stdout, done.stderr.decode().splitlines()


def test_a_first_run_under_vspipe_gives_every_frame_and_a_few_lines(tmp_path):
    script = """import vapoursynth as vs, vidup
clip = vs.core.std.BlankClip(format=vs.YUV420P8, width=64, height=48, length=3)
vidup.vapoursynth.upscale(clip, scale=2, method="bicubic").set_output()"""
    video, said = vspipe(tmp_path, script, NUMBA_CACHE_DIR=str(tmp_path / "kernels"))
    assert len(video) == 3 * 128 * 96 * 3 // 2
    assert len(said) < 10 and any(words.COMPILING in line for line in said)


def test_the_manuals_script_runs_under_vspipe(tmp_path):
    if not hasattr(core, "bs"):
        pytest.skip("needs vapoursynth-bestsource")
    (script,) = re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL)
    shutil.copy(PAGE.parents[1] / "samples" / "dvd.vob", tmp_path / "film.vob")
    video, _ = vspipe(tmp_path, script, "-c", "y4m", "--end", "1")
    assert re.match(b"YUV4MPEG2 .*H720 F60000:1001 Ip", video) and video.count(b"FRAME\n") == 2


def test_the_manuals_example():
    (block,) = re.findall(r"```pycon\n(.*?)```", PAGE.read_text(), re.DOTALL)
    assert (
        doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(block, {}, PAGE.name, None, 0))[0]
        == 0
    )
