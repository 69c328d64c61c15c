"""The output of a job, whether its packets come from one pass or from chunks."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from vidup.base.notes import Notes, clock_time
from vidup.base.outputs import PIPE, completed
from vidup.errors import VidupError
from vidup.jobs.tally import Tally
from vidup.media.read.reader import VideoReader
from vidup.media.write.mux import Muxer
from vidup.media.write.still import StillWriter
from vidup.media.write.y4m import Y4MWriter
from vidup.pipeline.plan import Plan

Writer = Muxer | Y4MWriter | StillWriter


@contextmanager
def opened_output(plan: Plan, name: str, notes: Notes) -> Iterator[Writer]:
    """A writer of video packets. The file appears under `name` if the block succeeds."""
    with completed(name) as path:
        writer: Writer
        if plan.encoding.container.kind == "still":
            writer = StillWriter(path, plan.encoding)
        elif plan.encoding.container.kind == "y4m":
            writer = Y4MWriter(PIPE if name == PIPE else path, plan.encoding, notes)
        else:
            writer = Muxer(path, plan.source, plan.encoding, plan.tracks, plan.cut, notes)
        with closing(writer):
            yield writer
            writer.finish()


def require_frames(plan: Plan, tally: Tally) -> None:
    if not tally.frames:
        start, end = clock_time(float(plan.options.start), 2), plan.cut.end
        where = f"from {start} on" if end is None else f"between {start} and {clock_time(float(end), 2)}"
        raise VidupError(f"{plan.source.input.name} has no frames {where}")


def share_done(plan: Plan, reader: VideoReader, seconds: float) -> float | None:
    """By time where the header tells the length, else by the bytes read."""
    if plan.duration:
        return min(seconds / plan.duration, 1.0)
    return reader.share_before(float(plan.options.start) + seconds)
