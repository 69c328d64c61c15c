"""The passes that find shake, plan a steady view, and move the picture to it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from vidup.analysis.field_motion import LINES_WOBBLE
from vidup.analysis.neighbours import MOTION_REACH, in_scene
from vidup.analysis.scenes import scene_around, with_scene
from vidup.base.pool import Spread
from vidup.base.sliding import sliding_windows
from vidup.features.passes import Pass, PoolPass, StreamPass
from vidup.features.repair import Repair
from vidup.features.shake import MARGIN
from vidup.features.shake.camera import Camera, Move, camera_move, is_jolted
from vidup.features.shake.keeping import KEEPING_REACH, Around, viewed_but_for
from vidup.features.shake.path import View, shake_at, smoothing_for, view_for
from vidup.features.shake.stamps import Box, Standing, stamps_in
from vidup.picture.findings import Finding
from vidup.picture.frames import Frame, found_in

_CAMERA = Finding[Camera]()  # its move since the frame before
_STANDING = Finding[Standing]()
_STAMPS = Finding[list[Box]]()
_VIEW = Finding[View]()
_PATH_REACH, _ZOOM_REACH = 20, 36


def look(repair: Repair) -> Pass:
    """Some frames get a verdict. If the picture is to be steadied, all get the camera's move."""

    def measured(window: Sequence[Frame], centre: int) -> Frame:
        frame = window[centre]
        follows_camera = repair.is_on and -1 in in_scene(window, centre)
        if follows_camera and (back := camera_move(frame, -1)) is not None:
            frame = frame.with_finding(_CAMERA, back._replace(move=-back.move))
            frame = frame.with_finding(_STANDING, Standing.of(frame, window[centre - 1], back.move))
        if not repair.is_due(frame):
            return frame
        return repair.with_verdict(frame, is_jolted(window, centre, bool(frame.found(LINES_WOBBLE))))

    def is_needed(frame: Frame) -> bool:
        return repair.is_on or repair.is_due(frame)

    return PoolPass(lambda: measured, reach=MOTION_REACH, is_for_report=not repair.is_on, is_needed=is_needed)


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
        around, stamps = _around(window, centre), frame.found(_STAMPS) or []
        steadied = viewed_but_for(stamps, around, view)
        if frame.unmended:  # the flicker check must see its source moved in the same way
            sources = {step: (_as_the_source(each), move) for step, (each, move) in around.items()}
            steadied = replace(steadied, unmended=viewed_but_for(stamps, sources, view))
        return repair.as_mended(steadied).with_finding(MARGIN, round(view.margin, 3))

    return PoolPass(lambda: mended, reach=KEEPING_REACH)


def _with_shakes(frames: Iterator[Frame]) -> Iterator[tuple[Frame, Move]]:
    for window, centre in sliding_windows(frames, _PATH_REACH, _PATH_REACH):
        scene = scene_around(window, centre)
        cameras = [window[at].found(_CAMERA) for at in scene[1:]]
        seconds = float(window[-1].time + window[-1].duration - window[0].time) / len(window)
        sides = window[scene.start + 1 : centre + 1], window[centre + 1 : scene.stop]
        stamps = stamps_in(*(found_in(side, _STANDING) for side in sides))
        shake = shake_at(cameras, centre - scene.start, smoothing_for(seconds, _PATH_REACH))
        yield window[centre].with_finding(_STAMPS, stamps), shake


def _around(window: Sequence[Frame], centre: int) -> Around:
    """The frames of the scene to which the camera's way is known."""
    around, scene = {0: (window[centre], np.zeros(3))}, scene_around(window, centre)
    for sign in (1, -1):
        for at in range(centre + sign, scene.stop if sign > 0 else scene.start - 1, sign):
            if (camera := window[max(at, at - sign)].found(_CAMERA)) is None:
                break
            around[at - centre] = window[at], around[at - sign - centre][1] + sign * camera.move
    return around


def _as_the_source(frame: Frame) -> Frame:
    source = frame.unmended or frame
    return replace(source, planes=(source.luma,))
