"""From what a person chose to the flags of a conversion, and the switches that they choose with."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from vidup.app import words
from vidup.app.bodies import Body
from vidup.app.form import Declared
from vidup.app.videos import Video
from vidup.errors import unknown
from vidup.features import feature_kinds
from vidup.features.adjust.controls import RANGES, Controls
from vidup.features.feature import Switch
from vidup.features.repair import repairs
from vidup.media.containers import CONTAINERS
from vidup.options import DEFAULT_METHOD


class Purpose(NamedTuple):
    ending: str
    flags: dict[str, str]


PURPOSES = {
    "tv": Purpose("mp4", {"--for": "tv"}),
    "computer": Purpose("mkv", {"--size": "1080p+"}),
    "archive": Purpose("mkv", {"--size": "1080p+", "--codec": "ffv1"}),
}
ENDINGS = [ending for ending, container in CONTAINERS.items() if container.kind == "video"]
_OWN_PLACES = "light", "smooth"  # switches that stand beside the sliders, whatever was found
Found = Mapping[str, str]  # the switches for what a video's previews showed, with the words for that


@dataclass(frozen=True)
class Choices:
    """Those that hold for the whole list of videos."""

    purpose: str
    folder: Path
    ending: str
    switches: dict[str, bool]  # only those that were touched
    more: dict[str, list[str]]  # flags with their values
    sliders: dict[str, float] = field(default_factory=dict)  # only those that were moved

    @classmethod
    def read(cls, body: Body, declared: Sequence[Declared]) -> "Choices":
        purpose, switches, more = body.get("purpose", str), body.part("switches"), body.part("more")
        _require("purpose", [purpose], list(PURPOSES))
        ending = body.get("ending", str, "") or PURPOSES[purpose].ending
        _require("kind of file", [ending], ENDINGS)
        _require("switch", switches.names(), [switch.id for switch in _switches()])
        _require("option", more.names(), [each.flag for each in declared])
        _require("slider", (sliders := body.part("sliders")).names(), ["crisp", *RANGES])
        return cls(
            purpose,
            body.path("folder"),
            ending,
            {name: switches.get(name, bool) for name in switches.names()},
            {flag: more.texts(flag) for flag in more.names()},
            {name: sliders.number(name) for name in sliders.names()},
        )

    @property
    def light(self) -> Controls:
        by_hand = {name: value for name, value in self.sliders.items() if name in RANGES}
        return Controls.read(by_hand | {"auto": self.switches.get("light", False)})

    @property
    def can_be_crisp(self) -> bool:
        """Only the usual method redraws, and only a restored picture. Otherwise the slider rests."""
        given = {flag: values[-1] for flag, values in self.more.items() if values}
        is_usual = given.get("--method", DEFAULT_METHOD) == DEFAULT_METHOD and "--model" not in given
        is_left_on = self.switches.get("clean", True) and given.get("--denoise", "off") == "off"
        return is_usual and {"on": True, "off": False}.get(given.get("--restore", ""), is_left_on)

    def before_the_light(self, keeps_auto: bool = True) -> "Choices":
        """The page itself does to the picture what the light's sliders say, so they need no new preview."""
        sliders = {name: value for name, value in self.sliders.items() if name not in RANGES}
        return replace(
            self, sliders=sliders, switches=self.switches | {"light": keeps_auto and self.light.auto}
        )

    def output_for(self, video: Video) -> Path:
        stem = video.given_name.removesuffix(f".{self.ending}") or f"{Path(video.stem).name}-hd"
        return self.folder / video.place / f"{stem}.{self.ending}"

    def report_for(self, output: Path) -> Path | None:
        """A report lies beside its output, as in a batch."""
        names = self.more.get("--report")
        return Path(f"{output}.{Path(names[-1]).name}") if names else None

    def flags(self, video: Video, found: Found, output: Path | None = None) -> list[str]:
        """Each is spelled `--flag=value`, so that no value can pass for a flag. What is under "More" wins."""
        single = PURPOSES[self.purpose].flags | self._switched(found)
        if "--scale" in self.more:
            single.pop("--size", None)
        if "crisp" in self.sliders and self.can_be_crisp:
            single["--crisp"] = f"{self.sliders['crisp']:g}"
        if self.light.by_hand:
            single["--adjust"] = str(self.light)
        flags = {flag: [value] for flag, value in single.items()} | self.more | video.flags
        if flags.pop("--report", None) and output:
            flags["--report"] = [str(self.report_for(output))]
        return [
            word for flag, values in flags.items() for word in [f"{flag}={each}" for each in values] or [flag]
        ]

    def offered(self, found: Found, switched_on: Collection[str]) -> list[dict[str, Any]]:
        """The switches to show. `switched_on` has those that the conversion will act on."""
        return [
            self._offer(each, found, each.id in switched_on)
            for each in _switches()
            if each.is_always_shown or each.id in found or each.id in self.switches
        ]

    def _offer(self, switch: Switch, found: Found, is_acted_on: bool) -> dict[str, Any]:
        is_locked, repair = switch.flag in self.more, repairs().get(switch.id)
        # Unasked, a tape's faults are mended only where they are found.
        is_on = self.switches.get(switch.id, is_acted_on and switch.id in found)
        if repair and repair.is_of_sound and switch.id not in found:
            group = "sound"
        elif switch.id in _OWN_PLACES:
            group = switch.id
        else:
            group = "found" if switch.id in found or not switch.is_always_shown else "other"
        cost = words.sentence(repair.words.cost) if repair and repair.words.cost else ""
        return {
            "id": switch.id,
            "label": found.get(switch.id, switch.label),
            "group": group,
            "on": is_acted_on if is_locked else is_on,
            "is_locked": is_locked,
            "note": words.SET_UNDER_MORE if is_locked else cost,
        }

    def _switched(self, found: Found) -> dict[str, str]:
        """The flags for the switches that differ from vidup's own choice."""
        unasked, flags = {"scan": True, "bars": self.purpose == "tv", "light": False, "smooth": False}, {}
        for each in _switches():
            if each.on and (is_on := self.switches.get(each.id)) not in (None, unasked.get(each.id)):
                flags[each.flag] = each.on if is_on else each.off
        if repair := self._repair(found):
            flags["--repair"] = repair
        return flags

    def _repair(self, found: Found) -> str | None:
        """The value of `--repair`, which all the repairs' switches share. None leaves it to vidup."""
        touched, of_tape = self.switches, [name for name, kind in repairs().items() if kind.is_of_tape]
        usual = [name for name in of_tape if name in found and touched.get("clean", True)]
        wanted = [name for name in repairs() if touched.get(name, name in usual)]
        if any(touched.get(name) is False for name in of_tape):
            return ",".join(wanted) or "off"
        more = [name for name in wanted if name not in usual]
        return ",".join(["auto", *more]) if more else None


def _switches() -> list[Switch]:
    """The repairs come last."""
    others = (kind for kind in feature_kinds() if kind.name not in repairs())
    return [kind.switch for kind in (*others, *repairs().values()) if kind.switch]


def _require(kind: str, given: list[str], known: list[str]) -> None:
    for name in given:
        if name not in known:
            raise unknown(kind, name, known)
