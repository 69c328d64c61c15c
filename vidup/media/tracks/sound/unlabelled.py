"""Sound whose channels are not named, as in an archive's capture of a tape with four or eight tracks.

Taken for surround, its fourth channel would go to the subwoofer, and an encoder keeps only bass there.
"""

import av
import numpy as np

from vidup.media.ffmpeg import codec_name
from vidup.media.tracks.sound.listen import AUDIBLE, Moment

_UNNAMED = ("NONE", "UNK", "UNSD")  # FFmpeg's names for a channel that has no place
_SURROUND = (6, 8)  # channels
_BASS = 3  # the subwoofer's place among them
_HIGHEST_BASS = 200  # Hz


def may_be_pairs(stream: av.AudioStream) -> bool:
    """Capture programs also label any six or eight channels of PCM as surround."""
    names = [each.name for each in stream.codec_context.layout.channels]
    is_pcm = codec_name(stream).startswith("pcm_")
    return len(names) > 2 and (
        _is_unlabelled(stream) or (is_pcm and len(names) in _SURROUND and names[_BASS] == "LFE")
    )


def _is_unlabelled(stream: av.AudioStream) -> bool:
    return all(each.name.startswith(_UNNAMED) for each in stream.codec_context.layout.channels)


def pairs_of(stream: av.AudioStream, moments: list[Moment]) -> list[tuple[int, ...]]:
    """The channels in twos, those with sound first. Empty if they sound like 5.1 or 7.1."""
    count = stream.codec_context.channels
    moments = [each for each in moments if len(each.products) == count]
    audible = np.array([each.products.diagonal() for each in moments]).reshape(-1, count) > AUDIBLE
    pitches = np.array([each.pitches for each in moments]).reshape(-1, count)
    heard = np.count_nonzero(audible, axis=0) > 0
    if count in _SURROUND:
        own = pitches[audible[:, _BASS], _BASS]
        only_bass = not own.size or np.median(own) < _HIGHEST_BASS
        if _is_unlabelled(stream):  # Matroska has no labels for PCM, so a Blu-ray's comes without them too
            is_surround = only_bass and heard[:_BASS].all()
        else:
            is_surround = only_bass or heard.all()
        if is_surround:
            return []
    pairs = [tuple(range(count)[first : first + 2]) for first in range(0, count, 2)]
    return sorted(pairs, key=lambda pair: not heard[list(pair)].any())
