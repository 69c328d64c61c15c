"""What a source is like: its noise, compression, motion and scene cuts."""
