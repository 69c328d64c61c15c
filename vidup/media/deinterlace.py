"""Making progressive pictures with FFmpeg's filters, while the times stay vidup's own."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import groupby

import av
import av.filter
import numpy as np

from vidup.media.decode import Picture
from vidup.media.ffmpeg import add_input, chain, new_graph, ready_frames
from vidup.media.pixels import planes_of
from vidup.media.scan_type import Deinterlacing
from vidup.windows import windows

CONTEXT = 10  # pictures on each side that a result may depend on: the filters' neighbours and a cycle of five
_CYCLE = 5
_TICK = Fraction(1, 25)  # the graphs' time base, in which pts count pictures


def deinterlaced(
    pictures: Iterable[Picture], how: Deinterlacing, rate: Fraction, first: Fraction
) -> Iterator[Picture]:
    """`rate` is the source's, and `first` the time of its first frame, from which telecine's cycles count."""
    if how.mode == "off":
        yield from pictures
        return
    for _, same_size in groupby(pictures, lambda picture: (picture.image.width, picture.image.height)):
        progressive = _filtered(same_size, how)
        yield from _decimated(progressive, rate, first) if how.mode == "ivtc" else progressive


def _filtered(pictures: Iterable[Picture], how: Deinterlacing) -> Iterator[Picture]:
    waiting: dict[int, Picture] = {}

    def results() -> Iterator[tuple[int, av.VideoFrame]]:
        graph = None
        for count, picture in enumerate(pictures):
            graph = graph or _graph(picture.image, how)
            waiting[count] = picture
            picture.image.pts, picture.image.time_base = count, _TICK
            graph.push(picture.image)
            yield from (((image.pts or 0) // 2, image) for image in ready_frames(graph))
        if graph:
            graph.push(None)
            yield from (((image.pts or 0) // 2, image) for image in ready_frames(graph))

    # bwdif doubles every pts, and gives a second field the odd one.
    for count, outputs in groupby(results(), lambda result: result[0]):
        images = [image for _, image in outputs]
        yield from _shared_out(waiting.pop(count), images)


def _shared_out(picture: Picture, images: list[av.VideoFrame]) -> Iterator[Picture]:
    length = picture.duration / len(images)
    for place, image in enumerate(images):
        yield replace(picture, image=image, time=picture.time + place * length, duration=length)


def _graph(like: av.VideoFrame, how: Deinterlacing) -> av.filter.Graph:
    if how.mode in ("frame", "field"):
        which = "interlaced" if how.flagged_only else "all"
        return chain(like, [("bwdif", f"mode=send_{how.mode}:parity={how.order}:deint={which}")])
    # fieldmatch judges 8-bit YUV only, but can weave its result from a second, untouched input.
    graph = new_graph()
    split, match = graph.add("split"), graph.add("fieldmatch", f"order={how.order}:combmatch=full:ppsrc=1")
    narrow = graph.add("format", "yuv420p|yuv422p|yuv444p|yuv411p")
    add_input(graph, like).link_to(split)
    split.link_to(narrow, 0)
    narrow.link_to(match, 0, 0)
    split.link_to(match, 1, 1)
    leftovers = graph.add("bwdif", f"mode=send_frame:parity={how.order}:deint=interlaced")
    graph.link_nodes(
        match, leftovers, graph.add("format", like.format.name), graph.add("buffersink")
    ).configure()
    return graph


def _decimated(pictures: Iterable[Picture], rate: Fraction, first: Fraction) -> Iterator[Picture]:
    """Drop the frame most like its predecessor from each five, and spread the rest over their time.

    FFmpeg's decimate would count frames from wherever reading began, and invent constant-rate times.
    """
    changes = (
        (window[at], _change(window[0], window[at]) if at else np.inf)
        for window, at in windows(pictures, 1, 0)
    )
    for _, group in groupby(changes, lambda pair: round((pair[0].time - first) * rate) // _CYCLE):
        cycle, change = map(list, zip(*group, strict=True))
        start, end = cycle[0].time, cycle[-1].time + cycle[-1].duration
        if len(cycle) < _CYCLE:  # the end of the video, or a passage that is soft telecine already
            yield from cycle
            continue
        del cycle[change.index(min(change))]
        step = min(end - start, _CYCLE / rate * Fraction(51, 50)) / len(cycle)  # a pause stays at the end
        for place, picture in enumerate(cycle):
            time = start + place * step
            yield replace(picture, time=time, duration=step if picture is not cycle[-1] else end - time)


def _change(earlier: Picture, later: Picture) -> float:
    """The largest mean difference in any block, so that a small thing that moves is no repeat."""
    a, b = (planes_of(picture.image)[0][:, ::2].astype(np.int32) for picture in (earlier, later))
    rows = np.add.reduceat(np.abs(a - b), np.arange(0, a.shape[0], 32), axis=0)
    return float(np.add.reduceat(rows, np.arange(0, a.shape[1], 16), axis=1).max())
