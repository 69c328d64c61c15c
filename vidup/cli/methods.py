"""`vidup methods [NAME]`"""

import argparse
from typing import TYPE_CHECKING, Any

from vidup.cli import status
from vidup.cli.arguments import Parser
from vidup.cli.printing import print_json, print_table, print_text
from vidup.options import DEFAULT_METHOD

if TYPE_CHECKING:
    from vidup.plugin import Method, Stage

_EXAMPLES = (
    "vidup methods  # what there is",
    "vidup methods general-ar  # its paper, and what --set takes",
    "vidup methods --json  # for a script",
)


def parser() -> Parser:
    parser = Parser(
        "vidup methods", "List the methods and any installed stages, or the options of one.", _EXAMPLES
    )
    parser.add_argument("name", nargs="?", metavar="NAME")
    parser.add_argument("--stages", action="store_true", help="list only the plugins that --stage takes")
    parser.add_argument("--json", action="store_true", help="print JSON")
    return parser


def run(parsed: argparse.Namespace) -> int:
    from vidup import registry
    from vidup.plugin import Stage

    if parsed.name:
        _show_one(parsed)
        return status.DONE
    methods = [] if parsed.stages else [_describe(*each) for each in registry.available().items()]
    if parsed.json and not parsed.stages:  # scripts give every name in this list to --method
        print_json(methods)
        return status.DONE
    stages = [_describe(*each) for each in registry.available(Stage).items()]
    if parsed.json:
        print_json(stages)
    elif not (methods or stages):
        print_text("No stage is installed.")
    else:
        for title, listed in ("method", methods), ("stage", stages):
            if listed:
                rows = [
                    [each["name"] + (" (default)" if each["default"] else ""), each["summary"]]
                    for each in listed
                ]
                print_table([title, "summary"], rows)
            if title == "method" and methods and stages:
                print_text("")
    return status.DONE


def _show_one(parsed: argparse.Namespace) -> None:
    from vidup import registry
    from vidup.plugin import Method, Stage

    only_a_stage = registry.is_installed(parsed.name, Stage) and not registry.is_installed(
        parsed.name, Method
    )
    is_stage = parsed.stages or only_a_stage
    name = registry.installed_name(parsed.name, Stage if is_stage else Method)
    described = _describe(name, registry.load(name, Stage if is_stage else Method))
    if parsed.json:
        print_json(described)
    else:
        _print_one(described, f"--stage {name}:" if is_stage else "--set")


def _describe(name: str, method: "type[Method] | type[Stage]") -> dict[str, Any]:
    fields = ("name", "default", "accepts", "low", "high", "choices", "help")
    options = [
        {field: getattr(option, field) for field in fields} | {"type": option.kind.__name__}
        for option in method.options()
    ]
    return {
        "name": name,
        "default": name == DEFAULT_METHOD,
        "summary": method.summary,
        "citation": method.citation,
        "options": options,
    }


def _print_one(method: dict[str, Any], flag: str) -> None:
    print_text("\n".join([f"{method['name']}: {method['summary']}", *filter(None, [method["citation"]]), ""]))
    rows = [
        [
            each["name"],
            ("none" if each["type"] == "Path" else "auto")
            if each["default"] is None
            else str(each["default"]).lower(),
            each["accepts"],
            each["help"],
        ]
        for each in method["options"]
    ]
    if rows:
        print_table([flag, "default", "takes", "meaning"], rows)
    else:
        print_text("It has no options.")
