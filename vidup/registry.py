"""Finds plugins, built-in and third-party alike, by the entry points `vidup.filters` and `vidup.stages`."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import asdict
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from typing import Any

from vidup.base.notes import log
from vidup.errors import UsageError, VidupError, blamed_on, unknown
from vidup.plugin import Method, Outlook, Stage

MethodChoice = str | Method | type[Method]
StageChoice = str | Stage | type[Stage]
Kind = type[Method] | type[Stage]

_GROUPS = {Method: "vidup.filters", Stage: "vidup.stages"}


@cache
def _entry_points(kind: Kind) -> dict[str, EntryPoint]:
    # Ours come last, so that no plugin takes over a built-in name.
    found = sorted(entry_points(group=_GROUPS[kind]), key=lambda e: e.module.startswith("vidup_filters."))
    return {entry.name: entry for entry in found}


def installed_name(name: str, kind: Kind = Method) -> str:
    """The name of an installed plugin, from that name in any letter case."""
    alike = (each for each in _entry_points(kind) if each.lower() == name.lower())
    return name if name in _entry_points(kind) else next(alike, name)


def is_installed(name: str, kind: Kind) -> bool:
    return installed_name(name, kind) in _entry_points(kind)


def load(name: str, kind: Kind = Method) -> Any:
    """Import one plugin of this kind, and no other."""
    name, word = installed_name(name, kind), kind.__name__.lower()
    if name not in _entry_points(kind):
        if is_installed(name, Stage if kind is Method else Method):
            other = "stage" if kind is Method else "method"
            raise UsageError(f"{name!r} is a {other}, not a {word}; give it to --{other}")
        raise unknown(word, name, _entry_points(kind))
    try:
        found: Any = _entry_points(kind)[name].load()
        if not (isinstance(found, type) and issubclass(found, kind)):
            raise TypeError(f"it is not a subclass of vidup.plugin.{kind.__name__}")
        if not (found.name and found.summary):
            raise TypeError("it has no name or no summary")
        found.options()
    except (Exception, SystemExit) as error:
        raise VidupError(f"{word} {name!r} failed to load: {type(error).__name__}: {error}") from error
    return found


def read_spelling(text: str) -> tuple[str, dict[str, str]]:
    """The name and the options in `NAME[:KEY=VALUE,...]`. A value may hold commas."""
    name, _, rest = text.partition(":")
    pairs = re.split(r",(?=\s*[\w-]+=)", rest) if rest else []
    if not all("=" in pair[1:] for pair in pairs):
        raise UsageError(f"options follow a name as NAME:KEY=VALUE,KEY=VALUE, unlike {text!r}")
    return name.strip(), dict(pair.strip().split("=", 1) for pair in pairs)


def spelled(plugin: Method | Stage, instead: Mapping[str, Any] | None = None) -> str:
    """As `NAME[:KEY=VALUE,...]`, with the options that are not its defaults, or `instead` of their values."""
    values = asdict(plugin) | dict(instead or {})
    pairs = [
        f"{each.name}={_as_typed(values[each.name])}"
        for each in plugin.options()
        if values[each.name] != each.default
    ]
    return plugin.name + (f":{','.join(pairs)}" if pairs else "")


def _as_typed(value: Any) -> str:
    if isinstance(value, bool | float):
        return str(value).lower().removesuffix(".0")
    return "auto" if value is None else str(value)


def create_stage(stage: StageChoice) -> Stage:
    """A name may have options after it, as `--stage` takes them."""
    settings: dict[str, str] = {}
    if isinstance(stage, str):
        name, settings = read_spelling(stage)
        stage = load(name, Stage)
    kind = stage if isinstance(stage, type) else type(stage)
    if not (issubclass(kind, Stage) and getattr(kind, "name", None) and getattr(kind, "summary", None)):
        raise UsageError(
            f"a stage is a name, or a vidup.plugin.Stage with a name and a summary, not {stage!r}"
        )
    with blamed_on(f"stage {kind.name}"):
        return stage if isinstance(stage, Stage) else kind.configured(settings)


def create(method: MethodChoice, settings: Mapping[str, Any] | None = None) -> Method:
    """`settings` override the options that a method object has."""
    kind = class_of(method)
    if not isinstance(method, Method):
        return kind.configured(settings or {})
    return kind.configured({**asdict(method), **settings}) if settings else method


def class_of(method: MethodChoice) -> type[Method]:
    if isinstance(method, str):
        return load(method)
    found = method if isinstance(method, type) else type(method)
    if not (issubclass(found, Method) and getattr(found, "name", None)):
        raise UsageError(f"method must be a name, or a vidup.plugin.Method that has one, not {method!r}")
    return found


def settings_of(plugin: Method | Stage) -> dict[str, Any]:
    """Every option, as JSON."""
    return asdict(plugin) | {name: str(path) for name, path in files_of(plugin).items()}


def files_of(plugin: Method | Stage) -> dict[str, Path]:
    """The files that its options name."""
    return {name: value for name, value in asdict(plugin).items() if isinstance(value, Path)}


def digests_of(plugin: Method | Stage) -> dict[str, str]:
    """The SHA-256 of each of its files, by the option's name."""
    digests = {}
    for name, path in files_of(plugin).items():
        try:
            with path.open("rb") as file:
                digests[name] = hashlib.file_digest(file, "sha256").hexdigest()
        except OSError as error:
            whose = f"stage {plugin.name} " if isinstance(plugin, Stage) else ""
            raise VidupError(f"{whose}cannot read the {name} {path}: {error.strerror}") from error
    return digests


def outlook_of(method: Method) -> Outlook:
    """The method's outlook. Its facts get the digest of each file that they do not have already."""
    facts = {f"{name}_sha256": digest for name, digest in digests_of(method).items()}
    own = method.outlook()
    return Outlook(own.words, {**facts, **own.facts})


def is_built_in(method: Method) -> bool:
    return type(method).__module__.startswith("vidup_filters.")


def self_contained() -> dict[str, type[Method]]:
    """The available methods that need no file."""
    return {
        name: method
        for name, method in available().items()
        if not any(option.kind is Path and option.default is None for option in method.options())
    }


def available(kind: Kind = Method) -> dict[str, Any]:
    """Every plugin of this kind that loads, by name. Each that does not costs one warning."""
    found = {}
    for name in sorted(_entry_points(kind)):
        try:
            found[name] = load(name, kind)
        except VidupError as error:
            log.warning("%s", error)
    return found
