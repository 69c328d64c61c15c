"""When a video was recorded, and reading that from what people type and from the names of files."""

import re
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from typing import Any, Literal

from vidup.errors import UsageError

Origin = Literal["given", "recording", "tags", "beside", "name", "changed"]
Precision = Literal["year", "month", "day", "time"]

ORIGINS: dict[Origin, str] = {
    "given": "as given",
    "recording": "by the camcorder's clock",
    "tags": "from the source's tags",
    "beside": "from the camera's file beside the source",
    "name": "from the source's name",
    "changed": "when the source last changed (--date sets another)",
}
_EARLIEST = 1904  # an MP4 counts its seconds from then
_NOON = 12  # so that a day stays the same day in nearly every time zone
_LETTERS: dict[Precision, int] = {"year": 4, "month": 7, "day": 10}  # of an ISO date
_MONTHS = "january february march april may june july august september october november december".split()

_YEAR = r"(?P<year>(?:19|20)\d\d)"
_MONTH = rf"(?<![a-z])(?P<month>{'|'.join(f'{each[:3]}(?:{each[3:]})?' for each in _MONTHS)}|sept)"
_DAY = r"(?P<day>\d\d?)(?:st|nd|rd|th)?"
_TIME = (
    r"(?:(?:[ _T-]| at )(?P<hour>[01]\d|2[0-3])[-_.:h]?(?P<minute>[0-5]\d)[-_.:m]?(?P<second>[0-5]\d)\d*)?"
)
_IN_NAMES = [  # the more exact forms come first
    re.compile(rf"(?<!\d){form}(?!\d)", re.IGNORECASE)
    for form in (
        rf"{_YEAR}(?P<gap>[-_. ]?)(?P<month>\d\d)(?P=gap)(?P<day>\d\d){_TIME}",
        rf"{_YEAR}(?P<month>\d\d)(?P<day>\d\d)(?P<hour>\d\d)(?P<minute>\d\d)(?P<second>\d\d)",
        rf"{_YEAR}(?P<gap>[-.])(?P<month>\d\d?)(?P=gap)(?P<day>\d\d?)",
        rf"(?P<day>\d\d?)\.(?P<month>\d\d?)\.{_YEAR}",
        # With other marks, only a day above 12 tells the European order from the American.
        rf"(?P<day>1[3-9]|[23]\d)[-_](?P<month>\d\d?)[-_]{_YEAR}",
        rf"(?P<month>\d\d?)[-_.](?P<day>1[3-9]|[23]\d)[-_.]{_YEAR}",
        rf"(?<![a-z]){_DAY}[-_. ]?{_MONTH}[-_., ]*{_YEAR}",
        rf"{_MONTH}[-_. ]*{_DAY}[-_., ]+{_YEAR}",
        rf"{_MONTH}[-_., ]*{_YEAR}",
        rf"{_YEAR}-(?P<month>\d\d)",
        rf"\({_YEAR}\)",
        rf"(?<!\dx){_YEAR}(?![a-z])",  # but not a size, such as 1920x1080
    )
]
# A camera counts its files, as in MVI_1987 and 100_2004.
_COUNTER = re.compile(
    r"\b(?:(?i:img|mvi|mov|vid|dsc|clip)[a-zA-Z]?_?|[A-Z\d]{3}[A-Z\d_]|\d{3}_)\d{4}(?!\d|[-.]\d)"
)


@dataclass(frozen=True)
class Date:
    clock: datetime  # without a zone, it is this computer's local time
    origin: Origin
    precision: Precision = "time"

    @property
    def zoned(self) -> datetime:
        if self.clock.tzinfo:
            return self.clock
        # Windows knows no local time before 1970. 1972 has every day that another year can have.
        like = self.clock.replace(year=max(self.clock.year, 1972))
        return self.clock.replace(tzinfo=like.astimezone().tzinfo)

    @property
    def iso(self) -> str:
        """As exact as it is known, such as `1994` or `1994-12-25T18:30:00`."""
        return self.clock.isoformat(timespec="seconds")[: _LETTERS.get(self.precision)]

    def later_by(self, seconds: float) -> "Date":
        return replace(self, clock=self.clock + timedelta(seconds=int(seconds)))


def date_in_words(iso: str, origin: Origin) -> str:
    return f"{iso.replace('T', ' ')}, {ORIGINS[origin]}"


def read_date(given: Any) -> Date:
    """From a `date`, a `datetime`, a year, or text in the manner of ISO 8601."""
    text = given.isoformat() if isinstance(given, date) else str(given).strip()
    form = r"(?P<year>\d{4})(?:-(?P<month>\d\d?)(?:-(?P<day>\d\d?)(?:[T ](?P<time>\d\d?:.+))?)?)?"
    with suppress(ValueError):
        if found := re.fullmatch(form, text, re.IGNORECASE):
            day = _date_of(found.groupdict(), "given")
            if found["time"] is None:
                return day
            time = re.sub(r"^(?=\d:)", "0", found["time"].upper().replace("UTC", "Z").replace(" ", ""))
            return Date(datetime.fromisoformat(f"{day.iso}T{time}"), "given")
    raise UsageError(
        f"date must be a year from {_EARLIEST} to this one, a day, or a day and time,"
        f" such as 1994, 1994-12-25 or '1994-12-25 18:30+01:00', not {given!r}"
    )


def date_in_name(name: str) -> Date | None:
    name = _COUNTER.sub(" ", name)
    for found in (found for form in _IN_NAMES for found in form.finditer(name)):
        with suppress(ValueError):
            return _date_of(found.groupdict(), "name")
    return None


def _date_of(parts: dict[str, str | None], origin: Origin) -> Date:
    """Raises ValueError for a day that never was, or that lies in a year to come."""
    if (month := parts.get("month")) and month.isalpha():
        parts["month"] = str(1 + [each[:3] for each in _MONTHS].index(month[:3].lower()))
    defaults = {"year": 0, "month": 1, "day": 1, "hour": _NOON, "minute": 0, "second": 0}
    year, *rest = (int(parts.get(name) or default) for name, default in defaults.items())
    if not _EARLIEST <= year <= date.today().year:
        raise ValueError("no video is of that year")
    known: list[Precision] = [name for name in _LETTERS if parts.get(name)]
    clock = datetime(year, *rest)  # type: ignore[arg-type]
    return Date(clock, origin, "time" if parts.get("hour") else known[-1])
