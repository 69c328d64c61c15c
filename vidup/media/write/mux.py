"""Writing a container: the new video, and beside it the source's other tracks in step."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from fractions import Fraction
from math import inf
from typing import Any, NamedTuple, cast

import av
from av.stream import Disposition, Stream

from vidup.base.clock import Span
from vidup.base.dates import Date
from vidup.base.delivery import Delivery
from vidup.base.notes import Notes
from vidup.base.outputs import is_stream
from vidup.errors import VidupError
from vidup.media.containers import CONTAINERS
from vidup.media.ffmpeg import LENIENT_TAGS, codec_name, fraction, reason, stream_of
from vidup.media.files.inputs import Chapter
from vidup.media.files.listing import late_streams
from vidup.media.read.broadcast.pages import OPENING
from vidup.media.read.packets import packet_time
from vidup.media.read.probe import Source
from vidup.media.read.seeking import packets_from
from vidup.media.tracks import stereo, tags
from vidup.media.tracks.assign import Carriers
from vidup.media.tracks.captions.watch import CaptionWatch
from vidup.media.tracks.carriers import PRIMING, Carrier, Excerpt
from vidup.media.tracks.fit import COVER_TYPES
from vidup.media.tracks.side_files import WITH_FONTS
from vidup.media.tracks.sound.plan import title_of
from vidup.media.tracks.teletext.carriers import TeletextCopy
from vidup.media.tracks.track import Track
from vidup.media.write.audit import Audit
from vidup.media.write.headers import matroska, mp4, mpegts
from vidup.media.write.settings import VideoSettings
from vidup.media.write.side_files import SideFiles
from vidup.picture.cropping import Box

_LONGEST_SUBTITLE = Fraction(30)
_INTERLEAVING = 5  # seconds by which one track's packets may trail another's in a file


class Carried(NamedTuple):
    """What goes into the output beside the video."""

    tracks: tuple[Track, ...]
    span: Span  # of the source
    crop: Box  # picture subtitles follow it
    all_subtitles: bool  # the user has not narrowed them down
    all_sound: bool = True  # likewise
    stretch: Fraction = Fraction(1)  # the seconds of output for each second of the source
    new_chapters: Sequence[Chapter] = ()  # for a source that has none


class Muxer:
    """Takes video packets in order. The other tracks come from a second reader of the input, so none
    of them waits in memory while the video is in the pipeline, and chunks are joined by the same code."""

    def __init__(
        self,
        delivery: Delivery,
        source: Source,
        encoding: VideoSettings,
        carried: Carried,
        notes: Notes,
    ) -> None:
        self._source, self._kind, self._notes = source, encoding.container, notes
        self._path = path = delivery.path
        self._raster, self._beside = encoding.raster, delivery.companions
        tracks, span, crop, all_subtitles, self._all_sound, stretch, self._new_chapters = carried
        start = span.start or Fraction(0)
        # Only MP4 and MOV can hide sound from before the start. Elsewhere it would push everything later.
        lead_in = PRIMING if self._kind.is_iso or not start else Fraction(0)
        length = inf if span.end is None else span.end - start
        self._excerpt = Excerpt(source.origin + start, length, lead_in, float(start), stretch)
        self.audit = Audit(source, self._excerpt, encoding.rate, notes)
        self._sources: dict[int, int] = {}  # for each stream of picture or sound, its index in the input
        self._all_subtitles, self._chapters = all_subtitles, 0
        self._carriers: list[tuple[Track, Carrier]] = []
        self._maker, self._side_files = Carriers(source, crop), SideFiles(delivery)
        self._layout = stereo.layout_of(source.stereo)
        self._subtitles_written: set[int] = set()
        self._covers: list[av.Packet] = []
        self._has_cover = False
        self._held: av.Packet | None = None
        self._video_end = self._first_delay = 0
        self._read_to: Fraction | None = None
        with ExitStack() as stack:
            self._input = stack.enter_context(source.input.open(all_tracks=True))
            self._output = av.open(f"file:{path.absolute()}", "w", format=self._kind.muxer, **LENIENT_TAGS)
            stack.callback(self._abort)
            self._add_video(encoding)
            for track in tracks:
                if track.action == "chapters":
                    chapters = source.input.chapters(self._input)
                    if tags.copy_chapters(chapters, self._side_files.output(track.beside), self._excerpt):
                        self._side_files.keep(track.beside)
                elif track.file:
                    self._add(track, track.file.stream_of(stack.enter_context(track.file.open())))
                else:
                    self._add(track, self._input.streams[track.index])
            self._watch: CaptionWatch | None = None
            if all_subtitles:
                self._watch = CaptionWatch(source, self._input, [carrier for _, carrier in self._carriers])
            self._add_metadata(encoding.date, is_file=not is_stream(path))
            if self._carriers or source.may_add_tracks:
                self._packets = iter(packets_from(source, self._input, start, _LONGEST_SUBTITLE))
            else:
                self._packets = iter(())
                source.input.release(self._input)
            self._guarded(self._output.start_encoding)
            for cover in self._covers:
                self._mux(cover)
            self._resources = stack.pop_all()

    def write(self, packet: av.Packet) -> None:
        self._video_end = max(self._video_end, (packet.pts or 0) + (packet.duration or 0))
        if self._held is None:
            self._first_delay = (packet.pts or 0) - (packet.dts or 0)
        else:
            self._write_video(self._held)
        self._held = packet

    @property
    def kept(self) -> dict[str, Any]:
        """How many of each the output itself has, and whether it tells where it was recorded."""
        sound = sum(track.kind == "audio" for track, _ in self._inside)
        counts = {"sound": sound, "subtitles": len(self._subtitles_written), "chapters": self._chapters}
        return counts | ({"location": True} if self._has_place else {})

    @property
    def _inside(self) -> list[tuple[Track, Carrier]]:
        return [(track, carrier) for track, carrier in self._carriers if not track.beside]

    def finish(self) -> None:
        if (last := self._held) is not None:
            if self._kind.is_iso:
                # MP4 ends a track with the last packet stored, which need not be the last one shown.
                last.duration = self._video_end - max(last.pts or 0, (last.dts or 0) + self._first_delay)
            self._write_video(last)
        self._carry_until(self._excerpt.length + _INTERLEAVING)
        self._source.input.check()
        for track, carrier in self._carriers:
            for packet in carrier.flush():
                self._deliver(packet, track, carrier)
            for warning in carrier.warnings():
                self._notes.warn(f"{track.label} {warning}")
            for shortfall in carrier.shortfalls():
                self._notes.lacking(f"{track.label} {shortfall}")
        sound = [(track, carrier.stream) for track, carrier in self._inside if track.kind == "audio"]
        channels = [(track.index, cast(av.AudioStream, each).codec_context.channels) for track, each in sound]
        teletext: dict[str, dict[int, int]] = {}  # for each file, the new PIDs by the old
        for track, carrier in self._carriers:
            if isinstance(carrier, TeletextCopy):
                pid = self._input.streams[track.index].id
                teletext.setdefault(track.beside, {})[pid] = mpegts.FIRST_PID + carrier.stream.index
        self._guarded(self._output.close)
        self._guarded(self._side_files.finish)
        for channel in self._watch.missed() if self._watch else ():
            self._notes.lacking(f"the closed captions CC{channel} are left out: they were found too late")
        if not is_stream(self._path):
            self._complete_header()
            self.audit.check_header(self._path, channels, len(self._subtitles_written), self._chapters)
        if not all([self._state_pages(beside, pids) for beside, pids in teletext.items()]):  # noqa: C419
            self._notes.warn("the list of teletext's subtitle pages is left out; choose the page on the TV")
        if self._source.may_add_tracks:
            self._warn_of_late_tracks()
        self.audit.check_lengths(self._input, [track for track, _ in self._inside], self._all_sound)
        self.audit.check_title(self._input, self._all_sound)

    def close(self) -> None:
        self._resources.close()

    def _complete_header(self) -> None:
        across, down = self._layout.views if self._layout else (1, 1)
        if self._kind.is_matroska and self._raster.pixel_aspect != 1:  # it states the shape of one view
            matroska.state_display_aspect(self._path, self._raster.display_aspect * down / across)
        if not self._kind.is_iso:
            return
        self._additions.write(self._path)
        subtitles = [track for track, _ in self._inside if track.kind == "subtitle"]
        if subtitles and not any(track.default for track in subtitles):
            mp4.turn_off_subtitles(self._path)

    def _state_pages(self, beside: str, pids: dict[int, int]) -> bool:
        if beside and beside not in self._beside:
            return True
        path = self._beside[beside] if beside else self._path
        opening = self._source.input.first_bytes(OPENING)
        return not is_stream(path) and mpegts.copy_teletext_pages(opening, path, pids)

    def _write_video(self, packet: av.Packet) -> None:
        self._carry_until((packet.dts or 0) * fraction(packet.time_base) / self._excerpt.stretch)
        packet.stream = self._video
        self._mux(packet)

    def _abort(self) -> None:
        self._side_files.abort()
        with suppress(av.FFmpegError):
            self._output.close()

    def _add_video(self, encoding: VideoSettings) -> None:
        self._video = cast(av.VideoStream, self._output.add_stream(encoding.encoder, encoding.rate))
        self.context, self._sources[self._video.index] = self._video.codec_context, self._source.video
        encoding.configure(self.context)
        self._video.time_base = encoding.time_base
        original = self._input.streams[self._source.video]
        tags.copy_stream_tags(original.metadata, self._video, self._kind)
        self._video.disposition = original.disposition
        if self._layout and self._kind.is_matroska:
            self._video.metadata["stereo_mode"] = self._layout.matroska
        elif self._source.stereo:
            self._video.metadata.pop("stereo_mode", None)
        # In MP4 and MOV the timecode is a track that counts frames, so another rate would falsify it.
        recounted = self._kind.is_iso and encoding.rate != self._source.footage.rate
        self._keeps_timecode = self._excerpt.start == self._source.origin and not recounted
        self._check_timecode(self._video.metadata)
        encoding.open(self.context)

    def _check_timecode(self, metadata: dict[str, str]) -> None:
        if not self._keeps_timecode and "timecode" in metadata:
            del metadata["timecode"]
            self._notes.warn("the timecode is left out: the output's frames are not the source's")

    def _add(self, track: Track, stream: Stream) -> None:
        if track.beside and track.action in ("attach", "cover") and not track.beside.endswith(WITH_FONTS):
            content = bytes(self._cover_of(stream)) if track.action == "cover" else cast(Any, stream).data
            self._side_files.write(track.beside, content)
            return
        output = self._side_files.output(track.beside) if track.beside else self._output
        if track.action == "attach":
            output.add_stream_from_template(stream)
        elif track.action == "cover":
            self._add_cover(stream)
        else:
            excerpt = replace(self._excerpt, lead_in=Fraction(0)) if track.beside else self._excerpt
            carrier = self._maker.new(track, stream, output, excerpt)
            self._carriers.append((track, carrier))
            if track.kind == "audio" and not track.beside:
                self._sources[carrier.stream.index] = track.index
            self._describe(carrier.stream, track, stream.metadata)

    def _describe(self, target: Stream, track: Track, metadata: dict[str, str]) -> None:
        flags = track.marks & ~Disposition.default
        if track.action == "captions":
            metadata = {"title": f"Closed captions CC{track.channel}", "language": track.language}
        elif track.page:
            metadata = {"title": f"Teletext {track.page:x}", "language": track.language}
        elif track.forced_lines == "alone":
            metadata, flags = {"title": "Forced"} | metadata, flags | Disposition.forced
        elif track.pair:
            metadata = metadata | {
                "title": " - ".join(filter(None, (metadata.get("title"), title_of(track.pair))))
            }
        kind = CONTAINERS["ts" if track.beside.endswith(".ts") else "mkv"] if track.beside else self._kind
        tags.copy_stream_tags(metadata, target, kind)
        target.disposition = flags | Disposition.default if track.default else flags

    def _cover_of(self, stream: Stream) -> av.Packet:
        """It is the first packet of its stream, and comes before all others."""
        return next(self._input.demux(stream))

    def _add_cover(self, stream: Stream) -> None:
        packet = self._cover_of(stream)
        if self._kind.is_iso:
            packet.stream = self._output.add_stream_from_template(stream, opaque=True)
            packet.stream.disposition = stream.disposition
            packet.pts = packet.dts = 0
            self._covers.append(packet)
        else:
            mimetype = COVER_TYPES[codec_name(stream)]
            ending = mimetype.removeprefix("image/").replace("jpeg", "jpg")
            name = f"cover{stream.index if self._has_cover else ''}.{ending}"
            self._output.add_attachment(stream.metadata.get("filename", name), mimetype, bytes(packet))
            self._has_cover = True

    def _add_metadata(self, date: Date | None, is_file: bool) -> None:
        metadata = self._output.metadata
        given = tags.file_tags(self._input.metadata)
        metadata.update(tags.with_date(given, date, is_file and self._kind.is_iso) if date else given)
        self._check_timecode(metadata)
        place, has_tags = tags.place_in(metadata), self._kind.has_tags
        self._has_place = place is not None and has_tags
        if place and not has_tags:
            self._notes.warn(f"the recording's location is left out: {self._kind.label} cannot hold it")
        if has_tags:
            chapters = self._source.input.chapters(self._input) or list(self._new_chapters)
            self._chapters = tags.copy_chapters(chapters, self._output, self._excerpt)
        if not self._kind.is_iso:
            return
        custom, mode = tags.without_an_atom(metadata, self._kind), self._layout and self._layout.mp4
        if place is None:  # FFmpeg would also put a place's name into the atom for coordinates
            for key in [key for key in custom if key.lower() == "location"]:
                del metadata[key]
        self._additions = mp4.Additions(self._kind.muxer or "", custom, place, mode)
        if is_file:
            metadata.update(self._additions.placeholder())
        elif custom:
            self._notes.warn(f"the tags {', '.join(custom)} are left out: they need a file, not a pipe")
        layout = "+faststart" if is_file else "+frag_keyframe+delay_moov"
        self._output.container_options["movflags"] = "+write_colr" + layout

    def _carry_until(self, time: Fraction | float) -> None:
        while self._read_to is None or self._read_to <= time:
            if (packet := next(self._packets, None)) is None:
                return
            index = packet.stream_index
            if stream_of(packet).type in ("video", "audio") and (stamp := packet_time(packet)) is not None:
                self._read_to = stamp - self._excerpt.start
            elif index == self._source.video:  # it has no time, as in a raw stream
                before = self._source.origin - self._excerpt.start if self._read_to is None else self._read_to
                self._read_to = before + 1 / self._source.footage.rate
            if packet.opaque and index == self._source.video:  # captions are read in the first codec only
                self.audit.saw(packet)
                continue
            if self._watch and index == self._source.video:
                self._watch.see(packet)
            span = self.audit.saw(packet) if stream_of(packet).type in ("video", "audio") else None
            for track, carrier in self._carriers:
                lost = carrier.lost_packets
                for carried in carrier.carry(packet) if track.index == index else ():
                    self._deliver(carried, track, carrier)
                if span and track.kind == "audio" and carrier.lost_packets > lost:
                    self.audit.spoilt(index, span)
                for due in carrier.advance(self._read_to) if self._read_to is not None else ():
                    self._deliver(due, track, carrier)

    def _deliver(self, packet: av.Packet, track: Track, carrier: Carrier) -> None:
        if track.beside:
            if not self._side_files.mux(track.beside, packet):
                carrier.lost_packets += 1
            return
        try:
            self._mux(packet)
        except VidupError as error:
            # A muxer that looks into copied sound, as into a broadcast's AAC, refuses a damaged packet.
            is_damage = isinstance(error.__cause__, av.InvalidDataError | av.error.PatchWelcomeError)
            if not (is_damage and track.kind == "audio"):
                raise
            carrier.lost_packets += 1

    def _mux(self, packet: av.Packet) -> None:
        if packet.stream_index in self._sources:
            self.audit.wrote(self._sources[packet.stream_index], packet)
        elif stream_of(packet).type == "subtitle":
            self._subtitles_written.add(packet.stream_index)
        self._guarded(self._output.mux_one, packet)

    def _guarded(self, action: Callable[..., None], *arguments: av.Packet) -> None:
        try:
            action(*arguments)
        except av.FFmpegError as error:
            if isinstance(error, OSError):
                raise
            raise VidupError(
                f"the {self._kind.label} muxer refuses the output: {reason(error)}; try a .mkv"
            ) from error

    def _warn_of_late_tracks(self) -> None:
        """FFmpeg lists a track that starts deep in such a file only after reading that far."""
        wanted = {"video": True, "audio": self._all_sound, "subtitle": self._all_subtitles}
        has_sound = any(track.kind == "audio" for track, _ in self._carriers)
        for late in late_streams(self._input):
            if wanted[late.kind] or (late.kind == "audio" and has_sound):  # it may be the chosen one going on
                self.audit.left_out(late)
