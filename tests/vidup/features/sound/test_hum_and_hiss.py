"""Hum and hiss: found where they are, left alone where they are not, and mended in place."""

import json

import numpy as np
import pytest

import vidup
from benchmarks.sound import CHEAP, clock, decibels, filmed, hiss, hum, sound_of, voice
from tests.clips import packets, streams
from tests.recordings import piped
from tests.vidup.jobs.runs import Stop, stop_at
from vidup.base.notes import Notes
from vidup.cli.main import main
from vidup.features import read_options
from vidup.features.hiss.floor import hiss_in
from vidup.features.hiss.removal import without_hiss
from vidup.features.hum.lines import lines_in
from vidup.jobs.chunked.identity import differences, record_of
from vidup.media.tracks.sound.filtering import Filtering
from vidup.media.tracks.track import SoundPass
from vidup.pipeline.plan import make_plan

RATE = 16000
T = clock(10, RATE)
VOICE = voice(T)
PAUSES = (T % 1.3 > 0.98) & (T % 1.3 < 1.22)


def tape(folder, *channels, name="in.mkv", **more):
    return filmed(folder / name, *channels, **{"rate": RATE} | more)


def converted(source, channels=1, rate=RATE, ending="mkv", **options):
    result = vidup.convert(source, out := source.with_name(f"out.{ending}"), **CHEAP | options)
    return result, sound_of(out, channels, rate)


def found_in(sound, rate=RATE):
    samples = [sound[len(sound) * part // 5 :][: rate * 5 // 2].astype(np.float32) for part in range(5)]
    return [name for name, find in (("hum", lines_in), ("hiss", hiss_in)) if find(samples, rate, 0.5)]


@pytest.mark.parametrize(
    "fault",
    [hum(T, 50), hum(T, 59.6, 25), hum(T, 50, drift=0.004), hum(T, 60, wow=0.001), hum(T, 100, 1)],
    ids=["steady", "buzz", "drift", "wow", "rectified"],
)
def test_hum_goes_and_the_voice_stays(tmp_path, fault):
    result, (out,) = converted(tape(tmp_path, VOICE + fault), repair="hum,hiss")
    assert result.source_faults == result.repaired == ("hum",)
    assert decibels((out - VOICE)[PAUSES]) < decibels(fault) - 30
    assert decibels(out - VOICE) < decibels(VOICE) - 35  # a delay of one sample would leave -17 dB
    assert streams(tmp_path / "out.mkv", "audio")[0][0] == "flac"


def test_a_recorders_whistle_is_hum_too(tmp_path):
    t = clock(4, 44100)
    whistle = hum(t, 15625, 1, wow=0.002)
    result, (out,) = converted(tape(tmp_path, voice(t) + whistle, rate=44100), rate=44100, repair="hum")
    assert result.repaired == ("hum",)
    assert decibels(out - voice(t)) < decibels(whistle) - 35


@pytest.mark.parametrize("rate", [8000, 96000])
def test_hiss_is_turned_down_at_any_rate(tmp_path, rate):
    t = clock(4, rate)
    result, (out,) = converted(tape(tmp_path, voice(t) + hiss(t, 0.004), rate=rate), rate=rate, repair="hiss")
    assert result.source_faults == result.repaired == ("hiss",)
    assert decibels(out[abs(t % 1.3 - 1.1) < 0.12]) < decibels(hiss(t, 0.004)) - 11
    assert decibels(out - voice(t)) < decibels(hiss(t, 0.004)) - 2


def test_what_is_left_of_hiss_does_not_warble():
    """Musical noise is chance peaks that a gate lets through, so it shows as bins far above the mean."""
    floor = hiss_in([VOICE + hiss(T)], RATE, 0.5)
    left = without_hiss(hiss(T, seed=1).astype(np.float32), RATE, floor).reshape(-1, 256)
    power = np.abs(np.fft.rfft(left * np.hanning(256)))[:, 2:-2] ** 2
    assert (power**2).mean() / power.mean() ** 2 < 2.2  # plain noise has 2


def shaped(noise, slope):
    spectrum = np.fft.rfft(noise)
    sound = np.fft.irfft(spectrum * (np.fft.rfftfreq(len(noise), 1 / RATE) + 20) ** slope)
    return sound / sound.std()


def claps(per_second):
    hits = np.random.default_rng(2).random(len(T)) < per_second / RATE
    return hiss(T, 0.1) * np.convolve(hits, np.exp(-np.arange(400) / 80), "same")


MEANT = {
    "speech": VOICE,
    "a bass on G throughout": VOICE + 4 * hum(T, 49),
    "a bass on A sharp": VOICE + 4 * hum(T, 58.27),
    "a passing note at 50 Hz": VOICE + 4 * hum(T, 50) * (abs(T - 5) < 2),
    "a test tone": 0.1 * np.sin(2 * np.pi * 1000 * T),
    "steady rain": hiss(T, 0.01),
    "applause": claps(300),
    "a voice over applause": VOICE + claps(60) / 4,
    "a voice in the wind": VOICE + 0.02 * shaped(hiss(T), -1) * (1.2 + np.sin(T)),
    "a voice in a quiet room": VOICE + hiss(T, 1e-4),
    "silence": 0 * T,
}


@pytest.mark.parametrize("name", MEANT)
def test_sound_that_is_meant_has_neither_fault(name):
    assert found_in(MEANT[name]) == []


def test_pink_hiss_and_faint_hum_are_found():
    assert found_in(VOICE + 0.004 * shaped(hiss(T), -0.5) + hum(T, 60) / 5) == ["hum", "hiss"]


@pytest.mark.parametrize(
    ("sound", "repair", "found"),
    [(VOICE + hum(T, 50) + hiss(T), "auto", ("hum", "hiss")), (VOICE, "all", ())],
)
def test_sound_is_copied_unless_a_fault_is_both_asked_for_and_found(tmp_path, sound, repair, found):
    result, _ = converted(source := tape(tmp_path, sound, more="-c:a mp2"), repair=repair)
    assert (tuple(each for each in result.source_faults if each[0] == "h"), result.repaired) == (found, ())
    assert [each[1] for each in packets(tmp_path / "out.mkv", "audio")] == [
        each[1] for each in packets(source, "audio")
    ]
    assert any("the sound hums or whistles; --repair hum " in note for note in result.notes) == bool(found)


def test_the_dry_run_names_them(tmp_path, capsys):
    source = tape(tmp_path, VOICE + hum(T, 50) + hiss(T))
    assert main([str(source), str(tmp_path / "out.mkv"), "--dry-run", "--repair", "auto,hum"]) == 0
    said = " ".join(capsys.readouterr().out.split())
    assert "hums or whistles; that is mended" in said and "converted to flac" in said
    assert "hisses; --repair auto,hum,hiss turns" in said


def test_the_preview_names_them(tmp_path):
    source = tape(tmp_path, VOICE + hum(T, 50))
    assert vidup.convert(source, None, preview=tmp_path / "p.html", **CHEAP).source_faults == ("hum",)
    assert "--repair hum removes that" in (tmp_path / "p.html").read_text()


def test_every_channel_of_a_capture_is_kept_and_only_those_with_hum_change(tmp_path):
    part = T < 3
    channels = [(VOICE / (1 + number) + hum(T, 50) * (number == 9))[part] for number in range(12)]
    _, out = converted(source := tape(tmp_path, *channels), channels=12, repair="hum")
    changed = np.flatnonzero((out != sound_of(source, 12, RATE)).any(axis=1))
    assert list(changed) == [9]
    assert decibels(out[9] - VOICE[part] / 10) < decibels(hum(T, 50)) - 25


@pytest.mark.parametrize(
    ("coding", "ending", "codec"),
    [("libopus -mapping_family 255 -b:a 1200k", "webm", "opus"), ("wavpack", "mkv", "pcm_s24le")],
)
def test_a_copy_of_many_coded_channels_is_mended_too(tmp_path, coding, ending, codec):
    voices = np.array([np.roll(VOICE, 900 * number)[T < 3] for number in range(10)])
    source = tape(tmp_path, *voices + hum(T, 50)[T < 3], more=f"-c:a {coding}")
    result, out = converted(source, channels=10, ending=ending, repair="hum")
    assert result.repaired == ("hum",) and streams(result.output, "audio")[0][0] == codec
    assert decibels(out[:, : 2 * RATE] - voices[:, : 2 * RATE]) < decibels(hum(T, 50)) - 10


def test_opus_of_many_channels_is_not_copied_into_a_transport_stream(tmp_path):
    source = tape(tmp_path, *[VOICE[T < 1]] * 10, more="-c:a libopus -mapping_family 255")
    _, out = converted(source, ending="ts")
    assert {track[0] for track in streams(tmp_path / "out.ts", "audio")} == {"aac"} and decibels(out) > -40


@pytest.mark.parametrize("way", ["excerpt", "chunks", "pipe"])
def test_the_sound_stays_in_place(tmp_path, way):
    source = tape(tmp_path, VOICE + hum(T, 50) + hiss(T, 0.002))
    options = {"excerpt": {"start": 3, "duration": 4}, "chunks": {"resume": True}, "pipe": {}}[way]
    result, (out,) = converted(piped(source) if way == "pipe" else source, repair="hum,hiss", **options)
    wanted = VOICE[3 * RATE : 7 * RATE] if way == "excerpt" else VOICE
    assert (result.repaired, result.warnings) == (("hum", "hiss"), ())
    assert decibels(out - wanted) < decibels(VOICE) - 28


def test_an_excerpt_is_judged_by_its_own_sound(tmp_path):
    t = clock(60, 8000)
    source = tape(tmp_path, voice(t) + hum(t, 50) * (t > 45), rate=8000)
    found = [
        vidup.convert(source, None, dry_run=True, start=start, **CHEAP).source_faults for start in (0, 46)
    ]
    assert found == [(), ("hum",)]


def test_a_note_at_the_start_is_no_hum_where_every_seek_leads_there(tmp_path):
    source = tape(tmp_path, VOICE + hum(T, 50) * (T < 3), more="-c:v mpeg4 -g 100 -c:a flac")
    assert vidup.convert(source, None, dry_run=True, **CHEAP).source_faults == ()


def test_a_gap_stays_silent_and_the_hum_beside_it_goes(tmp_path):
    gap = "-af asetnsamples=1600,aselect='not(between(t,4.99,5.95))' -c:a pcm_s16le"
    _, (out,) = converted(tape(tmp_path, VOICE + hum(T, 50), more=gap), repair="hum")
    assert decibels(out[abs(T - 5.5) < 0.4]) < -75
    assert decibels((out - VOICE)[abs(abs(T - 5.5) - 1) < 0.4]) < decibels(hum(T, 50)) - 25


def test_hum_is_followed_across_a_cut_between_two_shots(tmp_path):
    fault = np.where(T < 4.9, hum(T, 50), 0.7 * hum(T, 50)[np.arange(len(T)) - 130])
    _, (out,) = converted(tape(tmp_path, VOICE + fault), repair="hum")
    assert decibels((out - VOICE)[abs(abs(T - 4.9) - 0.4) < 0.3]) < decibels(fault) - 25


def test_a_note_at_the_pitch_of_a_harmonic_is_not_taken_with_the_hum(tmp_path):
    note = 0.1 * np.sin(2 * np.pi * 1000 * T) * (T < 3)
    _, (out,) = converted(tape(tmp_path, VOICE * (T > 3) + note + hum(T, 50)), repair="hum")
    assert decibels((out - note)[T < 3]) < decibels(note) - 30


@pytest.mark.parametrize("length", [0, 10, 1234, 5000])
def test_a_pass_gets_its_reach_and_never_more_than_a_block(length):
    sizes, samples = [], np.arange(length, dtype=np.float32)[None] / length if length else np.zeros((1, 0))

    def ahead(rows, rate):
        sizes.append(rows.shape[1])
        return np.pad(rows, ((0, 0), (0, 50)))[:, 50:]

    filtering = Filtering(SoundPass(ahead, 0.1), 1000)
    made = [filtering(samples[:, at : at + 77]) for at in range(0, length, 77)]
    made.append(filtering(samples[:, :0], is_last=True))
    assert max(sizes, default=0) <= 700
    np.testing.assert_allclose(np.hstack(made), ahead(samples, 1000), atol=1e-6)


def test_no_option_of_sound_makes_another_job(tmp_path):
    source = tape(tmp_path, VOICE + hum(T, 50), VOICE)

    def record(**options):
        return record_of(make_plan(source, "out.mkv", read_options(**options), Notes(), hurried=True), 10)

    assert record(repair="auto,hum,hiss", loudness=True, sound_from="left") == record()
    assert differences(record(), record(repair="auto,hum,dirt")) == ["repair"]


@pytest.mark.slow
def test_a_stopped_job_goes_on_with_other_sound(tmp_path):
    t = clock(25, 8000)
    source = tape(tmp_path, voice(t) + hum(t, 50), rate=8000)
    with pytest.raises(Stop):
        converted(source, resume=True, progress=stop_at(0.9))
    assert json.loads((tmp_path / "out.mkv.vidup-resume/manifest.json").read_text())["jobs"]
    seen = []
    result, _ = converted(source, resume=True, repair="auto,hum", progress=seen.append)
    assert (result.repaired, result.warnings) == (("hum",), ()) and seen[-1].frames < 25
