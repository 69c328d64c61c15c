"""Fading a verdict in with its evidence."""


def ramp(value: float, none: float, full: float) -> float:
    """0 at `none`, 1 at `full`, and straight between them."""
    return min(max(float(value - none) / (full - none), 0.0), 1.0)
