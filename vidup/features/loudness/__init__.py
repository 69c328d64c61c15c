"""Bringing each sound track to one loudness."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from vidup.errors import UsageError
from vidup.features.feature import Feature, Flag, Request, Rows
from vidup.options import read_number

if TYPE_CHECKING:
    from vidup.base.words import Report
    from vidup.media.tracks.soundtrack import Soundtrack

_USUAL = -16  # LUFS


def _read(given: Any) -> float | None:
    if isinstance(given, bool):
        return _USUAL if given else None
    return read_number("loudness", given, -40, -5)


@dataclass(frozen=True)
class Loudness(Feature):
    name, is_of_sound = "loudness", True
    target: float
    tracks: tuple[dict[str, Any], ...] = ()  # what was measured and done, for the report

    @classmethod
    def flags(cls) -> list[Flag]:
        help = (
            f"bring the sound to one loudness: {_USUAL} is usual, and -23 is broadcast's (default: as it is)"
        )
        return [Flag("loudness", None, _read, "LUFS", help, alone=str(_USUAL))]

    @classmethod
    def plan(cls, request: Request) -> Self | None:
        if (target := request.asked["loudness"]) is None:
            return None
        if request.source is None:
            raise UsageError("loudness needs a file, since only that has sound")
        if request.source.input.is_pipe:
            raise UsageError("--loudness measures all of the sound first, so it needs a file, not a pipe")
        return cls(target)

    def with_sound(self, sounds: list[Soundtrack], request: Request) -> tuple[Self, list[Soundtrack]]:
        from vidup.features.loudness.gain import gain_pass
        from vidup.features.loudness.search import levelled

        if not sounds:
            request.notes.say("the output has no sound, so --loudness does nothing")
        elif not request.hurried:
            request.notes.say("measuring the loudness of all the sound first")
        changed, tracks = [], []
        for sound in sounds:
            if request.hurried:
                sound = sound.through(gain_pass(0))
            else:
                sound, figures = levelled(sound, self.target, request.notes)
                tracks += [{"track": sound.track.label} | figures] if figures else []
            changed.append(sound)
        return replace(self, tracks=tuple(tracks)), changed

    def plan_fields(self) -> dict[str, Any]:
        return {"loudness": {"target": self.target, "tracks": list(self.tracks)}}

    def plan_words(self) -> Rows:
        return [("loudness", f"{self.target:g} LUFS, measured when the conversion starts")]

    @classmethod
    def summary_words(cls, report: Report) -> Rows:
        changed = [each for each in report.get("loudness", {}).get("tracks", ()) if each["gain"]]
        reached = " and ".join(dict.fromkeys(f"{each['after']:.0f}" for each in changed))
        return [("Mended", f"brought the sound to {reached} LUFS")] if changed else []
