"""Opening a file or a pipe, and what its own tables say, before any picture is decoded."""
