"""The passes that find shake, plan a steady view, and move the picture to it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from vidup.analysis.field_motion import LINES_WOBBLE
from vidup.analysis.neighbours import MOTION_REACH, in_scene
from vidup.analysis.scenes import scene_around, with_scene
from vidup.base.pool import Spread
from vidup.base.sliding import sliding_windows
from vidup.features.passes import Pass, PoolPass, StreamPass
from vidup.features.repair import Repair
from vidup.features.shake import MARGIN
from vidup.features.shake.camera import Move, camera_move, is_jolted
from vidup.features.shake.path import View, shake_at, smoothing_for, view_for
from vidup.features.shake.view import viewed
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame

_MOVE = Finding[Move]()  # of the camera, since the frame before
_VIEW = Finding[View]()
_PATH_REACH, _ZOOM_REACH = 20, 36


def look(repair: Repair) -> Pass:
    """Some frames get a verdict. If the picture is to be steadied, all get the camera's move."""

    def measured(window: Sequence[Frame], centre: int) -> Frame:
        frame = window[centre]
        follows_camera = repair.is_on and -1 in in_scene(window, centre)
        if follows_camera and (back := camera_move(frame, -1)) is not None:
            frame = frame.with_finding(_MOVE, -back)
        if not repair.is_due(frame):
            return frame
        return repair.with_verdict(frame, is_jolted(window, centre, bool(frame.found(LINES_WOBBLE))))

    return PoolPass(lambda: measured, reach=MOTION_REACH, is_for_report=not repair.is_on)


def plan_views() -> Pass:
    def with_views(frames: Iterator[Frame], _: Spread) -> Iterator[Frame]:
        for frame, shakes, weights in with_scene(_with_shakes(frames), _ZOOM_REACH):
            aspect = frame.size.width / frame.size.height
            yield frame.with_finding(_VIEW, view_for(shakes, weights, int(weights.argmax()), aspect))

    return StreamPass(with_views, reach=_PATH_REACH + _ZOOM_REACH)


def mend(repair: Repair) -> Pass:
    def mended(window: Sequence[Frame], centre: int) -> Frame:
        frame = window[centre]
        if not ((view := frame.found(_VIEW)) and view.margin):
            return frame
        # The flicker check must see its source moved in the same way.
        unmended = frame.unmended and viewed(replace(frame.unmended, planes=(frame.unmended.luma,)), view)
        steadied = replace(viewed(frame, view), unmended=unmended)
        return repair.as_mended(steadied).with_finding(MARGIN, round(view.margin, 3))

    return PoolPass(lambda: mended)


def _with_shakes(frames: Iterator[Frame]) -> Iterator[tuple[Frame, Move]]:
    for window, centre in sliding_windows(frames, _PATH_REACH, _PATH_REACH):
        scene = scene_around(window, centre)
        moves = [window[at].found(_MOVE) for at in scene[1:]]
        seconds = float(window[-1].time + window[-1].duration - window[0].time) / len(window)
        yield window[centre], shake_at(moves, centre - scene.start, smoothing_for(seconds, _PATH_REACH))
