import os
import pickle
import shutil

import av
import numpy as np
import pytest
from pytest import approx

import vidup
from tests.clips import lumas, onsets, packets, times
from tests.discs import (
    SECTOR,
    alter,
    assert_plays,
    authored,
    convert,
    first_chain,
    frames_of,
    image_of,
    number_at,
    recording,
    title,
)
from vidup.base.clock import Span
from vidup.base.notes import Notes
from vidup.cli.main import main
from vidup.jobs.chunked import chunks
from vidup.jobs.viewing import Viewing
from vidup.media.disc.extents import Extents
from vidup.media.disc.sectors import shift_times
from vidup.media.opening import input_named


@pytest.mark.parametrize("form", ["folder", "VIDEO_TS", "IFO", "image"])
def test_the_longest_title_comes_out_frame_for_frame_and_in_sync(film, tmp_path, form):
    inner = film.folder / "VIDEO_TS"
    source = {"folder": film.folder, "VIDEO_TS": inner, "IFO": inner / "VIDEO_TS.IFO", "image": film.image}[
        form
    ]
    result = convert(source, out := tmp_path / "out.mkv")
    assert_plays(out, *film.titles[2])
    assert result.notes[0] == "taking title 2 (0:03); --title picks another: 1 (0:01), 3 (0:00)"
    assert result.warnings == ()


@pytest.mark.parametrize("number", [1, 3])
def test_another_title_can_be_picked(film, tmp_path, number):
    convert(film.image, out := tmp_path / "out.mkv", title=number)
    assert np.array_equal(lumas(out), frames_of(*film.titles[number]))


def test_a_title_that_is_not_there_is_refused(film, tmp_path):
    with pytest.raises(vidup.VidupError, match=r"no title 4; it has 1 \(0:01\), 2 \(0:03\), 3"):
        convert(film.folder, tmp_path / "out.mkv", title=4)
    with pytest.raises(vidup.UsageError, match="only a disc has titles"):
        convert(film.titles[1][0], tmp_path / "out.mkv", title=1)


def test_cells_play_in_the_titles_order_and_each_waits_for_its_sound(tmp_path):
    a, b, c = (recording(tmp_path / f"{hue}.mpg", 0.9, hue, sound=1.3) for hue in (0, 90, 180))
    folder = authored(tmp_path / "disc", title(a, b, c))

    def reverse(ifo):
        _, at = first_chain(ifo)
        ifo[at : at + 72] = ifo[at + 48 : at + 72] + ifo[at + 24 : at + 48] + ifo[at : at + 24]

    alter(folder / "VIDEO_TS/VTS_01_0.IFO", reverse)
    result = convert(folder, out := tmp_path / "out.mkv")
    assert_plays(out, c, b, a, pause=0.45)
    assert result.warnings == ()


def test_a_title_may_be_the_end_of_a_longer_recording(tmp_path):
    clip = recording(tmp_path / "a.mpg", 2.9)
    episode = f'<pgc><vob file="{clip}"><cell start="2" end="-1" chapter="1"/></vob></pgc>'
    convert(authored(tmp_path / "disc", title(clip) + episode), out := tmp_path / "out.mkv", title=2)
    assert np.array_equal(lumas(out), lumas(clip)[60:])
    assert onsets(out)[-1] - times(out)[0] == approx(onsets(clip)[-1] - times(clip)[60], abs=0.002)


@pytest.mark.parametrize("interleaved", [False, True])
def test_only_the_first_angle_is_played(tmp_path, interleaved):
    a, b, c = (recording(tmp_path / f"{hue}.mpg", 1, hue) for hue in (0, 90, 180))
    inner = authored(tmp_path / "disc", title(a, b, c)) / "VIDEO_TS"
    ifo, vob = bytearray((inner / "VTS_01_0.IFO").read_bytes()), (inner / "VTS_01_1.VOB").read_bytes()
    _, cells = first_chain(ifo)
    ifo[cells], ifo[cells + 24] = 0x50, 0xD0  # the first and the last of a block of angles
    if interleaved:
        units, at = [], 0
        while at < len(vob):
            units.append(vob[at : at + (number_at(vob, at + 0x40F, 4) + 1) * SECTOR])
            at += len(units[-1])
        own, other, rest = ([unit for unit in units if number_at(unit, 0x41F, 2) == n] for n in (1, 2, 3))
        mixed = [unit for pair in zip(own, other, strict=True) for unit in pair]
        last_unit, end = (len(b"".join(mixed[:stop])) // SECTOR for stop in (-2, -1))
        ifo[cells + 16 : cells + 24] = last_unit.to_bytes(4) + (end - 1).to_bytes(4)
        (inner / "VTS_01_1.VOB").write_bytes(b"".join(mixed + rest))
    (inner / "VTS_01_0.IFO").write_bytes(ifo)
    result = convert(inner, out := tmp_path / "out.mkv")
    assert_plays(out, a, c)
    assert "several camera angles" in result.notes[1]


def test_names_may_be_in_any_case(film, copy, tmp_path):
    for path in list(copy.iterdir()):
        path.rename(path.with_name(path.name.lower() if path.suffix == ".VOB" else path.name.title()))
    folder = copy.rename(copy.with_name("video_ts")).parent
    image = image_of(folder, tmp_path / "Plain.IMG", "-allow-lowercase")
    assert input_named(folder).digest() == input_named(image).digest() == input_named(film.image).digest()
    assert input_named(folder, title=1).digest() != input_named(folder).digest()


def test_a_damaged_ifo_gives_way_to_its_backup(film, copy, tmp_path):
    (copy / "VIDEO_TS.IFO").unlink()
    os.truncate(copy / "VTS_01_0.IFO", 2 * SECTOR + 100)
    result = convert(copy, out := tmp_path / "out.mkv")
    assert_plays(out, *film.titles[2])
    assert sum("using its backup" in note for note in result.notes) == 2
    (copy / "VTS_01_0.BUP").write_bytes(bytes(9000))
    with pytest.raises(vidup.VidupError, match=r"VTS_01_0.IFO is damaged .*VTS_01_0.BUP is damaged"):
        convert(copy, tmp_path / "trailer.mkv")
    assert "title 1 cannot be read" in convert(copy, tmp_path / "extra.mkv", title=3).warnings[0]


def test_without_the_discs_own_list_the_titles_are_still_found(film, copy):
    for ending in ("IFO", "BUP"):
        (copy / f"VIDEO_TS.{ending}").write_bytes(b"")
    assert input_named(copy, notes := Notes()).digest() == input_named(film.folder).digest()
    assert "other numbers" in notes.warnings[0]


def test_lost_navigation_packs_cost_no_frames(film, copy, tmp_path):
    def blank(vob):
        for at in range(0, len(vob), SECTOR):
            if vob[at + 0x26 : at + 0x2A] == b"\0\0\1\xbf":
                vob[at : at + SECTOR] = bytes(SECTOR)

    alter(copy / "VTS_01_2.VOB", blank)
    convert(copy, out := tmp_path / "out.mkv")
    assert np.array_equal(lumas(out), frames_of(*film.titles[2]))


def test_an_image_that_was_cut_short_converts_as_far_as_it_goes(film, tmp_path):
    data, part = film.image.read_bytes(), (film.folder / "VIDEO_TS/VTS_01_2.VOB").read_bytes()
    (cut := tmp_path / "cut.iso").write_bytes(data[: data.index(part) + 5000])
    result = convert(cut, out := tmp_path / "out.mkv")
    assert np.array_equal(lumas(out)[:10], lumas(film.titles[2][0])[:10])
    assert any("end before the title's 0:03 are over" in warning for warning in result.warnings)


def test_a_missing_part_is_named(copy, tmp_path):
    (copy / "VTS_01_1.VOB").unlink()
    with pytest.raises(vidup.VidupError, match=r"lacks VTS_01_1\.VOB"):
        convert(copy, tmp_path / "out.mkv")


def test_other_images_are_refused(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data/notes.txt").write_text("no video")
    with pytest.raises(vidup.VidupError, match="has no VIDEO_TS"):
        input_named(image_of(tmp_path / "data", tmp_path / "data.iso", "-J"))
    with pytest.raises(vidup.VidupError, match="is not a disc image"):
        input_named(shutil.copy(tmp_path / "data/notes.txt", tmp_path / "notes.iso"))


@pytest.mark.parametrize("form", ["folder", "image", "VOB", "missed by the samples"])
def test_a_scrambled_disc_is_refused_in_one_line(copy, tmp_path, capsys, monkeypatch, form):
    def scramble(vob):
        for at in range(0, len(vob), 2 * SECTOR):
            vob[at + 0x14] |= 0x10 * (vob[at + 0x11] == 0xE0)

    alter(source := copy / "VTS_01_2.VOB", scramble)
    if form != "VOB":
        source = image_of(copy.parent, tmp_path / "in.iso") if form == "image" else copy
    if form == "missed by the samples":
        monkeypatch.setattr("vidup.media.disc.inputs.looks_scrambled", lambda _: False)
    assert main([str(source), str(out := tmp_path / "out.mkv"), "-q", "--method", "bicubic"]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert "scrambled with CSS" in line
    assert not out.exists()


@pytest.mark.parametrize("failure", [OSError(5, "Input/output error"), KeyboardInterrupt()])
def test_a_failed_read_is_not_taken_for_the_end(film, monkeypatch, failure):
    def fail(*_):
        raise failure

    media = input_named(film.image)
    monkeypatch.setattr(Extents, "read", fail)
    with pytest.raises(vidup.VidupError if isinstance(failure, OSError) else KeyboardInterrupt):
        media.open().close()
        media.check()


@pytest.fixture(scope="module")
def long_film(tmp_path_factory):
    home = tmp_path_factory.mktemp("long")
    parts = [recording(home / f"{hue}.mpg", 2.9, hue) for hue in (0, 90)]
    return image_of(authored(home / "disc", title(*parts)), home / "disc.iso"), frames_of(*parts)


def test_blank_sectors_are_counted_and_what_follows_keeps_its_time(long_film, tmp_path):
    image, expected = long_film
    convert(image, whole := tmp_path / "whole.mkv")
    data = bytearray(image.read_bytes())
    middle = data.index(b"\0\0\1\xba") + 90 * SECTOR
    data[middle : middle + 30 * SECTOR] = bytes(30 * SECTOR)
    (tmp_path / "in.iso").write_bytes(data)
    result = convert(tmp_path / "in.iso", out := tmp_path / "out.mkv")
    assert "lost in unreadable data" in result.warnings[0]
    assert np.array_equal(lumas(out)[-90:], expected[-90:])
    assert times(out)[-90:] == times(whole)[-90:]
    assert packets(out, "audio")[-90:] == packets(whole, "audio")[-90:]


def test_a_late_start_seeks_and_keeps_the_sound_in_place(long_film, tmp_path, monkeypatch):
    monkeypatch.delattr("vidup.media.read.seeking.Survey.of")  # it would read the disc up to there
    image, expected = long_film
    convert(image, out := tmp_path / "out.mkv", start=4)
    assert np.array_equal(lumas(out), expected[120:])
    assert np.array(onsets(out)) - times(out)[0] == approx(np.array([1.5, 2.5]) - 33 / 29.97, abs=0.003)


@pytest.mark.parametrize(
    "how", [{"resume": True}, pytest.param({"cluster": "local"}, marks=pytest.mark.slow)]
)
def test_chunks_give_the_same_frames(long_film, tmp_path, monkeypatch, how):
    monkeypatch.setattr(chunks, "CHUNK_SECONDS", 2)
    convert(long_film[0], out := tmp_path / "out.mkv", **how)
    assert np.array_equal(lumas(out), long_film[1])


def test_the_commands_that_measure_read_discs(film):
    viewing = pickle.loads(pickle.dumps(Viewing.of(str(film.image), "off", Notes())))
    assert np.array_equal([frame.planes[0] for frame in viewing.frames(Span())], frames_of(*film.titles[2]))


@pytest.mark.parametrize("ticks", [-3003, 2**31 + 12345])
def test_shifted_timestamps_are_what_ffmpeg_reads(film, tmp_path, ticks):
    def stamps(path):
        with av.open(str(path)) as container:
            return np.array(
                [(p.pts, p.dts) for p in container.demux(video=0) if p.size and p.pts is not None]
            )

    alter(
        shifted := shutil.copy(film.titles[1][0], tmp_path / "a.mpg"), lambda data: shift_times(data, ticks)
    )
    assert np.array_equal(stamps(shifted), stamps(film.titles[1][0]) + ticks)
