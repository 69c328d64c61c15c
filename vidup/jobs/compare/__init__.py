"""Which method for this video? Make test pictures like it, enlarge them with each, and score the results."""
