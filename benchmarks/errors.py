"""Failures that the user can mend, shown as one message and no traceback."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager


class BenchError(ValueError):
    """A wrong setting or an unusable file; the message names the cause and the fix."""


class DataUnavailable(BenchError):
    """A real data set is neither on disk nor downloadable."""


def check_format(found: int, known: int, what: object) -> None:
    """Refuse a file written in a later format than this code reads."""
    if found > known:
        raise BenchError(
            f"{what} has format version {found}, and this sica-lingam reads up to {known}. "
            "Upgrade sica-lingam."
        )


@contextmanager
def exit_with_message() -> Iterator[None]:
    """End a command on an expected failure."""
    resume = "Finished fits are stored, and the same command carries on from them."
    try:
        yield
    except BenchError as error:
        raise SystemExit(f"error: {error}") from None
    except OSError as error:
        raise SystemExit(f"error: {error}. Check the path and the free space. {resume}") from None
    except KeyboardInterrupt:
        print(f"Interrupted. {resume}", file=sys.stderr)
        raise SystemExit(130) from None
