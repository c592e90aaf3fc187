"""A command that nobody watches tells the webhook of any failure, and prints it without a traceback."""

import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

from predation_dagster.base import disk
from predation_dagster.base.errors import UserError
from predation_dagster.base.home import Home


@contextmanager
def reported(home: Home, tell: Callable[[str], object]) -> Iterator[None]:
    """Pass the message of any error in the block to ``tell``, and raise it as a ``UserError``.

    The traceback of an unexpected error is saved for a bug report.
    """
    try:
        yield
    except Exception as error:
        trace, message = "".join(traceback.format_exception(error)), str(error)
        if not isinstance(error, UserError | OSError):
            message = f"{type(error).__name__}: {message.strip().partition(chr(10))[0]}"
            with suppress(OSError):
                (saved := home.cache / "last_error.txt").write_text(trace, encoding="utf-8")
                message += f" (For a bug report: {saved})"
        message = disk.explained(message, home.root, trace)
        tell(message)
        raise UserError(message) from error
