"""`--audio` and `--subtitles`, and which tracks a player starts with."""

import json

import pytest
from av.stream import Disposition

import vidup
from tests import discs
from tests.clips import BEEPS, convert, made, opened, pattern, streams
from vidup.cli.main import main


@pytest.fixture(scope="module")
def film(tmp_path_factory):
    folder = tmp_path_factory.mktemp("film")
    (folder / "cues.srt").write_text("1\n00:00:00,050 --> 00:00:00,150\nHello\n")
    languages = {"a:0": "eng", "a:1": "ger", "a:2": "fre", "s:0": "eng", "s:1": "spa"}
    return made(
        folder / "in.mkv",
        *(pattern(0.2), BEEPS.format(0.2), "-i", folder / "cues.srt"),
        "-map 0 -map 1 -map 1 -map 1 -map 2 -map 2 -c:s srt -c:a:0 ac3 -c:a:1 mp2 -c:a:2 aac -ac:a:2 8",
        *(f"-metadata:s:{track} language={language}" for track, language in languages.items()),
        "-disposition:a:0 default -disposition:s:0 0 -disposition:s:1 0",
    )


def listed(path, kind):
    """The languages, with a star on a track that is on by default."""
    return [
        tags["language"] + "*" * bool(flags & Disposition.default) for _, tags, flags in streams(path, kind)
    ]


@pytest.mark.parametrize(
    ("audio", "subtitles", "sound", "texts"),
    [
        ("deu", "es", ["ger*"], ["spa"]),
        ("3,English", "none", ["fre*", "eng"], []),
        ("none", "2,1", [], ["spa", "eng"]),
        ("de-AT,2", "all", ["ger*"], ["eng", "spa"]),
    ],
)
def test_tracks_are_chosen_by_language_or_number(film, tmp_path, audio, subtitles, sound, texts):
    result = convert(film, out := tmp_path / "out.mkv", audio=audio, subtitles=subtitles)
    assert (listed(out, "audio"), listed(out, "subtitle"), result.warnings) == (sound, texts, ())


@pytest.mark.parametrize("options", [{"audio": "ja"}, {"audio": "1,4"}, {"subtitles": 3}])
def test_a_choice_that_cannot_be_meant_is_refused_with_what_there_is(film, tmp_path, options):
    with pytest.raises(vidup.VidupError, match=r"there is no \w+ track (ja|4|3); the input has 1 \(eng\), 2"):
        convert(film, tmp_path / "out.mkv", **options)


def test_a_list_of_languages_suits_a_mixed_batch(film, tmp_path):
    result = convert(film, out := tmp_path / "out.mkv", audio="ja,en", subtitles="ja")
    assert (listed(out, "audio"), listed(out, "subtitle"), len(result.warnings)) == (["eng*"], [], 2)
    convert(
        made(tmp_path / "tape.mov", pattern(0.2), BEEPS.format(0.2)), out := tmp_path / "tape.mkv", audio="en"
    )
    assert len(streams(out, "audio")) == 1


@pytest.mark.parametrize("ending", ["mp4", "mov", "mkv"])
def test_subtitles_stay_off_or_on(film, tmp_path, ending):
    convert(film, out := tmp_path / f"off.{ending}")
    assert (listed(out, "subtitle"), listed(out, "audio")[:2]) == (["eng", "spa"], ["eng*", "ger"])
    source = made(tmp_path / "in.mkv", "-i", film, "-map 0 -c copy -disposition:s:1 default")
    convert(source, out := tmp_path / f"on.{ending}")
    assert listed(out, "subtitle") == ["eng", "spa*"]


@pytest.mark.parametrize(("ending", "codecs"), [("mp4", ["aac"] * 3), ("mkv", ["ac3", "aac", "aac"])])
def test_for_tv_gives_sound_that_the_containers_players_decode(film, tmp_path, ending, codecs):
    result = convert(film, out := tmp_path / f"out.{ending}", device="tv", scale=1)
    assert [codec for codec, _, _ in streams(out, "audio")] == codecs
    with opened(out) as container:
        assert [each.codec_context.channels for each in container.streams.audio] == [1, 1, 6]
    assert ["only 6 of its 8" in warning for warning in result.warnings] == [True]


def test_every_message_gives_a_track_the_number_that_chooses_it(film, tmp_path, capsys):
    main(
        [str(film), str(tmp_path / "out.ts"), "--dry-run", "--json", "--audio", "3,2", "--method", "bicubic"]
    )
    plan = json.loads(capsys.readouterr().out)
    labels = [track.partition(":")[0] for track in plan["tracks"]]
    assert labels == [
        "audio track 3 (aac, fre)",
        "audio track 2 (mp2, ger)",
        "subtitle track 1 (subrip, eng)",
        "subtitle track 2 (subrip, spa)",
    ]
    assert (plan["beside"], plan["warnings"]) == ([".en.srt", ".es.srt"], [])


def test_a_discs_tracks_are_numbered_in_its_own_order(tmp_path):
    clip = discs.recording(tmp_path / "a.mpg", 0.5, more="-map 0 -map 1 -map 1 -b:a:0 64k -b:a:1 192k")
    disc = discs.authored(tmp_path / "disc", '<audio lang="de"/><audio lang="en"/>' + discs.title(clip))
    (warning,) = convert(disc, tmp_path / "out.y4m", audio=2, dry_run=True).warnings
    assert warning.startswith("audio track 2 (ac3, eng)")
