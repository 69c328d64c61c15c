"""Describes the public surface. `python -m tests.released.surface` prints it, to record a release."""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import tempfile
from importlib import import_module
from pathlib import Path

import vidup
from vidup.cli.main import main

PAGES = [Path(__file__).parents[2] / "docs" / f"{name}.md" for name in ("plugins", "python", "command-line")]
MODULES = "plugin geometry adapter taps resample jit simd".split()
# Callers never make these, so the order of their fields is no promise.
RESULTS = "vidup.Result vidup.Comparison vidup.MethodScore vidup.FlickerResult".split()
COMMANDS = "convert batch compare flicker methods".split()


def parameters(function):
    """[name, kind, default or None] of each parameter."""
    return [
        [each.name, each.kind.name, None if each.default is each.empty else repr(each.default)]
        for each in inspect.signature(function).parameters.values()
    ]


def _entries(name, value):
    value = getattr(value, "py_func", value)
    yield name, parameters(value) if inspect.isroutine(value) else None
    if inspect.isclass(value):
        if name not in RESULTS and (dataclasses.is_dataclass(value) or "__init__" in vars(value)):
            yield f"{name}()", parameters(value)
        ours = [each for each in value.__mro__ if each is value or each.__module__.startswith("vidup")]
        for member in {name for each in ours for name in (*vars(each), *inspect.get_annotations(each))}:
            if not member.startswith("_") or member == "__call__":
                found = getattr(value, member, None)
                yield f"{name}.{member}", parameters(found) if inspect.isroutine(found) else None


def names():
    found = {}
    for name in vidup.__all__:
        found.update(_entries(f"vidup.{name}", getattr(vidup, name)))
    for module in (import_module(f"vidup.{name}") for name in MODULES):
        source = inspect.getsource(module)
        for name, value in vars(module).items():
            defined = any(
                f"\n{start}" in source for start in (f"def {name}(", f"class {name}", f"{name} =", f"{name}:")
            )
            if (defined or name in getattr(module, "__all__", ())) and not name.startswith("_"):
                found.update(_entries(f"{module.__name__}.{name}", value))
    return dict(sorted(found.items()))


def is_in_the_manual(name):
    """Only what the manual shows, as code, is promised."""
    code = re.findall(r"```.*?```|`[^`]+`", "".join(page.read_text("utf-8") for page in PAGES), re.DOTALL)
    return set(re.findall(r"\w+", name)) <= {"__call__", *re.findall(r"\w+", " ".join(code))}


def flags():
    """For each command and flag, whether it takes a value."""
    return {
        f"{command} {flag}": action.nargs != 0
        for command in COMMANDS
        for flag, action in import_module(f"vidup.cli.{command}").parser()._option_string_actions.items()
    }


def _paths(value, path):
    if isinstance(value, dict):
        for key, each in value.items():
            yield from _paths(each, f"{path}.{key}")
    elif isinstance(value, list):
        yield path, "list"
        for each in value:
            yield from _paths(each, f"{path}[]")
    elif value is not None:
        yield path, "number" if type(value) in (int, float) else type(value).__name__


def json_fields():
    """The type of each field that the commands print or write, and every method's options."""
    found = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        frames = (b"FRAME\n" + bytes((x * x // 9 + 7 * n) % 200 for x in range(48 * 48)) for n in range(6))
        Path("in.y4m").write_bytes(b"YUV4MPEG2 W48 H48 F25:1 Cmono\n" + b"".join(frames))
        for name, line in {
            "convert": "in.y4m out.y4m --method lanczos --deinterlace off --report report.json",
            "flicker": "flicker in.y4m out.y4m --reference out.y4m --deinterlace off --json",
            "compare": "compare in.y4m --methods lanczos --json",
            "dry run": "batch in.y4m --output-dir hd --method lanczos --dry-run --json",
            "batch": "batch in.y4m --output-dir hd --method lanczos --json",
            "methods": "methods --json",
        }.items():
            with contextlib.redirect_stdout(io.StringIO()) as out:
                assert main(line.split()) == 0
            printed = json.loads(out.getvalue() or Path("report.json").read_text())
            found.update(_paths(printed, name))
    options = {
        f"{method['name']} --set {each['name']}": each["type"]
        for method in printed
        for each in method["options"]
    }
    return found | options


if __name__ == "__main__":
    shown = {name: value for name, value in names().items() if is_in_the_manual(name)}
    parts = {"names": shown, "flags": flags(), "json": json_fields()}
    lines = (
        ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in part.items()) for part in parts.values()
    )
    print(
        "{" + ",\n".join(f'"{name}": {{\n{text}\n}}' for name, text in zip(parts, lines, strict=True)) + "}"
    )
