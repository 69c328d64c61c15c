"""From a file or a pipe to upright, timed pictures."""
