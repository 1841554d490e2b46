"""What can go wrong, as types that callers can catch or filter."""

import sys
import warnings
from pathlib import Path


class DataError(ValueError):
    """A fault in the data. The message names its place and the fix."""


class FitError(RuntimeError):
    """The data and options were valid, but no usable fit came of them."""


class BelatedWarning(UserWarning):
    """Something that the reader of a result should know."""


def warn(message: str) -> None:
    """Warn at the caller's own line, however deep in the package the cause was found."""
    package = str(Path(__file__).parent)
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_code.co_filename.startswith(package):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, BelatedWarning, stacklevel=level)
