"""Showing what a conversion would give, from a few moments of it."""
