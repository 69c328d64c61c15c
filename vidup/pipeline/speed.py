"""`--input-rate` on a video: how much longer the output lasts than the source.

The reader, the passes and the other tracks all keep the source's clock. Times are stretched as they leave.
"""

from fractions import Fraction

from vidup.base.notes import Notes
from vidup.errors import UsageError
from vidup.media.interlace.treatments import Deinterlacing
from vidup.media.read.probe import Source
from vidup.media.read.sequence import Sequence

_MOST_CHANGE = 32


def stretch_for(source: Source, how: Deinterlacing, true_rate: Fraction | None) -> Fraction:
    """The seconds of output for each of the source. Numbered pictures are read at their true rate."""
    if true_rate is None or isinstance(source.input, Sequence):
        return Fraction(1)
    return how.output_rate(source.footage.rate, is_fixed=False) / true_rate


def check_speed(source: Source, how: Deinterlacing, true_rate: Fraction | None, notes: Notes) -> None:
    """Refuse a change of speed that cannot be meant, and tell of any other."""
    if true_rate is None or isinstance(source.input, Sequence):
        return
    if source.single_picture:
        raise UsageError(
            f"only a sequence such as f%04d.png or a video takes an input rate, and {source.input.name} is"
            " one picture; leave out --input-rate"
        )
    stretch = stretch_for(source, how, true_rate)
    rates = f"{float(true_rate * stretch):.5g} pictures a second become {float(true_rate):.5g}"
    if max(stretch, 1 / stretch) > _MOST_CHANGE:
        raise UsageError(f"--input-rate changes the speed at most {_MOST_CHANGE} times, but here {rates}")
    change = f"{rates}, so the video and all its tracks run at {float(1 / stretch):.1%} of their speed"
    if how.mode == "field" and stretch > Fraction(3, 2):
        notes.warn(f"each field is a picture: {change}; with --deinterlace frame, the rate counts frames")
    elif stretch != 1:
        notes.say(change)
