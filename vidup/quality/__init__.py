"""Measuring pictures: fidelity, noise, flicker, and the reports on them."""
