"""Writing a report as JSON or as a page, by the ending of its name."""

import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from vidup.base.delivery import write_text
from vidup.base.outputs import check_writable
from vidup.errors import UsageError
from vidup.quality.flicker.log import FlickerLog
from vidup.quality.pages.flicker import flicker_page


def check_report_name(name: str) -> None:
    if Path(name).suffix.lower() not in (".json", ".html", ".htm"):
        raise UsageError(f"a report's name ends in .json or .html, unlike {name}")


def check_report(name: str | None, overwrite: bool, inputs: Iterable[str]) -> None:
    """Refuse a report's name before the work that it reports on."""
    if name is not None:
        check_report_name(name)
        check_writable(name, overwrite, inputs)


def write_report(name: str, report: dict[str, Any], page: Callable[[], str], overwrite: bool) -> None:
    as_json = Path(name).suffix.lower() == ".json"
    write_text(name, json.dumps(report, indent=1, default=str) + "\n" if as_json else page(), overwrite)


def write_flicker_report(name: str, report: dict[str, Any], log: FlickerLog, overwrite: bool) -> None:
    write_report(name, report, lambda: flicker_page(report, log.moments), overwrite)
