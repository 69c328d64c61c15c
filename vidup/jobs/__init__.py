"""Whole jobs: one conversion, batches, resumable chunks, clusters, comparisons."""
