"""A program written against a release keeps working: its names, parameters, flags and JSON fields stay."""

import json
from pathlib import Path

from tests.released import surface

RELEASED = json.loads((Path(__file__).with_name("stored") / "surface-379cffb.json").read_text())


def still_takes(released, now):
    """Each released parameter keeps its place, kind and default, and a new one is optional."""
    positional = [each for each in released if each[1].startswith("POSITIONAL")]
    added = [each for each in now if each not in released]
    return (
        now[: len(positional)] == positional
        and all(each in now for each in released)
        and all(default is not None or kind.startswith("VAR") for _, kind, default in added)
    )


def test_names_and_parameters():
    now = surface.names()
    assert [name for name in RELEASED["names"] if name not in now] == []
    assert [name for name, was in RELEASED["names"].items() if was and not still_takes(was, now[name])] == []


def test_flags():
    assert RELEASED["flags"].items() - surface.flags().items() == set()


def test_json_fields_and_method_options():
    now = surface.json_fields()
    lost = {path: kind for path, kind in RELEASED["json"].items() if now.get(path) != kind}
    # A list of notes that is empty this time shows no type for its items.
    assert [path for path in lost if path in now or not path.endswith("notes[]")] == []
