"""Taking frames through a list of passes, wherever they come from."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import TypeVar

from vidup.base.clock import Span
from vidup.base.pool import Spread, in_turn
from vidup.base.sliding import sliding_windows
from vidup.features.passes import Pass, PoolPass, StreamPass
from vidup.media.read.reader import VideoReader
from vidup.media.read.unpack import as_coded
from vidup.picture.frames import Frame

Item = TypeVar("Item")
Window = tuple[list[Frame], int]
_ALL = Span()


def context_of(passes: Sequence[Pass], frames: int = 0) -> int:
    """The frames that the first pass needs on each side of a span, for `frames` to be right at the end."""
    for each in reversed(passes):
        frames = each.context(frames)
    return frames


def through(
    passes: Sequence[Pass],
    frames: Iterable[Frame],
    span: Span = _ALL,
    spread: Spread = in_turn,
    lead_in: int = 0,
) -> Iterator[Frame]:
    """The results in `span`, after up to `lead_in` earlier ones. An `OutputPass` is left to the caller."""
    for place, each in enumerate(passes):
        if isinstance(each, StreamPass):
            frames = _near(span, *_margins(passes[place:], lead_in), frames, lambda frame: frame.time)
            frames = each.run(frames, spread)
        elif isinstance(each, PoolPass):
            windows = sliding_windows(frames, each.reach, each.reach)
            margins = _margins(passes[place + 1 :], lead_in)
            needed = _near(span, *margins, windows, lambda window: window[0][window[1]].time)
            frames = spread(partial(_new_worker, each), needed)
    return _near(span, lead_in, 0, frames, lambda frame: frame.time)


def read_through(
    passes: Sequence[Pass], reader: VideoReader, span: Span, spread: Spread = in_turn, lead_in: int = 0
) -> Generator[Frame, None, None]:
    """As `through`, for a file. The frames are the same wherever `span` starts."""
    with closing(reader.pictures(span, context_of(passes, lead_in))) as pictures:
        coded = (as_coded(picture, reader.source, index) for index, picture in enumerate(pictures))
        yield from through(passes, coded, span, spread, lead_in)


def _margins(passes: Sequence[Pass], lead_in: int) -> tuple[int, int]:
    return context_of(passes, lead_in), context_of(passes)


def _new_worker(pool_pass: PoolPass) -> Callable[[Window], Frame]:
    work = pool_pass.new_worker()

    def worker(window: Window) -> Frame:
        given, made = window[0][window[1]], work(*window)
        return replace(made, unmended=given.unmended or given) if pool_pass.may_flicker else made

    return worker


def _near(
    span: Span, before: int, after: int, items: Iterable[Item], time_of: Callable[[Item], Fraction]
) -> Iterator[Item]:
    """The items in `span`, with up to `before` earlier ones and `after` later ones."""
    earlier: deque[Item] = deque(maxlen=before)
    for item in items:
        if span.starts_after(time_of(item)):
            earlier.append(item)
            continue
        if span.ends_by(time_of(item)):
            after -= 1
        if after < 0:
            break
        while earlier:
            yield earlier.popleft()
        yield item
    yield from earlier
