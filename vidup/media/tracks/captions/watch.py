"""Noticing, while the work goes on, caption channels that the search beforehand did not find."""

from typing import cast

import av
from av.container import InputContainer

from vidup.media.read.probe import Source
from vidup.media.tracks.captions.carrier import CaptionTrack
from vidup.media.tracks.captions.channels import CAPTIONED_CODECS, VideoPairReader, has_captions
from vidup.media.tracks.carriers import Carrier


class CaptionWatch:
    def __init__(self, source: Source, container: InputContainer, carriers: list[Carrier]) -> None:
        tracks = [each for each in carriers if isinstance(each, CaptionTrack)]
        self._carried = {track.channel for track in tracks}
        self._readers = [track.reader for track in tracks]  # each of them meets every channel
        self._own: VideoPairReader | None = None
        self._is_marked = False
        if not tracks and source.codec in CAPTIONED_CODECS:
            self._own = VideoPairReader(
                cast(av.VideoStream, container.streams[source.video]), source.footage.rate
            )
            self._readers.append(self._own)

    def see(self, video_packet: av.Packet) -> None:
        """Decoding starts at the first sign of captions, and stops at the first text."""
        if self._own and not self._own.channels_with_text:
            self._is_marked = self._is_marked or has_captions(video_packet)
            if self._is_marked:
                self._own.scan(video_packet)

    def missed(self) -> list[int]:
        return sorted(
            {each for reader in self._readers for each in reader.channels_with_text} - self._carried
        )
