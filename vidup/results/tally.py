"""The running account of a conversion, or of one chunk of it."""

from collections import Counter
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from vidup.media.read.losses import Loss
from vidup.media.tracks.recordings.tape import Tape
from vidup.picture.findings import Mark, Marks
from vidup.picture.frames import Frame
from vidup.quality.flicker.log import FlickerLog
from vidup.quality.flicker.observing import Observation
from vidup.results import Passage
from vidup.results.scene_log import SceneLog, ScenePart


@dataclass(frozen=True)
class Enlarged:
    frame: Frame
    flicker: Observation | None


@dataclass
class Tally:
    frames: int = 0
    end: float = 0.0  # of the last frame, in seconds
    flicker: FlickerLog = field(default_factory=FlickerLog)
    losses: list[Loss] = field(default_factory=list)
    passages: list[Passage] = field(default_factory=list)
    scenes: SceneLog = field(default_factory=SceneLog)
    marks: Marks = field(default_factory=Counter)
    sound_end: float = 0.0  # of the longest sound track, once the output is written
    kept: dict[str, Any] = field(default_factory=dict)  # the report's field, once the output is written
    tape: Tape | None = None  # if its recordings were looked for, as the output was opened

    def add(self, enlarged: Enlarged) -> None:
        self.frames += 1
        self.end = float(enlarged.frame.time + enlarged.frame.duration)
        self._go_on_with(Passage(enlarged.frame.scan, float(enlarged.frame.time), self.end))
        self.scenes.add(enlarged.frame)
        self.marks.update(enlarged.frame.marks)
        if enlarged.flicker:
            self.flicker.add(enlarged.flicker)

    def extend(self, later: "Tally") -> None:
        self.frames += later.frames
        self.end = max(self.end, later.end)
        self.flicker.extend(later.flicker)
        self.losses += later.losses
        self.marks += later.marks
        self.scenes.extend(later.scenes.parts)
        for passage in later.passages:
            self._go_on_with(passage)

    def _go_on_with(self, passage: Passage) -> None:
        if self.passages and self.passages[-1].scan == passage.scan:
            passage = replace(passage, start=self.passages.pop().start)
        self.passages.append(passage)

    def stored(self) -> dict[str, Any]:
        return {
            "frames": self.frames,
            "end": self.end,
            "flicker": self.flicker.stored(),
            "losses": [asdict(loss) for loss in self.losses],
            "passages": [{"scan": each.scan, "start": each.start, "end": each.end} for each in self.passages],
            "scenes": self.scenes.parts,
            "marks": [[mark.name, value, count] for (mark, value), count in self.marks.items()],
        }

    @classmethod
    def from_stored(cls, stored: dict[str, Any]) -> "Tally":
        losses = [Loss(**loss) for loss in stored["losses"]]
        passages = [Passage(**passage) for passage in stored["passages"]]
        scenes = SceneLog([ScenePart(*part) for part in stored["scenes"]])
        flicker = FlickerLog.from_stored(stored["flicker"])
        marks = Counter({(Mark[Any](name), value): count for name, value, count in stored["marks"]})
        return cls(stored["frames"], stored["end"], flicker, losses, passages, scenes, marks)
