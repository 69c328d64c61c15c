"""Giving each planned track the carrier that suits it."""

from dataclasses import replace

import av
from av.container import InputContainer, OutputContainer
from av.stream import Stream

from vidup.media.ffmpeg import codec_name
from vidup.media.read.packets import JOINED_FORMATS
from vidup.media.read.probe import Source
from vidup.media.tracks.beside.carrier import FromFile
from vidup.media.tracks.captions.carrier import CaptionTrack
from vidup.media.tracks.captions.channels import PairReader, VideoPairReader
from vidup.media.tracks.carriers import Carrier, Excerpt
from vidup.media.tracks.other_video import VideoCopy
from vidup.media.tracks.pictures.carrier import PICTURE_CODECS, PictureSubtitleCopy
from vidup.media.tracks.sound.copy import AudioCopy
from vidup.media.tracks.sound.dv import SteadyRate, is_dv_sound
from vidup.media.tracks.sound.transcode import AudioTranscode, Decoder
from vidup.media.tracks.subtitles import SubtitleCopy, SubtitleTranscode
from vidup.media.tracks.teletext.carriers import TeletextCopy, TeletextPage, is_teletext
from vidup.media.tracks.track import Track
from vidup.picture.cropping import Box


class Carriers:
    """Makes the carriers of one conversion."""

    def __init__(self, source: Source, crop: Box) -> None:
        self._source, self._crop = source, crop
        self._decoders: dict[int, Decoder] = {}  # by the index of a sound track

    def new(self, track: Track, stream: Stream, output: OutputContainer, excerpt: Excerpt) -> Carrier:
        if track.file is None:
            return self._suiting(track, stream, output, excerpt)
        # A subtitle file's clock starts with the video.
        assert isinstance(stream.container, InputContainer)
        excerpt = replace(excerpt, start=excerpt.start - self._source.origin)
        carrier = self._suiting(track, stream, output, excerpt)
        end = (self._source.duration or 0) - excerpt.start
        return FromFile(carrier, track.file.packets(stream.container), excerpt, end)

    def _suiting(self, track: Track, stream: Stream, output: OutputContainer, excerpt: Excerpt) -> Carrier:
        source = self._source
        if isinstance(stream, av.VideoStream):
            if track.action == "copy":
                return VideoCopy(stream, output, excerpt)
            return CaptionTrack(
                VideoPairReader(stream, source.footage.rate), output, excerpt, track.codec, track.channel
            )
        if isinstance(stream, av.AudioStream):
            if not is_dv_sound(source, stream):
                return self._for_sound(track, stream, output, excerpt)
            if not stream.codec_context.is_open:  # it is, for each sample of the track but the first
                stream.codec_context.sample_rate = track.rate
            return SteadyRate(self._for_sound(track, stream, output, excerpt), track.rate)
        if track.page:
            return TeletextPage(output, excerpt, track.codec, track.page)
        if is_teletext(stream):
            return TeletextCopy(output, excerpt)
        if track.channel:
            return CaptionTrack(PairReader(), output, excerpt, track.codec, track.channel)
        if track.action == "transcode":
            return SubtitleTranscode(stream, output, excerpt, track.codec)
        if codec_name(stream) in PICTURE_CODECS:
            colours_at = None if track.file else source.input.subtitle_colours
            size = source.footage.raster.size
            return PictureSubtitleCopy(
                stream, output, excerpt, size, self._crop, track.forced_lines, colours_at
            )
        return SubtitleCopy(stream, output, excerpt)

    def _for_sound(
        self, track: Track, stream: av.AudioStream, output: OutputContainer, excerpt: Excerpt
    ) -> Carrier:
        if track.action == "transcode":
            return AudioTranscode(
                self._decoders.setdefault(track.index, Decoder(stream)), output, excerpt, track
            )
        return AudioCopy(stream, output, excerpt, overlaps=self._source.container in JOINED_FORMATS)
