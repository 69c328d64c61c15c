"""The stages that clean a frame at its own size, before it is enlarged."""
