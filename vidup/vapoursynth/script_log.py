"""Logging under vspipe and script editors, which pass every record of Python's on to VapourSynth."""

import logging

import vapoursynth as vs

from vidup.base.notes import log


def prepare_log() -> None:
    """Does nothing where VapourSynth is only a module of an ordinary program."""
    for handler in logging.root.handlers:
        if isinstance(handler, vs.PythonVSScriptLoggingBridge):
            # Records from threads that are not VapourSynth's go to `parent`, which older releases never set.
            handler.parent = logging.StreamHandler()
            if log.level == logging.NOTSET:
                log.setLevel(logging.INFO)
