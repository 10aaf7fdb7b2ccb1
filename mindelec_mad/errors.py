"""The errors a user is meant to read."""


class InputError(ValueError):
    """Something the user gave cannot be used. The message names the place and the remedy."""


class StorageError(InputError):
    """A file cannot be written, or what was stored is damaged."""


class DeviceError(InputError):
    """An accelerator has failed, or computes wrongly. The run can go on on another device."""


class OperatorUnavailable(Exception):
    """An operator cannot be used here. The message is the reason, to go inside a sentence."""


class DivergenceError(RuntimeError):
    """Training left the finite numbers. The message names the loss term and the step."""
