"""Taking frames through a list of passes, wherever they come from."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import NamedTuple, TypeVar

from vidup.base.clock import Span
from vidup.base.pool import Ready, Spread, in_turn
from vidup.base.sliding import sliding_windows
from vidup.features.passes import REPEAT, Pass, PoolPass, StreamPass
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
) -> Generator[Frame, None, None]:
    """The results in `span`, after up to `lead_in` earlier ones. An `OutputPass` is left to the caller."""
    for place, each in enumerate(passes):
        if isinstance(each, StreamPass):
            frames = each.run(_near(span, _Margins.of(passes[place:], lead_in), frames, _itself), spread)
        elif isinstance(each, PoolPass):
            windows = sliding_windows(frames, each.reach, each.reach)
            margins = _Margins.of(passes[place + 1 :], lead_in, each.spares_repeats)
            needed = _near(span, margins, windows, lambda window: window[0][window[1]])
            frames = spread(partial(_new_worker, each), map(partial(_task, each), needed))
            frames = _with_repeats_filled(frames) if each.spares_repeats else frames
    return _near(span, _Margins(lead_in), frames, _itself)


def read_through(
    passes: Sequence[Pass], reader: VideoReader, span: Span, spread: Spread = in_turn, lead_in: int = 0
) -> Generator[Frame, None, None]:
    """As `through`, for a file. The frames are the same wherever `span` starts."""
    with closing(reader.pictures(span, context_of(passes, lead_in))) as pictures:
        coded = (as_coded(picture, reader.source, index) for index, picture in enumerate(pictures))
        yield from through(passes, coded, span, spread, lead_in)


class _Margins(NamedTuple):
    """The frames that are needed on each side of a span."""

    before: int = 0
    after: int = 0
    has_whole_holds: bool = False  # a repeat needs the frame that it repeats, and does not count itself

    @classmethod
    def of(cls, passes: Sequence[Pass], lead_in: int, has_whole_holds: bool = False) -> "_Margins":
        has_whole_holds |= any(isinstance(each, PoolPass) and each.spares_repeats for each in passes)
        return cls(context_of(passes, lead_in), context_of(passes), has_whole_holds)

    def is_counted(self, frame: Frame) -> bool:
        return not (self.has_whole_holds and frame.found(REPEAT))


def _itself(frame: Frame) -> Frame:
    return frame


def _task(pool_pass: PoolPass, window: Window) -> Window | Ready:
    frame = window[0][window[1]]
    is_spared = pool_pass.spares_repeats and frame.found(REPEAT)
    return window if pool_pass.is_needed(frame) and not is_spared else Ready(frame)


def _with_repeats_filled(frames: Iterable[Frame]) -> Iterator[Frame]:
    made = None
    for frame in frames:
        if made and frame.found(REPEAT):
            yield replace(
                frame, planes=made.planes, siting=made.siting, hints=made.hints, unmended=made.unmended
            )
        else:
            yield (made := frame)


def _new_worker(pool_pass: PoolPass) -> Callable[[Window], Frame]:
    work = pool_pass.new_worker()

    def worker(window: Window) -> Frame:
        given, made = window[0][window[1]], work(*window)
        return replace(made, unmended=given.unmended or given) if pool_pass.may_flicker else made

    return worker


def _near(
    span: Span, margins: _Margins, items: Iterable[Item], frame_of: Callable[[Item], Frame]
) -> Generator[Item, None, None]:
    """The items in `span`, and those within its margins."""
    if span == _ALL:
        yield from items
        return
    after, items = margins.after, iter(items)
    first = _first_items(span, margins, items, frame_of)
    for item in chain((first.popleft() for _ in range(len(first))), items):  # none is held once it has passed
        after -= span.ends_by(frame_of(item).time)
        if after < 0:
            break
        yield item


def _first_items(
    span: Span, margins: _Margins, items: Iterator[Item], frame_of: Callable[[Item], Frame]
) -> deque[Item]:
    """Draws `items` up to the first in `span`, and gives that one after those of the margin."""
    held: deque[Item] = deque()
    counted = 0  # of those that are held, after the first
    for item in items:
        counted += bool(held) and margins.is_counted(frame_of(item))
        held.append(item)
        while counted > margins.before:
            held.popleft()
            counted -= margins.is_counted(frame_of(held[0]))
        if not span.starts_after(frame_of(item).time):
            break
    else:  # the span has no item, so one too many is held
        held = deque(held, margins.before)
    return held
