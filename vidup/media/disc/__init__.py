"""DVD-Video: from a folder or an image to one title as a single stream."""
