"""What `--for tv` asks of H.264: High profile, within a level that TVs and phones decode."""

from fractions import Fraction
from math import ceil
from typing import NamedTuple

from vidup.base.notes import Notes
from vidup.geometry import Size

HIGHEST_RATE = Fraction(60)


class _Level(NamedTuple):
    name: str
    blocks: int  # macroblocks in a frame
    blocks_a_second: int


# From table A-1 of H.264. Older TVs stop at 4.1, so 4.2 is only for what needs it.
_LEVELS = (_Level("4.1", 8192, 245_760), _Level("4.2", 8704, 522_240))
_LEVELS_BITRATE = 62_500_000  # the most that both allow in High profile
_PEAK_BITRATE = 40_000_000  # Blu-ray's, for which players' storage and networks are built


def h264_limits(encoder: str, chosen: dict[str, str], size: Size, notes: Notes) -> dict[str, str]:
    """Options to put under those `chosen`, for lossy 8-bit 4:2:0."""
    if encoder.endswith(("_mf", "_v4l2m2m")):  # they take neither a profile nor a level by name
        notes.say(f"{encoder} chooses its own profile and level, which a TV may not play")
        return {}
    limits = {"profile": "high"}
    if encoder == "libx264" and chosen.get("profile", "high") == "high":
        limits["8x8dct"] = "1"  # without it, the fastest preset falls to Baseline
    across, down = ceil(size.width / 16), ceil(size.height / 16)
    fitting = (
        level
        for level in _LEVELS
        if across * down <= level.blocks
        and across * down * HIGHEST_RATE <= level.blocks_a_second  # any passage may be that fast
        and max(across, down) ** 2 <= 8 * level.blocks
    )
    level = next(fitting, None)
    asked = max(int(value) if (value := chosen.get(key, "")).isdigit() else 0 for key in ("b", "maxrate"))
    if level is None or asked > _LEVELS_BITRATE:
        what = size if level is None else f"{asked / 1e6:g} Mbit/s"
        notes.say(f"{what} is beyond H.264's level 4.2, so not every TV will play it")
        return limits
    limits["level"] = level.name.replace(".", "") if encoder.endswith("_qsv") else level.name
    if encoder.endswith(("libx264", "_nvenc")):  # on the others, a peak would change the rate control
        peak = str(max(asked, _PEAK_BITRATE))
        limits |= {"maxrate": peak, "bufsize": peak}
    return limits
