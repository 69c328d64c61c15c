"""A program written against a release keeps working: what its manual showed stays."""

import json
from pathlib import Path

from tests.released import surface

RELEASES = [json.loads(path.read_text()) for path in Path(__file__).with_name("stored").glob("surface-*")]


def released(part):
    assert RELEASES
    return [item for release in RELEASES for item in release[part].items()]


def still_takes(before, now):
    """Each released parameter keeps its place, kind and default, and a new one is optional."""
    positional = [each for each in before if each[1].startswith("POSITIONAL")]
    added = [each for each in now if each not in before]
    return (
        now[: len(positional)] == positional
        and all(each in now for each in before)
        and all(default is not None or kind.startswith("VAR") for _, kind, default in added)
    )


def test_names_and_parameters():
    now = surface.names()
    assert [name for name, _ in released("names") if name not in now] == []
    assert [name for name, was in released("names") if was and not still_takes(was, now[name])] == []


def test_only_names_that_the_manual_shows_are_pinned():
    assert [name for name, _ in released("names") if not surface.is_in_the_manual(name)] == []


def test_flags():
    assert set(released("flags")) - surface.flags().items() == set()


def test_json_fields_and_method_options():
    now = surface.json_fields()
    lost = {path: kind for path, kind in released("json") if now.get(path) != kind}
    # A list of notes that is empty this time shows no type for its items.
    assert [path for path in lost if path in now or not path.endswith("notes[]")] == []
