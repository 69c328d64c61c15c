"""`vidup flicker SOURCE UPSCALED`"""

import argparse

from vidup.cli import status
from vidup.cli.arguments import Parser, add_output_switches
from vidup.cli.printing import flicker_verdict, print_json
from vidup.cli.progress import display
from vidup.options import DEINTERLACE_MODES


def parser() -> Parser:
    parser = Parser(
        "vidup flicker", "Check any enlargement, by vidup or another tool, for flicker that it added."
    )
    parser.add_argument("source", metavar="SOURCE")
    parser.add_argument("upscaled", metavar="UPSCALED")
    parser.add_argument(
        "--reference", metavar="TRUTH", help="the full-size original: adds the true temporal error"
    )
    parser.add_argument(
        "--deinterlace",
        default="auto",
        choices=DEINTERLACE_MODES,
        help="as the source was before it was enlarged",
    )
    parser.add_argument("--json", action="store_true", help="print JSON, with each frame's figures")
    parser.add_argument(
        "--report", metavar="FILE", help="write FILE.json, or FILE.html with a timeline and heat maps"
    )
    parser.add_argument("--fail-on-flicker", action="store_true", help="exit 3 if flagged")
    add_output_switches(parser)
    return parser


def run(parsed: argparse.Namespace) -> int:
    from vidup.jobs.pair_check import check_pair
    from vidup.quality.reports import check_report, write_flicker_report

    check_report(
        parsed.report, parsed.overwrite, filter(None, [parsed.source, parsed.upscaled, parsed.reference])
    )
    with display(parsed.quiet) as shown:
        report, log = check_pair(
            parsed.source, parsed.upscaled, parsed.reference, parsed.deinterlace, shown.show
        )
    if parsed.report:
        write_flicker_report(parsed.report, report, log)
    if parsed.json:
        print_json(report)
    else:
        print(flicker_verdict(report["flicker"]))
        if report["temporal_error"] is not None:
            print(f"temporal error against the reference: {report['temporal_error']:.2f} levels RMS")
    return status.FLICKER_FLAGGED if report["flicker"]["flagged"] and parsed.fail_on_flicker else status.DONE
