"""The errors a user is meant to read."""


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the place and the remedy."""


class StorageError(InputError):
    """A file cannot be written, or what was stored is damaged."""


class DivergenceError(RuntimeError):
    """Training left the finite numbers. The message names the loss term and the step."""
