"""The last step of every job: each frame is enlarged, and goes through the `OutputPass`es."""

from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from vidup.base.pool import NewWorker, Ready
from vidup.features.passes import REPEAT, OutputPass, Pass
from vidup.picture.colour import Levels
from vidup.picture.frames import Frame
from vidup.pipeline.enlarge import FrameEnlarger


class Finished(NamedTuple):
    given: Frame
    output: Frame
    picture: Frame  # the output's luma without black bars, as it was before any `OutputPass`


Run = Callable[[NewWorker[Frame, Finished], Iterable[Frame | Ready]], Generator[Finished, None, None]]


def finished(
    frames: Generator[Frame, None, None],
    new_enlarger: Callable[[], FrameEnlarger],
    passes: Sequence[Pass],
    levels: Levels,
    run: Run,
) -> Generator[Finished, None, None]:
    """`levels` are the output's. A repeat shares the planes of the output before it."""
    finishing = [each.finish for each in passes if isinstance(each, OutputPass)]

    def new_worker() -> Callable[[Frame], Finished]:
        enlarge = new_enlarger()

        def worker(frame: Frame) -> Finished:
            output, picture = enlarge(frame)
            unfinished = replace(picture, planes=(picture.luma.copy(),)) if finishing else picture
            for finish in finishing:
                finish(picture, levels)
            return Finished(frame, output, unfinished)

        return worker

    def tasks() -> Generator[Frame | Ready, None, None]:
        before = None
        with closing(frames):
            for frame in frames:
                yield Ready(frame) if before and not finishing and _is_same(frame, before) else frame
                before = frame

    with closing(run(new_worker, tasks())) as results:
        for result in results:
            if isinstance(result, Finished):
                yield (last := result)
            else:
                yield Finished(
                    result, *(replace(result, planes=each.planes, gain=each.gain) for each in last[1:])
                )


def _is_same(frame: Frame, before: Frame) -> bool:
    """A later pass may have changed a repeat, as steadying does."""
    if not frame.found(REPEAT) or (frame.hints, frame.siting) != (before.hints, before.siting):
        return False
    pairs = zip(frame.planes, before.planes, strict=True)
    return all(own is other or np.array_equal(own, other) for own, other in pairs)
