"""The stages, in the order in which a frame meets them. A new one is a module here and a line in `STAGES`."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from vidup.options import Options
from vidup.pipeline.stage import Brief, Flag, Stage
from vidup.pipeline.stages import (
    analyse,
    colours,
    composite,
    crop,
    deinterlace,
    grain,
    haste,
    mend,
    mend_colour,
    plugins,
    prepare,
)
from vidup.pipeline.stages.repair import cast, dirt, dropouts, faults, pulsing, shake, tape, torn, wobble

STAGES: list[type[Stage]] = [
    torn.MarkTornRows,
    composite.FindCarrier,
    composite.DecodeComposite,
    tape.LookAtLines,
    tape.WeighTapeFaults,
    dropouts.MendDropouts,
    wobble.MeasureLines,
    wobble.JudgeWobble,
    wobble.MendWobble,
    deinterlace.Deinterlace,
    prepare.TurnUpright,
    analyse.FindTraits,
    analyse.RefineTraits,
    prepare.TrimLingering,
    crop.Crop,
    prepare.SpreadColours,
    pulsing.LookForPulsing,
    pulsing.MendPulsing,
    cast.LookForCast,
    cast.MendCast,
    analyse.FindColourTraits,
    analyse.FindMotion,
    dirt.LookForDirt,
    shake.LookForShake,
    shake.PlanSteadyView,
    dirt.MendDirt,
    faults.NameFaults,
    mend.Denoise,
    mend.Restore,
    mend_colour.RestoreColour,
    shake.MendShake,
    plugins.RunPlugin,
    haste.AllowHaste,
    colours.ConvertColours,
    grain.AddGrain,
]


def stage_flags() -> list[Flag]:
    return [flag for kind in STAGES for flag in kind.flags]


def read_options(**keywords: Any) -> Options:
    """`Options.read`, with the stages' own keywords."""
    given = {flag: keywords.pop(flag.name, None) for flag in stage_flags()}
    values = {flag.name: flag.default if value is None else flag.read(value) for flag, value in given.items()}
    return replace(Options.read(**keywords), stages=values)


def plan_stages(brief: Brief, kinds: Iterable[type[Stage]]) -> tuple[Stage, ...]:
    """Those of `kinds` that the job wants, and the stages that they need."""
    return in_order(stage for kind in kinds for stage in kind.all_planned(brief))


def in_order(stages: Iterable[Stage]) -> tuple[Stage, ...]:
    """Adds the stages that these need, and drops those that none of them needs any more."""
    only_if_needed = {need for kind in STAGES for need in kind.needs}
    wanted = [stage for stage in stages if type(stage) not in only_if_needed]
    needed = [kind() for kind in only_if_needed if any(kind in stage.needs for stage in wanted)]
    return tuple(sorted([*wanted, *needed], key=lambda stage: STAGES.index(type(stage))))
