"""The recordings on a tape, and the blanks between them. `search.find_recordings` gives a `Tape`."""
