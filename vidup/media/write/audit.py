"""Holding what a muxer wrote against what its reader saw and the source promised. It decodes nothing."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path

import av
from av.container import InputContainer
from av.stream import Stream

from vidup.base.notes import Notes, clock_time, counted
from vidup.base.stretches import Stretches
from vidup.media.ffmpeg import LENIENT_TAGS, fraction, reason
from vidup.media.files.listing import LateStream
from vidup.media.files.promises import promised_end
from vidup.media.read.packets import packet_time
from vidup.media.read.probe import Source
from vidup.media.tracks.carriers import Excerpt
from vidup.media.tracks.track import Track

_JITTER = 0.1  # seconds between packets that are no gap
_LONGEST_PACKET = 1.5  # seconds
_NEAR = 1.5  # seconds within which a packet that is marked as damaged explains a gap
# Less than this is what codecs and cuts take from the ends of any track.
_NOTICEABLE = {"video": 0.5, "audio": 0.25}


def _by_track() -> dict[int, Stretches]:
    return defaultdict(lambda: Stretches(slack=_JITTER))


class Audit:
    """Times count from the output's start, at the source's speed. Tracks go by their index in the input."""

    def __init__(self, source: Source, excerpt: Excerpt, rate: Fraction, notes: Notes) -> None:
        """`rate` is that of the output's frames."""
        self._source, self._excerpt, self._notes = source, excerpt, notes
        self._start, self._period = float(excerpt.start), float(1 / source.footage.rate)
        self._written_period = max(self._period, float(1 / rate / excerpt.stretch))
        self._offset = excerpt.offset  # messages give times of the source
        self._seen, self._written, self._spoilt, self._near_damage = (_by_track() for _ in range(4))

    @property
    def sound_end(self) -> float:
        """In seconds of the output."""
        ends = [spans.end for index, spans in self._written.items() if index != self._source.video]
        return max(ends, default=0.0) * float(self._excerpt.stretch)

    def saw(self, packet: av.Packet) -> tuple[float, float] | None:
        """Takes each packet of the input, and returns its span if it has one."""
        if packet.is_discard or not (span := self._span(packet, packet.stream_index, is_written=False)):
            return None
        self._seen[packet.stream_index].add(*span)
        if packet.is_corrupt:
            self._near_damage[packet.stream_index].add(span[0] - _NEAR, span[1] + _NEAR)
        return span

    def wrote(self, index: int, packet: av.Packet) -> None:
        if span := self._span(packet, index, is_written=True):
            self._written[index].add(*span)

    def spoilt(self, index: int, span: tuple[float, float]) -> None:
        """Whatever was written for this span is not its sound."""
        self._spoilt[index].add(*span)

    def _span(self, packet: av.Packet, index: int, is_written: bool) -> tuple[float, float] | None:
        if (time := packet_time(packet)) is None:
            return None
        so_far, start, stretch, period = self._seen, self._start, Fraction(1), self._period
        if is_written:
            so_far, start, stretch, period = self._written, 0.0, self._excerpt.stretch, self._written_period
        length = float((packet.duration or 0) * fraction(packet.time_base) / stretch)
        if index == self._source.video:  # a frame that is held on screen does not stand for those it replaces
            length = period
        begins = float(time / stretch) - start
        if not length and so_far[index] and 0 < begins - so_far[index].end < _LONGEST_PACKET:
            return so_far[index].end, begins  # ASF gives no lengths, so only now is the one before known
        return begins, begins + length

    def check_lengths(self, container: InputContainer, tracks: Sequence[Track], all_sound: bool) -> None:
        video = self._source.video
        if self._source.container == "mpegts":  # a broadcast's picture may go on in another stream
            for other in container.streams.video:
                for span in self._seen[other.index].without(self._seen[video]):
                    self._seen[video].add(*span)
        # The notes tell of frames before a keyframe.
        first = float(self._source.footage.first_time) - self._offset
        if missing := self._missing(video, "video", max(first, 0.0)):
            self._notes.lacking(f"the picture is missing for {missing.in_words(self._offset)}")
        for track in tracks:
            if track.kind == "audio":
                self._check_sound(track, container.streams[track.index], container)
        taken = {track.index for track in tracks}
        for stream in container.streams.audio if all_sound else ():
            if stream.index not in taken and (missing := self._missing(stream.index, "audio", 0.0)):
                self._notes.lacking(
                    f"sound that no track took is missing for {missing.in_words(self._offset)}"
                )

    def _check_sound(self, track: Track, stream: Stream, container: InputContainer) -> None:
        seen, missing = self._seen[track.index], self._missing(track.index, "audio", 0.0)
        wanted = Stretches([(0.0, float(self._excerpt.length))])
        if (promised := promised_end(container, stream)) is not None:
            end, heard_to = min(promised - self._start, wanted.end), max(seen.end, 0.0)
            if end - heard_to > 2 * _NOTICEABLE["audio"] and (seen or end < wanted.end):
                missing.add(heard_to, end)
        # Where the picture stops too, it is the picture's warning that tells of any damage.
        gaps = seen.gaps().within(wanted).within(self._seen[self._source.video])
        gaps = gaps.longer_than(_NOTICEABLE["audio"])
        # Where recordings were joined, the picture's packets are marked too.
        damage = (
            self._near_damage[track.index].without(self._near_damage[self._source.video]).longer_than(_NEAR)
        )
        lost = Stretches(gap for gap in gaps if Stretches([gap]).within(damage))
        missing, gaps = Stretches([*missing, *lost]), gaps.without(lost)
        if missing:
            self._notes.lacking(f"{track.label} is missing for {missing.in_words(self._offset)}")
        if gaps:
            self._notes.say(f"{track.label} has no sound in the source for {gaps.in_words(self._offset)}")

    def _missing(self, index: int, kind: str, start: float) -> Stretches:
        delivered = self._written[index].without(self._spoilt[index])
        wanted = self._seen[index].within(Stretches([(start, float(self._excerpt.length))]))
        return wanted.without(delivered).longer_than(_NOTICEABLE[kind])

    def left_out(self, late: LateStream) -> None:
        label = f"a further {late.kind} track ({late.details})"  # it cannot be chosen, and so has no number
        time = None if late.start is None else late.start - float(self._source.origin)
        if time is not None and time - self._offset >= self._excerpt.length:
            return
        where = f" at {clock_time(time, 1)}," if time and time > 0 else ""
        advice = "; vidup looks further in a file than in a pipe" if self._source.input.is_pipe else ""
        self._notes.lacking(f"{label} is left out: it starts{where} too late in the file to be found{advice}")

    def check_title(self, container: InputContainer, all_sound: bool) -> None:
        """Whether the reader found all that a disc's tables list."""
        if (title := self._source.input.title_promise) is None:
            return
        sound, chapters = len(container.streams.audio), len(self._source.input.chapters(container))
        if all_sound and sound < title.sound_tracks:
            listed = counted(title.sound_tracks, "sound track")
            self._notes.lacking(f"the disc lists {listed} for the title, but its video holds {sound}")
        if max(chapters, 1) < title.chapters:  # a single chapter is not marked
            self._notes.lacking(f"the disc lists {title.chapters} chapters, but only {chapters} were found")

    def check_header(
        self, path: Path, channels: Sequence[tuple[int, int]], subtitles: int, chapters: int
    ) -> None:
        """Reads back what the finished file lists. `channels` has each sound track's index and count."""
        try:
            with av.open(f"file:{path.absolute()}", **LENIENT_TAGS) as output:
                has = [getattr(each.codec_context, "channels", 0) for each in output.streams.audio]
                counts = {"subtitle track": len(output.streams.subtitles), "chapter": len(output.chapters())}
        except av.FFmpegError as error:
            self._notes.lacking(f"the output cannot be read back: {reason(error)}")
            return
        # MP4 lists no track that is empty.
        given = [count for index, count in channels if self._written[index]]
        counts |= {"sound track": len(has), "sound channel": sum(has)}
        expected = {"subtitle track": subtitles, "chapter": chapters, "sound track": len(given)}
        if all(has):  # a TS states the channels only where the sound begins
            expected["sound channel"] = sum(given)
        for what, count in expected.items():
            if counts[what] < count:
                self._notes.lacking(f"the output has only {counts[what]} of {counted(count, what)}")
