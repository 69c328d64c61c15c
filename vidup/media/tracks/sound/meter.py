"""Measuring loudness and peaks, with FFmpeg's ebur128."""

from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain
from typing import NamedTuple, cast

import av
import numpy as np
from numpy.typing import NDArray

from vidup.media.ffmpeg import new_graph

_SLICE = 0.01  # seconds
_QUIETEST, _LOUDEST = -70, 60  # dB of full scale; ebur128 does not count what is quieter either
_BINS_TO_A_DB = 10


class Level(NamedTuple):
    loudness: float  # LUFS, over all of it; -70 for silence
    peak: float  # the true peak, in dB of full scale
    slices: NDArray  # how many short slices have their highest sample at each level, from the loudest down

    @property
    def audible_seconds(self) -> float:
        return float(self.slices.sum() * _SLICE)

    def peak_but_for(self, seconds: float) -> float:
        """The level in dB that the samples pass for no more than so long."""
        return (
            _LOUDEST - int(np.searchsorted(self.slices.cumsum(), seconds / _SLICE, "right")) / _BINS_TO_A_DB
        )


def level_of(frames: Iterable[av.AudioFrame]) -> Level:
    slices = np.zeros((_LOUDEST - _QUIETEST) * _BINS_TO_A_DB, int)
    figures: deque[dict[str, str]] = deque([{}, {}], maxlen=2)
    for frame in _metered(iter(frames)):
        if frame.metadata:
            figures.append(dict(frame.metadata))
        samples = np.abs(frame.to_ndarray().ravel())
        step = round(_SLICE * frame.sample_rate) * frame.layout.nb_channels
        peaks = np.maximum.reduceat(samples, np.arange(0, len(samples), step))
        bins = (_LOUDEST - 20 * np.log10(peaks + 1e-9)) * _BINS_TO_A_DB
        np.add.at(slices, bins[(bins >= 0) & (bins < len(slices))].astype(int), 1)
    peak = 20 * np.log10(float(figures[1].get("lavfi.r128.true_peak", 0)) + 1e-9)
    # The last figures count the added silence, which lowers the loudness of a short clip.
    return Level(float(figures[0].get("lavfi.r128.I", _QUIETEST)), float(peak), slices)


def _metered(frames: Iterator[av.AudioFrame]) -> Iterator[av.AudioFrame]:
    """Frames of a tenth of a second, each with the figures so far."""
    if (first := next(frames, None)) is None:
        return
    graph = new_graph()
    graph.link_nodes(
        graph.add_abuffer(format=first.format.name, sample_rate=first.sample_rate, layout=first.layout.name),
        graph.add("apad", "pad_dur=0.1"),  # or the peak would miss the last, partial tenth
        graph.add("ebur128", "metadata=1:peak=true:framelog=quiet"),
        graph.add("aformat", "sample_fmts=flt"),
        graph.add("abuffersink"),
    ).configure()
    for frame in chain([first], frames, [None]):
        graph.push(frame)
        with suppress(av.BlockingIOError, av.EOFError):
            while True:
                yield cast(av.AudioFrame, graph.pull())
