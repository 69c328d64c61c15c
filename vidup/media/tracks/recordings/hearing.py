"""Where there is real sound under a blank screen. Silence, hum, a click and steady hiss are none."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from math import inf
from typing import NamedTuple, cast

import av
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from vidup.base.clock import Span
from vidup.base.sliding import sliding_windows
from vidup.base.stretches import Stretches
from vidup.media.read.broadcast.continuations import coded_in
from vidup.media.read.packets import Packets, packet_time
from vidup.media.read.probe import Source
from vidup.media.read.seeking import Survey, starts_before
from vidup.media.tracks.recordings.screens import Piece
from vidup.media.tracks.recordings.tape import exact
from vidup.media.tracks.sound.listen import AUDIBLE, sound_within

_RATE, _SAMPLES = 16000, 1600  # a moment is a tenth of a second, and its spectrum has a line every 10 Hz
_MOMENT = _SAMPLES / _RATE
_WINDOW = np.hanning(_SAMPLES).astype(np.float32)
_PITCHES = np.fft.rfftfreq(_SAMPLES, 1 / _RATE)
_BANDS = slice(20, 80), slice(80, 400)
_PEAK = 40  # times the power around it
_MAINS = {5: 50, 10: 50, 6: 60, 12: 60}  # by the line that is strongest in its hum
_LOUDEST_HUM, _LOUDEST_UNDER_BLACK = 10 ** (-28 / 10), 10 ** (-45 / 10)  # mean square, of full scale
_STEADY, _PLATEAU = 2.5, 5  # hiss stays within this ratio of powers for this many moments
# A moment that is plainly sound counts three, and one that is only unsteady counts one.
_PLAIN, _PROOF, _PAUSE = 3, 5, 1.0


class _Moment(NamedTuple):
    time: float
    power: float  # without hum
    tones: float
    bands: tuple[float, ...]


def real_sound(
    source: Source, survey: Survey, run: list[Piece], is_last: bool
) -> Iterator[tuple[float, float]]:
    """In any track. A camera with its cap on shows black, so there even a steady noise is sound."""
    span = Span(exact(run[0].start), None if is_last else exact(run[-1].end))  # sound may outlast the picture
    black = Stretches((each.start, each.end) for each in run if each.kind == "black")
    with source.input.open(all_tracks=True) as container:
        tracks = [stream.index for stream in container.streams.audio]
    for track in tracks:
        moments = _moments(source, survey, span, track)
        within = (each for each in moments if each.time in span and not span.ends_by(each.time + _MOMENT))
        start, end, proof = 0.0, -inf, 0
        for window, at in sliding_windows(within, _PLATEAU - 1, _PLATEAU - 1):
            if weight := _weight(window, at, black):
                if window[at].time > end + _PAUSE:
                    if proof >= _PROOF:
                        yield start, end
                    start, proof = window[at].time, 0
                end, proof = window[at].time + _MOMENT, proof + weight
        if proof >= _PROOF:
            yield start, end


def _weight(window: list[_Moment], at: int, black: Stretches) -> int:
    moment = window[at]
    if moment.power < AUDIBLE:
        return 0
    is_black = Stretches([(moment.time, moment.time + _MOMENT)]).within(black).total > 0.99 * _MOMENT
    if moment.tones > AUDIBLE or (is_black and moment.power > _LOUDEST_UNDER_BLACK):
        return _PLAIN
    plateaus = (window[first : first + _PLATEAU] for first in range(len(window) - _PLATEAU + 1))
    return 0 if any(map(_is_steady, plateaus)) else 1


def _is_steady(moments: list[_Moment]) -> bool:
    bands = zip(*(each.bands for each in moments), strict=True)
    return all(max(band) < _STEADY * min(band) + AUDIBLE / 4 for band in bands)


def _moments(source: Source, survey: Survey, span: Span, track: int) -> Iterator[_Moment]:
    with source.input.open(all_tracks=True) as container:
        point = next(starts_before(source, survey, span.start or Fraction(0), Fraction(1)))
        packets = Packets(container, source.video)
        with suppress(av.FFmpegError):
            packets = Packets(container, source.video, point)
        own = (each for each in sound_within(span, source, packets) if each.stream_index == track)
        for time, samples in _tenths(own, float(source.origin)):
            # Sound that cannot be decoded may be anything.
            yield _Moment(time, 1, 1, (1, 1)) if samples is None else _measured(time, samples)


def _tenths(packets: Iterable[av.Packet], origin: float) -> Iterator[tuple[float, NDArray | None]]:
    form, resampler, held = None, None, np.empty((0, 0), np.float32)
    for packet in packets:
        time, decoder = float(packet_time(packet) or 0) - origin, coded_in(packet).codec_context
        try:
            frames = cast(av.AudioCodecContext, decoder).decode(packet)
        except (av.FFmpegError, AttributeError):  # FFmpeg may have no decoder for it
            yield time, None
            continue
        for frame in frames:
            if resampler is None or form != (frame.format.name, frame.layout.name, frame.rate):
                form = frame.format.name, frame.layout.name, frame.rate
                resampler = av.AudioResampler("fltp", rate=_RATE)
                held = np.empty((frame.layout.nb_channels, 0), np.float32)
            start, frame.pts = time - held.shape[1] / _RATE, None
            held = np.hstack([held, *(each.to_ndarray() for each in resampler.resample(frame))])
            while held.shape[1] >= _SAMPLES:
                yield start, held[:, :_SAMPLES]
                start, held = start + _MOMENT, held[:, _SAMPLES:]
            time += frame.samples / frame.rate


def _measured(time: float, samples: NDArray) -> _Moment:
    """The channels' powers are compared, since their sum may cancel."""
    if samples.var(axis=1).max() < AUDIBLE:
        return _Moment(time, 0, 0, (0, 0))
    spectra = np.abs(np.fft.rfft((samples - samples.mean(axis=1, keepdims=True)) * _WINDOW)) ** 2
    powers = spectra.max(axis=0) * 2 / (_SAMPLES * float(_WINDOW @ _WINDOW))
    floor = np.median(sliding_window_view(np.pad(powers, 10, "reflect"), 21)[::5], axis=1).repeat(5)
    floor, strongest = floor[: len(powers)], int(powers.argmax())
    if strongest in _MAINS and powers[:40].sum() < _LOUDEST_HUM:
        mains = _MAINS[strongest]
        is_hum = (_PITCHES < 400) | (np.abs((_PITCHES + mains / 2) % mains - mains / 2) < 15)
        powers = np.where(is_hum, np.minimum(powers, floor), powers)
    tones = powers[3:700][powers[3:700] > _PEAK * floor[3:700]].sum()
    return _Moment(time, float(powers[3:].sum()), float(tones), tuple(powers[each].sum() for each in _BANDS))
