"""Frames, and what their numbers mean: colour, sizes, integer codes."""
