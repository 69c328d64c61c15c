"""Going on with a job that the first release began, with that release's defaults, so that it has no seam."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

from vidup.base.notes import Notes
from vidup.errors import VidupError
from vidup.jobs.chunks import CHUNK_SECONDS
from vidup.jobs.identity import identity, in_first_release_terms
from vidup.jobs.resume import jobs_with_chunks
from vidup.media.interlace.scan_type import Deinterlacing
from vidup.options import Options
from vidup.picture.cropping import Box
from vidup.pipeline.output_plan import at_frame_rate, plan_encoding
from vidup.pipeline.plan import Plan


def plan_to_resume(plan: Plan, output: str, notes: Notes) -> Plan:
    """`plan`, or the one by which the first release made chunks for the same command."""
    options = plan.options
    if options.restore == "on" or options.sharpness != 1 or options.crop != "none":
        return plan
    for stored in reversed(jobs_with_chunks(output)):
        with suppress(VidupError, KeyError, TypeError, AttributeError):  # another job, or a damaged manifest
            if "restore" in stored or not _could_have_asked_for(options, plan.encoding.options, stored):
                continue
            earlier = _as_first_released(plan, stored)
            if in_first_release_terms(identity(earlier, CHUNK_SECONDS)) == stored:
                notes.say(
                    "going on with the settings of the vidup that began this file, which has no restoration,"
                    " so that there is no seam; to start over with today's, delete its .vidup-resume folder"
                )
                return earlier
    return plan


def _could_have_asked_for(options: Options, encoder_options: dict[str, str], stored: dict[str, Any]) -> bool:
    """Whether the stored choices differ from today's only where the user left them to vidup."""
    was = stored["encoder_options"]

    def settings(text: str | None) -> set[str]:
        return set(text.split(":") if text else ())  # x265-params holds several

    asked = options.encoder_options | {
        key: encoder_options.get(key, "")
        for key, value in (("crf", options.crf), ("preset", options.preset))
        if value is not None
    }
    return (
        options.bitrate is None
        and options.deinterlace in ("auto", stored["deinterlace"]["mode"])
        and all(settings(value) <= settings(encoder_options.get(key)) for key, value in was.items())
        and all(settings(value) <= settings(was.get(key)) for key, value in asked.items())
    )


def _as_first_released(plan: Plan, stored: dict[str, Any]) -> Plan:
    """No restoration, no crop, one deinterlacing for the whole file, and the encoder as it was set."""
    source, quiet = plan.source, Notes()
    options = replace(
        plan.options, codec=plan.encoding.encoder, pix_fmt=plan.options.pix_fmt or stored["pix_fmt"]
    )
    whole = Box(*source.raster.size)
    framing = replace(plan.framing, shown=whole, kept=whole)
    deinterlacing = Deinterlacing(**stored["deinterlace"])
    encoding = plan_encoding(plan.unpacker, framing.picture, plan.encoding.container, options, quiet)
    encoding = at_frame_rate(encoding, source, source.rate * deinterlacing.rate_factor, options, quiet)
    encoding = replace(encoding, options=stored["encoder_options"])
    return replace(plan, restore=False, framing=framing, deinterlacing=deinterlacing, encoding=encoding)
