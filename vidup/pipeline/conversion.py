"""The frames of a planned conversion: read, taken through its passes, enlarged and checked."""

from collections.abc import Generator
from contextlib import closing
from dataclasses import replace
from functools import partial

from vidup.base.clock import Span
from vidup.base.pool import Pool
from vidup.media.read.losses import Loss
from vidup.media.read.reader import VideoReader
from vidup.picture.frames import Frame
from vidup.pipeline.compile_ahead import second_process
from vidup.pipeline.enlarge import FrameEnlarger, OutputFormat
from vidup.pipeline.finishing import finished
from vidup.pipeline.flow import read_through
from vidup.pipeline.plan import Plan
from vidup.pipeline.rehearsal import Rehearsal
from vidup.quality.flicker.check import FLICKER_CONTEXT
from vidup.quality.flicker.observing import Observer
from vidup.results.tally import Enlarged


def enlarged_frames(
    plan: Plan, reader: VideoReader, part: Span, pool: Pool | None = None
) -> Generator[Enlarged, None, None]:
    """The output's frames whose times are in `part`. They are the same however the output is divided."""
    span = _in_source_time(part, plan)
    pool, passes = pool or Pool(plan.workers), plan.passes
    check = Observer(plan.footage.levels, plan.encoding.levels) if plan.options.flicker_check else None
    frames = read_through(passes, reader, span, pool.map, FLICKER_CONTEXT if check else 0)

    def new_enlarger() -> FrameEnlarger:
        second_process.wait()
        return FrameEnlarger(plan.method, plan.footage.levels, output_format(plan))

    done = finished(
        frames, new_enlarger, passes, plan.encoding.levels, partial(pool.run, unblock=reader.stop)
    )
    second_process.expect(Rehearsal.of(plan.method, plan.footage.levels, plan.features, bool(check)))
    with closing(second_process), closing(done):
        for given, output, picture in done:
            source = given.unmended or given
            seen = check(source, _in_output_time(picture, plan)) if check else None
            if output.time in span:
                changes = {
                    "boxed": picture.size != output.size,
                    "shrunk": source.size.width > max(picture.size.width, plan.crop.kept.width),
                }
                reader.losses += [Loss(float(output.time), kind, 1) for kind in changes if changes[kind]]
                if shown := plan.encoding.paced(_in_output_time(output, plan)):
                    yield Enlarged(shown, seen)


def output_format(plan: Plan) -> OutputFormat:
    encoding, aspect = plan.encoding, plan.crop.picture.display_aspect
    siting = None if encoding.format.model == "grey" else encoding.siting
    return OutputFormat(encoding.raster.size, aspect, encoding.levels, siting, encoding.format.alpha)


def _in_source_time(part: Span, plan: Plan) -> Span:
    excerpt = plan.options.excerpt
    start, end = (None if time is None else plan.source_time(time) for time in (part.start, part.end))
    ends = [each for each in (end, excerpt.end) if each is not None]
    return Span(excerpt.start if start is None else start, min(ends, default=None))


def _in_output_time(frame: Frame, plan: Plan) -> Frame:
    return replace(frame, time=plan.output_time(frame.time), duration=frame.duration * plan.stretch)
