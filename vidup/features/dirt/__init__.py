"""Specks and hairs that last one frame."""
