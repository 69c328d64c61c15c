"""The queue: its jobs and their file, the names of new outputs, adding videos, and working through them."""
