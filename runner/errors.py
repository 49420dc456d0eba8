"""Ways for a command to end early, beside the solver's InputError (exit status 2)."""


class FailureError(RuntimeError):
    """Something other than the input went wrong, and we can say what. Exit status 1."""


class StoppedError(Exception):
    """The user stopped the command. Exit status 130."""
