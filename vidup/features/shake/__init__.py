"""A hand's shake and a film gate's weave: `camera` measures, `path` plans, and `view` moves the picture."""
