"""The way of a frame: decode, deinterlace, analyse, crop, restore or denoise, enlarge, check."""

from collections import deque
from collections.abc import Callable, Generator, Iterator
from contextlib import closing
from dataclasses import dataclass, replace
from fractions import Fraction

from vidup.analysis.hints import HINT_CONTEXT, with_hints
from vidup.analysis.traits import TRAITS_CONTEXT, with_traits
from vidup.base.clock import Span
from vidup.base.pool import ordered_map
from vidup.base.sliding import sliding_windows
from vidup.media.interlace import deinterlace
from vidup.media.interlace.scan_type import Deinterlacing
from vidup.media.read.losses import Loss
from vidup.media.read.reader import VideoReader
from vidup.media.read.unpack import Unpacker
from vidup.picture.frames import Frame
from vidup.picture.transparency import with_colours_spread
from vidup.pipeline.compile_ahead import CompilingAhead, Enlargement
from vidup.pipeline.enlarge import FrameEnlarger, OutputFormat
from vidup.pipeline.plan import Plan
from vidup.quality.flicker.check import FLICKER_CONTEXT, FlickerCheck
from vidup.quality.flicker.log import Observation, observe
from vidup.restore.denoiser import Denoiser
from vidup.restore.model import RADIUS
from vidup.restore.restorer import Restorer

Window = tuple[list[Frame], int]

# Frames on each side of a stretch that its pixels and figures can depend on.
_CONTEXT = max(HINT_CONTEXT) + RADIUS + FLICKER_CONTEXT
_CONTEXT_WHEN_RESTORING = max(*HINT_CONTEXT, TRAITS_CONTEXT) + RADIUS + FLICKER_CONTEXT
_LINGERING = Fraction(1, 4)  # seconds


@dataclass(frozen=True)
class Enlarged:
    frame: Frame
    flicker: Observation | None


def source_frames(
    reader: VideoReader, how: Deinterlacing, unpacker: Unpacker, span: Span, traits: bool = False
) -> Generator[Frame, None, None]:
    """Progressive, upright frames with their hints: those in `span`, and their context on each side.

    With `traits`, they also have what the restoring stage needs to know.
    """
    source = reader.source
    context = deinterlace.pictures_needed(how, _CONTEXT_WHEN_RESTORING if traits else _CONTEXT)
    with closing(reader.pictures(span, context)) as pictures:
        frames = with_hints(
            unpacker.frames(deinterlace.deinterlaced(pictures, how, source.rate, source.first_time))
        )
        yield from with_traits(frames) if traits else frames


def enlarged_frames(plan: Plan, reader: VideoReader, part: Span) -> Generator[Enlarged, None, None]:
    """The output's frames whose times are in `part`. They are the same however the output is divided."""
    span = _in_source_time(part, plan.cut)
    check = FlickerCheck() if plan.options.flicker_check else None
    start = plan.options.start
    tasks = tasks_in(plan, reader, span)
    with (
        closing(CompilingAhead(_enlargement(plan))) as ahead,
        closing(ordered_map(lambda: new_worker(plan, ahead.wait), tasks, plan.workers, reader.stop)) as done,
    ):
        for source, output, picture in done:
            seen = observe(check, source, replace(picture, time=picture.time - start)) if check else None
            if output.time in span:
                changes = {
                    "boxed": picture.size != output.size,
                    "shrunk": source.size.width > picture.size.width,
                }
                reader.losses += [Loss(float(output.time), kind, 1) for kind in changes if changes[kind]]
                if shown := plan.encoding.paced(replace(output, time=output.time - start)):
                    yield Enlarged(shown, seen)


def _in_source_time(part: Span, cut: Span) -> Span:
    offset = cut.start or Fraction(0)
    ends = [end for end in (None if part.end is None else part.end + offset, cut.end) if end is not None]
    return Span(cut.start if part.start is None else part.start + offset, min(ends, default=None))


def tasks_in(plan: Plan, reader: VideoReader, span: Span) -> Iterator[Window]:
    """A window for each frame in `span`, after those for the frames that the flicker check looks back on."""
    radius = RADIUS if plan.restore or plan.options.denoise else 0
    lead_in: deque[Window] = deque(maxlen=FLICKER_CONTEXT if plan.options.flicker_check else 0)
    with closing(source_frames(reader, plan.deinterlacing, plan.unpacker, span, plan.restore)) as frames:
        cropped = (plan.cropped(_clipped(frame, plan.cut)) for frame in frames)
        prepared = map(with_colours_spread, cropped) if plan.encoding.format.alpha else cropped
        for window, centre in sliding_windows(prepared, radius, radius):
            if span.ends_by(window[centre].time):
                return
            if span.starts_after(window[centre].time):
                lead_in.append((window, centre))
                continue
            while lead_in:
                yield lead_in.popleft()
            yield window, centre


def _clipped(frame: Frame, cut: Span) -> Frame:
    """A frame that stays on show well across an end of the cut, as a slide does, ends there."""
    start, end = frame.time, frame.time + frame.duration
    if cut.start is not None and start < cut.start < end - _LINGERING:
        start = cut.start
    if cut.end is not None and start < cut.end < end - _LINGERING:
        end = cut.end
    return frame if end - start == frame.duration else replace(frame, time=start, duration=end - start)


def _enlargement(plan: Plan) -> Enlargement:
    encoding = plan.encoding
    siting = None if encoding.format.model == "grey" else encoding.siting
    wanted = OutputFormat(
        encoding.raster.size, plan.picture.display_aspect, encoding.levels, siting, encoding.format.alpha
    )
    is_cleaned = plan.restore or plan.options.denoise
    return Enlargement(
        plan.method, plan.picture.size, plan.unpacker.levels, wanted, is_cleaned, plan.options.flicker_check
    )


def new_worker(
    plan: Plan, before_enlarging: Callable[[], None]
) -> Callable[[Window], tuple[Frame, Frame, Frame]]:
    enlarge = FrameEnlarger(plan.method, plan.unpacker.levels, _enlargement(plan).wanted)
    denoise = Denoiser(plan.options.denoise_sigma) if plan.options.denoise else None
    clean = Restorer(plan.options.sharpness) if plan.restore else denoise

    def work(task: Window) -> tuple[Frame, Frame, Frame]:
        """What the flicker check takes as the source, the output, and its luma without bars."""
        window, centre = task
        source = window[centre]
        cleaned = clean(window, centre) if clean else source
        before_enlarging()
        output, picture = enlarge(cleaned)
        # The denoiser only averages, but restoration sharpens and could flicker, so it is checked too.
        return cleaned if denoise else source, replace(output, hints=source.hints), picture

    return work
