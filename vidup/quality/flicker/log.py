"""What the flicker check has seen of a video: each frame's figures, and pictures of the worst moments."""

from base64 import b64decode, b64encode
from dataclasses import asdict, dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from vidup.analysis.pulsing import PULSES
from vidup.quality.flicker.exposure import Steps, Stretch, overall, stretch_of
from vidup.quality.flicker.observing import Observation
from vidup.quality.flicker.pumping import LookChange, pumping_in
from vidup.quality.flicker.verdict import THRESHOLD, FlickerSummary, FrameFlicker, summarise

_MOMENTS = 6
_LONGEST_STRETCH = 5  # seconds; it divides a chunk's length
_THUMBNAIL_WIDTH = 360
_STORED = ("index", "time", "duration", "score", "shimmer", "pumping", "carried")  # of each frame, in a chunk


@dataclass(frozen=True)
class Moment:
    time: float
    score: float
    heat: NDArray[np.float32]
    thumbnail: NDArray[np.uint8]


class _Pending(NamedTuple):
    look: LookChange | None
    exposure: Steps | None
    moment: Moment | None  # if it may be among the worst


@dataclass
class FlickerLog:
    """Each second is judged apart from the others, so cutting a job into chunks changes no figure."""

    frames: list[FrameFlicker] = field(default_factory=list)
    moments: list[Moment] = field(default_factory=list)  # worst first, and at most one from each second
    stretches: list[Stretch] = field(default_factory=list)
    _pending: list[_Pending] = field(default_factory=list)  # the frames of the current second
    _untold: list[Steps | None] = field(default_factory=list)  # steps not yet in a stretch

    def add(self, seen: Observation) -> None:
        figures, moment = seen.figures, None
        if self._pending and figures.time // 1 != self.frames[-1].time // 1:
            self._settle()
            if figures.time // _LONGEST_STRETCH != self.frames[-1].time // _LONGEST_STRETCH:
                self._untold = []
        self.frames.append(replace(figures, index=len(self.frames)))
        if figures.score > 0 and (len(self.moments) < _MOMENTS or figures.score > self.moments[-1].score):
            step = -(-seen.source.size.width // _THUMBNAIL_WIDTH)
            thumbnail = np.clip(seen.source.luma[::step, ::step] * seen.source.gain, 0, 255).astype(np.uint8)
            moment = Moment(figures.time, figures.score, seen.heat.astype(np.float32), thumbnail)
        self._pending.append(_Pending(seen.look, seen.exposure, moment))

    def _settle(self) -> None:
        if not self._pending:
            return
        pending, self._pending = dict(enumerate(self._pending, len(self.frames) - len(self._pending))), []
        looks = {at: each.look for at, each in pending.items() if each.look}
        for at, pumping in zip(looks, pumping_in(list(looks.values())) if looks else (), strict=True):
            figures = self.frames[at]
            self.frames[at] = figures.scored(figures.shimmer, pumping, figures.carried)
        moments = {at: each.moment for at, each in pending.items() if each.moment}
        self._keep([replace(moment, score=self.frames[at].score) for at, moment in moments.items()])

        self._untold += [each.exposure for each in pending.values()]
        first, last = self.frames[-len(self._untold)], self.frames[-1]
        if stretch := stretch_of(first.time, last.time + last.duration, self._untold):
            self.stretches.append(stretch)
            self._untold = []

    def extend(self, later: "FlickerLog") -> None:
        """Append the log of the next chunk."""
        self._settle()
        later._settle()
        self.stretches += later.stretches
        first = len(self.frames)
        self.frames += [replace(figures, index=first + figures.index) for figures in later.frames]
        self._keep(later.moments)

    def _keep(self, candidates: list[Moment]) -> None:
        worst_of_each: dict[float, Moment] = {}
        for moment in sorted(self.moments + candidates, key=lambda moment: (-moment.score, moment.time)):
            worst_of_each.setdefault(moment.time // 1, moment)
        self.moments = list(worst_of_each.values())[:_MOMENTS]

    def summary(self) -> FlickerSummary:
        self._settle()
        return replace(summarise(self.frames), unsteadiness=overall(self.stretches))

    def report(self, per_frame: bool = True) -> dict[str, Any]:
        """The `flicker` object of a JSON report."""
        summary = self.summary()
        stretches = {"stretches": [stretch._asdict() for stretch in self.stretches]} if per_frame else {}
        unsteadiness = (
            summary.unsteadiness and asdict(summary.unsteadiness) | {"threshold": PULSES} | stretches
        )
        return {
            "score": summary.score,
            "threshold": THRESHOLD,
            "flagged": summary.flagged,
            "ranges": [asdict(flagged) for flagged in summary.ranges],
            "advice": summary.advice,
            "unsteadiness": unsteadiness,
        } | ({"frames": [asdict(figures) for figures in self.frames]} if per_frame else {})

    def stored(self) -> dict[str, Any]:
        """As JSON for a chunk file."""
        self._settle()
        moments = [
            [each.time, each.score, _packed(each.heat), _packed(each.thumbnail)] for each in self.moments
        ]
        frames = [{key: getattr(figures, key) for key in _STORED} for figures in self.frames]
        return {"frames": frames, "moments": moments, "stretches": self.stretches}

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "FlickerLog":
        moments = [
            Moment(time, score, _unpacked(heat, "<f4"), _unpacked(thumbnail, "u1"))
            for time, score, heat, thumbnail in stored["moments"]
        ]
        stretches = [Stretch(*each) for each in stored.get("stretches", ())]  # older releases have none
        return cls([FrameFlicker(**figures) for figures in stored["frames"]], moments, stretches)


def _packed(plane: NDArray) -> list[Any]:
    return [plane.shape[0], b64encode(plane.tobytes()).decode()]


def _unpacked(packed: list[Any], dtype: str) -> NDArray:
    return np.frombuffer(b64decode(packed[1]), dtype).reshape(packed[0], -1)
