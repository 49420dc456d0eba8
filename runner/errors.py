"""These errors end a command early, as does the solver's InputError (exit status 2)."""


class FailureError(RuntimeError):
    """Something other than the input went wrong, and we can say what. The exit status is 1."""


class StoppedError(Exception):
    """The user stopped the command. The exit status is 130."""
