"""Putting into a finished file's header what PyAV cannot tell FFmpeg's muxers."""
