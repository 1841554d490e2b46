"""What can go wrong, as types that callers can catch or filter."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .._core import Failure


class DataError(ValueError):
    """A fault in the data. The message names its place and the fix."""


class FitError(RuntimeError):
    """The data and options were valid, but no usable fit came of them."""


class NotKeptError(ValueError, AttributeError):
    """The result did not keep what was asked of it. To `hasattr`, it has no such attribute."""


class BelatedWarning(UserWarning):
    """Something that the reader of a result should know."""


def error_of(failure: "Failure") -> ValueError | FitError:
    if not failure.bad_input:
        return FitError(failure.reason)
    return (ValueError if failure.blames_options else DataError)(failure.reason)
