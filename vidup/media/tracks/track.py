"""The plan for one track of the output."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

from av.stream import Disposition
from numpy.typing import NDArray

from vidup.media.tracks.beside.files import SubtitleFile
from vidup.media.tracks.pictures.carrier import ForcedLines

NO_STREAM = -1
# Of stereo sound: the side that alone has the sound, or that the sides cancel each other.
Fault = Literal["left", "right", "inverted"]


class SoundPass(NamedTuple):
    """A feature's work on the samples of a track.

    The function is given floats, with a row for each channel, and their rate. It returns as many, and may
    change those that it was given. It keeps nothing between calls.
    """

    apply: Callable[[NDArray, float], NDArray]
    reach: float  # the seconds on each side that a result depends on


@dataclass(frozen=True)
class Track:
    index: int
    kind: str
    label: str
    action: Literal["copy", "transcode", "cover", "attach", "captions", "chapters"]
    codec: str = ""  # to transcode to
    layout: str = ""  # likewise, for sound
    rate: int = 0  # of sound, where it may not be the source's
    channel: int = 0  # of closed captions
    page: int = 0  # of teletext, that becomes text
    language: str = "und"
    default: bool = False  # whether a player starts with it
    marks: Disposition = Disposition(0)  # noqa: RUF009
    pair: tuple[int, ...] = ()  # the one or two channels that it takes of the source's, if not all
    mend: Fault | None = None  # a side to put on both, or the right one to turn over
    passes: tuple[SoundPass, ...] = ()
    if_changed: tuple[str, str] = ("", "")  # the codec and layout for copied sound that gets a pass after all
    reason: str = ""  # for transcoding it, where that is not the container
    file: SubtitleFile | None = None  # beside the video; the track then has no `index` in the input
    is_dvd_subtitle: bool = False
    forced_lines: ForcedLines = None
    # For a track that goes into a file beside the output: what follows the output's stem in that file's name.
    beside: str = ""
    why_beside: str = ""

    @property
    def in_words(self) -> str:
        converted = f", converted to {self.codec.removeprefix('lib')}" if self.codec else ""
        where = f", in a file beside the output (*{self.beside})" if self.beside else ""
        return self.label + converted + where
