"""The filter: VapourSynth asks for frames in any order, and the passes make them in runs."""

from collections.abc import Generator
from fractions import Fraction
from typing import Any

import vapoursynth as vs

from vidup import registry
from vidup.base.clock import Span
from vidup.errors import UsageError
from vidup.features import passes_of
from vidup.features.deinterlace import Deinterlace
from vidup.features.feature import feature_of
from vidup.features.rate import Rate
from vidup.picture.frames import Frame
from vidup.pipeline.flow import context_of
from vidup.pipeline.stream import StreamPlan, read_stream_options
from vidup.vapoursynth.clips import Coding
from vidup.vapoursynth.script_log import prepare_log

_FEWEST_KEPT = 8  # finished frames


def upscale(
    clip: vs.VideoNode,
    size: tuple[int, int] | str | None = None,
    *,
    scale: float | Fraction | str | tuple[float, float] | None = None,
    method: registry.MethodChoice | None = None,
    **options: Any,
) -> vs.VideoNode:
    """Restore and enlarge `clip`, with the keywords of `vidup.upscale_frames`. The format stays.

    It reads the first frame at once, for its properties. If those say that the clip is interlaced, each
    field becomes a frame, unless `deinterlace` says otherwise.
    """
    prepare_log()
    read = read_stream_options(method, options | {"scale": scale, "size": size})
    if read.features["deinterlace"] == "ivtc":
        raise UsageError("a clip must know its length beforehand, so undo telecine before vidup.vapoursynth")
    coding = Coding(clip, read.input_rate)
    plan = StreamPlan.of(coding.footage, read)
    (width, height), (across, down) = plan.raster.size, coding.footage.format.subsampling
    if width % across or height % down:
        raise UsageError(
            f"{plan.raster.size} does not suit {clip.format.name}: it needs multiples of {across}x{down}"
        )
    originals, per_frame = _originals(clip, plan, is_retimed=bool(read.input_rate))
    runs = _Runs(plan, coding, per_frame)
    blank = vs.core.std.BlankClip(originals, width=width, height=height, keep=True)

    def made(n: int, f: list[vs.VideoFrame]) -> vs.VideoFrame:
        return coding.written(runs.frame(n), f[0].copy(), f[1], plan)

    # VapourSynth calls this for one frame at a time.
    return vs.core.std.ModifyFrame(blank, [blank, originals], made)


def _originals(clip: vs.VideoNode, plan: StreamPlan, is_retimed: bool) -> tuple[vs.VideoNode, Fraction]:
    """A clip with the result's length, rate and frame properties; and its frames for each of `clip`."""
    per_frame, rate = feature_of(Deinterlace, plan.features).how.rate_factor, plan.footage.rate
    if paced := next((each for each in plan.features if isinstance(each, Rate)), None):
        per_frame, clock = paced.rate / rate, paced.clock
        longer = vs.core.std.BlankClip(clip, length=clock.count_before(clip.num_frames / rate - clock.leeway))
        originals = vs.core.std.FrameEval(longer, lambda n: clip[n // per_frame], clip_src=clip)
    else:
        originals = vs.core.std.Interleave([clip] * int(per_frame)) if per_frame > 1 else clip
    if paced or is_retimed:
        frames, seconds = (rate * per_frame).as_integer_ratio()
        originals = vs.core.std.AssumeFPS(originals, fpsnum=frames, fpsden=seconds)
    return originals, per_frame


class _Runs:
    """Makes frames in runs. A run goes on to a frame that is near, and a jump starts a new one."""

    def __init__(self, plan: StreamPlan, coding: Coding, per_frame: Fraction) -> None:
        self._plan, self._coding, self._per_frame = plan, coding, per_frame
        self._most_kept = max(2 * vs.core.num_threads, _FEWEST_KEPT)  # requests come out of order
        self._kept: dict[int, Frame] = {}
        self._run: Generator[Frame, None, None] | None = None
        self._next = 0

    def frame(self, number: int) -> Frame:
        if number in self._kept:
            return self._kept[number]
        if self._run is None or not 0 <= number - self._next < self._most_kept:
            goes_back = 0 < min(self._kept, default=0) - number < self._most_kept
            self._start(max(number + 1 - self._most_kept, 0) if goes_back else number)
        run, self._run = self._run, None  # a run that raises is not used again
        assert run
        while self._next <= number:
            self._kept[self._next] = next(run)
            self._kept.pop(self._next - self._most_kept, None)
            self._next += 1
        self._run = run
        return self._kept[number]

    def _start(self, number: int) -> None:
        if self._run:
            self._run.close()
        plan, place = self._plan, number / self._per_frame
        first = max(int(place) - context_of(passes_of(*plan.features)), 0)
        self._run = plan.enlarged(self._coding.frames(first), Span(place / plan.footage.rate))
        self._kept, self._next = {}, number
