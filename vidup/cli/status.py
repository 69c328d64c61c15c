"""Exit statuses."""

DONE = 0
FAILED = 1
WRONG_USAGE = 2
FLICKER_FLAGGED = 3
INCOMPLETE = 4
INTERRUPTED = 130


def after(has_failed: bool, is_incomplete: bool, flickers: bool) -> int:
    """The gravest that applies."""
    if has_failed:
        return FAILED
    if is_incomplete:
        return INCOMPLETE
    return FLICKER_FLAGGED if flickers else DONE
