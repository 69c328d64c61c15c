"""From frames to an output file: its container, encoder and muxer."""
