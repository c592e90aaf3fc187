"""Errors that a user can put right. The message names the cause and the fix."""


class UserError(Exception):
    """Shown as its message, with no traceback."""


class BadFile(UserError):
    """A file that cannot be read. Whoever knows the file's name adds it."""
