"""A conversion in chunks, which can be resumed after a stop or shared among a cluster."""
