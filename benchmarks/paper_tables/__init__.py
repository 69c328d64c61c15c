"""One module per paper, each with `TITLE`, `COLUMNS` and `rows()`, which `benchmarks.papers` prints."""
