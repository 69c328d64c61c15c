"""A conversion in one pass, without chunks."""

from contextlib import closing

from vidup.base.clock import Span
from vidup.base.delivery import Delivery
from vidup.base.notes import Notes
from vidup.jobs.output import note_written, opened_output, recordings_in, require_frames, share_done
from vidup.media.read.reader import VideoReader
from vidup.media.write.encoder import Encoder
from vidup.pipeline.conversion import enlarged_frames
from vidup.pipeline.plan import Plan
from vidup.results import OnProgress, Progress
from vidup.results.tally import Tally


def convert_in_one_pass(plan: Plan, delivery: Delivery, notes: Notes, on_progress: OnProgress) -> Tally:
    reader = VideoReader(plan.source)
    tally = Tally(losses=reader.losses, tape=recordings_in(plan))
    plan.source.input.expect_readers(1 if plan.encoding.container.muxer is None else 2)
    with (
        opened_output(plan, delivery, notes, tally.tape) as writer,
        closing(enlarged_frames(plan, reader, Span())) as frames,
    ):
        encoder = Encoder(writer.context, plan.encoding)
        for enlarged in frames:
            for packet in encoder.encode(enlarged.frame):
                writer.write(packet)
            tally.add(enlarged)
            on_progress(Progress(tally.frames, share_done(plan, reader, tally.end)))
        require_frames(plan, tally)
        for packet in encoder.flush():
            writer.write(packet)
    note_written(tally, writer)
    return tally
