"""From what a person chose to the flags of a conversion, and the switches that they choose with."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from vidup.app import words
from vidup.app.bodies import Body
from vidup.app.form import Declared
from vidup.app.shelf import Video
from vidup.errors import UsageError, unknown
from vidup.features import feature_kinds
from vidup.features.feature import Switch
from vidup.features.repair import repairs
from vidup.media.containers import CONTAINERS


class Purpose(NamedTuple):
    ending: str
    flags: dict[str, str]


PURPOSES = {
    "tv": Purpose("mp4", {"--for": "tv"}),
    "computer": Purpose("mkv", {"--size": "1080p+"}),
    "archive": Purpose("mkv", {"--size": "1080p+", "--codec": "ffv1"}),
}
ENDINGS = [ending for ending, container in CONTAINERS.items() if container.kind == "video"]
Found = Mapping[str, str]  # the switches for what a video's previews showed, with the words for that


@dataclass(frozen=True)
class Choices:
    purpose: str
    folder: Path
    ending: str
    name: str  # of the output, where a single video was given one
    switches: dict[str, bool]  # only those that were touched
    more: dict[str, list[str]]  # flags with their values

    @classmethod
    def read(cls, body: Body, declared: Sequence[Declared]) -> "Choices":
        purpose, switches, more = body.get("purpose", str), body.part("switches"), body.part("more")
        _require("purpose", [purpose], list(PURPOSES))
        ending = body.get("ending", str, "") or PURPOSES[purpose].ending
        _require("kind of file", [ending], ENDINGS)
        _require("switch", switches.names(), [switch.id for switch in _switches()])
        _require("option", more.names(), [each.flag for each in declared])
        return cls(
            purpose,
            body.path("folder"),
            ending,
            body.get("name", str, "").strip(),
            {name: switches.get(name, bool) for name in switches.names()},
            {flag: more.texts(flag) for flag in more.names()},
        )

    def output_for(self, video: Video, number: int = 1) -> Path:
        """A `number` above 1 is added to the name."""
        if self.name and PureWindowsPath(self.name).name != self.name:
            raise UsageError("a file's name cannot have / or \\ or : in it")
        stem = self.name.removesuffix(f".{self.ending}") or f"{Path(video.stem).name}-hd"
        suffix = f"-{number}" if number > 1 else ""
        return self.folder / video.place / f"{stem}{suffix}.{self.ending}"

    def report_for(self, output: Path) -> Path | None:
        """A report lies beside its output, as in a batch."""
        names = self.more.get("--report")
        return Path(f"{output}.{Path(names[-1]).name}") if names else None

    def flags(self, video: Video, found: Found, output: Path | None = None) -> list[str]:
        """Each is spelled `--flag=value`, so that no value can pass for a flag. What is under "More" wins."""
        single = PURPOSES[self.purpose].flags | self._switched(found)
        if "--scale" in self.more:
            single.pop("--size", None)
        if video.title is not None:
            single["--title"] = str(video.title)
        flags = {flag: [value] for flag, value in single.items()} | self.more
        if flags.pop("--report", None) and output:
            flags["--report"] = [str(self.report_for(output))]
        return [
            word for flag, values in flags.items() for word in [f"{flag}={each}" for each in values] or [flag]
        ]

    def offered(self, found: Found, switched_on: Collection[str]) -> list[dict[str, Any]]:
        """The switches to show. `switched_on` has those that the conversion will act on."""
        return [
            {
                "id": each.id,
                "label": found.get(each.id, each.label),
                "found": each.id in found,
                # Unasked, a tape's faults are mended only where they are found.
                "on": each.id in switched_on
                and (each.id in found or each.id in self.switches or each.flag in self.more),
                "note": words.SET_UNDER_MORE if each.flag in self.more else "",
            }
            for each in _switches()
            if each.is_always_shown or each.id in found
        ]

    def _switched(self, found: Found) -> dict[str, str]:
        """The flags for the switches that differ from vidup's own choice."""
        unasked, flags = {"scan": True, "bars": self.purpose == "tv"}, {}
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
