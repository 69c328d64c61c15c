"""`--input-rate` on a video: its picture and all its tracks change their speed together."""

import json
import shutil
from fractions import Fraction

import numpy as np
import pytest

import vidup
from tests import clips, discs
from tests.clips import BEEPS, LOSSLESS, lumas, made, onsets, opened, packets, pattern, streams, times
from tests.recordings import pitches, tone
from tests.teletext import header, line, with_teletext
from tests.vidup.jobs.runs import Stop, stop_at
from tests.vidup.media.tracks import test_captions as captions
from tests.vidup.media.tracks.test_beside import cues
from tests.vidup.media.tracks.test_picture_subtitles import CANVAS, TEXT, pgs_display, shown, subtitled
from vidup.cli.main import main
from vidup.media.tracks.pictures.dvb import Dvb
from vidup.media.tracks.pictures.dvd import showing_of
from vidup.media.tracks.sound.speed import SpeedChange
from vidup.picture.cropping import Box

CUE = "1\n00:00:01,000 --> 00:00:01,500\nLine\n"
CHAPTERS = ";FFMETADATA1\n" + "".join(f"[CHAPTER]\nTIMEBASE=1/1\nSTART={n}\nEND={n + 1}\n" for n in range(2))


def convert(source, output, **options):
    return clips.convert(source, output, **{"scale": 1, "flicker_check": False} | options)


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    """Two seconds at 20 a second, with a tone, beeps, chapters, and a line inside it and beside it."""
    folder = tmp_path_factory.mktemp("film")
    (folder / "film.de.srt").write_text(CUE)
    (folder / "chapters.txt").write_text(CHAPTERS)
    inputs = pattern(2, "32x24", 20), tone(900, 2), BEEPS.format(2), "-i", folder / "film.de.srt"
    maps = "-map 0 -map 1 -map 2 -map 3 -map_chapters 4 -c:a flac"
    return made(folder / "film.mkv", *inputs, "-i", folder / "chapters.txt", maps, LOSSLESS)


@pytest.mark.parametrize(("rate", "start", "ending"), [(18, 0, "mkv"), (30, 0, "mp4"), (10, 0.75, "mkv")])
def test_every_track_follows(film, tmp_path, rate, start, ending):
    result = convert(film, out := tmp_path / f"out.{ending}", input_rate=rate, start=start)

    def shown(*moments):
        return pytest.approx([max(each - start, 0) * 20 / rate for each in moments], abs=0.003)

    assert times(out) == shown(*np.arange(start * 20, 40) / 20)
    assert pitches(out, [0.3]) == [900 * rate / 20]
    assert onsets(out, 1)[-1:] == shown(1.5)
    for track in 0, 1:
        assert [time for time, text in packets(out, "subtitle", track) if b"Line" in text] == shown(1)
    with opened(out) as container:
        assert [float(each["end"] * each["time_base"]) for each in container.chapters()] == shown(1, 2)
    assert (result.shortfalls, result.rate, result.speed) == ((), rate, rate / 20)
    assert [result.duration] == shown(2)
    assert streams(out, "audio")[0][0] == {"mkv": "flac", "mp4": "aac"}[ending]


def test_side_files_follow(film, tmp_path):
    convert(film, tmp_path / "out.ts", input_rate=10)
    assert "00:00:02,000 --> 00:00:03,000" in (tmp_path / "out.de.srt").read_text()
    assert "START=2000" in (tmp_path / "out.chapters.ffmeta").read_text()


@pytest.mark.skipif(not shutil.which("spumux"), reason="needs dvdauthor")
def test_a_picture_subtitle_stays_longer_by_its_own_clock_too(tmp_path):
    source = discs.with_subtitle(discs.recording(tmp_path / "in.vob"), "0.2", "0.7")
    convert(source, out := tmp_path / "out.mkv", input_rate="15000/1001", preset="ultrafast")
    ((_, before),), ((_, after),) = packets(source, "subtitle"), packets(out, "subtitle")
    assert showing_of(after).lasts == 2 * showing_of(before).lasts


def test_captions_follow(tmp_path):
    source = captions.captioned(tmp_path / "in.ts", captions.pop_on("HELLO", 10, 20), seconds=1)
    convert(source, out := tmp_path / "out.mkv", input_rate="15000/1001", deinterlace="off")
    assert captions.cues(out) == [("HELLO", 20, 40)]


@pytest.mark.slow
@pytest.mark.parametrize(("rate", "ending"), [(10, "mkv"), (50, "mp4"), (10, "ts")])
def test_teletext_follows_in_the_output_and_beside_it(tmp_path, rate, ending):
    """Its line comes so late that the two clocks are seconds apart."""
    sent = {
        180: [header(0x150), line(0x150, 20, b"Line"), header(0x1FF)],
        190: [header(0x150), header(0x1FF)],
    }
    source = with_teletext(tmp_path / "in.ts", seconds=8, sent=sent)
    convert(source, out := tmp_path / f"out.{ending}", input_rate=rate, preset="ultrafast")
    wanted = pytest.approx([times(out)[179], times(out)[189]], abs=0.003)
    with opened(out if ending == "ts" else tmp_path / "out.teletext.ts") as container:
        stamps = [each.pts and each.pts / 90_000 for each in container.demux(subtitles=0) if each.size]
    assert [stamps[179], stamps[189]] == wanted
    assert ending == "ts" or [time for cue in cues(out, 0) for time in cue[:2]] == wanted


@pytest.mark.parametrize(("rate", "ending"), [(2, "mkv"), (10, "ts")])
def test_a_broadcasts_picture_subtitles_follow_with_their_time_outs(tmp_path, rate, ending):
    displays = pgs_display(0.4, TEXT, 200, 300), pgs_display(1.6), pgs_display(2.4, TEXT), pgs_display(3.2)
    source = subtitled(tmp_path / "in.ts", "dvb", *displays)
    convert(source, out := tmp_path / f"out.{ending}", input_rate=rate, start=1, preset="ultrafast")
    moments = [time - times(out)[0] for each in shown(out) for time in each[:2]]
    assert moments == pytest.approx([each * 5 / rate for each in (0, 0.6, 1.4, 2.2)], abs=0.01)
    before, after = (
        Dvb(CANVAS, Box(*CANVAS)).showing(packets(each, "subtitle")[-2][1]) for each in (source, out)
    )
    assert after.lasts == before.lasts * 5 / rate


def test_sound_is_copied_if_the_rate_is_true_already(film, tmp_path):
    result = convert(film, out := tmp_path / "out.mkv", input_rate=20)
    assert [data for _, data in packets(out, "audio")] == [data for _, data in packets(film, "audio")]
    assert "speed" not in result.report()


def test_sound_cannot_drift():
    change = SpeedChange(Fraction(20, 18), "mono", 100)  # a rate of 111 would end 100 samples short
    assert change(np.ones((1, 90_000), np.float32)).size + change.rest().size == 100_000


def test_the_rate_is_that_of_the_film_inside_telecine(tmp_path):
    source = made(tmp_path / "in.mkv", pattern(1, rate="24000/1001"), "-vf telecine", LOSSLESS)
    assert convert(source, tmp_path / "out.mkv", deinterlace="ivtc", input_rate=24).speed == 1.001


@pytest.mark.slow
@pytest.mark.watched
def test_the_rate_is_that_of_the_film_once_its_repeats_are_out(tmp_path):
    inputs = pattern(3, "96x72", 18), tone(900, 3)
    source = made(tmp_path / "in.mkv", *inputs, "-vf fps=30 -c:a flac", LOSSLESS)
    result = convert(
        source, out := tmp_path / "out.mkv", input_rate=16, codec="ffv1", restore="off", repair="off"
    )
    assert (result.rate, result.speed, result.shortfalls) == (16, 16 / 18, ())
    assert times(out) == pytest.approx(np.arange(54) / 16, abs=0.002)
    assert np.array_equal(lumas(out), lumas(made(tmp_path / "film.mkv", inputs[0], LOSSLESS)))
    assert pitches(out, [0.3, 3]) == [800, 800]


def test_chunks_give_the_frames_of_one_pass(film, tmp_path):
    options = {"input_rate": 1.5, "codec": "ffv1", "start": 0.1, "audio": "none"}
    convert(film, whole := tmp_path / "whole.mkv", **options, resume=False)
    with pytest.raises(Stop):
        convert(film, out := tmp_path / "out.mkv", **options, resume=True, progress=stop_at(0.6))
    result = convert(film, out, **options, resume=True)
    assert "resuming with 1 finished chunk" in result.notes and not result.shortfalls
    assert times(out) == times(whole) and np.array_equal(lumas(out), lumas(whole))


def test_a_slower_output_hides_no_loss(tmp_path):
    source = made(tmp_path / "in.mp4", pattern(6, rate=10), tone(900, 6), "-movflags faststart")
    source.write_bytes(source.read_bytes()[: source.stat().st_size * 2 // 3])
    usual, slow = (convert(source, tmp_path / f"{n}.mkv", input_rate=n).shortfalls for n in (10, 5))
    assert len(usual) == 2 and set(usual) <= set(slow)


def test_the_estimate_is_for_the_new_length(film, tmp_path, capsys):
    def estimated(rate):
        look = str(tmp_path / f"{rate}.html")
        main([str(film), "--input-rate", str(rate), "--method", "bicubic", "--preview", look, "--json"])
        return json.loads(capsys.readouterr().out)["estimated_bytes"]

    assert estimated(5) / estimated(10) == pytest.approx(2, abs=0.15)  # nearly all of it is sound


def test_a_wild_rate_is_refused(film, tmp_path):
    with pytest.raises(vidup.UsageError, match="at most 32 times"):
        convert(film, tmp_path / "out.mkv", input_rate=0.1)
