"""`vidup flicker SOURCE UPSCALED`"""

import argparse

from vidup.cli import status
from vidup.cli.arguments import Parser, add_output_switches
from vidup.cli.printing import flicker_verdict, print_json, print_text
from vidup.cli.progress import display
from vidup.features import deinterlace

_EXAMPLES = (
    "vidup flicker in.mp4 hd.mp4  # one line: steady, or where it flickers",
    "vidup flicker in.mp4 hd.mp4 --report flicker.html  # with a timeline and heat maps",
    "vidup flicker in.mp4 hd.mp4 --json --fail-on-flicker  # for a script",
)


def parser() -> Parser:
    parser = Parser(
        "vidup flicker",
        "Check any enlargement, by vidup or another tool, for flicker that it added or left in.",
        _EXAMPLES,
    )
    parser.add_argument("source", metavar="SOURCE", help="the video before it was enlarged")
    parser.add_argument("upscaled", metavar="UPSCALED", help="the enlarged video")
    parser.add_argument(
        "--reference",
        metavar="ORIGINAL",
        help="a full-size original, if SOURCE was shrunk from one: adds the true flicker",
    )
    parser.add_argument(
        "--deinterlace",
        default="auto",
        type=str.lower,
        choices=deinterlace.MODES,
        help="how SOURCE was deinterlaced before it was enlarged (default: auto)",
    )
    parser.add_argument(
        "--crop",
        metavar="none|auto|W:H:X:Y",
        help="how SOURCE was cropped (default: none or auto, whichever fits UPSCALED)",
    )
    parser.add_argument("--title", metavar="N", help="of SOURCE, if that is a DVD (default: the longest)")
    parser.add_argument("--json", action="store_true", help="print JSON, with each frame's figures")
    parser.add_argument(
        "--report", metavar="FILE", help="write FILE.json, or FILE.html with a timeline and heat maps"
    )
    parser.add_argument("--fail-on-flicker", action="store_true", help="exit with status 3 if it may flicker")
    add_output_switches(parser)
    return parser


def run(parsed: argparse.Namespace) -> int:
    from vidup.jobs.pair_check import flicker

    given = {name: getattr(parsed, name) for name in ("deinterlace", "crop", "title", "report", "overwrite")}
    with display(parsed.quiet) as shown:
        result = flicker(parsed.source, parsed.upscaled, parsed.reference, progress=shown.show, **given)
    report = result.report(per_frame=parsed.json)
    if parsed.json:
        print_json(report)
    else:
        print_text(flicker_verdict(report))
        if report["temporal_error"] is not None:
            print_text(f"temporal error against the reference: {report['temporal_error']:.2f} levels RMS")
    return status.FLICKER_FLAGGED if report["flicker"]["flagged"] and parsed.fail_on_flicker else status.DONE
