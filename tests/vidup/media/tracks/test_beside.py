"""Subtitles in files beside the video."""

import logging
import shutil
from fractions import Fraction

import pytest
from av.stream import Disposition
from pytest import approx

from tests import discs
from tests.clips import convert, made, opened, packets, pattern, streams, times
from tests.vidup.media.tracks.test_picture_subtitles import TEXT, pgs_display, shown, subtitled
from vidup.base.notes import Notes
from vidup.cli.main import main
from vidup.jobs.chunked import chunks
from vidup.media.tracks.beside import files
from vidup.media.tracks.beside.files import tracks_of
from vidup.media.tracks.beside.names import Named, subtitles_beside

QUICK = {"scale": 1, "preset": "ultrafast", "flicker_check": False, "deinterlace": "off"}
SRT = "1\n00:00:00,200 --> 00:00:00,800\n{}\n\n2\n00:00:01,200 --> 00:00:01,600\nBye\n"
PLAIN = SRT.format("Grüße")
CUES = [(0.2, 0.8, "Grüße"), (1.2, 1.6, "Bye")]


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    return made(tmp_path_factory.mktemp("clip") / "clip.avi", pattern(2, "32x32", 5), "-c:v mpeg4")


@pytest.fixture
def film(clip, tmp_path):
    (tmp_path / "out").mkdir()
    return shutil.copy(clip, tmp_path / "film.avi")


def converted(film, ending="mkv", **options):
    return (out := film.parent / f"out/film.{ending}"), convert(film, out, overwrite=True, **QUICK | options)


def cues_in(container, track=0):
    stream = container.streams.subtitles[track]
    return [
        (float(each.pts * each.time_base), float((each.pts + each.duration) * each.time_base), text)
        for each in container.demux(stream)
        if each.size
        for part in stream.codec_context.decode2(each) or ()
        if (text := part.dialogue.decode().strip())
    ]


def cues(path, track=0):
    with opened(path) as container:
        return cues_in(container, track)


def read(folder, data, language="und"):
    (path := folder / "film.srt").write_bytes(data)
    (file,) = tracks_of(Named(path, language, Disposition(0), ""), Fraction(5), notes := Notes())
    with file.open() as container:
        assert not file.unread
        return cues_in(container), notes


@pytest.mark.parametrize(
    ("kind", "ending"),
    [("srt", "mkv"), ("srt", "mp4"), ("srt", "webm"), ("ass", "mkv"), ("vtt", "mp4"), ("vtt", "mkv")],
)
def test_text_becomes_a_track_that_is_on(film, tmp_path, kind, ending):
    (tmp_path / "other.srt").write_text(PLAIN, "utf-8")
    made(tmp_path / f"film.de.{kind}", "-i", tmp_path / "other.srt")
    out, result = converted(film, ending, preset=None)
    ((_, tags, flags),) = streams(out, "subtitle")
    assert (cues(out), tags["language"], flags, result.warnings) == (CUES, "ger", Disposition.default, ())
    assert f"film.de.{kind} becomes a subtitle track" in result.notes


def test_they_count_after_the_videos_own_and_can_be_chosen(clip, film, tmp_path):
    for name in "own", "film.en.forced", "film.fr":
        (tmp_path / f"{name}.srt").write_text(SRT.format(name))
    film = made(tmp_path / "film.mkv", "-i", clip, "-i", tmp_path / "own.srt", "-c copy")
    out, _ = converted(film)
    assert [cues(out, track)[0][2] for track in range(3)] == ["own", "film.en.forced", "film.fr"]
    assert [flags for _, _, flags in streams(out, "subtitle")][1:] == [Disposition.forced, 0]
    out, _ = converted(film, subtitles="fr,2")
    assert [cues(out, track)[0][2] for track in range(2)] == ["film.fr", "film.en.forced"]
    assert streams(converted(film, subtitles="none")[0], "subtitle") == []


def test_their_times_count_from_the_videos_start_also_in_chunks(clip, film, tmp_path, monkeypatch):
    monkeypatch.setattr(chunks, "CHUNK_SECONDS", 1)
    film = made(tmp_path / "late.ts", "-i", clip, "-c:v mpeg2video -r 25 -output_ts_offset 500")
    (tmp_path / "late.srt").write_text(PLAIN, "utf-8")
    out, result = converted(film, start=0.4, end=1.52, resume=True)
    assert (cues(out), times(out)[0], result.warnings) == ([(0, 0.4, "Grüße"), (0.8, 1.12, "Bye")], 0, ())


def test_an_index_with_its_pictures_follows_the_crop(film, tmp_path):
    source = subtitled(tmp_path / "source.mkv", "dvd", pgs_display(0.4, TEXT, 200, 300), pgs_display(1.6))
    discs.run("mkvextract", source, "tracks", f"1:{tmp_path / 'film.sub'}")
    (tmp_path / "film.sub").rename(tmp_path / "film.SUB")
    index = tmp_path / "film.idx"
    index.write_text(index.read_text().replace("id: en", "id: nl").replace("id: --", "id: nl"))
    out, result = converted(film, crop="32:16:0:8")
    ((start, end, left, top, lit),) = shown(out)
    assert (start, end, left, top, (lit == TEXT).all()) == (0.4, approx(1.6, abs=0.02), 200, 156, True)
    assert result.warnings == () and len(packets(out, "subtitle")) == 1
    (tmp_path / "film.SUB").unlink()
    assert converted(film)[1].shortfalls == ("film.idx is left out: its pictures, film.sub, are missing",)


def test_what_is_not_carried_is_named(film, tmp_path):
    late = "\n3\n00:00:01,x --> soon\nLost\n\n4\n00:10:00,000 --> 00:10:01,000\nLate\n"
    (tmp_path / "film.srt").write_text(PLAIN + late, "utf-8")
    (tmp_path / "film.de.srt").write_bytes(b"")
    (tmp_path / "film.sub").write_bytes(b"\0\0\1\xba" + bytes(99))
    out, result = converted(film)
    assert len(cues(out)) == 2 and result.warnings == (
        "film.de.srt is left out: it holds no subtitles that FFmpeg reads",
        "film.sub is left out: it needs its index, film.idx",
        "film.srt has 1 line without readable times",
        "subtitle track 1 (film.srt) has 1 line after the video's end, and may be of another version",
    )
    assert result.shortfalls == result.warnings[1:3]
    assert converted(film, "mp4", subtitles="none")[1].shortfalls == ()
    result = converted(film, "y4m", preset=None)[1]
    assert "subtitle track 1 (film.srt) is left out: Y4M cannot hold it; try a .mkv" in result.warnings
    assert result.shortfalls == ()


def test_an_unreadable_file_is_missed_only_in_a_wanted_language(film, tmp_path):
    (tmp_path / "film.en.srt").write_text(PLAIN, "utf-8")
    (tmp_path / "film.de.srt").write_text("No times in here at all")
    assert [len(converted(film, subtitles=each)[1].shortfalls) for each in ("en", "de")] == [0, 1]


def test_a_file_cannot_make_ffmpeg_open_another(film, tmp_path):
    (tmp_path / "other.srt").write_text(PLAIN, "utf-8")
    (tmp_path / "film.srt").write_text("ffconcat version 1.0\nfile other.srt\n")
    out, result = converted(film)
    assert streams(out, "subtitle") == [] and "film.srt is left out" in result.warnings[0]


def test_a_discs_film_has_them_and_its_extras_do_not(tmp_path):
    long, short = (discs.recording(tmp_path / f"{seconds}.mpg", seconds) for seconds in (0.9, 0.4))
    folder = discs.authored(tmp_path / "Dr. No", discs.title(long) + discs.title(short))
    (tmp_path / "Dr. No.srt").write_text(PLAIN, "utf-8")
    for given, number, count in ("", None, 1), ("VIDEO_TS/VIDEO_TS.IFO", 1, 1), ("", 2, 0):
        result = discs.convert(folder / given, None, title=number, dry_run=True)
        assert sum("Dr. No.srt" in note for note in result.notes) == count


def test_a_batch_does_not_say_that_it_passes_over_them(film, tmp_path, caplog):
    (tmp_path / "film.srt").write_text(PLAIN, "utf-8")
    (tmp_path / "notes.txt").touch()
    with caplog.at_level(logging.INFO, "vidup"):
        main(
            [
                "batch",
                str(tmp_path),
                "--output-dir",
                str(tmp_path / "out"),
                "--dry-run",
                "--method",
                "bicubic",
            ]
        )
    assert "passing over 1 other file (.txt)" in caplog.text


@pytest.mark.parametrize(
    ("name", "found"),
    [
        ("FILM.SRT", ("und", 0, "")),
        ("film.avi.srt", ("und", 0, "")),
        ("film.deu.srt", ("ger", 0, "")),
        ("film_en.ass", ("eng", 0, "")),
        ("film (French).srt", ("fre", 0, "")),
        ("film.pt-BR.vtt", ("por", 0, "pt-BR")),
        ("film.hi.srt", ("hin", 0, "")),
        ("film.en.hi.srt", ("eng", Disposition.hearing_impaired, "")),
        ("film.old.sdh.srt", ("und", Disposition.hearing_impaired, "old")),
        ("film2.srt", None),
        ("film 2.srt", None),
        ("film.part2.en.srt", None),
        ("film.txt", None),
        ("film.mp4.de.sup", None),
    ],
)
def test_what_a_name_says(tmp_path, name, found):
    for each in name, "film.avi", "film.part2.avi":
        (tmp_path / each).touch()
    assert [each[1:] for each in subtitles_beside(tmp_path / "film.avi")] == ([found] if found else [])


@pytest.mark.parametrize(
    ("encoding", "text"),
    [
        *((name, "Grüße, Привет") for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("cp1252", "¿Qué pasó, señor? It’s “fine”…"),
        ("cp1252", "Blåbær på øya"),
        ("cp1252", "I don’t know."),
        ("iso8859-2", "Śnieg już leży, więc wziąłem ciepłą książkę."),
        ("koi8-r", "Добрый вечер. Как у вас дела сегодня?"),
        ("cp1250", "Dzień dobry, proszę usiąść. Czy mógłbyś zamknąć okno?"),
        ("cp1254", "İyi akşamlar, nasılsınız? Doğru."),
        ("cp1251", "Добрый вечер, как дела?"),
        ("cp1253", "Καλησπέρα, τι κάνεις;"),
        ("cp1256", "مساء الخير، كيف حالك؟"),
        ("cp932", "こんばんは、お元気ですか。"),
    ],
)
def test_encodings(tmp_path, encoding, text):
    found, notes = read(tmp_path, SRT.format(text).encode(encoding))
    assert found[0][2] == text
    assert len(notes.choices) == (0 if encoding.startswith("utf") else 1)


def test_a_letter_far_into_the_file_decides_the_encoding(tmp_path):
    found, _ = read(tmp_path, (SRT.format("Yes " * 200) * 300 + SRT.format("Да, конечно")).encode())
    assert "Да, конечно" in [text for _, _, text in found]


def test_a_file_that_is_too_large_is_called_that(film, tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_LARGEST_TEXT", 1000)
    (tmp_path / "film.srt").write_text(PLAIN * 20, "utf-8")
    assert converted(film)[1].shortfalls == (
        "film.srt is left out: its size is over 1 kB, the limit for text",
    )


@pytest.mark.parametrize(("step", "lost"), [(10, 0), (0, 24)])
def test_mp4_shows_only_so_many_lines_at_once(film, tmp_path, step, lost):
    lines = (f"{n}\n00:00:00,{n * step:03} --> 00:00:01,500\nline {n}\n\n" for n in range(40))
    (tmp_path / "film.srt").write_text("".join(lines))
    out, result = converted(film, "mp4")
    screens = [text.splitlines() for _, _, text in cues(out)]
    assert (max(map(len, screens)), len(set().union(*screens))) == (16, 40 - lost)
    assert "at most 16 lines at once" in result.warnings[0]
    assert [f"lacks {lost} lines" in each for each in result.shortfalls] == ([True] if lost else [])


@pytest.mark.parametrize(
    "text",
    [
        PLAIN.replace("\n", "\r"),
        PLAIN.replace("\n", "\r\r\n"),
        PLAIN.replace("\n", " \n").replace("\n0", "\n\t0"),
        PLAIN.replace("\n\n", "\n"),
        PLAIN.replace(" --> ", "->").replace(",", "."),
        PLAIN.replace("00:00:0", "0:").replace("00\n", "\n").replace(" ", "\xa0"),
        PLAIN.replace("\n2\n", "\n\ufeff2\n") + "\x1a",
        PLAIN + "\n3\n00:00:01,700 --> 00:00:01,800\n\n4\n00:00:01,200 --> 00:00:01,600\nBye\n",
        "\n\nSubtitles by me\n\n" + PLAIN,
        "WEBVTT\n00:00.200 --> 00:00.800 line:0\nGrüße\n \nlast\n00:01,200 --> 00:01,600\nBye",
        "{1}{4}Grüße\n{6}{8}Bye\n{9}{9}\n",
    ],
    ids=repr,
)
def test_layouts_that_people_type(tmp_path, text):
    found, notes = read(tmp_path, text.encode())
    assert (found, notes.warnings) == (CUES, [])
