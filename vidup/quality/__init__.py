"""Measuring pictures: fidelity, flicker, and the reports on them."""
