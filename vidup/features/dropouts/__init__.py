"""White or black streaks along a line, where a tape lost its signal for a moment."""
