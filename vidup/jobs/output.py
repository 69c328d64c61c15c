"""The output of a job, whether its packets come from one pass or from chunks."""

import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from vidup.base.delivery import Delivery
from vidup.base.notes import Notes, clock_time, counted, log
from vidup.base.outputs import PIPE, check_writable, writing
from vidup.errors import VidupError
from vidup.media.containers import container_for
from vidup.media.numbering import Numbering
from vidup.media.read.reader import VideoReader
from vidup.media.tracks.recordings.search import can_be_searched, find_recordings
from vidup.media.tracks.recordings.tape import Tape
from vidup.media.write.mux import Carried, Muxer
from vidup.media.write.raw.gif import GifWriter
from vidup.media.write.raw.still import SequenceWriter, StillWriter
from vidup.media.write.raw.y4m import Y4MWriter
from vidup.pipeline.plan import Plan
from vidup.results.tally import Tally

Writer = Muxer | Y4MWriter | StillWriter | SequenceWriter | GifWriter
_LONG_SEARCH = 600  # seconds of video


def check_output(name: str, may_replace: Callable[[Path], bool], inputs: Iterable[str]) -> None:
    """Refuse an output before any work is done. A numbered name stands for all its pictures."""
    inputs = list(inputs)
    check_writable(name, may_replace(Path(name)), inputs)
    if (names := Numbering.of(name)) and container_for(name).kind == "sequence":
        with writing(name):
            taken = [names.folder / names.name(number) for number in names.existing()]
        # Both may be thousands of pictures, which is too many to compare in pairs.
        by_place = {os.path.realpath(source): [source] for source in inputs} if taken else {}
        for path in taken:
            check_writable(path, may_replace(path), by_place.get(os.path.realpath(path), []))


def recordings_in(plan: Plan) -> Tape | None:
    """Those in the excerpt, unless the source has chapters of its own or the output can hold none."""
    source = plan.source
    if plan.options.clip or not (plan.encoding.container.has_tags and can_be_searched(source)):
        return None
    with source.input.open() as container:
        if source.input.chapters(container):
            return None
    if (plan.duration or 0) > _LONG_SEARCH:
        log.info("looking for recordings, to mark them as chapters")
    return find_recordings(source, plan.options.excerpt, is_exact=False)


@contextmanager
def opened_output(plan: Plan, delivery: Delivery, notes: Notes, tape: Tape | None = None) -> Iterator[Writer]:
    """A writer of video packets. The recordings on `tape` become chapters."""
    kind, path = plan.encoding.container.kind, delivery.path
    writer: Writer
    if kind == "sequence":
        if (names := Numbering.of(delivery.name)) is None:
            raise VidupError(f"{delivery.name} has appeared meanwhile; choose another name")
        path.mkdir()
        writer = SequenceWriter(path, names, plan.encoding, notes)
    elif kind == "still":
        writer = StillWriter(path, plan.encoding)
    elif kind == "gif":
        writer = GifWriter(path, plan.encoding)
    elif kind == "y4m":
        writer = Y4MWriter(PIPE if delivery.name == PIPE else path, plan.encoding, notes)
    else:
        carried = Carried(
            plan.tracks,
            plan.options.excerpt,
            plan.crop.kept,
            all_subtitles=plan.options.subtitles is None,
            all_sound=plan.options.audio is None,
            stretch=plan.stretch,
            new_chapters=tape.chapters(plan.source.origin) if tape else [],
        )
        writer = Muxer(delivery, plan.source, plan.encoding, carried, notes)
    with closing(writer):
        yield writer
        writer.finish()


def warn_of_older_pictures(plan: Plan, name: str, count: int, notes: Notes) -> None:
    """A player would take those of an earlier, longer run for the end of this one."""
    names = Numbering.of(name) if plan.encoding.container.kind == "sequence" else None
    if names and (older := [number for number in names.existing() if number > count]):
        notes.warn(f"{counted(len(older), 'older picture')} left in place, from {names.name(older[0])} on")


def note_written(tally: Tally, writer: Writer) -> None:
    if isinstance(writer, SequenceWriter):  # it may have repeated some
        tally.frames = writer.count
    if isinstance(writer, Muxer):
        tally.sound_end, tally.kept = writer.audit.sound_end, writer.kept


def require_frames(plan: Plan, tally: Tally) -> None:
    if not tally.frames:
        start, end = clock_time(float(plan.options.start), 2), plan.options.excerpt.end
        where = f"from {start} on" if end is None else f"between {start} and {clock_time(float(end), 2)}"
        is_too_soon = end is not None and end <= plan.footage.first_time  # the sound may start first
        remedy = "a longer --duration" if is_too_soon else "an earlier --start"
        raise VidupError(f"{plan.source.input.name} has no frames {where}; choose {remedy}")


def share_done(plan: Plan, reader: VideoReader, seconds: float) -> float | None:
    """By time where the header tells the length, else by the bytes read."""
    if plan.duration:
        return min(seconds / plan.duration, 1.0)
    return reader.share_before(float(plan.source_time(seconds)))
