"""Which source files a kernel's machine code depends on.

numba notices a change only in the kernel's own file, not in the helpers and constants that it imports.
"""

import hashlib
import re
import sys
from functools import cache
from pathlib import Path

# Far quicker than parsing, which every start would pay for. A false match only adds a file.
_FROM = re.compile(r"^[ \t]*from +(\.*)([\w.]*) +import +(\([^)]*\)|.*)", re.MULTILINE)
_IMPORT = re.compile(r"^[ \t]*import +(.*)", re.MULTILINE)
_NAME = re.compile(r"[\w.]+")
_DECORATORS = "vidup.jit"  # what this imports in turn shapes no machine code


@cache
def sources_digest(module: str) -> str:
    """A digest of a module and all that it imports, directly or not, from its own package and vidup's."""
    packages = module.partition(".")[0], "vidup"
    found, waiting = {module}, [module]
    while waiting:
        new = _imports(waiting.pop(), packages) - found
        found |= new
        waiting += new - {_DECORATORS}
    return hashlib.sha256("\0".join(map(_text, sorted(found))).encode()).hexdigest()


@cache
def _file(module: str) -> Path | None:
    package, *parts = module.split(".")
    top = sys.modules.get(package)
    if not parts:
        return Path(name) if (name := getattr(top, "__file__", None)) else None
    places = [Path(folder, *parts) for folder in getattr(top, "__path__", ())]
    files = (file for place in places for file in (place / "__init__.py", place.with_suffix(".py")))
    return next(filter(Path.is_file, files), None)


@cache
def _text(module: str) -> str:
    try:
        return file.read_text("utf-8", "replace") if (file := _file(module)) else ""
    except OSError:  # as inside a zip file
        return ""


@cache
def _imports(module: str, packages: tuple[str, ...]) -> set[str]:
    """The modules that it names, where they begin like one of `packages`."""
    file, parts = _file(module), module.split(".")
    package = parts if file and file.name == "__init__.py" else parts[:-1]
    named = {name for names in _IMPORT.findall(_text(module)) for name in _NAME.findall(names)}
    for dots, source, names in _FROM.findall(_text(module)):
        start = package[: len(package) + 1 - len(dots)] if dots else []
        origin = ".".join([*start, source] if source else start)
        if origin.startswith(packages):
            for name in _NAME.findall(re.sub(r"#.*|\bas +\w+", "", names)) or ["__init__"]:
                named.add(f"{origin}.{name}" if _file(f"{origin}.{name}") else origin)
    return {name for name in named if name.startswith(packages)}
