"""The problem that general-ar and edge-cls share: keep to the source, and be smooth by a 3x3 stencil."""
