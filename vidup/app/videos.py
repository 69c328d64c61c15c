"""A video of the page's list, with the choices that belong to it alone."""

import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from vidup.app import words
from vidup.app.bodies import Body
from vidup.app.controls import OWN_FLAGS, SPAN_FLAGS
from vidup.base.dates import read_date
from vidup.errors import UsageError, printable, unknown
from vidup.jobs.batch.naming import Film

_FORBIDDEN = re.compile(r'[<>:"/\\|?*\x00-\x1f]')
_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)
_LONGEST_NAME = 200  # bytes; disks allow 255, and endings are still to come


@dataclass(frozen=True)
class Video:
    """One thing to convert: a file, a disc's title, or a clip of a tape."""

    path: str
    title: int | None  # of a disc; None is its longest
    name: str  # for people
    stem: str  # of its output's name
    place: str = "."  # the folder that its output goes in, below the one that was chosen
    given_name: str = ""  # for its output, in place of the usual one
    own: dict[str, list[str]] = field(default_factory=dict)  # flags with their values
    clip: "Clip | None" = None

    @classmethod
    def read(cls, body: Body) -> "Video":
        """The whole of it, even if it is divided into clips."""
        path, place, own = body.path("path"), Path(body.get("place", str, ".")), body.part("own")
        if place.anchor or ".." in place.parts:
            raise UsageError("a video's place must be inside the chosen folder")
        for flag in own.names():
            if flag not in OWN_FLAGS:
                raise unknown("option of one video", flag, OWN_FLAGS)
        ignored = SPAN_FLAGS if body.get("is_divided", bool, False) else ()
        return cls(
            path=str(path),
            title=body.get("title", int) if body.has("title") else None,
            name=body.get("name", str, path.name),
            stem=body.get("stem", str, path.stem),
            place=str(place),
            given_name=checked_name(body.get("given_name", str, "")),
            own={flag: own.texts(flag) for flag in own.names() if flag not in ignored},
        )

    @classmethod
    def parts_in(cls, body: Body) -> list["Video"]:
        """One for each file that is to be made of it."""
        whole = cls.read(body)
        if not body.get("is_divided", bool, False):
            return [whole]
        clips = enumerate(body.parts("clips"), 1)
        return [whole._part(number, clip) for number, clip in clips if clip.get("is_taken", bool, True)]

    @classmethod
    def of(cls, film: Film) -> "Video":
        is_file = film.stem == film.path.stem and film.ext != "dvd"
        name = printable(film.path.name if is_file else film.stem)
        if film.title is not None and film.stem.endswith(numbered := f"-title{film.title:02}"):
            name = words.name_with_title(name.removesuffix(numbered), film.title)
        return cls(str(home_of(film.path)), film.title, name, film.stem, str(film.place))

    def for_the_page(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("path", "title", "name", "stem", "place")}

    @property
    def flags(self) -> dict[str, list[str]]:
        title = {} if self.title is None else {"--title": [str(self.title)]}
        return title | self.own | (self.clip.flags if self.clip else {})

    def _part(self, number: int, body: Body) -> "Video":
        clip = Clip(
            body.number("start"),
            body.number("end") if body.has("end") else None,
            body.get("date", str, "").strip(),
            body.get("shape", str, ""),
        )
        usual_name = self.given_name and f"{self.given_name}-{number:02}"
        return replace(
            self,
            name=words.name_of_a_clip(self.name, number),
            stem=f"{self.stem}-{number:02}",
            given_name=checked_name(body.get("name", str, "")) or usual_name,
            clip=clip,
        )


@dataclass(frozen=True)
class Clip:
    start: float
    end: float | None  # None: to the tape's end
    date: str
    shape: str  # if it is not that of most of the tape

    @property
    def flags(self) -> dict[str, list[str]]:
        values = {
            "--start": self.start and _seconds(self.start),
            "--end": self.end and _seconds(self.end),
            "--date": self.date and self._date_of_the_tape(),
            "--aspect": self.shape,
        }
        return {flag: [value] for flag, value in values.items() if value}

    def _date_of_the_tape(self) -> str:
        """`--date` is that of the source's start, and the job adds the time up to the clip."""
        date = read_date(self.date)
        return (date.later_by(-self.start) if date.precision == "time" else date).iso


def home_of(path: Path) -> Path:
    """A disc is the same by its own folder and by its VIDEO_TS."""
    return path.parent if path.name.upper() == "VIDEO_TS" else path


def checked_name(typed: str) -> str:
    """Windows's rules hold everywhere, since they are also those of USB sticks and network drives."""
    name = typed.strip()
    if found := _FORBIDDEN.search(name):
        raise UsageError(words.forbidden_sign(name, found[0]))
    if name.endswith(".") or _DEVICE.fullmatch(name):
        raise UsageError(f"Windows cannot open a file called “{name}”; choose another name")
    if len(name.encode(errors="replace")) > _LONGEST_NAME:
        raise UsageError("that name is too long for a file; shorten it")
    return name


def _seconds(time: float) -> str:
    return f"{time:.6f}".rstrip("0").rstrip(".")
