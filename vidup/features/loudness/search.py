"""Finding a track's gain. Encoders raise peaks and a limiter lowers the loudness, so tries are measured."""

from vidup.base.notes import Notes
from vidup.features.loudness.gain import gain_pass
from vidup.media.tracks.sound.meter import Level
from vidup.media.tracks.soundtrack import Soundtrack

_HIGHEST_PEAK = -1.1  # dB; the promise is -1
_NEAR = 0.5  # LU
_SILENT = -60  # LUFS; raising less than this would only raise noise
_CLICK = 0.2  # seconds
_MOST_LIMITED = 0.05  # of the time
_TRIES = 6


def levelled(sound: Soundtrack, target: float, notes: Notes) -> tuple[Soundtrack, dict[str, float]]:
    """The track at `target`, with figures for the report unless it is silent."""
    label, before = sound.track.label, sound.level(as_encoded=False)
    if before.loudness < _SILENT:
        notes.say(f"{label} is silent or too short to measure, so --loudness leaves it as it is")
        return sound, {}
    if sound.track.action == "copy" and abs(target - before.loudness) < _NEAR and before.peak < _HIGHEST_PEAK:
        notes.say(f"{label} has that loudness already, so it is copied")
        return sound, _figures(before, before, 0, 0)
    wanted, ceiling = target - _without_clicks(sound, before), -1.3 if sound.is_lossless else -2.5
    for _ in range(_TRIES):
        gain = min(wanted, ceiling - before.peak_but_for(_MOST_LIMITED * before.audible_seconds))
        limited = max(before.peak + gain - ceiling, 0)
        tried = sound.through(gain_pass(gain, ceiling if limited else None))
        after = tried.level(as_encoded=True)
        lacking, excess = target - after.loudness, after.peak - _HIGHEST_PEAK
        if excess <= 0 and (abs(lacking) < _NEAR or (gain < wanted and lacking > 0)):
            break
        wanted = gain + lacking
        if excess > 0:
            ceiling = min(ceiling, before.peak + gain) - excess - 0.3
    if excess > 0:
        notes.warn(
            f"{label} has a peak of {after.peak:.1f} dB, which its encoder makes; a lossless one would not"
        )
    if abs(lacking) > 1:
        notes.say(f"{label} reaches only {after.loudness:.0f} LUFS, since more would squash its loud parts")
    if limited > 1:
        notes.say(f"{label} has brief peaks that would clip, so they are held down by up to {limited:.0f} dB")
    return tried, _figures(before, after, gain, limited)


def _without_clicks(sound: Soundtrack, level: Level) -> float:
    """One click can outweigh all of a short, quiet recording, until the limiter has held it down."""
    lasting = level.peak_but_for(_CLICK)
    if level.peak < lasting + 12:
        return level.loudness
    rest = sound.through(gain_pass(0, lasting + 6)).level(as_encoded=False).loudness
    return level.loudness if rest < _SILENT else rest


def _figures(before: Level, after: Level, gain: float, limited: float) -> dict[str, float]:
    figures = {"before": before.loudness, "after": after.loudness, "peak": after.peak}
    return {name: round(value, 1) for name, value in (figures | {"gain": gain, "limited": limited}).items()}
