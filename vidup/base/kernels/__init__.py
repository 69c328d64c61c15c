"""Compiling kernels for this CPU, and keeping their machine code."""
