"""Transcoding sound that the output cannot hold as it is, without letting it drift."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import cast

import av
import numpy as np
from av.container import OutputContainer
from numpy.typing import NDArray

from vidup.base.stretches import Stretches
from vidup.media.ffmpeg import fraction
from vidup.media.read.broadcast.continuations import coded_in
from vidup.media.tracks.carriers import Carrier, Excerpt, is_astray
from vidup.media.tracks.sound.channels import MOST_CHANNELS
from vidup.media.tracks.sound.filtering import Filtering
from vidup.media.tracks.sound.speed import SpeedChange
from vidup.media.tracks.track import Track
from vidup.options import SIDES

_GLITCH = 0.25  # seconds; damage can make a few frames claim any layout
_LONGEST_FRAME = 4096  # samples; in PCM each frame becomes a packet
_BITS_PER_CHANNEL = 96_000
_MOST_BITS_PER_SAMPLE = 3  # above this, FFmpeg 9's AAC encoder can loop for ever on a tone after silence


class Decoder:
    """Decodes each packet once, however many tracks are made of its channels."""

    def __init__(self, stream: av.AudioStream) -> None:
        self.context, self.tick = stream.codec_context, fraction(stream.time_base)
        self._latest: tuple[av.Packet | None, list[tuple[Fraction | None, av.AudioFrame]]] | None = None

    def frames(self, packet: av.Packet | None) -> list[tuple[Fraction | None, av.AudioFrame]]:
        """Each with its time."""
        if self._latest is None or self._latest[0] is not packet:
            if packet is not None and packet.stream is not None:
                self.context = cast(av.AudioStream, coded_in(packet)).codec_context
            frames = self.context.decode(packet)
            self._latest = (
                packet,
                [(None if each.pts is None else each.pts * self.tick, each) for each in frames],
            )
        return self._latest[1]


class AudioTranscode(Carrier):
    def __init__(self, decoder: Decoder, output: OutputContainer, excerpt: Excerpt, track: Track) -> None:
        """Uses the codec's lowest sample rate that is at least the track's, or else its highest."""
        self._decoder, self._excerpt, self._pair, self._mend = decoder, excerpt, track.pair, track.mend
        codec, layout, rate = track.codec, track.layout, track.rate or decoder.context.sample_rate
        rates = av.Codec(codec, "w").audio_rates or [rate]
        self._rate = min(rates, key=lambda each: (each < rate, abs(each - rate)))
        self._layout = layout
        self._filters = [Filtering(each, self._rate) for each in track.passes]
        self._speed = None if excerpt.stretch == 1 else SpeedChange(excerpt.stretch, layout, self._rate)
        self._written: int | None = None  # the next sample's place in the output
        self._channels = av.AudioLayout(self._layout).nb_channels
        stream = output.add_stream(codec, self._rate, time_base=Fraction(1, self._rate))
        assert isinstance(stream, av.AudioStream)
        self.stream = self._encoder = stream
        stream.codec_context.layout = self._layout
        if codec == "libopus" and self._channels > MOST_CHANNELS:
            stream.codec_context.options = {"mapping_family": "255"}  # separate channels, of no known layout
        if codec in ("flac", "alac"):
            given = decoder.context.format  # None if FFmpeg could not tell it
            depth = "s16" if given and given.bits <= 16 else "s32"
            stream.codec_context.format = f"{depth}p" if codec == "alac" else depth
        else:
            stream.codec_context.bit_rate = self._channels * min(
                _BITS_PER_CHANNEL, _MOST_BITS_PER_SAMPLE * self._rate
            )
        self._foreseen = max(self._channels, decoder.context.channels)  # the plan has seen to these
        self._wider: dict[int, Stretches] = defaultdict(lambda: Stretches(slack=_GLITCH))  # by channels
        self._resampler: av.AudioResampler | None = None
        self._decoded_as: tuple[str, str, int] | None = None
        self._position: int | None = None  # of the next sample, from the excerpt's start

    def carry(self, packet: av.Packet | None) -> Iterator[av.Packet]:
        try:
            frames = self._decoder.frames(packet)
        except av.FFmpegError:
            self.lost_packets += 1
            return
        for time, frame in frames:
            self._note_channels(frame)
            stamp = None if time is None else round((time - self._excerpt.start) * self._rate)
            if self._position is None:
                self._position = round(-self._excerpt.start * self._rate) if stamp is None else stamp
            astray = 0 if stamp is None else stamp - self._position
            if not is_astray(astray / self._rate):
                astray = 0
            for done in range(0, astray, self._rate):
                yield from self._encode(
                    np.zeros((self._channels, min(self._rate, astray - done)), np.float32)
                )
            yield from self._encode(self._samples(frame)[:, max(0, -astray) :])

    def flush(self) -> Iterator[av.Packet]:
        yield from self.carry(None)
        if self._resampler:
            yield from self._encode(self._joined(self._resampler.resample(None)))
        yield from self._filter(np.zeros((self._channels, 0), np.float32), is_last=True)
        if self._speed:
            yield from self._write(self._speed.rest())
        yield from self._encoder.encode(None)

    def shortfalls(self) -> list[str]:
        channels = max(self._wider, key=lambda count: self._wider[count].total, default=0)
        if not channels or self._wider[channels].total < _GLITCH:
            return super().shortfalls()
        where = self._wider[channels].in_words(self._excerpt.offset)
        return [*super().shortfalls(), f"keeps only {self._channels} of its {channels} channels for {where}"]

    def _note_channels(self, frame: av.AudioFrame) -> None:
        time = (self._position or 0) / self._rate
        if frame.layout.nb_channels > self._foreseen and 0 <= time < self._excerpt.length:
            self._wider[frame.layout.nb_channels].add(time, time + frame.samples / frame.sample_rate)

    def _samples(self, frame: av.AudioFrame) -> NDArray[np.float32]:
        decoded_as = frame.format.name, frame.layout.name, frame.sample_rate
        if self._resampler is None or decoded_as != self._decoded_as:  # broadcasts switch layout mid-stream
            # Packed samples, since PyAV cannot hand over more than eight planes.
            self._resampler = av.AudioResampler("flt", None if self._pair else self._layout, self._rate)
            self._decoded_as = decoded_as
        frame.pts = None
        return self._joined(self._resampler.resample(frame))

    def _joined(self, frames: list[av.AudioFrame]) -> NDArray[np.float32]:
        parts = [frame.to_ndarray().reshape(frame.samples, -1).T for frame in frames]
        if self._pair:
            parts = [part.take(self._pair, axis=0, mode="clip") for part in parts]
        samples = np.hstack([np.zeros((self._channels, 0), np.float32), *parts])
        if self._mend == "inverted":
            samples[1] *= -1
        elif self._mend:
            samples[:] = samples[SIDES.index(self._mend)]
        return cast(NDArray[np.float32], samples)

    def _encode(self, samples: NDArray[np.float32]) -> Iterator[av.Packet]:
        start = self._position or 0
        self._position = start + samples.shape[1]
        end = round(min(self._position, self._excerpt.length * self._rate))
        first = max(start, 0)
        if end > first:
            kept = samples[:, first - start : end - start]
            if self._written is None:
                self._written = round(first * self._excerpt.stretch)
            yield from self._filter(kept)

    def _filter(self, samples: NDArray[np.float32], is_last: bool = False) -> Iterator[av.Packet]:
        for each in self._filters:
            samples = each(samples, is_last)
        for at in range(0, samples.shape[1], _LONGEST_FRAME):
            part = samples[:, at : at + _LONGEST_FRAME]
            yield from self._write(self._speed(part) if self._speed else part)

    def _write(self, samples: NDArray[np.float32]) -> Iterator[av.Packet]:
        if samples.size:
            frame = av.AudioFrame.from_ndarray(samples.T.flatten()[None], "flt", self._layout)
            frame.sample_rate, frame.pts, frame.time_base = self._rate, self._written, Fraction(1, self._rate)
            self._written = (self._written or 0) + samples.shape[1]
            yield from self._encoder.encode(frame)
