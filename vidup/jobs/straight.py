"""A conversion in one go, and the output that it shares with joined chunks."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from vidup.clock import Span
from vidup.errors import VidupError
from vidup.jobs.tally import Tally
from vidup.media.bare import BareWriter
from vidup.media.encode import Encoder
from vidup.media.mux import Muxer
from vidup.media.reading import Reading
from vidup.notes import Notes, clock_time
from vidup.outputs import PIPE, completed
from vidup.pipeline import enlarged_frames
from vidup.plan import Plan
from vidup.results import OnProgress, Progress


@contextmanager
def opened_output(plan: Plan, name: str, notes: Notes) -> Iterator[Muxer | BareWriter]:
    """A writer of video packets. The file appears under `name` if the block succeeds."""
    with completed(name) as path:
        writer: Muxer | BareWriter
        if plan.encoding.container.muxer is None:
            writer = BareWriter(PIPE if name == PIPE else path, plan.encoding, notes)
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


def share_done(plan: Plan, reading: Reading, seconds: float) -> float | None:
    """By time where the header tells the length, else by the bytes read."""
    if plan.duration:
        return min(seconds / plan.duration, 1.0)
    return reading.share_before(float(plan.options.start) + seconds)


def convert_straight(plan: Plan, name: str, notes: Notes, on_progress: OnProgress) -> Tally:
    reading = Reading(plan.source)
    tally = Tally(losses=reading.losses)
    plan.source.input.expect_readers(1 if plan.encoding.container.muxer is None else 2)
    with (
        opened_output(plan, name, notes) as writer,
        closing(enlarged_frames(plan, reading, Span())) as frames,
    ):
        encoder = Encoder(writer.context, plan.encoding)
        for enlarged in frames:
            for packet in encoder.encode(enlarged.frame):
                writer.write(packet)
            tally.add(enlarged)
            on_progress(Progress(tally.frames, share_done(plan, reading, tally.end)))
        require_frames(plan, tally)
        for packet in encoder.flush():
            writer.write(packet)
    return tally
