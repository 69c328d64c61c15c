import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.clips import convert, made, opened, pattern
from tests.discs import run
from vidup.media.files.editions import Editions

OTHER = "00112233445566778899aabbccddeeff"


def chapter(start, end, name, link=None):
    linked = f'<ChapterSegmentUID format="hex">{link}</ChapterSegmentUID>' if link else ""
    times = (
        f"<ChapterTimeStart>00:00:0{start}</ChapterTimeStart><ChapterTimeEnd>00:00:0{end}</ChapterTimeEnd>"
    )
    display = f"<ChapterDisplay><ChapterString>{name}</ChapterString></ChapterDisplay>"
    return f"<ChapterAtom>{times}{linked}{display}</ChapterAtom>"


def edition(*chapters, ordered=1):
    return (
        f"<EditionEntry><EditionFlagOrdered>{ordered}</EditionFlagOrdered>{''.join(chapters)}</EditionEntry>"
    )


def episode(folder, editions, *options):
    """The chapters are added last, so they lie behind the clusters."""
    (folder / "chapters.xml").write_text(f'<?xml version="1.0"?><Chapters>{editions}</Chapters>')
    run("mkvmerge", "-o", folder / "in.mkv", *options, made(folder / "plain.mkv", pattern(2, rate=5)))
    run("mkvpropedit", folder / "in.mkv", "--chapters", folder / "chapters.xml")
    return folder / "in.mkv"


FIRST, SECOND, OPENING = chapter(0, 1, "Prologue"), chapter(1, 2, "Main"), chapter(0, 2, "Opening", OTHER)


def test_linked_chapters_are_named_in_a_warning_and_not_mixed_with_the_files_own(tmp_path):
    result = convert(episode(tmp_path, edition(OPENING, FIRST, SECOND)), out := tmp_path / "out.mkv")
    assert result.warnings == (
        "the linked files that its ordered chapters play cannot be carried;"
        " keep the original if you need that",
    )
    with opened(out) as container:
        chapters = [
            (each["start"] * each["time_base"], each["metadata"]["title"]) for each in container.chapters()
        ]
    assert chapters == [(0, "Prologue"), (1, "Main")]


@pytest.mark.parametrize(
    ("editions", "options", "words"),
    [
        (edition(SECOND, FIRST), (), "order of play"),
        (edition(FIRST), (), "order of play"),
        (edition(FIRST, ordered=0) + edition(SECOND), (), "2 editions"),
        (edition(FIRST, ordered=0), ("--link-to-next", OTHER), "previous and next files"),
        (edition(FIRST, SECOND), (), None),
        (edition(OPENING), ("--segment-uid", OTHER), None),
    ],
    ids=["reordered", "shortened", "editions", "neighbour", "straight", "linked to itself"],
)
def test_only_what_changes_the_playing_is_warned_of(tmp_path, editions, options, words):
    result = convert(episode(tmp_path, editions, *options), tmp_path / "out.mkv")
    assert [words in warning for warning in result.warnings] == ([True] if words else [])


def test_damaged_elements_are_passed_over(tmp_path):
    data = (source := episode(tmp_path, edition(OPENING, FIRST, SECOND))).read_bytes()
    near_chapters = st.integers(data.index(b"Opening") - 80, data.index(b"Main"))

    @settings(max_examples=150)
    @given(st.integers(0, 200) | near_chapters, st.binary(max_size=9), st.booleans())
    def check(at, value, is_cut):
        source.write_bytes(data[:at] + value + (b"" if is_cut else data[at + len(value) :]))
        assert len(Editions.of(source).ordered) <= 3

    check()
