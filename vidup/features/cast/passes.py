"""The passes that find a colour cast, and take it out."""

from collections.abc import Sequence

from numpy.typing import NDArray

from vidup.analysis import SMALLEST_SIDE
from vidup.analysis.cast import cast_in, does_show, samples_of, steady_cast, without_cast
from vidup.analysis.scenes import scene_around
from vidup.features.passes import Pass, PoolPass
from vidup.features.repair import Repair
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame

_CAST = Finding[NDArray]()  # Cb and Cr, on the frames that were looked at
_REACH = 48


def look(repair: Repair) -> Pass:
    def measured(window: Sequence[Frame], centre: int) -> Frame:
        frame = window[centre]
        if len(frame.planes) < 3 or min(frame.size) < SMALLEST_SIDE:
            return frame
        if (cast := cast_in(samples_of(frame, repair.black))) is not None:
            return repair.with_verdict(frame.with_finding(_CAST, cast), does_show(cast))
        return frame

    return PoolPass(lambda: measured, is_needed=lambda frame: frame.starts_scene or repair.is_due(frame))


def mend(repair: Repair) -> Pass:
    def mended(window: Sequence[Frame], centre: int) -> Frame:
        frame, scene = window[centre], scene_around(window, centre)
        casts = {at: cast for at in scene if (cast := window[at].found(_CAST)) is not None}
        if not casts:
            return frame
        cast = steady_cast(list(casts.values()), [_REACH + 1 - abs(at - centre) for at in casts])
        return repair.as_mended(without_cast(frame, cast, repair.black)) if cast.any() else frame

    return PoolPass(lambda: mended, reach=_REACH)
