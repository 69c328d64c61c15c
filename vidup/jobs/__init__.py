"""Work larger than one straight conversion: batches, resumable chunks, clusters."""
