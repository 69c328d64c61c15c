"""With no option given, neither a file nor the work of a long job is lost."""

import errno
import os
from pathlib import Path

import pytest

import vidup
from tests import clips
from tests.clips import made, pattern, times
from tests.vidup.jobs.runs import Stop, stop_at
from vidup.cli.main import main
from vidup.jobs import running

QUICK = "--method bicubic --scale 1 --no-flicker-check -q".split()


def convert(source, output, **options):
    return clips.convert(source, output, **{"scale": 1, "flicker_check": False} | options)


def chunks(out):
    return sorted(path.name for path in Path(f"{out}.vidup-resume").glob("*.chunk"))


@pytest.fixture
def short(tmp_path):
    return made(tmp_path / "short.mkv", pattern(6, "32x32", 2), "-c:v ffv1")


@pytest.fixture
def half(short):
    short.with_stem("half").write_bytes(short.read_bytes()[: short.stat().st_size // 2])
    return short.with_stem("half")


@pytest.mark.parametrize("resume", [False, True])
@pytest.mark.parametrize(
    ("name", "taken", "kept"),
    [("a.mkv", "a.mkv", "a.vidup-kept1.mkv"), ("f%d.png", "f9.png", "f%d.vidup-kept1.png")],
)
def test_a_file_that_appears_meanwhile_stays(short, tmp_path, name, taken, kept, resume):
    result = convert(
        short, tmp_path / name, resume=resume, progress=lambda _: (tmp_path / taken).write_text("precious")
    )
    assert (tmp_path / taken).read_text() == "precious"
    assert (result.output, len(times(result.output))) == (str(tmp_path / kept), 12)
    assert result.output in result.warnings[-1]


def test_the_command_fails_if_its_output_is_another_file(short, tmp_path, monkeypatch):
    out = tmp_path / "a.mkv"
    monkeypatch.setattr("vidup.cli.progress.Display.show", lambda *_: out.write_text("precious"))
    assert main([str(short), str(out), *QUICK]) == 1


@pytest.mark.parametrize(
    ("keyword", "name"), [("preview", "a.html"), ("preview", "a.mp4"), ("report", "a.json")]
)
def test_a_page_or_a_report_replaces_nothing_either(short, tmp_path, keyword, name):
    taken = tmp_path / name
    options = {keyword: taken, "flicker_check": True, "progress": lambda _: taken.write_text("precious")}
    convert(short, tmp_path / "out.mkv", **options)
    assert taken.read_text() == "precious"
    assert [path.name for path in tmp_path.glob("*vidup*")] == [name.replace(".", ".vidup-kept1.")]


def test_a_shortfall_gives_status_4_and_replaces_no_whole_file(short, half, tmp_path):
    (out := tmp_path / "out.mkv").touch()
    assert main([str(half), str(out), "-y", *QUICK]) == 4 and len(times(out)) < 12
    assert main([str(short), str(out), "-y", *QUICK]) == 0
    assert main([str(half), str(out), "-y", *QUICK]) == 4
    assert len(times(out)) == 12 > len(times(tmp_path / "out.vidup-kept1.mkv"))


@pytest.mark.parametrize("name", ["out.y4m", "out.gif", "f%d.png"])
def test_sound_that_the_chosen_kind_of_file_cannot_have_is_no_shortfall(clip, tmp_path, name):
    assert main([str(clip), str(tmp_path / name), "--duration", "2", *QUICK]) == 0


@pytest.mark.parametrize(
    ("options", "saved"),
    [({}, 2), ({"resume": False}, 0), ({"duration": 30}, 0), ({"duration": 30, "resume": True}, 2)],
)
def test_work_is_saved_unless_the_job_is_short(clip, tmp_path, options, saved):
    with pytest.raises(Stop):
        convert(clip, out := tmp_path / "out.mkv", progress=stop_at(0.75), **options)
    assert len(chunks(out)) == saved


@pytest.mark.parametrize(("flags", "saved"), [([], 2), (["--no-resume"], 0)])
@pytest.mark.parametrize("is_batch", [False, True])
def test_the_commands_save_work_too(clip, tmp_path, monkeypatch, capsys, flags, saved, is_batch):
    def show(_, progress, *__, **___):
        if progress.frames > 50:
            raise KeyboardInterrupt

    monkeypatch.setattr("vidup.cli.progress.Display.show", show)
    out = tmp_path / "hd/in.mkv"
    out.parent.mkdir()
    names = ["batch", clip, "--output-dir", out.parent] if is_batch else [clip, out]
    assert main([*map(str, names), *QUICK, *flags]) == 130
    assert len(chunks(out)) == saved
    assert ("run the same command again" in capsys.readouterr().err) == (is_batch or bool(saved))


def test_a_job_that_stops_before_its_first_chunk_leaves_nothing(clip, tmp_path):
    with pytest.raises(Stop):
        convert(clip, tmp_path / "out.mkv", progress=stop_at(0.1))
    assert list(tmp_path.iterdir()) == [clip]


def test_a_finished_job_removes_only_its_own_chunks(clip, tmp_path):
    with pytest.raises(Stop):
        convert(clip, out := tmp_path / "out.mkv", progress=stop_at(0.75))
    saved = chunks(out)
    trial = convert(clip, out, duration=1)
    assert chunks(out) == saved and "an earlier command's work" in trial.notes[-1]
    assert "resuming with 2 finished chunks" in convert(clip, out, overwrite=True).notes
    assert not list(tmp_path.glob("*.vidup-*"))


@pytest.mark.skipif(os.name == "nt", reason="Windows cannot remove a file that is open")
@pytest.mark.parametrize("looks_cut_off", [False, True])
def test_a_source_that_has_vanished_is_called_that_and_the_job_goes_on_later(tmp_path, looks_cut_off):
    source, out = made(tmp_path / "in.y4m", pattern(200, "96x64", 2)), tmp_path / "out.mkv"
    data = source.read_bytes()

    def pull_out(progress):
        if progress.frames == 1:
            os.truncate(source, len(data) * 3 // 4 if looks_cut_off else len(data))
            source.unlink()

    with pytest.raises(vidup.VidupError, match=r"in\.y4m has vanished .* goes on from the saved work"):
        convert(source, out, progress=pull_out, preset="ultrafast")
    source.write_bytes(data)
    result = convert(source, out, preset="ultrafast")
    assert (result.frames, result.warnings) == (400, ()) and result.notes[0].startswith("resuming")


def test_pictures_that_vanish_in_a_short_job_are_not_called_broken(tmp_path, monkeypatch):
    made(tmp_path / "f%d.png", pattern(2, "32x32", 5))
    one_pass = running.convert_in_one_pass

    def after_removing(*arguments):
        (tmp_path / "f5.png").unlink()
        return one_pass(*arguments)

    monkeypatch.setattr(running, "convert_in_one_pass", after_removing)
    (shortfall,) = convert(tmp_path / "f%d.png", tmp_path / "out.mkv").shortfalls
    assert "vanished" in shortfall


def test_a_full_disk_at_the_join_keeps_the_chunks(clip, tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("vidup.media.write.mux.Muxer.finish", full)
    with pytest.raises(vidup.VidupError, match="make room"):
        convert(clip, out := tmp_path / "out.mkv")
    assert (len(chunks(out)), out.exists()) == (4, False)
