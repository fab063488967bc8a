"""The one kind of error that a user can put right."""


class UserError(Exception):
    """A mistake in a file, a key or an argument. The message names the place and the remedy.

    The command prints it without a traceback and exits 2.
    """
