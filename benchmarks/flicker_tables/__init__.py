"""The tables of `benchmarks.flicker`. Each is a function that yields its heading and then its rows."""
