"""The stages that find shake, and steady it.

The picture is moved only after restoration, which needs the source's own rows, blocks and motion.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Self

from vidup.analysis import MOTION_REACH
from vidup.base.sliding import sliding_windows
from vidup.pipeline.stage import Brief, Look, Stage, Worker
from vidup.pipeline.stages.analyse import FindMotion
from vidup.pipeline.stages.repair.faults import (
    Mender,
    is_due,
    is_looked_for,
    is_to_be_mended,
    judged,
    mended,
    time_between_looks,
)

if TYPE_CHECKING:
    from vidup.base.notes import Notes
    from vidup.picture.frames import Frame
    from vidup.pipeline.tally import Tally

_PATH_REACH, _ZOOM_REACH = 20, 36
_MARGIN_MARK = "margin %"  # followed by the number


@dataclass(frozen=True)
class LookForShake(Look):
    """For a job that steadies it, each frame also gets the finding `move`, from the frame before."""

    name, reach, needs = "camera", MOTION_REACH, (FindMotion,)
    period: Fraction
    follows_camera: bool

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        if not is_looked_for("shake", brief):
            return None
        return cls(time_between_looks(brief), is_to_be_mended("shake", brief))

    def context(self, frames: int) -> int:
        return frames + self.reach if self.follows_camera else super().context(frames)

    def new_worker(self) -> Worker:
        return self._look

    def _look(self, window: Sequence[Frame], centre: int) -> Frame:
        from vidup.analysis.neighbours import in_scene
        from vidup.repair.shake.camera import camera_move, is_jolted

        frame = window[centre]
        if (
            self.follows_camera
            and -1 in in_scene(window, centre)
            and (back := camera_move(frame, -1)) is not None
        ):
            frame = frame.with_findings(move=-back)
        if not is_due(frame, self.period):
            return frame
        return judged(frame, "shake", is_jolted(window, centre, "wobble" in frame.marks))


class PlanSteadyView(Stage):
    name, reach = "view", _PATH_REACH + _ZOOM_REACH

    def frames(self, frames: Iterator[Frame]) -> Iterator[Frame]:
        from vidup.analysis.scenes import with_scene
        from vidup.repair.shake.path import view_for

        for frame, shakes, weights in with_scene(self._with_shake(frames), _ZOOM_REACH):
            aspect = frame.size.width / frame.size.height
            yield frame.with_findings(view=view_for(shakes, weights, int(weights.argmax()), aspect))

    def _with_shake(self, frames: Iterator[Frame]) -> Iterator[tuple[Frame, Any]]:
        from vidup.analysis.scenes import scene_around
        from vidup.repair.shake.path import shake_at, smoothing_for

        for window, centre in sliding_windows(frames, _PATH_REACH, _PATH_REACH):
            scene = scene_around(window, centre)
            moves = [window[at].findings.get("move") for at in scene[1:]]
            seconds = float(window[-1].time + window[-1].duration - window[0].time) / len(window)
            yield window[centre], shake_at(moves, centre - scene.start, smoothing_for(seconds, _PATH_REACH))


class MendShake(Mender):
    name, needs = "shake", (PlanSteadyView,)

    @classmethod
    def planned(cls, brief: Brief) -> Self | None:
        return cls() if is_to_be_mended(cls.name, brief) else None

    def new_worker(self) -> Worker:
        return self._mend

    def _mend(self, window: Sequence[Frame], centre: int) -> Frame:
        from vidup.repair.shake.view import viewed

        frame = window[centre]
        if not (view := frame.findings["view"]).margin:
            return frame
        # The flicker check must see the source moved alike.
        unmended = frame.unmended and viewed(replace(frame.unmended, planes=(frame.unmended.luma,)), view)
        steadied = replace(viewed(frame, view), unmended=unmended)
        steadied = judged(steadied, self.name, True)
        return mended(steadied, self.name).marked(f"{_MARGIN_MARK}{100 * view.margin:.1f}")

    def outcome(self, tally: Tally, notes: Notes) -> dict[str, Any]:
        marks = (mark for mark in tally.marks if mark.startswith(_MARGIN_MARK))
        margins = {float(mark.removeprefix(_MARGIN_MARK)): tally.marks[mark] for mark in marks}
        if not margins:
            return {}
        mean, most = sum(margin * count for margin, count in margins.items()) / tally.frames, max(margins)
        notes.detail(
            f"steadying cut off {mean:.1f}% of the width and height on average, and {most:.1f}% at most"
        )
        return {"shake_margin": {"mean": round(mean / 100, 4), "most": round(most / 100, 4)}}
