"""The outputs that vidup lays out itself, without one of FFmpeg's muxers."""
