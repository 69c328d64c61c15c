"""The running account of a conversion, or of one chunk of it."""

from dataclasses import asdict, dataclass, field
from typing import Any

from vidup.media.read.losses import Loss
from vidup.pipeline.stages import Enlarged
from vidup.quality.flicker.log import FlickerLog


@dataclass
class Tally:
    frames: int = 0
    end: float = 0.0  # of the last frame, in seconds
    flicker: FlickerLog = field(default_factory=FlickerLog)
    losses: list[Loss] = field(default_factory=list)

    def add(self, enlarged: Enlarged) -> None:
        self.frames += 1
        self.end = float(enlarged.frame.time + enlarged.frame.duration)
        if enlarged.flicker:
            self.flicker.add(enlarged.flicker)

    def extend(self, later: "Tally") -> None:
        self.frames += later.frames
        self.end = max(self.end, later.end)
        self.flicker.extend(later.flicker)
        self.losses += later.losses

    def stored(self) -> dict[str, Any]:
        losses = [asdict(loss) for loss in self.losses]
        return {"frames": self.frames, "end": self.end, "flicker": self.flicker.stored(), "losses": losses}

    @classmethod
    def restored(cls, stored: dict[str, Any]) -> "Tally":
        losses = [Loss(**loss) for loss in stored["losses"]]
        return cls(stored["frames"], stored["end"], FlickerLog.restored(stored["flicker"]), losses)
