"""From what a person chose to the flags of a conversion, and the switches that they choose with."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath
from typing import Any, NamedTuple

from vidup.app import words
from vidup.app.bodies import Body
from vidup.app.form import Declared
from vidup.app.shelf import Video
from vidup.base.words import FAULTS
from vidup.errors import UsageError, unknown
from vidup.media.containers import CONTAINERS
from vidup.pipeline.stages.repair.faults import OF_TAPE


class Purpose(NamedTuple):
    ending: str
    flags: dict[str, str]


PURPOSES = {
    "tv": Purpose("mp4", {"--for": "tv"}),
    "computer": Purpose("mkv", {"--size": "1080p"}),
    "archive": Purpose("mkv", {"--size": "1080p", "--codec": "ffv1"}),
}
ENDINGS = [ending for ending, container in CONTAINERS.items() if container.kind == "video"]
# Each switch, with the flag that it sets.
_SWITCHES = {"scan": "--deinterlace", "bars": "--crop", "clean": "--restore"} | dict.fromkeys(
    FAULTS, "--repair"
)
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
        _require("switch", switches.names(), list(_SWITCHES))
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
        """A `number` above 1 gives another name."""
        if self.name and PureWindowsPath(self.name).name != self.name:
            raise UsageError("a file's name cannot have / or \\ or : in it")
        stem = self.name.removesuffix(f".{self.ending}") or f"{Path(video.stem).name}-hd"
        return self.folder / video.place / f"{stem}{f'-{number}' * (number > 1)}.{self.ending}"

    def report_for(self, output: Path) -> Path | None:
        """Beside each output, as in a batch."""
        names = self.more.get("--report")
        return Path(f"{output}.{Path(names[-1]).name}") if names else None

    def flags(self, video: Video, found: Found, output: Path | None = None) -> list[str]:
        """As `--flag=value`, so that no value can pass for a flag. What is under "More" wins."""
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

    def offered(self, found: Found, planned: Mapping[str, bool]) -> list[dict[str, Any]]:
        """Every switch. `planned` tells what the conversion will do about each."""
        return [
            {
                "id": name,
                "label": found.get(name) or words.switch(name),
                "found": name in found,
                # Unasked, a tape's faults are mended only where they are found.
                "on": planned[name] and (name in found or name in self.switches or flag in self.more),
                "note": words.SET_UNDER_MORE if flag in self.more else "",
            }
            for name, flag in _SWITCHES.items()
            if name in found or name != "scan"
        ]

    def _switched(self, found: Found) -> dict[str, str]:
        """Only what differs from vidup's own choice."""
        touched, flags = self.switches, {}
        if touched.get("scan") is False:
            flags["--deinterlace"] = "off"
        if "bars" in touched and touched["bars"] != (self.purpose == "tv"):
            flags["--crop"] = "auto" if touched["bars"] else "none"
        if "clean" in touched:
            flags["--restore"] = "on" if touched["clean"] else "off"
        usual = [name for name in OF_TAPE if name in found and touched.get("clean", True)]
        wanted = [name for name in FAULTS if touched.get(name, name in usual)]
        if wanted != usual or any(touched.get(name) is False for name in OF_TAPE):
            keeps_the_usual = not any(touched.get(name) is False for name in OF_TAPE)
            named = [name for name in wanted if not (keeps_the_usual and name in usual)]
            flags["--repair"] = ",".join(["auto"] * keeps_the_usual + named) or "off"
        return flags


def _require(kind: str, given: list[str], known: list[str]) -> None:
    for name in given:
        if name not in known:
            raise unknown(kind, name, known)
