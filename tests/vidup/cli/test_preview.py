"""`--preview` and `--dry-run`."""

import base64
import html
import json
import re
import shlex
import shutil
import subprocess
import threading
from pathlib import Path
from types import SimpleNamespace

import av
import numpy as np
import pytest

import vidup as library
from tests import discs
from tests.clips import BEEPS, ffmpeg, lumas, made, pattern, times, video_of
from tests.vidup.features.test_plugin_stages import stage_that
from vidup import registry
from vidup.plugin import Method

FAST = ("--method", "bicubic", "--scale", "2", "--preset", "ultrafast")
# Each second is ten levels brighter than the last, so that a picture tells where it is from.
CLOCK = "-f lavfi -i color=size=64x48:r=10:d=20,geq=lum=20+10*T:cb=128:cr=128"


def pictures(page):
    """As RGB: for each moment Lanczos's, then the conversion's."""
    decoder = av.CodecContext.create("mjpeg", "r")
    found = re.findall(r'src="data:image/jpeg;base64,(.*?)"', Path(page).read_text(encoding="utf-8"))
    images = (decoder.decode(av.Packet(base64.b64decode(data)))[0] for data in found)
    return [image.to_ndarray(format="rgb24").astype(float) for image in images]


@pytest.mark.parametrize(
    ("ending", "cut", "seconds"),
    [
        ("mkv", "", [2.5, 7.5, 12.5, 17.5]),
        ("ts", "", [2.5, 7.5, 12.5, 17.5]),
        ("flv", "-ss 8 -to 16", [9, 11, 13, 15]),
    ],
)
def test_the_moments_come_from_across_what_is_to_be_converted(vidup, ending, cut, seconds):
    source = made(Path(f"in.{ending}"), CLOCK, "-g 12 -q:v 2 -crf 5")
    assert vidup(source, "out.mp4", "--preview", "look.html", *FAST, *cut.split())[0] == 0
    shown = [(picture.mean() * 219 / 255 + 16 - 20) / 10 for picture in pictures("look.html")]
    assert shown == pytest.approx(np.repeat(seconds, 2), abs=0.3)
    assert {path.name for path in Path().iterdir()} == {source.name, "look.html"}


def test_the_page_shows_the_very_conversion_beside_lanczos(vidup):
    source = made(Path("in.mkv"), pattern(0.2), "-vf boxblur=1 -c:v ffv1")
    options = "--scale 3 --crop 64:48:8:8 --codec ffv1 --colorspace bt709".split()
    vidup(source, "--preview", "look.html", "--method", "bicubic", *options)
    wanted = []
    for method in ("lanczos", "bicubic"):
        vidup(source, f"{method}.mkv", "--method", method, *options)
        rgb = ffmpeg(
            f"-i {method}.mkv -sws_flags bicubic+accurate_rnd+full_chroma_int -pix_fmt rgb24 -f rawvideo -"
        )
        wanted.append(np.frombuffer(rgb, np.uint8).reshape(5, 144, 192, 3)[2])
    errors = [[np.abs(picture - each).mean() for each in wanted] for picture in pictures("look.html")]
    assert np.argmin(errors, axis=1).tolist() == [0, 1]
    assert np.diag(errors).max() < 1.5


def test_the_encoders_damage_shows(vidup, clip):
    def damage(crf):
        vidup(clip, "--preview", "look.html", *FAST, "--crf", crf, "-y")
        return np.abs(np.subtract(*pictures("look.html"))).mean()

    assert damage(51) > 3 * damage(5)


def test_the_offered_command_runs_and_the_estimate_holds(vidup):
    source = made(Path("in.mkv"), pattern(8), BEEPS.format(8), "-c:a ac3").rename("-a <b>'s $film.mkv")
    status, out, _ = vidup("--preview", "look.html", "-y", *FAST, "--json", "-i", source)
    report, page = json.loads(out), Path("look.html").read_text(encoding="utf-8")
    assert (status, "<b>" in page, "://" in page) == (0, False, False)
    command = shlex.split(html.unescape(re.search("<pre>(.*)</pre>", page)[1]))
    assert command[3:] == list(FAST)
    assert vidup(*command[1:])[0] == 0
    assert report["estimated_bytes"] == pytest.approx(Path(report["output"]).stat().st_size, rel=0.25)
    assert report["estimated_seconds"] > 0


@pytest.mark.watched
def test_what_was_found(vidup):
    damage = "-vf tinterlace=interleave_top,noise=alls=20:allf=t,pad=iw:ih+48:0:24,setfield=tff -flags +ildct"
    source = made(Path("in.ts"), pattern(1, "160x96", 50), damage, "-q:v 2")

    def found(*more):
        vidup(source, "--preview", "look.html", "-y", *FAST, *more)
        return dict(re.findall("<dt>(.*?)</dt><dd>(.*?)</dd>", Path("look.html").read_text(encoding="utf-8")))

    assert found().items() >= {("interlacing", "interlaced"), ("black bars", "around 160x96")}
    assert float(found("--deinterlace", "off")["noise"].split()[0]) > 2


class Dimmed(Method):
    name, summary = "dimmed", "Plain to tell from Lanczos."

    def prepare(self, geometry):
        enlarge = registry.create("bicubic").prepare(geometry)
        return lambda plane, hints: enlarge(plane, hints) - 20


@pytest.mark.parametrize("output", ["out.mp4", "out.y4m", "f%03d.png"])
def test_a_split_screen(vidup, output):
    source = made(Path("in.mkv"), pattern(8, rate=5), "-c:v ffv1")
    dimmed = {"method": Dimmed(), "scale": 2, "crf": 12 if output == "out.mp4" else None}
    library.convert(source, output, preview="look.mp4", **dimmed)
    assert (video_of("look.mp4")["codec"], video_of("look.mp4")["pix_fmt"]) == ("h264", "yuv420p")
    assert times("look.mp4") == pytest.approx(np.arange(20) / 5)
    stretches = lumas(source)[np.r_[5:15, 25:35]]
    change = lumas("look.mp4")[:, 24:].astype(float) - stretches.repeat(2, 1).repeat(2, 2)[:, 24:]
    assert (change[..., :90].mean(), change[..., 102:].mean()) == pytest.approx((0, -20), abs=1)
    assert {path.name for path in Path().iterdir()} == {"in.mkv", "look.mp4"}


def test_a_still_and_a_disc(vidup, tmp_path):
    status, out, _ = vidup(
        made(Path("a.jpg"), pattern(), "-frames:v 1"), "--preview", "a.html", *FAST[:4], "--json"
    )
    assert (status, json.loads(out)["output"], len(pictures("a.html"))) == (0, "a-hd.png", 2)
    disc = discs.authored(tmp_path / "Film", discs.title(discs.recording(tmp_path / "a.mpg", 1.2)))
    status, out, _ = vidup(disc / "VIDEO_TS", "--preview", "b.html", *FAST, "--json")
    assert (status, json.loads(out)["output"], len(pictures("b.html"))) == (0, "Film-hd.mkv", 4)


def test_a_preview_replaces_nothing_unasked(vidup, clip):
    shutil.copy(clip, "in.mp4")
    Path("look.html").write_text("older")
    for arguments in ("--preview look.html", "--preview in.mp4 -y", "out.mp4 --preview out.mp4"):
        assert vidup("in.mp4", *arguments.split())[0] == 1
    assert (Path("look.html").read_text(), Path("in.mp4").read_bytes()) == ("older", clip.read_bytes())


def test_a_dry_run_prints_the_plan_and_writes_nothing(vidup, clip):
    status, out, _ = vidup(clip, "--dry-run", "--size", "720p")
    assert (status, "96x64 to 1080x720 by neural" in out) == (0, True)
    plan = json.loads(vidup(clip, "out.mp4", "--dry-run", "--json", "--crop", "64:32:2:4")[1])
    assert (plan["size"], plan["crop"], plan["restore"]) == ([96, 48], [64, 32, 2, 4], True)
    assert vidup(clip, "out.webm", "--dry-run", "--codec", "x264")[0] == 2
    result = library.convert(clip, None, dry_run=True, scale=2)
    assert (result.size, result.frames) == ((192, 128), 0)
    assert not list(Path().iterdir())
    Path("out.mp4").touch()
    assert "would stop: out.mp4 exists" in vidup(clip, "out.mp4", "--dry-run")[2][0]


def test_hdr_is_refused_for_the_tv(vidup):
    source = made(
        Path("in.mkv"), pattern(0.08), "-vf setparams=color_trc=smpte2084 -pix_fmt yuv420p10le -c:v ffv1"
    )
    status, _, (line,) = vidup(source, "out.mp4", "--for", "tv", "--colorspace", "keep")
    assert (status, "is HDR, which would look faded" in line) == (1, True)


USING_THE_PAGE = """<script>onload = () => {
  const wipe = document.querySelector(".wipe"), frame = wipe.getBoundingClientRect();
  const slider = wipe.querySelector("input"), canvas = document.querySelector("canvas");
  slider.value = 25;
  slider.dispatchEvent(new Event("input"));
  wipe.dispatchEvent(new PointerEvent("pointermove", {clientX: frame.right - 1, clientY: frame.top + 9}));
  document.body.textContent = JSON.stringify({
    frame: [frame.width, frame.height].map(Math.round),
    wipe: getComputedStyle(wipe.querySelector(".right")).clipPath,
    magnification: canvas.clientWidth / canvas.width,
    inLoupe: [...canvas.getContext("2d").getImageData(9, 9, 1, 1).data],
  });
}</script>"""


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_wipe_and_the_loupe_in_a_browser(vidup, tmp_path):
    source = made(Path("in.mkv"), "-f lavfi -i color=blue:size=128x96:d=0.2,pad=256:96:0:0:red")
    vidup(source, "--preview", "look.html", *FAST)
    with (page := tmp_path / "look.html").open("a") as file:
        file.write(USING_THE_PAGE)
    flags = "--headless --no-sandbox --disable-gpu --disable-background-networking --dump-dom".split()
    command = ["chromium", *flags, f"--user-data-dir={tmp_path / 'profile'}", page.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=200).stdout
    seen = json.loads(re.search(r"<body>(.*)</body>", shown)[1])
    assert seen.pop("inLoupe") == pytest.approx([255, 0, 0, 255], abs=6)
    assert seen == {"frame": [512, 192], "wipe": "inset(0px 0px 0px 25%)", "magnification": 2}


@pytest.mark.parametrize("earlier", [None, "an earlier page"])
def test_the_first_picture_comes_before_the_rest_and_goes_if_that_fails(tmp_path, earlier):
    source, page = made(tmp_path / "in.mkv", CLOCK, "-c:v ffv1"), tmp_path / "look.html"
    if earlier:
        page.write_text(earlier)
    early = []

    def stop_late(progress):
        if progress.share > 0.3:
            early.extend(pictures(page))
            raise KeyboardInterrupt

    options = {"method": "bicubic", "scale": 2, "preset": "ultrafast", "preview": page, "overwrite": True}
    with pytest.raises(KeyboardInterrupt):
        library.convert(source, None, progress=stop_late, **options)
    assert (page.read_text() if page.exists() else None) == earlier
    library.convert(source, None, **options)
    assert np.array_equal(early, pictures(page)[:2])
    assert len(pictures(page)) == 8 and "refresh" not in page.read_text(encoding="utf-8")


def test_the_estimate_counts_a_stage_that_is_through_before_the_first_frame_is_out(tmp_path, monkeypatch):
    clock = threading.local()
    made_up = SimpleNamespace(thread_time=lambda: getattr(clock, "seconds", 0))
    monkeypatch.setattr("vidup.jobs.preview.timed_pool.time", made_up)

    def costly(planes, centre):
        clock.seconds = made_up.thread_time() + 60
        return planes[centre]

    source = made(tmp_path / "in.mkv", pattern(4, "32x32"), "-c:v ffv1")
    options = {"method": "bicubic", "preset": "ultrafast", "workers": 1, "stages": [stage_that(costly)]}
    result = library.convert(source, None, preview=tmp_path / "look.html", **options)
    assert "about 1 h 40 min" in result.notes[-1]  # for 100 frames
