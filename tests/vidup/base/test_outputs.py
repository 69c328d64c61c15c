"""An output appears only when finished, and a finished one is never lost."""

import errno
import os
import sys
from pathlib import Path

import pytest

from vidup import VidupError
from vidup.base.delivery import Delivery, completed, write_text
from vidup.base.outputs import claimed


@pytest.fixture
def out(tmp_path, monkeypatch):
    monkeypatch.setattr("vidup.base.delivery._RETRY_SECONDS", (0, 0, 0))
    (path := tmp_path / "фильм.mp4").write_text("older")
    return path


def contents(out):
    return {path.name.removeprefix(out.stem): path.read_text() for path in out.parent.iterdir()}


def failing(monkeypatch, owner, name, error, times=99):
    real, left = getattr(owner, name), iter(range(times))

    def function(*arguments):
        if next(left, None) is not None:
            raise error
        return real(*arguments)

    monkeypatch.setattr(owner, name, function)


HELD = PermissionError(errno.EACCES, "Access is denied")


def test_a_failed_job_leaves_only_the_older_file(out):
    with pytest.raises(ZeroDivisionError), completed(out) as path:
        path.write_text("half")
        raise ZeroDivisionError
    assert contents(out) == {".mp4": "older"}


def test_a_rename_is_tried_again(out, monkeypatch):
    failing(monkeypatch, Path, "replace", HELD, times=3)
    write_text(out, "new")
    assert contents(out) == {".mp4": "new"}


def test_each_file_that_cannot_take_its_place_is_kept(out, monkeypatch):
    failing(monkeypatch, Path, "replace", HELD, times=8)
    for text in "12":
        with pytest.raises(VidupError, match=rf"Access is denied; .* kept as .*\.vidup-kept{text}\.mp4$"):
            write_text(out, text)
    write_text(out, "3")
    assert contents(out) == {".mp4": "3", ".vidup-kept1.mp4": "1", ".vidup-kept2.mp4": "2"}


def test_a_file_that_cannot_move_at_all_stays(out, monkeypatch):
    failing(monkeypatch, Path, "replace", HELD)
    failing(monkeypatch, Path, "rename", HELD)
    with pytest.raises(VidupError, match=r"the finished file is .*\.vidup-partial; rename it"):
        write_text(out, "new")
    assert contents(out) == {".mp4": "older", ".mp4.vidup-partial": "new"}


def test_an_interrupt_at_the_very_end_keeps_the_file(out, monkeypatch, caplog):
    failing(monkeypatch, os, "fsync", KeyboardInterrupt())
    with pytest.raises(KeyboardInterrupt):
        write_text(out, "new")
    assert contents(out) == {".mp4": "older", ".vidup-kept1.mp4": "new"}
    assert ".vidup-kept1.mp4" in caplog.text


def test_only_a_flush_that_lost_data_fails(out, monkeypatch):
    failing(monkeypatch, os, "fsync", OSError(errno.ENOSPC, "No space left"), times=1)
    with pytest.raises(VidupError, match=r"No space left$"):
        write_text(out, "new")
    assert contents(out) == {".mp4": "older"}
    failing(monkeypatch, os, "fsync", OSError(errno.EINVAL, "Invalid argument"))
    write_text(out, "new")
    assert contents(out) == {".mp4": "new"}


@pytest.mark.skipif(sys.platform != "win32", reason="only Windows refuses to replace an open file")
def test_a_player_holds_the_older_file(out):
    with out.open("rb"), pytest.raises(VidupError, match="kept as"):
        write_text(out, "new")
    assert contents(out) == {".mp4": "older", ".vidup-kept1.mp4": "new"}


def with_subtitles(out, text, may_replace=True):
    with Delivery(out, lambda _: may_replace).under_way() as delivery:
        delivery.path.write_text("video")
        delivery.companion(".de.srt").write_text(text)
    return delivery.companions[".de.srt"].name.removeprefix(out.stem)


def test_a_companion_is_replaced_only_together_with_its_video(out):
    out.with_suffix(".de.srt").write_text("the user's")
    os.utime(out, (1e9, 1e9))
    assert [with_subtitles(out, text) for text in "12"] == [".vidup-kept1.de.srt"] * 2
    assert contents(out) == {".mp4": "video", ".de.srt": "the user's", ".vidup-kept1.de.srt": "2"}


def test_a_companion_follows_its_video_to_another_name(out):
    with_subtitles(out, "lines", may_replace=False)
    assert contents(out) == {".mp4": "older", ".vidup-kept1.mp4": "video", ".vidup-kept1.de.srt": "lines"}


def test_a_claim_keeps_others_off_and_leaves_nothing(out):
    with claimed(out), pytest.raises(VidupError, match="another run is writing"), claimed(out):
        pass
    with claimed(out):
        pass
    assert contents(out) == {".mp4": "older"}
