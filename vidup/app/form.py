"""The fields under "More", from what the command line, the features and the plugins declare."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from vidup import registry
from vidup.app import controls
from vidup.options import DEFAULT_METHOD
from vidup.plugin import Option, Stage

if TYPE_CHECKING:
    from vidup.jobs.job import Job

# The page has better controls for these than a box.
_WITH_CONTROLS = "--set", "--adjust", "--crisp", "--audio", "--subtitles"
Field = dict[str, Any]
ReadJob = Callable[[Sequence[str]], "Job"]  # raises UsageError


class Declared(NamedTuple):
    """One flag of a conversion."""

    flag: str
    group: str
    form: str | None  # of its value, as `--help` shows it; None if it takes none
    help: str
    repeats: bool


@dataclass(frozen=True)
class CommandLine:
    """What the app is given of the command line, so that a job means the same in both."""

    declared: Sequence[Declared]
    read_job: ReadJob  # a module's own function, since it goes to the workers


def groups(declared: Sequence[Declared]) -> list[dict[str, Any]]:
    """The first has the fields of one video. This imports every plugin, so it is a task for a worker."""
    shown = {each.flag: each for each in declared if each.flag not in _WITH_CONTROLS}
    by_title = {"": [_field(shown.pop(flag)) for flag in controls.OWN_FLAGS if flag in shown]}
    for each in shown.values():
        by_title.setdefault(each.group.capitalize(), []).append(_field(each))
    return [{"title": title, "fields": fields} for title, fields in by_title.items()]


def _field(declared: Declared) -> Field:
    label = controls.label(declared.flag.removeprefix("--"))
    field: Field = {
        "flag": declared.flag,
        "label": label,
        "help": controls.named(declared.help, with_places=False),
    }
    field["is_of_span"] = declared.flag in controls.SPAN_FLAGS
    if declared.flag == "--stage":
        return field | {"kind": "stages", "plugins": _plugins(registry.available(Stage))}
    if declared.flag == "--method":
        methods = _plugins(registry.available())
        return field | {"kind": "method", "help": "", "plugins": methods, "default": DEFAULT_METHOD}
    if declared.form is None:
        return field | {"kind": "tick"}
    if declared.repeats:
        return field | {"kind": "lines", "example": declared.form}
    # In a form such as off|auto|SIGMA, capitals stand for a value to type.
    parts = declared.form.split("|")
    choices = [part for part in parts if part == part.lower()]
    if choices == parts:
        return field | {"kind": "menu", "choices": choices}
    kind = "file" if declared.form == "FILE" and declared.flag != "--report" else "text"
    return field | {"kind": kind, "choices": choices}


def _plugins(found: dict[str, Any]) -> list[dict[str, Any]]:
    return [
        {"name": name, "summary": plugin.summary, "fields": [_option(each) for each in plugin.options()]}
        for name, plugin in found.items()
    ]


def _option(option: Option) -> Field:
    choices = ["true", "false"] if option.kind is bool else list(option.choices)
    default = "auto" if option.default is None else str(option.default).lower()
    return {
        "name": option.name,
        "label": controls.label(option.name),
        "kind": "file" if option.kind is Path else "menu" if choices else "text",
        "choices": choices,
        "default": "" if option.kind is Path else default,
        "help": option.help
        if choices or option.kind is Path
        else f"{option.help} It takes {option.accepts}.",
    }
