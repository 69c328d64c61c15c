"""Static HDR metadata: read from a decoded frame, and handed to an encoder as its parameters."""

import struct
from dataclasses import dataclass

# The option that takes each encoder's own parameters, and the names of the two that matter here.
PARAMETERS = {
    "libx264": ("x264-params", "mastering-display", "cll"),
    "libx265": ("x265-params", "master-display", "max-cll"),
    "libsvtav1": ("svtav1-params", "mastering-display", "content-light"),
}


@dataclass(frozen=True)
class StaticMetadata:
    # x and y of red, green, blue and white, then the least and greatest luminance in cd/m².
    display: tuple[float, ...] | None = None
    light_levels: tuple[int, int] | None = None  # MaxCLL, MaxFALL

    def __bool__(self) -> bool:
        return bool(self.display or self.light_levels)

    @classmethod
    def of(cls, side_data: dict[str, bytes]) -> "StaticMetadata":
        display = light_levels = None
        if mastering := side_data.get("MASTERING_DISPLAY_METADATA"):
            *rationals, has_primaries, has_luminance = struct.unpack_from("=22i", mastering)
            if has_primaries and has_luminance:
                display = tuple(
                    top / (bottom or 1) for top, bottom in zip(rationals[::2], rationals[1::2], strict=True)
                )
        if light := side_data.get("CONTENT_LIGHT_LEVEL"):
            light_levels = struct.unpack_from("=2I", light)
        return cls(display, light_levels)

    def parameters(self, encoder: str) -> list[str]:
        """`key=value` for one of the encoders in PARAMETERS."""
        _, display_key, light_key = PARAMETERS[encoder]
        found = []
        if self.display:
            if encoder == "libsvtav1":
                values = [f"{value:.5f}" for value in self.display]
            else:
                units = [50000] * 8 + [10000] * 2
                values = [str(round(value * unit)) for value, unit in zip(self.display, units, strict=True)]
            found.append(
                "{key}=G({2},{3})B({4},{5})R({0},{1})WP({6},{7})L({9},{8})".format(*values, key=display_key)
            )
        if self.light_levels:
            found.append("{}={},{}".format(light_key, *self.light_levels))
        return found
