"""A conversion in chunks of ten seconds: making those that are missing, and joining them."""

from collections.abc import Iterator
from contextlib import closing
from fractions import Fraction
from itertools import count, groupby

from vidup.base.clock import Span
from vidup.base.delivery import Delivery, completed
from vidup.base.notes import Notes
from vidup.jobs.chunked.chunk_file import ChunkWriter, read_description
from vidup.jobs.chunked.resume import ResumeFolder
from vidup.jobs.output import note_written, opened_output, recordings_in, require_frames, share_done
from vidup.media.interlace.treatments import SCAN_OF_MODE
from vidup.media.read.losses import MISSING, Loss, describe
from vidup.media.read.reader import VideoReader
from vidup.media.write.stored_packets import DecodeClock, load_packets, reorder_depth
from vidup.pipeline.conversion import enlarged_frames
from vidup.pipeline.plan import Plan
from vidup.results import OnProgress, Passage, Progress
from vidup.results.tally import Tally

CHUNK_SECONDS = 10


def span_of(first: int, stop: int | None) -> Span:
    """The output times of the chunks from `first` up to `stop`; None reaches to the end."""
    return Span(
        Fraction(first * CHUNK_SECONDS) or None, None if stop is None else Fraction(stop * CHUNK_SECONDS)
    )


def losses_in(plan: Plan, reader: VideoReader, span: Span) -> list[Loss]:
    return [
        loss for loss in reader.losses if plan.output_time(Fraction(loss.time).limit_denominator()) in span
    ]


class ChunkedJob:
    def __init__(self, plan: Plan, output: str, notes: Notes) -> None:
        self.notes, self.folder = notes, ResumeFolder(output, notes)
        self.plan = self.folder.take_up(plan, CHUNK_SECONDS)
        self.finished = self.folder.finished(self.plan)

    def missing(self) -> Iterator[tuple[int, int | None]]:
        """Runs of chunks still to make, as (first, stop). Until the end is reached, the last is open."""
        last = next(
            (n for n in sorted(self.finished) if read_description(self.folder.chunk(n)).is_last), None
        )
        known = max(self.finished, default=-1) + 1 if last is None else last
        for is_finished, run in groupby(range(known), self.finished.__contains__):
            if not is_finished:
                numbers = list(run)
                yield numbers[0], numbers[-1] + 1
        if last is None:
            yield known, None

    def make_here(self, on_progress: OnProgress) -> None:
        """One pipeline runs through neighbouring chunks, so only the encoder starts anew for each."""
        made = 0
        for first, stop in self.missing():
            reader = VideoReader(self.plan.source)
            with closing(enlarged_frames(self.plan, reader, span_of(first, stop))) as frames:
                enlarged = next(frames, None)
                for number in count(first) if stop is None else range(first, stop):
                    span = span_of(number, number + 1)
                    with completed(self.folder.chunk(number)) as path, path.open("wb") as file:
                        writer = ChunkWriter(file, self.plan.encoding)
                        while enlarged is not None and enlarged.frame.time in span:
                            writer.add(enlarged)
                            made += 1
                            on_progress(Progress(made, share_done(self.plan, reader, writer.tally.end)))
                            enlarged = next(frames, None)
                        is_last = enlarged is None and stop is None
                        writer.tally.losses = losses_in(self.plan, reader, span)
                        writer.finish(is_last)
                    if is_last:
                        break

    def forget_damage(self) -> None:
        """Remove the chunks in which a vanished source may have passed for a damaged or short one."""
        for path in map(self.folder.chunk, self.folder.numbers() - self.finished):
            described = read_description(path)
            if described.is_last or any(describe(described.tally.losses, MISSING)):
                path.unlink()

    def join(self, delivery: Delivery) -> Tally:
        tally, depth, paths = Tally(), 0, []
        usual = SCAN_OF_MODE[self.plan.deinterlace.how.mode]
        for number in count():
            paths.append(self.folder.chunk(number))
            described = read_description(paths[-1])
            if described.tally.frames and not described.tally.passages:  # the first release stored none
                described.tally.passages.append(Passage(usual, tally.end, described.tally.end))
            tally.extend(described.tally)
            depth = max(depth, reorder_depth(described.entries))
            if described.is_last:
                break
        if not tally.frames:
            self.folder.remove_this_job()
        require_frames(self.plan, tally)
        clock, tally.tape = DecodeClock(depth), recordings_in(self.plan)
        with opened_output(self.plan, delivery, self.notes, tally.tape) as writer:
            for path in paths:
                entries = read_description(path).entries
                clock.begin_chunk(entries)
                with path.open("rb") as data:
                    for packet in load_packets(entries, data, self.plan.encoding.time_base):
                        packet.dts = clock.next()
                        writer.write(packet)
        note_written(tally, writer)
        return tally
