"""Exceptions and warnings."""

import warnings
from collections.abc import Iterable


class Error(Exception):
    """The base of navfix's exceptions. The message names the file and the cause."""


class InputError(Error, OSError):
    """An input could not be read, or is damaged and `strict` is set."""


class OutputError(Error, OSError):
    """An output could not be written."""


class OptionError(Error, ValueError):
    """An argument is out of range, contradicts another, or would overwrite an input."""


class NoFixError(Error):
    """The inputs gave no fix, or no fix had a truth."""


class NavfixWarning(UserWarning):
    """Something was skipped, repaired or assumed."""


def warn(messages: Iterable[str], depth: int = 0) -> None:
    """Warns at the line that called the public function, which is `depth` calls above our caller."""
    for message in messages:
        warnings.warn(message, NavfixWarning, stacklevel=3 + depth)
