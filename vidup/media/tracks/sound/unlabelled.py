"""Sound whose channels are not named, as in an archive's capture of a tape with four or eight tracks.

Taken for surround, its fourth channel would go to the subwoofer, and an encoder keeps only bass there.
"""

import av
import numpy as np

from vidup.media.tracks.sound.listen import AUDIBLE, Moment

_UNNAMED = ("NONE", "UNK", "UNSD")  # FFmpeg's names for a channel that has no place
_BASS_CHANNEL = 3
_HIGHEST_BASS = 200  # Hz


def is_unlabelled(layout: av.AudioLayout) -> bool:
    return layout.nb_channels > 2 and all(each.name.startswith(_UNNAMED) for each in layout.channels)


def pairs_of(count: int, moments: list[Moment]) -> list[tuple[int, ...]]:
    """The channels in twos, those with sound first. Empty if they sound like 5.1 or 7.1.

    Matroska has no labels for PCM, so a Blu-ray's surround comes without them too.
    """
    moments = [each for each in moments if len(each.products) == count]
    powers = np.array([each.products.diagonal() for each in moments]).reshape(-1, count)
    pitches = np.array([each.pitches for each in moments]).reshape(-1, count)
    audible = powers > AUDIBLE
    heard = np.count_nonzero(audible, axis=0) > 0
    if count in (6, 8):
        only_bass = (pitches[audible[:, _BASS_CHANNEL], _BASS_CHANNEL] < _HIGHEST_BASS).all()
        if only_bass and heard[:_BASS_CHANNEL].all():
            return []
    pairs = [tuple(range(count)[first : first + 2]) for first in range(0, count, 2)]
    return sorted(pairs, key=lambda pair: not heard[list(pair)].any())
